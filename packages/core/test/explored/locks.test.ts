import { describe, it } from "@effect/vitest"
import { Condition, KeyedLock, Monitor, ReadWriteLock, ReentrantLock, Thread } from "@heddle/core"
import { Effect, Exit, Scope } from "effect"
import assert from "node:assert"
import {
  assertAllEnded,
  exhaustively,
  explored,
  linearizable,
  oneOf,
  type Operation,
  perform,
  scriptsOf,
  untilQuiet,
  withDraw
} from "./scenario.ts"

type Work = Effect.Effect<unknown, unknown>
type Guard = (section: Work) => Work

/** Sections that fail if a writer ever shares the room. */
const makeRoom = () => {
  const inside = { readers: 0, writers: 0 }
  const visit = (role: keyof typeof inside): Work =>
    Effect.acquireUseRelease(
      Effect.sync(() => {
        inside[role]++
        assert(
          inside.writers === 0 || inside.writers + inside.readers === 1,
          `inside at once: ${JSON.stringify(inside)}`
        )
      }),
      () => Effect.yieldNow,
      () => Effect.sync(() => inside[role]--)
    )
  return { read: visit("readers"), write: visit("writers") }
}

/** Ways to use an exclusive lock: plainly, again inside, from branches that borrow it, and under Effect's timeout. */
const usesOf = (enter: Guard, again: Guard, write: Work): Array<Work> => [
  enter(write),
  enter(write),
  enter(Effect.andThen(again(write), write)),
  enter(Effect.all([again(write), again(write)], { concurrency: 2 })),
  enter(Effect.timeoutOption(again(write), 10)),
  Effect.timeoutOption(again(write), 10)
]

describe.each([false, true])("with fair: %s", (fair) => {
  it.effect(
    "a monitor admits one at a time, and ends free",
    explored(
      withDraw(
        Effect.fnUntraced(function* (draw) {
          const { write } = makeRoom()
          const monitor = yield* Monitor.make({ fair, repair: write as Effect.Effect<void> })
          const enter: Guard = Monitor.synchronized(monitor)
          const uses = [
            ...usesOf(enter, enter, write),
            enter(Effect.andThen(Monitor.waitTimeout(monitor, 10), write)),
            enter(enter(Effect.ensuring(Monitor.waitTimeout(monitor, 10), Effect.orDie(write)))),
            enter(Effect.andThen(Effect.timeoutOption(Effect.void, 10), Monitor.notify(monitor))),
            enter(Effect.andThen(Monitor.notifyAll(monitor), write))
          ]
          const running = yield* perform(
            draw,
            scriptsOf(draw, () => oneOf(draw, uses))
          )
          assertAllEnded(running)
          const { damaged, isLocked, queueLength, waitQueueLength } = monitor
          assert.deepEqual([isLocked, damaged, queueLength, waitQueueLength], [false, false, 0, 0])
        })
      )
    )
  )

  it.effect(
    "a reentrant lock admits one at a time, and ends free",
    explored(
      withDraw(
        Effect.fnUntraced(function* (draw) {
          const { write } = makeRoom()
          const lock = yield* ReentrantLock.make({ fair })
          const entries: Array<Guard> = [
            ReentrantLock.withLock(lock),
            ReentrantLock.withLockInterruptibly(lock),
            ReentrantLock.withLockTimeout(lock, 10),
            ReentrantLock.withLockIfAvailable(lock)
          ]
          const use = () => oneOf(draw, usesOf(oneOf(draw, entries), entries[0], write))
          assertAllEnded(yield* perform(draw, scriptsOf(draw, use)))
          assert.deepEqual([lock.isLocked, lock.queueLength], [false, 0])
        })
      )
    )
  )

  it.effect(
    "a read-write lock admits readers or one writer, and ends free",
    explored(
      withDraw(
        Effect.fnUntraced(function* (draw) {
          const { read, write } = makeRoom()
          const lock = yield* ReadWriteLock.make({ fair })
          const reads: Array<Guard> = [
            ReadWriteLock.withRead(lock),
            ReadWriteLock.withReadInterruptibly(lock),
            ReadWriteLock.withReadTimeout(lock, 10),
            ReadWriteLock.withReadIfAvailable(lock)
          ]
          const writes: Array<Guard> = [
            ReadWriteLock.withWrite(lock),
            ReadWriteLock.withWriteInterruptibly(lock),
            ReadWriteLock.withWriteTimeout(lock, 10),
            ReadWriteLock.withWriteIfAvailable(lock)
          ]
          const use = () => {
            const [reading, writing] = [oneOf(draw, reads), oneOf(draw, writes)]
            return oneOf(draw, [
              reading(read),
              reading(read),
              reading(reads[0](read)),
              reading(Effect.all([reads[0](read), reads[0](read)], { concurrency: 2 })),
              Effect.timeoutOption(reads[0](read), 10),
              writing(Effect.andThen(reads[0](read), write)),
              ...usesOf(writing, writes[0], write)
            ])
          }
          assertAllEnded(yield* perform(draw, scriptsOf(draw, use)))
          assert.deepEqual([lock.readers, lock.isWriteLocked, lock.queueLength], [0, false, 0])
        })
      )
    )
  )

  /** A lock with a way to wait on it, under the names of either module. */
  interface Guarded {
    tokens: number
    readonly lock: { readonly isLocked: boolean; readonly queueLength: number }
    readonly enter: Guard
    readonly wait: Work
    readonly waitTimeout: Effect.Effect<boolean, unknown>
    readonly notify: Work
    readonly notifyAll: Work
  }

  const onMonitor = Effect.map(Monitor.make({ fair }), (monitor): Guarded => ({
    tokens: 0,
    lock: monitor,
    enter: Monitor.synchronized(monitor),
    wait: Monitor.wait(monitor),
    waitTimeout: Monitor.waitTimeout(monitor, 10),
    notify: Monitor.notify(monitor),
    notifyAll: Monitor.notifyAll(monitor)
  }))

  const onCondition = Effect.map(ReentrantLock.make({ fair }), (lock): Guarded => {
    const condition = Condition.makeUnsafe(lock)
    return {
      tokens: 0,
      lock,
      enter: ReentrantLock.withLock(lock),
      wait: Condition.await(condition),
      waitTimeout: Condition.awaitTimeout(condition, 10),
      notify: Condition.signal(condition),
      notifyAll: Condition.signalAll(condition)
    }
  })

  const give = (label: "notify" | "notifyAll", count: number): Operation<Guarded, number> => ({
    label,
    // The tokens come last, in the step in which the call returns, so that no stop falls between the two.
    run: (pool) => pool.enter(Effect.map(pool[label], () => void (pool.tokens += count))),
    model: (tokens) => [undefined, tokens + count]
  })

  const take = (label: "wait" | "waitTimeout"): Operation<Guarded, number> => ({
    label,
    ...(label === "waitTimeout" && { expired: false }),
    run: (pool) =>
      pool.enter(
        Effect.gen(function* () {
          while (pool.tokens === 0) if ((yield* pool[label]) === false) return false
          pool.tokens--
          return true
        })
      ),
    model: (tokens) => (tokens === 0 ? undefined : [true, tokens - 1])
  })

  for (const [name, make] of Object.entries({ "a monitor": onMonitor, "a condition": onCondition })) {
    it.effect(
      `${name} loses no notification`,
      explored(
        linearizable<Guarded, number>({
          make,
          initial: 0,
          operations: () => [
            give("notify", 1),
            give("notify", 1),
            give("notifyAll", 2),
            take("wait"),
            take("wait"),
            take("wait"),
            take("waitTimeout")
          ],
          inspect: { label: "count", run: (pool) => Effect.succeed(pool.tokens), model: (tokens) => [tokens, tokens] },
          atRest: ({ lock }) => assert.deepEqual([lock.isLocked, lock.queueLength], [false, 0])
        }),
        1200
      )
    )

    it.effect(
      `${name} passes on a notification whose waiter is stopped`,
      explored(
        withDraw(
          Effect.fnUntraced(function* (draw) {
            const pool = yield* make
            const takers = yield* Effect.replicateEffect(Thread.spawn(take("wait").run(pool), { daemon: true }), 2)
            yield* untilQuiet
            const stopper = yield* Thread.spawn(Thread.stop(oneOf(draw, takers)))
            yield* Effect.andThen(give("notify", 1).run(pool), Thread.join(stopper))
            yield* untilQuiet
            assert.equal(pool.tokens, 0)
          })
        ),
        200
      )
    )
  }
})

it.effect(
  "scoped holds, downgrades and conditions of a write lock keep readers and writers apart, and end free",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const { read, write } = makeRoom()
        const lock = yield* ReadWriteLock.make({ fair: draw(2) === 0 })
        const condition = yield* Condition.make(lock)
        const [reading, writing]: Array<Guard> = [ReadWriteLock.withRead(lock), ReadWriteLock.withWrite(lock)]
        const [readScoped, writeScoped] = [ReadWriteLock.readScoped(lock), ReadWriteLock.writeScoped(lock)]
        const awaiting = Condition.awaitTimeout(condition, 10)
        const both = (left: Effect.Effect<unknown, unknown, Scope.Scope>, right: typeof left) =>
          Effect.all([left, right], { concurrency: 2 })
        const closedByBranch = Effect.acquireUseRelease(
          Scope.make(),
          (scope) =>
            Effect.andThen(Scope.provide(writeScoped, scope), both(writing(write), Scope.close(scope, Exit.void))),
          Scope.close
        )
        const uses = [
          reading(read),
          Effect.all([writeScoped, write]),
          Effect.all([writing(Effect.andThen(write, readScoped)), read]),
          Effect.all([Effect.race(writeScoped, Effect.never), write, both(reading(read), writing(write))]),
          Effect.andThen(Effect.timeoutOption(readScoped, 10), reading(read)),
          Effect.all([both(writeScoped, writeScoped), write]),
          Effect.all([writeScoped, readScoped, Effect.ensuring(awaiting, Effect.orDie(write))]),
          writing(both(writing(Effect.andThen(awaiting, write)), reading(read))),
          writing(Effect.andThen(Condition.signalAll(condition), write)),
          closedByBranch
        ].map((use: Effect.Effect<unknown, unknown, Scope.Scope>) => Effect.scoped(use))
        assertAllEnded(
          yield* perform(
            draw,
            scriptsOf(draw, () => oneOf(draw, uses))
          )
        )
        assert.deepEqual([lock.readers, lock.isWriteLocked, lock.queueLength, condition.queueLength], [0, false, 0, 0])
      })
    ),
    400
  )
)

it.effect(
  "hand-over-hand locking admits one at a time to each lock, and ends free",
  explored(
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const nodes = [0, 1].map(() => ({ lock: ReentrantLock.makeUnsafe(), ...makeRoom() }))
        const walk = Effect.gen(function* () {
          let releasePrevious = Effect.void
          for (const { lock, write } of nodes) {
            const scope = yield* Scope.fork(yield* Effect.scope)
            const take = oneOf(draw, [
              Effect.as(ReentrantLock.lockScoped(lock), true),
              ReentrantLock.lockScopedTimeout(lock, 10)
            ])
            if (!(yield* Scope.provide(take, scope))) return
            yield* Effect.andThen(releasePrevious, write)
            releasePrevious = Scope.close(scope, Exit.void)
          }
        }).pipe(Effect.scoped)
        assertAllEnded(yield* perform(draw, [[walk], [walk], [walk]]))
        assert(nodes.every(({ lock }) => !lock.isLocked && lock.queueLength === 0))
      })
    ),
    200
  )
)

describe("a keyed lock", () => {
  it.effect(
    "admits one at a time for each key, whatever the order of keys, and ends empty",
    explored(
      withDraw(
        Effect.fnUntraced(function* (draw) {
          const lock = yield* KeyedLock.make<{ id: number }>({ fair: draw(2) === 0 })
          const rooms = [makeRoom(), makeRoom(), makeRoom()]
          const use = () => {
            const keys = [draw(3), draw(3), draw(3)].map((id) => ({ id }))
            const { write } = rooms[keys[0].id]
            return oneOf<Work>(draw, [
              KeyedLock.withLocks(
                lock,
                keys,
                Effect.forEach(keys, ({ id }) => rooms[id].write)
              ),
              KeyedLock.withLocks(lock, keys, Effect.timeoutOption(KeyedLock.withLock(lock, keys[0], write), 10)),
              KeyedLock.withLockTimeout(lock, keys[0], 10, write)
            ])
          }
          assertAllEnded(yield* perform(draw, scriptsOf(draw, use)))
          assert.equal(lock.size, 0)
        })
      ),
      300
    )
  )

  it.effect("has no schedule in which two withLocks deadlock", () =>
    exhaustively(
      Effect.gen(function* () {
        const lock = yield* KeyedLock.make<string>()
        const spawn = (...keys: Array<string>) => Thread.spawn(KeyedLock.withLocks(lock, keys, Effect.yieldNow))
        yield* Thread.joinAll([yield* spawn("a", "b", "c"), yield* spawn("c", "b", "a")])
      }),
      3
    )
  )
})
