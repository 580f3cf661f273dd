import { describe, expect, it, vi } from "@effect/vitest"
import {
  CountDownLatch,
  Diagnostics,
  Executor,
  Monitor,
  Supervision,
  Thread,
  ThreadGroup,
  ThreadRuntime
} from "@heddle/core"
import { Clock, Deferred, type Duration, Effect, Fiber, Schedule } from "effect"
import { main, spawnBlocked, until, withLogs } from "../kit.ts"

type Work = Effect.Effect<unknown, unknown, any>

/** How many deadlocks there are once a cycle has closed, one side of which runs inside `wrap`. */
const deadlocksWithin = (wrap: (work: Work) => Work) =>
  withLogs((logs) =>
    Effect.gen(function* () {
      const [left, right] = [yield* Monitor.make(), yield* Monitor.make()]
      const gate = yield* Deferred.make<void>()
      const both = (a: Monitor.Monitor, b: Monitor.Monitor) =>
        Monitor.synchronized(a, Effect.andThen(Deferred.await(gate), Monitor.synchronized(b, Effect.void)))
      yield* Thread.spawn(both(left, right), { daemon: true })
      yield* Thread.spawn(wrap(both(right, left)), { daemon: true })
      yield* until(() => left.isLocked && right.isLocked)
      yield* Deferred.succeed(gate, undefined)
      yield* until(() => left.queueLength + right.queueLength === 2)
      const found = (yield* Diagnostics.findDeadlocks).length
      if (found > 0) yield* until(() => logs.length > 0)
      expect(logs).toHaveLength(found)
      return found
    }).pipe(ThreadRuntime.run())
  ) as Effect.Effect<number, unknown>

const owners: Record<string, (work: Work) => Work> = {
  "Thread.run": (work) => Thread.run(work),
  "Thread.run, twice": (work) => Thread.run(Thread.run(work)),
  forkChild: (work) => Effect.flatMap(Effect.forkChild(work), Fiber.join),
  structured: (work) => ThreadGroup.structured(Thread.spawn(work, { daemon: false })),
  Supervision: (work) => Supervision.run({ work }, { restart: Schedule.recurs(1) }),
  "Executor.invoke": (work) => Effect.flatMap(Executor.make({ threads: 1 }), (pool) => Executor.invoke(pool, work))
}

describe.each(Object.entries(owners))("a cycle inside %s", (_, own) => {
  const expectDeadlocks = (count: number, wrap: (work: Work) => Work) =>
    Effect.map(
      deadlocksWithin((work) => wrap(own(work))),
      (found) => expect(found).toBe(count)
    )

  it.live("is no deadlock under a timeout", () => expectDeadlocks(0, Effect.timeout("1 hour")))
  it.effect("nor on a test clock", () => expectDeadlocks(0, Effect.timeoutOption("1 hour")))
  it.live("nor in a race with a sleep", () => expectDeadlocks(0, Effect.raceFirst(Effect.sleep("1 hour"))))
  it.live("is one under a timeout without end", () => expectDeadlocks(1, Effect.timeout(Infinity)))
  it.live("and in a race with a signal", () => expectDeadlocks(1, Effect.raceFirst(Effect.callback(() => {}))))
  it.live("and in a race with a loop", () =>
    expectDeadlocks(1, Effect.raceFirst(Effect.forever(Effect.sleep("1 hour"))))
  )
})

it.live("a cycle in a thread that a timeout only waits for is a deadlock", () =>
  Effect.map(
    deadlocksWithin((work) => Effect.timeout(Effect.flatMap(Thread.spawn(work), Thread.join), "1 hour")),
    (found) => expect(found).toBe(1)
  )
)

describe("a timed wait", () => {
  const live = Effect.runSync(Clock.clockWith(Effect.succeed))
  const wrapped: Clock.Clock = Object.assign(Object.create(live), {
    sleep: (time: Duration.Duration) => live.sleep(time)
  })

  it.live.each([
    ["the live clock", live],
    ["a clock that wraps it", wrapped]
  ] as const)("never returns early on %s", ([, clock]) =>
    main(function* () {
      const latch = yield* CountDownLatch.make(1)
      const waits = [Thread.sleep, Thread.parkTimeout, (millis: number) => CountDownLatch.awaitTimeout(latch, millis)]
      const early: Array<number> = []
      const check = Effect.fnUntraced(function* (index: number) {
        for (const millis of [0.3, 1, 1.9, 2.5, 3]) {
          const start = performance.now()
          yield* waits[index % waits.length](millis)
          if (performance.now() - start < millis - 0.002) early.push(millis)
        }
      })
      const threads = yield* Effect.forEach(Array.from({ length: 30 }), (_, index) => Thread.spawn(check(index)))
      yield* Thread.joinAll(threads)
      expect(early).toEqual([])
    })().pipe(Effect.provideService(Clock.Clock, clock))
  )

  it.live(
    "ends in the order in which it began, among those of its length",
    main(function* () {
      const order: Array<number> = []
      const indexes = Array.from({ length: 2000 }, (_, index) => index)
      const sleeper = (index: number) => Thread.spawn(Effect.map(Thread.sleep(2), () => order.push(index)))
      yield* Thread.joinAll(yield* Effect.forEach(indexes, sleeper))
      expect(order).toEqual(indexes)
    })
  )

  it.live(
    "ends exactly when fake timers say so",
    main(function* () {
      vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
      yield* Effect.addFinalizer(() => Effect.sync(() => vi.useRealTimers()))
      const thread = yield* spawnBlocked(Thread.sleep(2))
      vi.advanceTimersByTime(1)
      expect(thread.state).toBe("TIMED_WAITING")
      vi.advanceTimersByTime(1)
      expect(thread.state).toBe("RUNNABLE")
    })
  )
})
