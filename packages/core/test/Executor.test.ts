import { describe, expect, it } from "@effect/vitest"
import {
  Diagnostics,
  Executor,
  Explore,
  Future,
  Thread,
  ThreadGroup,
  ThreadLocal,
  ThreadRuntime,
  Timer
} from "@heddle/core"
import { Cause, Context, Deferred, Effect, Exit, Fiber, Metric, Option, Scope, Stream } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until, withLogs } from "./kit.ts"

const { invoke, invokeAll, invokeAny, submit } = Executor

/** An executor whose uncaught failures go into `uncaught`. */
const setUp = Effect.fnUntraced(function* (options?: Partial<Executor.Options>) {
  const uncaught: Array<unknown> = []
  const onUncaught: Thread.UncaughtHandler = (_, cause) => Effect.sync(() => void uncaught.push(Cause.squash(cause)))
  return { executor: yield* Executor.make({ name: "pool", threads: 1, onUncaught, ...options }), uncaught }
})

/** Keeps one thread busy until the returned Effect is run. */
const occupy = Effect.fnUntraced(function* (executor: Executor.Executor) {
  const gate = yield* Deferred.make<void>()
  yield* submit(executor, Deferred.await(gate), { name: "blocker" })
  return Deferred.succeed(gate, undefined)
})

const drain = (executor: Executor.Executor) =>
  Effect.andThen(Executor.shutdown(executor), Executor.awaitTermination(executor))

const threadName = Effect.map(Thread.current, (thread) => thread.name)
const after = <A, E>(millis: number, effect: Effect.Effect<A, E>) => Effect.andThen(Thread.sleep(millis), effect)
const asleep = (executor: Executor.Executor, count: number) =>
  until(() => executor.group.threads.filter((thread) => thread.state === "TIMED_WAITING").length === count)

class Tenant extends Context.Service<Tenant, string>()("Tenant") {}

it.effect(
  "starts named threads as they are needed, up to its bound, and keeps them",
  main(function* () {
    const { executor } = yield* setUp({ threads: 2, priority: 3 })
    const local = ThreadLocal.make(() => 0)
    const count = Effect.tap(ThreadLocal.get(local), (seen) => ThreadLocal.set(local, seen + 1))
    expect([executor.threadCount, yield* invoke(executor, count), yield* invoke(executor, count)]).toEqual([0, 0, 1])
    expect(executor.threadCount).toBe(1)
    const futures = yield* Effect.replicateEffect(submit(executor, Effect.tap(threadName, turns(2))), 5)
    expect([executor.threadCount, executor.running, executor.queued]).toEqual([2, 2, 3])
    expect(new Set(yield* Effect.forEach(futures, Future.get))).toEqual(new Set(["pool-1", "pool-2"]))
    expect([executor.running, executor.queued, executor.completed]).toEqual([0, 0, 7])
    expect(executor.group.threads.map((thread) => thread.priority)).toEqual([3, 3])
  })
)

it.effect("a plain fiber without the runtime submits, and the task has its services and a scope of its own", () =>
  withLogs((logs) =>
    Effect.gen(function* () {
      const made = yield* Deferred.make<Executor.Executor>()
      const host = Effect.flatMap(Executor.make({ name: "pool", threads: 1 }), (executor) =>
        Effect.andThen(Deferred.succeed(made, executor), Executor.awaitTermination(executor))
      )
      const hosting = yield* Effect.forkChild(ThreadRuntime.run(host))
      const executor = yield* Deferred.await(made)
      const task = Effect.gen(function* () {
        yield* Effect.addFinalizer(() => Effect.log("closed"))
        return yield* Thread.run(Effect.service(Tenant))
      })
      const call = invoke(executor, task).pipe(Effect.provideService(Tenant, "acme"), Effect.annotateLogs("request", 7))
      expect([yield* call, logs.map((line) => line.annotations)]).toEqual(["acme", [{ request: 7, thread: "pool-1" }]])
      yield* Effect.andThen(Executor.shutdown(executor), Fiber.join(hosting))
    })
  )
)

it.effect(
  "bad arguments are defects that name them",
  main(function* () {
    const { executor } = yield* setUp()
    const calls: Array<[Effect.Effect<unknown, unknown, any>, string]> = [
      [Executor.make({ threads: 0 }), "threads must be"],
      [Executor.make({ threads: 1.5 }), "threads must be"],
      [Executor.make({ threads: 1, queueCapacity: 0 }), "queueCapacity must be"],
      [Executor.make({ threads: 1, queueCapacity: NaN }), "queueCapacity must be"],
      [Executor.make({ threads: 1, idleTimeout: -1 }), "idleTimeout must be"],
      [Executor.make({ threads: 1, whenFull: "drop" as never }), "whenFull must be"],
      [submit(executor, Effect.void, { priority: 11 }), "priority must be"],
      [submit(executor, (() => 1) as never), "task must be an Effect"],
      [invokeAll(executor, [Effect.void, null as never]), "task must be an Effect"],
      [invokeAny(executor, []), "tasks must be at least one"]
    ]
    for (const [call, text] of calls) expect((yield* defectOf(call)).message).toContain(text)
    expect([executor.threadCount, (yield* ThreadGroup.current).groups]).toEqual([0, [executor.group]])
  })
)

it.effect(
  "the backlog goes by priority and arrival, and a task moves ahead with the thread that waits for it",
  main(function* () {
    const { executor } = yield* setUp()
    const release = yield* occupy(executor)
    const order: Array<string> = []
    const note = (name: string, priority?: number) =>
      submit(
        executor,
        Effect.sync(() => order.push(name)),
        { name, priority }
      )
    yield* Effect.all([note("low", 1), note("a"), note("high", 8), note("b")])
    const waiter = yield* spawnBlocked(Effect.flatMap(note("raised"), Future.get))
    yield* note("c")
    yield* Thread.setPriority(waiter, 7)
    const [{ queuedTasks, runningTasks }] = (yield* Diagnostics.dump).pools
    expect(runningTasks).toEqual([{ name: "blocker", priority: 5, caller: "main", worker: "pool-1" }])
    yield* Effect.andThen(release, drain(executor))
    expect(order).toEqual(["high", "raised", "a", "b", "c", "low"])
    expect([queuedTasks.map(({ name }) => name), (yield* Diagnostics.dump).pools]).toEqual([order, []])
  })
)

describe("when it is full", () => {
  const full = Effect.fnUntraced(function* (whenFull: Executor.WhenFull) {
    const { executor, uncaught } = yield* setUp({ queueCapacity: 2, whenFull })
    const release = yield* occupy(executor)
    const queued = [yield* submit(executor, Effect.void, { priority: 9 }), yield* submit(executor, Effect.void)]
    return { executor, queued, release, uncaught }
  })

  it.effect(
    "wait: a submitter gets in when there is room, or is rejected by the shutdown",
    main(function* () {
      const { executor, queued, release } = yield* full("wait")
      expect(yield* Executor.submitTimeout(executor, Effect.void, 0)).toEqual(Option.none())
      const [first, second] = yield* Effect.replicateEffect(spawnBlocked(outcomeOf(submit(executor, Effect.void))), 2)
      yield* Future.cancel(queued[0])
      expect([yield* Thread.join(first), executor.queued, second.state]).toEqual(["ok", 2, "WAITING"])
      yield* Executor.shutdown(executor)
      expect(yield* Thread.join(second)).toBe("RejectedError")
      yield* Effect.andThen(release, Executor.awaitTermination(executor))
      expect(executor.completed).toBe(3)
    })
  )

  it.effect(
    "reject: the error says why",
    main(function* () {
      const { executor } = yield* full("reject")
      expect((yield* Effect.flip(submit(executor, Effect.void, { name: "extra" }))).message).toBe(
        'Executor "pool" rejected task "extra": every thread is busy, and the backlog of 2 is full'
      )
    })
  )

  it.effect(
    "dropOldest: the task that has waited longest is cancelled",
    main(function* () {
      const { executor, queued } = yield* full("dropOldest")
      yield* submit(executor, Effect.void)
      expect([yield* outcomeOf(Future.get(queued[0])), queued[1].state]).toEqual(["CancelledError", "pending"])
    })
  )

  it.effect(
    "callerRuns: the caller runs it, keeps an interrupt, and loses no failure",
    main(function* () {
      const { executor, uncaught } = yield* full("callerRuns")
      const future = yield* submit(executor, threadName)
      expect([future.state, yield* Future.get(future)]).toEqual(["succeeded", "main"])
      const caller = yield* spawnBlocked(Effect.andThen(submit(executor, Thread.sleep(5)), Thread.interrupted))
      yield* Thread.interrupt(caller)
      expect(yield* Thread.join(caller)).toBe(true)
      yield* submit(executor, Effect.fail("unseen"))
      expect([yield* Effect.flip(invoke(executor, Effect.fail("seen"))), uncaught]).toEqual(["seen", ["unseen"]])
    })
  )

  it.effect("callerRuns: a plain fiber waits for a thread that stands in for it", () =>
    Effect.gen(function* () {
      const { executor } = yield* full("callerRuns")
      expect(yield* Future.get(yield* submit(executor, threadName))).toBe("pool-caller")
      const caller = yield* Effect.forkChild(submit(executor, Effect.never))
      yield* until(() => executor.group.activeCount === 2)
      yield* Fiber.interrupt(caller)
      expect(executor.group.activeCount).toBe(1)
    }).pipe(Effect.scoped, Effect.provide(ThreadRuntime.layer()))
  )
})

describe("ending", () => {
  it.effect(
    "queued tasks run after shutdown",
    main(function* () {
      const { executor } = yield* setUp()
      const release = yield* occupy(executor)
      const queued = yield* submit(executor, Effect.succeed("ran"))
      yield* Executor.shutdown(executor)
      expect([executor.isShutdown, yield* Executor.awaitTerminationTimeout(executor, 0)]).toEqual([true, false])
      yield* Effect.andThen(release, Executor.awaitTermination(executor))
      expect([yield* Future.get(queued), executor.isTerminated, executor.group.activeCount]).toEqual(["ran", true, 0])
    })
  )

  it.effect.each([0, 5])("shutdownNow after %s turns returns two tasks, interrupts one and rejects the next", (count) =>
    main(function* () {
      const { executor } = yield* setUp()
      const [running, ...queued] = yield* Effect.replicateEffect(submit(executor, outcomeOf(Thread.sleep("1 day"))), 3)
      yield* turns(count)
      expect(yield* Executor.shutdownNow(executor)).toEqual(queued)
      expect([yield* Future.get(running), queued[0].state]).toEqual(["InterruptedError", "cancelled"])
      expect(yield* outcomeOf(submit(executor, Effect.void))).toBe("RejectedError")
      yield* Executor.awaitTermination(executor)
    })()
  )

  it.effect.each(["its scope", "a group above"])("%s cancels the backlog, interrupts, gives grace and stops", (cause) =>
    main(function* () {
      const scope = yield* Scope.fork(yield* Effect.scope)
      const group = yield* ThreadGroup.make()
      const { executor } = yield* Thread.run(Scope.provide(setUp({ threads: 2, grace: 10 }), scope), { group })
      const tasks = [outcomeOf(Thread.sleep("1 day")), Effect.never, Effect.succeed("queued")]
      const futures = yield* Effect.forEach(tasks, (task) => submit(executor, task))
      yield* asleep(executor, 1)
      const closer = yield* spawnBlocked(
        cause === "its scope" ? Scope.close(scope, Exit.void) : Effect.asVoid(ThreadGroup.shutdown(group, 10))
      )
      expect(yield* Future.get(futures[0])).toBe("InterruptedError")
      expect(futures.map(({ state }) => state)).toEqual(["succeeded", "running", "cancelled"])
      yield* Effect.andThen(TestClock.adjust(10), Thread.join(closer))
      expect([futures[1].state, executor.isTerminated]).toEqual(["cancelled", true])
    })()
  )

  it.effect(
    "a shutdown above cancels the backlog at once, and ends the wait for an executor that has no thread",
    main(function* () {
      const group = yield* ThreadGroup.make()
      const make = Thread.run(Scope.provide(setUp(), yield* Effect.scope), { group })
      const [busy, unused] = [(yield* make).executor, (yield* make).executor]
      const finish = yield* occupy(busy)
      const queued = yield* submit(busy, Effect.void)
      const awaiting = yield* spawnBlocked(Executor.awaitTermination(unused), { daemon: true })
      yield* Effect.andThen(spawnBlocked(ThreadGroup.shutdown(group, "1 day")), turns(10))
      const seen = [queued.state, awaiting.state, busy.running]
      yield* finish
      expect(seen).toEqual(["cancelled", "TERMINATED", 1])
    })
  )

  it.effect(
    "idle threads end after idleTimeout, and a stopped one is replaced",
    main(function* () {
      const { executor } = yield* setUp({ idleTimeout: 10 })
      yield* invoke(executor, Effect.void)
      yield* Effect.andThen(asleep(executor, 1), TestClock.adjust(10))
      yield* until(() => executor.threadCount === 0)
      const [stuck, next] = [yield* submit(executor, Effect.never), yield* submit(executor, threadName)]
      yield* Thread.stop(executor.group.threads[0])
      expect(stuck.state).toBe("running")
      yield* until(() => executor.group.threads[0].state === "WAITING")
      yield* Thread.stop(executor.group.threads[0])
      expect([stuck.state, yield* Future.get(next)]).toEqual(["cancelled", "pool-4"])
    })
  )
})

describe("several tasks", () => {
  it.effect(
    "invokeAll keeps their order through a small backlog, and the first failure cancels the rest",
    main(function* () {
      const { executor, uncaught } = yield* setUp({ threads: 3, queueCapacity: 1 })
      const numbers = Array.from({ length: 50 }, (_, index) => index)
      expect(yield* executor.pipe(invokeAll(numbers.map((n) => Effect.as(turns(n % 4), n))))).toEqual(numbers)
      expect(yield* invokeAll(executor, [])).toEqual([])
      const slow = Effect.ensuring(Effect.never, Effect.andThen(turns(3), Effect.die("finalizer")))
      const tasks = [slow, Effect.andThen(turns(3), Effect.fail("first")), ...numbers.map(() => Effect.never)]
      expect([yield* Effect.flip(invokeAll(executor, tasks)), uncaught]).toEqual(["first", ["finalizer"]])
      expect([executor.running, executor.queued]).toEqual([0, 0])
    })
  )

  it.effect(
    "invokeAny gives the first success even while it waits for room, or else every failure",
    main(function* () {
      const { executor, uncaught } = yield* setUp({ threads: 2, queueCapacity: 1 })
      const tasks = [Effect.fail("early"), Effect.as(turns(9), "won"), ...Array.from({ length: 9 }, () => Effect.never)]
      expect([yield* invokeAny(executor, tasks), executor.running]).toEqual(["won", 0])
      const exit = yield* Effect.exit(invokeAny(executor, [Effect.fail("a"), Effect.interrupt, Effect.fail("b")]))
      expect(exit).toMatchObject({ cause: { reasons: [{ error: "a" }, { error: "b" }] } })
      expect([yield* outcomeOf(invokeAny(executor, [Effect.interrupt])), uncaught]).toEqual([
        "CancelledError",
        ["early"]
      ])
    })
  )

  it.effect(
    "the timed forms cancel what is not done in time, waiting for room included",
    main(function* () {
      const { executor } = yield* setUp({ threads: 2, queueCapacity: 1 })
      const tasks = [5, 50, 50, 50, 50, 50].map((millis) => after(millis, Effect.succeed(millis)))
      const timed = Effect.fnUntraced(function* <A, E>(call: Effect.Effect<A, E>) {
        const caller = yield* spawnBlocked(call)
        yield* Effect.andThen(asleep(executor, 2), TestClock.adjust(10))
        return yield* Thread.join(caller)
      })
      expect((yield* timed(Executor.invokeAllTimeout(executor, tasks, 10))).map(Option.getOrNull)).toEqual([
        5,
        null,
        null,
        null,
        null,
        null
      ])
      expect(yield* timed(Executor.invokeAnyTimeout(executor, tasks, 10))).toEqual(Option.some(5))
      expect(yield* timed(Executor.invokeAnyTimeout(executor, tasks.slice(1), 10))).toEqual(Option.none())
      expect([executor.running, executor.queued]).toEqual([0, 0])
    })
  )

  it.effect(
    "invokeStream gives results as they come, and cancels the rest when it ends early",
    main(function* () {
      const { executor, uncaught } = yield* setUp({ threads: 3 })
      const results = Executor.invokeStream(
        executor,
        [30, 10, 20].map((n) => Effect.as(turns(n), n))
      )
      expect(yield* Stream.runCollect(results)).toEqual([10, 20, 30])
      const endless = Executor.invokeStream(executor, [Effect.succeed(1), Effect.fail("unread"), Effect.never])
      const first = endless.pipe(
        Stream.tap(() => until(() => executor.running === 1)),
        Stream.take(1)
      )
      expect([yield* Stream.runCollect(first), executor.running]).toEqual([[1], 0])
      expect([yield* Effect.flip(Stream.runDrain(endless)), uncaught]).toEqual(["unread", ["unread"]])
    })
  )
})

describe("an executor that starves itself", () => {
  const ways: Record<string, (executor: Executor.Executor) => Effect.Effect<unknown, unknown>> = {
    get: (executor) => Effect.flatMap(submit(executor, Effect.void, { name: "inner" }), Future.get),
    invoke: (executor) => invoke(executor, Effect.void, { name: "inner" }),
    "waiting for room": (executor) => Effect.forever(submit(executor, Effect.void, { name: "inner" }))
  }

  it.effect.each(Object.keys(ways))("by %s is a deadlock, with the tasks named", (way) =>
    withLogs((logs) =>
      main(function* () {
        const { executor } = yield* setUp({ threads: 2, queueCapacity: 3 })
        const gate = yield* Deferred.make<void>()
        yield* submit(executor, Effect.andThen(Deferred.await(gate), ways[way](executor)), { name: "outer-a" })
        yield* submit(executor, ways[way](executor), { name: "outer-b" })
        yield* until(() => executor.group.threads.every((thread) => thread.state === "WAITING"))
        expect(yield* Diagnostics.findDeadlocks).toEqual([])
        yield* Deferred.succeed(gate, undefined)
        yield* until(() => logs.length === 1)
        const [{ threads }] = yield* Diagnostics.findDeadlocks
        expect(threads.map(({ name }) => name).toSorted()).toEqual(["pool-1", "pool-2"])
        expect(["outer-a", "outer-b"].filter((name) => !logs[0].text.includes(name))).toEqual([])
      })()
    )
  )
})

it.effect("room that meets a leaving submitter runs its task only if the call returned", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const { executor } = yield* setUp({ queueCapacity: 1 })
      const release = yield* occupy(executor)
      yield* submit(executor, Effect.void)
      let [runs, accepted] = [0, 0]
      const submission = Executor.submitTimeout(
        executor,
        Effect.sync(() => runs++),
        timeout
      )
      const first = yield* spawnBlocked(Effect.map(submission, (future) => (accepted += Number(Option.isSome(future)))))
      const second = yield* spawnBlocked(invoke(executor, Effect.void))
      yield* race(first, release)
      yield* Effect.all([Thread.await(first), Thread.join(second), drain(executor)])
      expect(runs).toBe(accepted)
    })
  )
)

it.effect("a failure that meets a leaving invokeAll is returned or reported, once", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const { executor, uncaught } = yield* setUp({ threads: 2 })
      const gate = yield* Deferred.make<void>()
      const failing = Effect.uninterruptible(Effect.andThen(Deferred.await(gate), Effect.die("boom")))
      const call = Executor.invokeAllTimeout(executor, [failing, Effect.never, Effect.never], timeout)
      const caller = yield* spawnBlocked(call, { group: executor.group })
      yield* until(() => executor.queued === 1 && executor.group.threads.every(({ state }) => state !== "RUNNABLE"))
      yield* race(caller, Deferred.succeed(gate, undefined))
      yield* Thread.await(caller)
      expect([uncaught, executor.running, executor.queued]).toEqual([["boom"], 0, 0])
    })
  )
)

it.effect("a task that meets the end of an idle thread runs once, or is cancelled with that thread", () =>
  everyRace(({ disturbance, race, timeout }) =>
    Effect.gen(function* () {
      const { executor } = yield* setUp({ idleTimeout: timeout })
      yield* Effect.andThen(invoke(executor, Effect.void), asleep(executor, 1))
      let [runs, outcome] = [0, ""]
      const call = outcomeOf(
        invoke(
          executor,
          Effect.sync(() => runs++)
        )
      )
      yield* race(
        executor.group.threads[0],
        Effect.map(call, (result) => (outcome = result))
      )
      if (disturbance === "stop" && outcome === "CancelledError") expect(runs).toBeLessThanOrEqual(1)
      else expect([outcome, runs]).toEqual(["ok", 1])
      expect([executor.running, executor.queued]).toEqual([0, 0])
    })
  )
)

it.effect("termination that meets a leaving waiter reaches the others", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const { executor } = yield* setUp()
      const release = yield* occupy(executor)
      const first = yield* spawnBlocked(Executor.awaitTerminationTimeout(executor, timeout))
      const second = yield* spawnBlocked(drain(executor))
      yield* race(first, release)
      yield* Effect.andThen(Thread.await(first), Thread.join(second))
      expect(executor.isTerminated).toBe(true)
    })
  )
)

it.live.each(["wait", "reject", "callerRuns", "dropOldest"] as const)(
  "with %s, no schedule of submitting, cancelling and stopping runs a task twice or loses a failure",
  (whenFull) =>
    Effect.gen(function* () {
      const { executor, uncaught } = yield* setUp({ threads: 2, queueCapacity: 1, whenFull })
      const [ran, failed]: Array<Array<number>> = [[], []]
      const futures: Array<Future.AnyFuture> = []
      const task = (id: number) =>
        Effect.suspend(() => Effect.as(turns(1), ran.push(id))).pipe(
          Effect.onExit(() => Effect.suspend(() => Effect.andThen(Effect.succeed(failed.push(id)), Effect.die(id))))
        )
      const submitting = (id: number) => Effect.map(submit(executor, task(id)), (future) => futures.push(future))
      const moves: Array<Effect.Effect<unknown, unknown>> = [
        Effect.forEach([1, 2, 3], submitting),
        Effect.forEach([4, 5, 6], submitting),
        Effect.suspend(() => Effect.forEach(futures.slice(0, 2), Future.cancel())),
        Effect.suspend(() => Effect.forEach(executor.group.threads.slice(0, 1), Thread.stop))
      ]
      yield* Thread.joinAll(yield* Effect.forEach(moves, (move) => Thread.spawn(Effect.ignore(move))))
      yield* drain(executor)
      const sorted = (ids: Array<unknown>) => ids.map(String).toSorted()
      expect([new Set(ran).size, sorted(uncaught)]).toEqual([ran.length, sorted(failed)])
      expect([futures.every((future) => future.isDone), executor.running, executor.queued]).toEqual([true, 0, 0])
    }).pipe((program) => Explore.check(program, { runs: 150, seed: 1 }))
)

describe("resize", () => {
  const counts = ({ queued, running, threadCount }: Executor.Executor) => [threadCount, running, queued]

  it.effect(
    "gives the counts of threads, running and queued tasks that a JVM's ThreadPoolExecutor does",
    main(function* () {
      const { executor } = yield* setUp()
      const gates = yield* Effect.replicateEffect(occupy(executor), 6)
      yield* Executor.resize(executor, 4)
      expect(counts(executor)).toEqual([4, 4, 2])
      yield* executor.pipe(Executor.resize(2))
      expect([executor.maxThreads, ...counts(executor)]).toEqual([2, 4, 4, 2])
      for (const [index, expected] of ["3,3,2", "2,2,2", "2,2,1"].entries()) {
        yield* gates[index]
        yield* until(() => counts(executor).join() === expected)
      }
      yield* Executor.shutdown(executor)
      yield* Executor.resize(executor, Infinity)
      expect(counts(executor)).toEqual([3, 3, 0])
    })
  )

  it.effect(
    "ends idle threads at once, starts none without a task, and refuses a size below one",
    main(function* () {
      const { executor } = yield* setUp({ threads: 3 })
      yield* invokeAll(executor, [threadName, threadName, threadName])
      yield* Executor.resize(executor, 1)
      yield* until(() => executor.threadCount === 1)
      yield* Executor.resize(executor, 5)
      for (const size of [0, 1.5, NaN]) {
        expect((yield* defectOf(Executor.resize(executor, size))).message).toMatch("Executor.resize: threads must be")
      }
      expect([executor.threadCount, executor.maxThreads]).toEqual([1, 5])
    })
  )

  it.effect("makes room for a submitter, which takes it or leaves with nothing", () =>
    everyRace(
      Effect.fnUntraced(function* ({ race, timeout }) {
        const { executor } = yield* setUp({ queueCapacity: 1 })
        yield* Effect.replicateEffect(occupy(executor), 2)
        let isTaken = false
        const submitting = Executor.submitTimeout(executor, Effect.void, timeout)
        const submitter = yield* spawnBlocked(Effect.map(submitting, (future) => (isTaken = Option.isSome(future))))
        yield* race(submitter, Executor.resize(executor, 2))
        yield* until(() => !submitter.isAlive)
        expect(counts(executor)).toEqual([2, 2, isTaken ? 1 : 0])
      })
    )
  )

  it.effect("can leave a task waiting for one that no thread is left to run, which is reported", () =>
    withLogs((logs) =>
      main(function* () {
        const { executor } = yield* setUp({ threads: 2 })
        const release = yield* occupy(executor)
        yield* submit(executor, invoke(executor, Effect.void))
        yield* until(() => executor.queued === 1)
        yield* Executor.resize(executor, 1)
        yield* release
        yield* until(() => logs.some(({ text }) => /deadlock/i.test(text)))
      })()
    )
  )
})

it.effect(
  "closed executors and timers leave no gauge behind",
  main(function* () {
    const series = Effect.map(Metric.snapshot, (all) => all.filter(({ type }) => type === "Gauge").length)
    const before = yield* series
    const uses: ReadonlyArray<(executor: Executor.Executor, timer: Timer.Timer) => Effect.Effect<unknown, unknown>> = [
      () => Effect.map(series, (count) => expect(count).toBeGreaterThan(before)),
      (executor, timer) => Effect.all([occupy(executor), occupy(executor), Timer.schedule(timer, Effect.never, 0)]),
      (executor, timer) => Effect.all([Timer.schedule(timer, threadName, 9), Timer.shutdown(timer), drain(executor)]),
      (executor, timer) => Effect.forEach([executor.group, timer.group], (group) => ThreadGroup.shutdown(group, 0))
    ]
    for (const use of uses) {
      const both = Effect.all([Executor.make({ threads: 1 }), Timer.make()])
      yield* Effect.scoped(Effect.flatMap(both, (made) => Effect.andThen(use(...made), turns(5))))
      expect(yield* series).toBe(before)
    }
  })
)
