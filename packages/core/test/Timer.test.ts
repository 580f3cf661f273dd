import { describe, expect, it } from "@effect/vitest"
import { Executor, Future, Thread, ThreadRuntime, Timer } from "@heddle/core"
import { Cause, Clock, Cron, DateTime, Deferred, Effect, Option, Random } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, until, withLogs } from "./kit.ts"

/** A task that notes when it starts, and whose runs last `durations` in turn. */
const recorder = (...durations: Array<number>) => {
  const starts: Array<number> = []
  const task = Effect.flatMap(Clock.currentTimeMillis, (now) => Thread.sleep(durations[starts.push(now) - 1] ?? 0))
  return { starts, task }
}

it.effect("runs a task once, after a delay or at a time, for a plain fiber", () =>
  Effect.gen(function* () {
    const timer = yield* Timer.make({ name: "clock" })
    const when = Effect.all([Clock.currentTimeMillis, Effect.map(Thread.current, ({ name }) => name)])
    const futures = [
      yield* Timer.schedule(timer, when, "2 seconds"),
      yield* timer.pipe(Timer.scheduleAt(when, DateTime.makeUnsafe(1500))),
      yield* Timer.scheduleAt(timer, when, DateTime.makeUnsafe(-1000))
    ]
    yield* Future.get(futures[2])
    yield* TestClock.adjust(1499)
    expect([timer.scheduled, futures[1].state]).toEqual([2, "pending"])
    yield* TestClock.adjust(501)
    expect(yield* Effect.forEach(futures, Future.get)).toEqual([2000, 1500, 0].map((time) => [time, "clock-1"]))
    expect([timer.scheduled, timer.completed]).toEqual([0, 3])
  }).pipe(Effect.scoped, Effect.provide(ThreadRuntime.layer()))
)

it.live(
  "no task runs early on the real clock",
  main(function* () {
    const timer = yield* Timer.make()
    const time = Date.now() + 5
    const future = yield* Timer.scheduleAt(timer, Clock.currentTimeMillis, DateTime.makeUnsafe(time))
    expect(yield* Future.get(future)).toBeGreaterThanOrEqual(time)
  })
)

it.effect(
  "tasks run by time and then by arrival, whichever of them are cancelled",
  main(function* () {
    const timer = yield* Timer.make()
    const draw = Effect.all({ delay: Random.nextIntBetween(1, 40), isCancelled: Random.nextBoolean })
    const plans = yield* Random.withSeed(Effect.replicateEffect(draw, 400), 4)
    const ran: Array<unknown> = []
    const futures = yield* Effect.forEach(plans, (plan) =>
      Timer.schedule(
        timer,
        Effect.sync(() => ran.push(plan)),
        plan.delay
      )
    )
    for (const [index, { isCancelled }] of plans.entries()) if (isCancelled) yield* Future.cancel(futures[index])
    const expected = plans.filter((plan) => !plan.isCancelled).toSorted((a, b) => a.delay - b.delay)
    expect(timer.scheduled).toBe(expected.length)
    yield* Effect.andThen(
      TestClock.adjust(40),
      until(() => futures.every((future) => future.isDone))
    )
    expect(ran.map((plan) => plans.indexOf(plan as never))).toEqual(expected.map((plan) => plans.indexOf(plan)))
  })
)

it.effect(
  "a fixed rate does not drift, makes up missed runs unless told not to, and a fixed delay counts from the end",
  main(function* () {
    const timer = yield* Timer.make({ threads: 3 })
    const [rate, skipping, delay] = [recorder(3, 25), recorder(3, 25), recorder(3, 25)]
    yield* Timer.scheduleAtFixedRate(timer, rate.task, 10)
    yield* Timer.scheduleAtFixedRate(timer, skipping.task, 10, { catchUp: false })
    yield* Timer.scheduleWithFixedDelay(timer, delay.task, 10, { initialDelay: 0 })
    yield* TestClock.adjust(65)
    expect([rate.starts, skipping.starts, delay.starts]).toEqual([
      [10, 20, 45, 45, 50, 60],
      [10, 20, 50, 60],
      [0, 13, 48, 58]
    ])
  })
)

it.effect(
  "a cron runs at its times, and leaves out those that pass during a run",
  main(function* () {
    const timer = yield* Timer.make({ threads: 2 })
    const [parsed, text] = [recorder(90_000), recorder()]
    yield* Timer.scheduleCron(timer, parsed.task, Cron.parseUnsafe("* * * * *", "UTC"))
    yield* Timer.scheduleCron(timer, text.task, "30 * * * * *")
    yield* TestClock.adjust(250_000)
    expect([parsed.starts, text.starts]).toEqual([
      [60_000, 180_000, 240_000],
      [30_000, 90_000, 150_000, 210_000]
    ])
  })
)

it.effect("a failing run is reported, even while somebody waits, and the task and the timer go on", () =>
  withLogs((logs) =>
    main(function* () {
      const timer = yield* Timer.make()
      const future = yield* Timer.scheduleAtFixedRate(timer, Effect.die("boom"), 10, { name: "sweep" })
      const getter = yield* spawnBlocked(outcomeOf(Future.get(future)))
      const later = yield* Timer.schedule(timer, Effect.succeed("alive"), 35)
      yield* TestClock.adjust(35)
      expect([yield* Future.get(later), yield* Future.cancel(future)]).toEqual(["alive", true])
      yield* TestClock.adjust(100)
      expect(logs.map(({ annotations }) => annotations.task)).toEqual(["sweep", "sweep", "sweep"])
      expect([yield* Thread.join(getter), timer.scheduled]).toEqual(["CancelledError", 0])
    })()
  )
)

it.effect(
  "cancel lets the current run finish, drops the rest and rejects new tasks",
  main(function* () {
    const timer = yield* Timer.make()
    const { starts, task } = recorder(20)
    const futures: Array<Future.AnyFuture> = [yield* Timer.scheduleAtFixedRate(timer, task, 10)]
    for (const delay of [12, 100]) futures.push(yield* Timer.schedule(timer, task, delay))
    yield* Effect.andThen(TestClock.adjust(15), Timer.cancel(timer))
    expect(futures.map(({ state }) => state)).toEqual(["running", "cancelled", "cancelled"])
    expect([timer.isCancelled, yield* Timer.awaitTerminationTimeout(timer, 0)]).toEqual([true, false])
    expect(yield* outcomeOf(Timer.schedule(timer, task, 0))).toBe("RejectedError")
    yield* Effect.andThen(TestClock.adjust(100), Timer.awaitTermination(timer))
    expect([starts, futures[0].state, timer.group.activeCount]).toEqual([[10], "cancelled", 0])
  })
)

it.effect(
  "closing its scope stops a run and cancels everything",
  main(function* () {
    const { futures, timer } = yield* Effect.scoped(
      Effect.gen(function* () {
        const timer = yield* Timer.make()
        const futures = yield* Effect.forEach([1, 100], (delay) =>
          Timer.scheduleWithFixedDelay(timer, Effect.never, delay)
        )
        yield* Effect.andThen(
          TestClock.adjust(1),
          until(() => timer.running === 1)
        )
        return { futures, timer }
      })
    )
    expect([futures.map(({ state }) => state), timer.isTerminated]).toEqual([["cancelled", "cancelled"], true])
  })
)

it.effect(
  "bad arguments are defects that name them",
  main(function* () {
    const timer = yield* Timer.make()
    const task = Effect.void
    const calls: Array<[Effect.Effect<unknown, unknown, any>, string]> = [
      [Timer.make({ threads: 0 }), "threads must be"],
      [Timer.schedule(timer, task, -1), "delay must be zero or more"],
      [Timer.schedule(timer, task, NaN), "delay must be a duration"],
      [Timer.schedule(timer, task, Infinity), "delay must be finite"],
      [Timer.scheduleAt(timer, task, 5 as never), "time must be a DateTime"],
      [Timer.scheduleAtFixedRate(timer, task, 0), "period must be more than zero"],
      [Timer.scheduleWithFixedDelay(timer, task, 1, { initialDelay: -1 }), "initialDelay must be"],
      [Timer.scheduleCron(timer, task, "soon"), "cron must be a cron expression"],
      [Timer.scheduleCron(timer, task, "0 0 31 2 *"), "cron must be"]
    ]
    for (const [call, text] of calls) expect((yield* defectOf(call)).message).toContain(text)
    expect(timer.scheduled).toBe(0)
  })
)

it.effect("a new task that meets the sleeping thread's wake-up runs, unless that thread was stopped", () =>
  everyRace(({ disturbance, race, timeout }) =>
    Effect.gen(function* () {
      const timer = yield* Timer.make()
      const [sleeper] = timer.group.threads
      const distant = yield* Timer.schedule(timer, Effect.void, timeout)
      yield* until(() => sleeper.state === "TIMED_WAITING")
      const outcome = yield* Deferred.make<string>()
      const call = outcomeOf(Effect.flatMap(Timer.schedule(timer, Effect.void, 0), Future.get))
      yield* race(sleeper, Deferred.into(call, outcome))
      if (disturbance === "stop") expect([distant.state, timer.isCancelled]).toEqual(["cancelled", true])
      else expect([yield* Deferred.await(outcome), timer.isCancelled]).toEqual(["ok", false])
    })
  )
)

const nextRunOf = (future: Future.AnyFuture) =>
  Effect.map(Timer.nextRun(future), (time) => Option.getOrUndefined(Option.map(time, DateTime.toEpochMillis)))

describe("runNow", () => {
  it.effect(
    "adds a run between the regular times of a rate or a cron expression, and starts a delay anew",
    main(function* () {
      const timer = yield* Timer.make({ threads: 3 })
      const [rate, cron, delay] = [recorder(), recorder(), recorder()]
      const futures = [
        yield* Timer.scheduleAtFixedRate(timer, rate.task, 1000, { catchUp: false }),
        yield* Timer.scheduleCron(timer, cron.task, "* * * * * *"),
        yield* Timer.scheduleWithFixedDelay(timer, delay.task, 1000)
      ]
      yield* TestClock.adjust(300)
      expect(yield* Effect.forEach(futures, Timer.runNow)).toEqual([true, true, true])
      yield* until(() => timer.completed === 3)
      expect(yield* Effect.forEach(futures, nextRunOf)).toEqual([1000, 1000, 1300])
      yield* TestClock.adjust(2000)
      expect([rate, cron, delay].map(({ starts }) => starts.join())).toEqual([
        "300,1000,2000",
        "300,1000,2000",
        "300,1300,2300"
      ])
    })
  )

  it.effect(
    "runs a running task once more, however often it is called, and a queued one just once",
    main(function* () {
      const timer = yield* Timer.make()
      const [slow, queued] = [recorder(50, 50), recorder()]
      const first = yield* Timer.scheduleAtFixedRate(timer, slow.task, 1000, { initialDelay: 0 })
      const second = yield* Timer.schedule(timer, queued.task, 5)
      yield* TestClock.adjust(10)
      expect([yield* nextRunOf(first), yield* nextRunOf(second)]).toEqual([1000, 5])
      yield* Effect.forEach([first, first, second, second], Timer.runNow)
      expect(yield* nextRunOf(first)).toBe(10)
      yield* TestClock.adjust(990)
      expect([slow.starts, queued.starts]).toEqual([[0, 50, 1000], [50]])
      expect([yield* Timer.runNow(second), yield* nextRunOf(second)]).toEqual([false, undefined])
    })
  )

  it.effect(
    "brings a single run forward; during that run it asks for another, and the first one's failure is reported",
    main(function* () {
      const uncaught: Array<unknown> = []
      const timer = yield* Timer.make({
        onUncaught: (_, cause) => Effect.sync(() => uncaught.push(Cause.squash(cause)))
      })
      const { starts, task } = recorder(5, 5)
      const failingOnce = Effect.andThen(
        task,
        Effect.suspend(() => (starts.length === 1 ? Effect.fail("stale") : Effect.succeed("fresh")))
      )
      const future = yield* Timer.scheduleAt(timer, failingOnce, DateTime.makeUnsafe(500))
      const getter = yield* spawnBlocked(Future.get(future))
      expect([yield* nextRunOf(future), yield* Timer.runNow(future), yield* Timer.runNow(future)]).toEqual([
        500,
        true,
        true
      ])
      yield* TestClock.adjust(1000)
      expect([yield* Thread.join(getter), starts, uncaught]).toEqual(["fresh", [0, 5], ["stale"]])
    })
  )

  it.effect(
    "and nextRun refuse the future of an executor",
    main(function* () {
      const future = yield* Effect.flatMap(Executor.make({ threads: 1 }), Executor.submit(Effect.void))
      expect((yield* defectOf(Timer.runNow(future))).message).toMatch("future must be the Future of a timer's task")
      expect((yield* defectOf(Timer.nextRun(future))).message).toMatch("Timer.nextRun: future must be")
    })
  )
})

it.live(
  "nextRun gives the time of day for a delay",
  main(function* () {
    const timer = yield* Timer.make()
    const before = Date.now()
    const time = yield* Effect.flatMap(Timer.schedule(timer, Effect.void, "1 hour"), nextRunOf)
    expect(time! - 3_600_000).toSatisfy((start) => start >= before - 2 && start <= Date.now() + 2)
  })
)

describe("shutdown", () => {
  it.effect(
    "does what a JVM's ScheduledThreadPoolExecutor does",
    main(function* () {
      const timer = yield* Timer.make({ name: "clock" })
      const slow = recorder(50)
      const once = yield* Timer.schedule(
        timer,
        Effect.map(Thread.current, ({ name }) => name),
        1500
      )
      const running = yield* Timer.scheduleAtFixedRate(timer, slow.task, 100, { initialDelay: 0 })
      const waiting = yield* Effect.forEach([5, 500], (period) => Timer.scheduleAtFixedRate(timer, Effect.void, period))
      yield* TestClock.adjust(10)
      yield* Timer.shutdown(timer)
      expect(timer).toMatchObject({ isShutdown: true, isCancelled: false, isTerminated: false, scheduled: 1 })
      expect([once, running, ...waiting].map(({ state }) => state).join()).toBe("pending,running,cancelled,cancelled")
      expect(yield* Timer.runNow(running)).toBe(false)
      expect((yield* Effect.flip(Timer.schedule(timer, Effect.void, 0))).message).toMatch("it has been shut down")
      const waiter = yield* spawnBlocked(Timer.awaitTermination(timer))
      yield* TestClock.adjust(1489)
      expect([running.state, slow.starts, waiter.isAlive]).toEqual(["cancelled", [0], true])
      yield* TestClock.adjust(1)
      yield* Thread.join(waiter)
      expect([yield* Future.get(once), timer.isTerminated]).toEqual(["clock-1", true])
      yield* until(() => timer.group.activeCount === 0)
    })
  )

  it.effect(
    "terminates as soon as the last task is cancelled or run early, or the timer is cancelled",
    main(function* () {
      for (const ending of ["cancel", "runNow", "cancel the timer"]) {
        const timer = yield* Timer.make()
        const future = yield* Timer.schedule(timer, Effect.void, "1 hour")
        yield* Timer.shutdown(timer)
        const waiter = yield* spawnBlocked(Timer.awaitTermination(timer))
        yield* ending === "cancel"
          ? Future.cancel(future)
          : ending === "runNow"
            ? Timer.runNow(future)
            : Timer.cancel(timer)
        yield* Thread.join(waiter)
        expect(future.state).toBe(ending === "runNow" ? "succeeded" : "cancelled")
        yield* until(() => timer.group.activeCount === 0)
      }
    })
  )

  it.effect("ends a wait for termination, unless an interrupt, a stop or the timeout comes first", () =>
    everyRace(
      Effect.fnUntraced(function* ({ race, timeout }) {
        const timer = yield* Timer.make()
        const future = yield* Timer.schedule(timer, Effect.void, "1 hour")
        const terminated = Timer.awaitTerminationTimeout(timer, timeout)
        const waiter = yield* spawnBlocked(
          Effect.map(terminated, (isOver) => expect(!isOver || future.isDone).toBe(true))
        )
        yield* race(waiter, Effect.andThen(Timer.shutdown(timer), Timer.runNow(future)))
        expect(yield* outcomeOf(Thread.join(waiter))).toMatch(/^(ok|CancelledError)$/)
        yield* Timer.awaitTermination(timer)
        expect(future.state).toBe("succeeded")
      })
    )
  )
})
