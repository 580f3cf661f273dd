import { assert, expect, it, vi } from "@effect/vitest"
import { Diagnostics, Thread } from "@heddle/core"
import { SharedSemaphore, WorkerPool } from "@heddle/node"
import { Effect } from "effect"
import { defectOf, everyRace, main, spawnBlocked, withLogs } from "../../core/test/kit.ts"
import { eventually, makeGate, makePool } from "./workers/kit.ts"

const { run } = WorkerPool

it.live(
  "passes permits between threads, and cancellation wakes a blocked worker",
  main(function* () {
    const pool = yield* makePool()
    const semaphore = yield* SharedSemaphore.make(1)
    expect(yield* run(pool, "tryPermits", semaphore)).toEqual([true, false, false, 0])
    const fiber = yield* spawnBlocked(SharedSemaphore.acquire(semaphore, 1))
    yield* Effect.andThen(run(pool, "release", semaphore), Thread.join(fiber))
    for (const end of [Thread.stop, () => SharedSemaphore.release(semaphore, 1)]) {
      const caller = yield* Thread.spawn(run(pool, "acquire", semaphore))
      yield* eventually(() => pool.running === 1)
      yield* Effect.andThen(end(caller), Thread.await(caller))
    }
    expect([semaphore.available, pool.stats.cancelled, pool.stats.lostWorkers]).toEqual([0, 1, 0])
  })
)

it.live(
  "gets back the permits of a worker that dies in its section",
  main(function* () {
    const pool = yield* makePool()
    const semaphore = yield* SharedSemaphore.make(3)
    const { entered, gate, open } = makeGate()
    yield* Thread.spawn(Effect.flip(run(pool, "holdPermits", { semaphore, gate, exits: true })))
    yield* entered()
    const all = yield* spawnBlocked(
      SharedSemaphore.withPermits(
        semaphore,
        3,
        Effect.sync(() => semaphore.available)
      )
    )
    expect([semaphore.available, semaphore.queueLength]).toEqual([1, 1])
    yield* open
    expect([yield* Thread.join(all), semaphore.available]).toEqual([0, 3])
  })
)

it.effect(
  "refuses bad counts, and does not wait for a timeout below zero",
  main(function* () {
    const semaphore = yield* SharedSemaphore.make(2 ** 31 - 1)
    assert(SharedSemaphore.isSharedSemaphore(semaphore))
    expect((yield* defectOf(SharedSemaphore.make(-1))).message).toMatch(/permits must be an integer/)
    expect((yield* defectOf(SharedSemaphore.release(semaphore, 1))).message).toMatch(/at most 2147483647 permits/)
    expect(yield* SharedSemaphore.acquireIfAvailable(semaphore, 2 ** 31 - 1)).toBe(true)
    expect(yield* SharedSemaphore.acquireTimeout(semaphore, 1, -5)).toBe(false)
  })
)

it.effect("neither loses nor doubles a permit that meets a disturbance", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const semaphore = yield* SharedSemaphore.make(0)
      let taken = 0
      const take = Effect.map(SharedSemaphore.acquireTimeout(semaphore, 1, timeout), (got) => (taken += Number(got)))
      const waiter = yield* spawnBlocked(take)
      yield* race(waiter, SharedSemaphore.release(semaphore, 1))
      yield* Thread.await(waiter)
      expect([taken + semaphore.available, semaphore.queueLength]).toEqual([1, 0])
    })
  )
)

it.effect(
  "reports a fiber that asks for more permits than there ever were, and holds up others",
  ({ onTestFinished }) =>
    withLogs((logs) =>
      main(function* () {
        vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
        onTestFinished(() => void vi.useRealTimers())
        const slots = yield* SharedSemaphore.make(2, { name: "slots" })
        const greedy = yield* spawnBlocked(SharedSemaphore.acquire(slots, 5), { name: "greedy" })
        vi.advanceTimersByTime(5000)
        expect(logs).toEqual([])
        const small = yield* spawnBlocked(SharedSemaphore.acquire(slots, 1))
        vi.advanceTimersByTime(5000)
        const message = expect.stringContaining('SharedSemaphore "slots": "greedy" waits for 5 permits out of 2')
        expect([logs, yield* Diagnostics.health]).toMatchObject([[{ text: message }], { problems: [{ message }] }])
        yield* Effect.andThen(Thread.stop(greedy), Thread.join(small))
        expect((yield* Diagnostics.health).ok).toBe(true)
      })()
    )
)
