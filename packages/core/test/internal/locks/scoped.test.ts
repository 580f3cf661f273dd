import { describe, expect, it } from "@effect/vitest"
import { Condition, Diagnostics, ReadWriteLock, ReentrantLock, Thread } from "@heddle/core"
import { Effect, Exit, Fiber, Latch, Option, Scope } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until, withLogs } from "../../kit.ts"

const { holdCount, holdsLock, lockScoped, lockScopedTimeout, withLock } = ReentrantLock
const { readScoped, withRead, withWrite, writeScoped } = ReadWriteLock

type Body = () => Generator<Effect.Effect<any, any, any>, void, never>
type Work = Effect.Effect<unknown, unknown, any>

/** Runs `take` in a new scope, and gives the Effect that closes it. */
const open = (take: Work) => {
  const scope = Scope.makeUnsafe()
  return Effect.as(Scope.provide(take, scope), Scope.close(scope, Exit.void))
}

const inFork = (work: Work) => Effect.flatMap(Effect.forkChild(work), Fiber.join)

describe.each([
  ["in a thread", main],
  ["on a plain fiber", (body: Body) => () => Effect.scoped(Effect.gen(body)) as Effect.Effect<void>]
])("%s", (_, run) => {
  it.effect(
    "holds of several locks, and of one, end in any order",
    run(function* () {
      const [left, right] = [ReentrantLock.makeUnsafe(), ReentrantLock.makeUnsafe()]
      const first = yield* open(lockScoped(left))
      const second = yield* open(lockScoped(right))
      const third = yield* withLock(left, open(lockScoped(left)))
      yield* first
      expect([yield* holdCount(left), yield* inFork(holdsLock(left))]).toEqual([1, false])
      expect(yield* withLock(left, Effect.andThen(third, holdCount(left)))).toBe(1)
      expect([left.isLocked, yield* Effect.timeout(withLock(right, holdCount(right)), 10)]).toEqual([false, 2])
      yield* second
      expect(right.isLocked).toBe(false)
    })
  )

  const branching: Record<string, (work: Work) => Work> = {
    timeout: Effect.timeout("1 hour"),
    race: Effect.race(Effect.never),
    interruptible: Thread.interruptible,
    "nested timeouts with spans": (work) => work.pipe(Effect.withSpan("a"), Effect.timeout(9), Effect.timeout(9))
  }
  for (const [name, branch] of Object.entries(branching)) {
    it.effect(`a hold taken under ${name} passes to the fiber that waits, at once or after a wait`, () =>
      withLogs((logs) =>
        run(function* () {
          for (const isContended of [false, true]) {
            const lock = ReentrantLock.makeUnsafe()
            const holder = withLock(
              lock,
              until(() => lock.queueLength === 1)
            )
            if (isContended) yield* Effect.forkChild(holder, { startImmediately: true })
            const close = yield* open(branch(lockScoped(lock)))
            const seen = [holdCount(lock), branch(withLock(lock, holdCount(lock))), inFork(holdsLock(lock))]
            expect(yield* Effect.all(seen)).toEqual([1, 2, false])
            yield* close
            expect([lock.isLocked, logs]).toEqual([false, []])
          }
        })()
      )
    )
  }

  it.effect("a fiber that ends before its scope closes releases the lock, with a warning", () =>
    withLogs((logs) =>
      run(function* () {
        const lock = ReentrantLock.makeUnsafe({ name: "list" })
        const close = yield* open(inFork(lockScoped(lock)))
        yield* until(() => !lock.isLocked)
        expect(logs.map(({ level }) => level)).toEqual(["Warn"])
        expect(logs[0].text).toMatch(/^ReentrantLock "list": .* ended before the scope of its hold closed/)
        expect(yield* withLock(lock, Effect.andThen(close, holdCount(lock)))).toBe(1)
      })()
    )
  )

  it.effect(
    "closing waits for a borrower, which keeps the lock meanwhile, unless the borrower itself closes",
    run(function* () {
      const [lock, events] = [ReentrantLock.makeUnsafe(), [] as Array<string>]
      const note = (event: string) => Effect.sync(() => events.push(event))
      const close = yield* open(lockScoped(lock))
      const other = yield* Effect.forkChild(withLock(lock, note("other")))
      const inside = Latch.makeUnsafe()
      const borrower = withLock(lock, Effect.all([inside.open, turns(10), note("borrower")]))
      yield* Effect.all([borrower, Effect.all([inside.await, close, note("closed")])], { concurrency: 2 })
      yield* Fiber.join(other)
      expect([events[0], events.length]).toEqual(["borrower", 3])

      const closeAgain = yield* open(lockScoped(lock))
      expect(yield* Effect.timeout(withLock(lock, Effect.andThen(closeAgain, holdCount(lock))), 10)).toBe(1)
      expect(lock.isLocked).toBe(false)
    })
  )

  it.effect(
    "a downgrade lets readers in, and no writer",
    run(function* () {
      const lock = ReadWriteLock.makeUnsafe()
      const close = yield* withWrite(lock, open(readScoped(lock)))
      expect([lock.isWriteLocked, lock.readers, yield* ReadWriteLock.readHoldCount(lock)]).toEqual([false, 1, 1])
      expect(
        yield* inFork(
          withRead(
            lock,
            Effect.sync(() => lock.readers)
          )
        )
      ).toBe(2)
      expect(yield* inFork(ReadWriteLock.withWriteIfAvailable(lock, Effect.void))).toEqual(Option.none())
      expect((yield* defectOf(writeScoped(lock))).message).toContain("asked to write while reading")
      yield* close

      const [closeWrite, closeRead] = [yield* open(writeScoped(lock)), yield* open(readScoped(lock))]
      const writer = yield* Effect.forkChild(withWrite(lock, Effect.void))
      yield* Effect.all([until(() => lock.queueLength === 1), closeWrite, turns(5)])
      expect([lock.readers, lock.queueLength]).toEqual([1, 1])
      yield* Effect.andThen(closeRead, Fiber.join(writer))
    })
  )

  it.effect(
    "a condition of a write lock gives up every hold, reads too, and has them back",
    run(function* () {
      const lock = ReadWriteLock.makeUnsafe()
      const condition = yield* Condition.make(lock, { name: "filled" })
      expect(condition.lock.readers).toBe(0)
      const { message } = yield* defectOf(withRead(lock, Condition.await(condition)))
      expect(message).toMatch(/^Condition "filled": await called by .* outside withWrite$/)
      const counts = Effect.all([ReadWriteLock.writeHoldCount(lock), ReadWriteLock.readHoldCount(lock)])
      for (const waiting of [Condition.await(condition), Effect.timeout(Condition.await(condition), 10)]) {
        const signalling = withWrite(lock, Condition.signal(condition))
        yield* Effect.forkChild(
          Effect.andThen(
            until(() => condition.queueLength === 1),
            signalling
          )
        )
        const close = yield* withWrite(lock, open(Effect.all([readScoped(lock), writeScoped(lock)])))
        expect(yield* Effect.andThen(waiting, counts)).toEqual([1, 1])
        expect(yield* inFork(ReadWriteLock.withReadIfAvailable(lock, Effect.void))).toEqual(Option.none())
        yield* close
        expect([lock.isWriteLocked, lock.readers]).toEqual([false, 0])
      }
    })
  )
})

it.effect(
  "branches that queued for the lock borrow it once a sibling's hold has passed to their parent",
  main(function* () {
    const lock = ReentrantLock.makeUnsafe()
    const first = Effect.andThen(
      lockScoped(lock),
      until(() => lock.queueLength === 2)
    )
    const later = [lockScoped(lock), withLock(lock, Effect.void)].map((work) =>
      Effect.andThen(
        until(() => lock.isLocked),
        work
      )
    )
    yield* Effect.all([first, ...later], { concurrency: 3 })
    expect(yield* holdCount(lock)).toBe(2)
  })
)

it.effect(
  "a scope that has closed holds nothing, and a timed hold says whether it has the lock",
  main(function* () {
    const [lock, closed] = [ReentrantLock.makeUnsafe(), Scope.makeUnsafe()]
    yield* Effect.andThen(Scope.close(closed, Exit.void), Scope.provide(lockScoped(lock), closed))
    expect([lock.isLocked, yield* lock.pipe(lockScopedTimeout(0))]).toEqual([false, true])
    const late = yield* spawnBlocked(lockScopedTimeout(lock, 10))
    const interrupted = yield* spawnBlocked(outcomeOf(lockScopedTimeout(lock, 20)))
    yield* Effect.andThen(TestClock.adjust(10), Thread.interrupt(interrupted))
    expect([yield* Thread.join(late), yield* Thread.join(interrupted)]).toEqual([false, "InterruptedError"])
  })
)

it.effect("a hold that has passed on inherits priority, and is part of deadlocks", () =>
  withLogs((logs) =>
    main(function* () {
      const [left, right] = [ReentrantLock.makeUnsafe({ name: "left" }), ReadWriteLock.makeUnsafe({ name: "right" })]
      const gate = Latch.makeUnsafe()
      const lows = Effect.all([Effect.timeout(lockScoped(left), 10), gate.await, writeScoped(right)])
      const low = yield* Thread.spawn(lows, { priority: 1, daemon: true })
      yield* until(() => low.state === "WAITING" && left.isLocked)
      yield* Thread.spawn(Effect.andThen(readScoped(right), lockScoped(left)), { priority: 9, daemon: true })
      yield* until(() => left.queueLength === 1)
      expect(Option.getOrThrow(yield* Diagnostics.threadInfo(low.id))).toMatchObject({
        inheritedPriority: 9,
        holds: ["left"]
      })
      yield* Effect.andThen(
        gate.open,
        until(() => logs.length > 0)
      )
      expect(logs[0].text).toContain('waiting on ReadWriteLock "right"')
    })()
  )
)

it.effect("a release that meets a leaving scoped entrant goes to the next one", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const [lock, gate] = [ReentrantLock.makeUnsafe(), Latch.makeUnsafe()]
      yield* spawnBlocked(withLock(lock, gate.await))
      const honest = Effect.gen(function* () {
        expect(yield* lockScopedTimeout(lock, timeout)).toBe(yield* holdsLock(lock))
      })
      const first = yield* spawnBlocked(honest)
      const second = yield* spawnBlocked(lockScoped(lock))
      yield* race(first, gate.open)
      expect(Exit.hasDies(yield* Thread.await(first))).toBe(false)
      yield* Thread.join(second)
      expect([lock.isLocked, lock.queueLength]).toEqual([false, 0])
    })
  )
)
