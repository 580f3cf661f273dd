import { assert, describe, expect, it } from "@effect/vitest"
import { Diagnostics, Thread, ThreadRuntime } from "@heddle/core"
import { SharedLock, WorkerPool } from "@heddle/node"
import { Deferred, Effect, Option } from "effect"
import { defectOf, everyRace, main, spawnBlocked, until, withLogs } from "../../core/test/kit.ts"
import { cells, eventually, makeGate, makePool } from "./workers/kit.ts"

const { run } = WorkerPool

const conditioned = Effect.gen(function* () {
  const lock = yield* SharedLock.make({ name: "desk" })
  return { lock, condition: yield* SharedLock.makeCondition(lock, { name: "ready" }) }
})

describe("the lock", () => {
  it.live(
    "keeps a total exact over four workers adding a million times each, and a light thread",
    main(function* () {
      const pool = yield* makePool({ size: 4 })
      const lock = yield* SharedLock.make()
      const data = cells()
      const workers = yield* Thread.spawn(WorkerPool.broadcast(pool, "addUnderLock", { lock, data, times: 1_000_000 }))
      yield* eventually(() => data[0] > 0)
      for (let n = 0; n < 100; n++)
        yield* SharedLock.withLock(
          lock,
          Effect.sync(() => data[0]++)
        )
      yield* Thread.join(workers)
      expect(data[0]).toBe(4_000_100)
    })
  )

  it.live(
    "is reentrant for the holder and its branches, and for nobody else",
    main(function* () {
      const lock = yield* SharedLock.make()
      const inner = Effect.succeed(1).pipe(SharedLock.withLock(lock))
      const stranger = Effect.flatMap(Thread.spawn(SharedLock.withLockTimeout(lock, 0, inner)), Thread.join)
      const section = Effect.all([inner, Effect.timeout(inner, "1 minute"), stranger], { concurrency: 3 })
      expect(yield* SharedLock.withLock(lock, section)).toEqual([1, 1, Option.none()])
      assert(!lock.isLocked && SharedLock.isSharedLock(lock))
      expect((yield* defectOf(SharedLock.withLock(structuredClone(lock), inner))).message).toMatch(/use task\.open/)
    })
  )

  it.live(
    "lets a blocked worker time out or be cancelled, and refuses an asynchronous section",
    main(function* () {
      const pool = yield* makePool()
      const lock = yield* SharedLock.make()
      yield* SharedLock.withLock(
        lock,
        Effect.gen(function* () {
          expect(yield* run(pool, "tryLock", lock)).toBeUndefined()
          const caller = yield* Thread.spawn(run(pool, "holdLock", { lock, data: cells() }))
          yield* eventually(() => pool.running === 1)
          yield* Thread.stop(caller)
        })
      )
      expect(yield* run(pool, "tryLock", lock)).toEqual({ value: "got it" })
      expect((yield* Effect.flip(run(pool, "lockAsync", lock))).message).toMatch(/must be synchronous/)
      expect([lock.isLocked, lock.damaged, pool.stats.lostWorkers]).toEqual([false, false, 0])
    })
  )

  it.live(
    "starves nobody while a worker takes it again and again",
    main(function* () {
      const pool = yield* makePool({ size: 2 })
      const lock = yield* SharedLock.make()
      const { entered, gate, open } = makeGate()
      const hammer = yield* Thread.spawn(run(pool, "hammer", { lock, data: gate }))
      yield* entered()
      const data = cells()
      for (let n = 0; n < 10; n++)
        yield* SharedLock.withLock(
          lock,
          Effect.sync(() => data[0]++)
        )
      yield* run(pool, "addUnderLock", { lock, data, times: 10 })
      yield* Effect.andThen(open, Thread.join(hammer))
      expect(data[0]).toBe(20)
    })
  )

  it.live(
    "goes to the next owner, marked damaged, when its holder dies",
    main(function* () {
      const pool = yield* makePool({ size: 3 })
      const { condition, lock } = yield* conditioned
      const sleeper = yield* Thread.spawn(run(pool, "awaitSignal", { lock, condition }))
      yield* eventually(() => condition.queueLength === 1)
      const { entered, gate, open } = makeGate()
      yield* Thread.spawn(Effect.flip(run(pool, "holdLock", { lock, data: gate, exits: true })))
      yield* entered()
      const worker = yield* Thread.spawn(run(pool, "holdLock", { lock, data: gate }))
      const fiber = yield* spawnBlocked(
        SharedLock.withLock(
          lock,
          Effect.sync(() => lock.damaged)
        )
      )
      yield* open
      expect(yield* Thread.joinAll([worker, fiber])).toEqual([true, true])
      expect(yield* Thread.join(sleeper)).toEqual({ signalled: true, damaged: true })
      yield* SharedLock.withLock(lock, SharedLock.markRepaired(lock))
      expect(lock.damaged).toBe(false)
    })
  )

  it.live(
    "is freed, marked damaged, when its holder is killed",
    main(function* () {
      const pool = yield* makePool({ killAfter: 5 })
      const lock = yield* SharedLock.make()
      const { entered, gate } = makeGate()
      const caller = yield* Thread.spawn(run(pool, "spinInLock", { lock, data: gate }))
      yield* entered()
      const next = yield* spawnBlocked(
        SharedLock.withLock(
          lock,
          Effect.sync(() => lock.damaged)
        )
      )
      yield* Thread.stop(caller)
      expect(yield* Thread.join(next)).toBe(true)
    })
  )

  it.effect("is free again however a release and a disturbance meet", () =>
    everyRace(({ race, timeout }) =>
      Effect.gen(function* () {
        const lock = yield* SharedLock.make()
        const done = yield* Deferred.make<void>()
        const holder = yield* spawnBlocked(SharedLock.withLock(lock, Deferred.await(done)))
        const waiter = yield* spawnBlocked(SharedLock.withLockTimeout(lock, timeout, Effect.yieldNow))
        const next = yield* spawnBlocked(SharedLock.withLock(lock, Effect.void))
        yield* race(waiter, Deferred.succeed(done, undefined))
        yield* until(() => !holder.isAlive && !waiter.isAlive && !next.isAlive)
        expect([lock.isLocked, lock.queueLength]).toEqual([false, 0])
      })
    )
  )
})

describe("conditions", () => {
  it.live(
    "signal the longest waiter, across threads and in both directions",
    main(function* () {
      const pool = yield* makePool({ size: 2 })
      const { condition, lock } = yield* conditioned
      expect(yield* run(pool, "awaitSignal", { lock, condition, millis: 2 })).toMatchObject({ signalled: false })
      const worker = yield* Thread.spawn(run(pool, "awaitSignal", { lock, condition }))
      yield* eventually(() => condition.queueLength === 1)
      let isReady = false
      const fiber = yield* Thread.spawn(
        SharedLock.withLock(
          lock,
          SharedLock.awaitUntil(condition, () => isReady)
        )
      )
      yield* eventually(() => condition.queueLength === 2)
      yield* SharedLock.withLock(lock, SharedLock.signal(condition))
      expect(yield* Thread.join(worker)).toEqual({ signalled: true, damaged: false })
      expect([fiber.state, condition.queueLength]).toEqual(["WAITING", 1])
      isReady = true
      yield* run(pool, "signalOne", { lock, condition })
      yield* Thread.join(fiber)
    })
  )

  it.live(
    "need the lock, and let a cancelled worker go",
    main(function* () {
      const pool = yield* makePool()
      const { condition, lock } = yield* conditioned
      expect((yield* defectOf(SharedLock.await(condition))).message).toBe(
        'SharedCondition "ready": await called outside withLock'
      )
      expect((yield* Effect.flip(run(pool, "signalUnlocked", condition))).message).toMatch(
        /signal called outside withLock/
      )
      const caller = yield* Thread.spawn(run(pool, "awaitSignal", { lock, condition }))
      yield* eventually(() => condition.queueLength === 1)
      yield* Thread.stop(caller)
      expect([condition.queueLength, lock.isLocked, pool.stats.lostWorkers]).toEqual([0, false, 0])
    })
  )

  it.effect("give a signal to exactly one waiter, whatever it meets", () =>
    everyRace(({ race, timeout }) =>
      Effect.gen(function* () {
        const { condition, lock } = yield* conditioned
        let got = 0
        const count = (wait: Effect.Effect<boolean, unknown>) =>
          SharedLock.withLock(
            lock,
            Effect.map(wait, (signalled) => void (got += Number(signalled)))
          )
        const first = yield* spawnBlocked(count(SharedLock.awaitTimeout(condition, timeout)))
        const second = yield* spawnBlocked(count(SharedLock.awaitTimeout(condition, Infinity)))
        yield* race(first, SharedLock.withLock(lock, SharedLock.signal(condition)))
        yield* Thread.await(first)
        yield* until(() => got === 1)
        yield* Thread.stop(second)
        expect([got, lock.isLocked, condition.queueLength]).toEqual([1, false, 0])
      })
    )
  )
})

describe("deadlocks", () => {
  const reported = (body: (logs: Array<{ text: string }>) => Effect.Effect<void, unknown, any>) => () =>
    withLogs((logs) => ThreadRuntime.run(body(logs))) as Effect.Effect<void, unknown>

  it.live(
    "between workers are reported as they close, with their stacks in a dump",
    reported(
      Effect.fnUntraced(function* (logs) {
        const pool = yield* makePool({ size: 2, name: "bank" })
        const [a, b] = [SharedLock.makeUnsafe({ name: "a" }), SharedLock.makeUnsafe({ name: "b" })]
        const { entered, gate: data, open } = makeGate()
        const one = yield* Thread.spawn(run(pool, "lockBoth", { lock: a, second: b, data }))
        const two = yield* Thread.spawn(run(pool, "lockBoth", { lock: b, second: a, data }))
        yield* Effect.andThen(entered(2), open)
        yield* eventually(() => logs.length > 0)
        expect(logs.map(({ text }) => text)).toEqual([expect.stringMatching(/deadlock[^]*bank-worker/i)])
        const { deadlocks, threads } = yield* Diagnostics.dumpWith({ plainFibers: false })
        expect(deadlocks.map(({ edges }) => edges.map(({ kind, name }) => `${kind} ${name}`).toSorted())).toEqual([
          ["SharedLock a", "SharedLock b"]
        ])
        const [first, second] = threads.filter(({ kind }) => kind === "worker")
        expect(first).toMatchObject({
          state: "BLOCKED",
          holds: [second.waitingOn!.name],
          waitingOn: { ownerId: second.id }
        })
        expect(first.stack.join()).toMatch(/lockBoth/)
        yield* Thread.stop(one)
        yield* Thread.join(two)
      })
    )
  )

  it.live(
    "between a light thread and the task that it waits for are reported",
    reported(
      Effect.fnUntraced(function* (logs) {
        const pool = yield* makePool({ name: "bank" })
        const lock = yield* SharedLock.make()
        const teller = yield* Thread.spawn(SharedLock.withLock(lock, run(pool, "holdLock", { lock, data: cells() })), {
          name: "teller"
        })
        yield* eventually(() => logs.length > 0)
        const deadlocks = yield* Diagnostics.findDeadlocks
        expect(deadlocks.map(({ threads }) => threads.map(({ name }) => name).toSorted())).toEqual([
          ["bank-worker-0", "teller"]
        ])
        yield* Thread.stop(teller)
        expect([lock.isLocked, pool.stats.lostWorkers]).toEqual([false, 0])
      })
    )
  )
})
