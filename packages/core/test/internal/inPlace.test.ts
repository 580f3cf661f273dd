/** The run queue does not show through: fibers start and resume as in plain Effect, and the event loop gets its turns. */
import { describe, expect, it, vi } from "@effect/vitest"
import { Diagnostics, Executor, Future, Monitor, Supervision, Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import {
  Deferred,
  Effect,
  Fiber,
  FiberSet,
  Layer,
  ManagedRuntime,
  Option,
  PubSub,
  Schedule,
  Scheduler,
  type Scope
} from "effect"
import { TestClock } from "effect/testing"
import { main, spawnBlocked, turns, until, withLogs } from "../kit.ts"

const burn = (millis: number) =>
  Effect.sync(() => {
    for (const end = performance.now() + millis; performance.now() < end;);
  })

describe.each([
  ["live", it.live],
  ["on a test clock", it.effect]
] as const)("%s", (_, test) => {
  test(
    "a value that Effect hands to a thread is received before the thread can be stopped",
    main(function* () {
      const news = yield* PubSub.unbounded<string>()
      const inbox = yield* PubSub.subscribe(news)
      const received: Array<string> = []
      const reader = yield* spawnBlocked(Effect.map(PubSub.take(inbox), (message) => received.push(message)))
      yield* PubSub.publish(news, "hello")
      yield* Thread.stop(reader)
      expect(received).toEqual(["hello"])
    })
  )

  test(
    "a suspended thread that is handed a value takes no step, not even before its stop",
    main(function* () {
      const gate = yield* Deferred.make<void>()
      let steps = 0
      const thread = yield* spawnBlocked(Effect.map(Deferred.await(gate), () => steps++))
      yield* Thread.suspend(thread)
      yield* Deferred.succeed(gate, undefined)
      yield* Thread.stop(thread)
      expect(steps).toBe(0)
    })
  )

  test(
    "a fiber that is started at once has run when the call returns, also from a callback",
    main(function* () {
      const steps: Array<string> = []
      const step = (name: string) => Effect.sync(() => steps.push(name))
      const run = yield* FiberSet.makeRuntime<never>()
      yield* Effect.promise(async () => {
        await Promise.resolve()
        run(step("started"))
        steps.push("returned")
      })
      expect(steps).toEqual(["started", "returned"])
    })
  )

  test(
    "a long chain of threads that resume one another does not overflow the stack",
    main(function* () {
      const gates = Array.from({ length: 3001 }, () => Deferred.makeUnsafe<void>())
      const pass = (gate: Deferred.Deferred<void>, index: number) =>
        Thread.spawn(Effect.andThen(Deferred.await(gate), Deferred.succeed(gates[index + 1], undefined)))
      const threads = yield* Effect.forEach(gates.slice(0, -1), pass)
      yield* until(() => threads.at(-1)!.state === "WAITING")
      yield* Deferred.succeed(gates[0], undefined)
      expect(yield* Thread.joinAll(threads)).not.toContain(false)
    })
  )

  test(
    "the time of a run in place is counted to its own thread",
    main(function* () {
      const gate = yield* Deferred.make<void>()
      const thread = yield* spawnBlocked(
        Deferred.await(gate).pipe(Effect.andThen(burn(20)), Effect.andThen(Effect.never)),
        {
          daemon: true
        }
      )
      yield* Deferred.succeed(gate, undefined)
      yield* turns(2)
      const info = Option.getOrThrow(yield* Diagnostics.threadInfo(thread.id, { stackDepth: 0 }))
      expect(info.cpuMillis).toBeGreaterThanOrEqual(20)
    })
  )

  test("fibers that outlive their thread are plain, and their deadlock is found", () =>
    withLogs(() =>
      main(function* () {
        const scope = yield* Effect.scope
        const [left, right, gate] = [yield* Monitor.make(), yield* Monitor.make(), yield* Deferred.make<void>()]
        const both = (a: Monitor.Monitor, b: Monitor.Monitor) =>
          Effect.forkIn(
            Monitor.synchronized(a, Effect.andThen(Deferred.await(gate), Monitor.synchronized(b, Effect.void))),
            scope,
            { startImmediately: true }
          )
        yield* Thread.run(Effect.all([both(left, right), both(right, left)]))
        yield* Deferred.succeed(gate, undefined)
        yield* until(() => left.queueLength + right.queueLength === 2)
        const [{ threads }] = yield* Diagnostics.findDeadlocks
        expect(threads.map(({ id, priority }) => [id < 0, priority])).toEqual([
          [true, 5],
          [true, 5]
        ])

        const order: Array<number> = []
        const orphan = (priority: number) =>
          Thread.run(
            Effect.forkIn(
              Deferred.await(start).pipe(
                Effect.andThen(turns(20)),
                Effect.map(() => order.push(priority))
              ),
              scope
            ),
            { priority }
          )
        const start = yield* Deferred.make<void>()
        const orphans = [yield* orphan(1), yield* orphan(9)]
        yield* turns(3)
        yield* Deferred.succeed(start, undefined)
        yield* Fiber.joinAll(orphans)
        expect(order).toEqual([1, 9])
      })()
    ))
})

it.live(
  "a value is not lost to a stop when its thread had to wait for the run queue",
  main(function* () {
    const gate = yield* Deferred.make<void>()
    let received = 0
    const reader = Effect.map(Effect.andThen(Deferred.await(gate), burn(2)), () => received++)
    const readers = yield* Effect.replicateEffect(spawnBlocked(reader, { priority: 1 }), 10)
    const stopAll = Effect.forEach(readers, Thread.stop, { concurrency: "unbounded" })
    yield* Effect.andThen(
      Deferred.succeed(gate, undefined),
      Effect.suspend(() => (expect(received).toBeLessThan(10), stopAll))
    )
    expect(received).toBe(10)
  })
)

it.live(
  "a scheduler of the user's may wrap the run queue, and carry a runtime of its own",
  main(function* () {
    const below = yield* Scheduler.Scheduler
    const wrapper: Scheduler.Scheduler = {
      executionMode: "async",
      shouldYield: (fiber) => below.shouldYield(fiber),
      makeDispatcher: () => ({
        scheduleTask: (task) => below.makeDispatcher().scheduleTask(() => task(), 0),
        flush() {}
      })
    }
    const work = Thread.run(turns(100).pipe(Effect.andThen(Thread.sleep(1)), Effect.as("done")))
    const both = Effect.all([work, ThreadRuntime.run(work)])
    expect(yield* Effect.provideService(both, Scheduler.Scheduler, wrapper)).toEqual(["done", "done"])
  })
)

it.live("branches that never wait are still preempted", () =>
  ThreadRuntime.run(
    Effect.gen(function* () {
      let done = 0
      const seenByEventLoop = new Promise<number>((resolve) => setImmediate(() => resolve(done)))
      yield* Effect.replicateEffect(
        Effect.map(burn(1), () => done++),
        40,
        { concurrency: 2 }
      )
      expect(yield* Effect.promise(() => seenByEventLoop)).toBeLessThan(20)
    })
  )
)

describe("the event loop gets its turns", () => {
  const realSetImmediate = setImmediate
  /** Ends only if the event loop runs while the thread is busy. */
  const untilEventLoopTurns = Effect.suspend(() => {
    let hasTurned = false
    realSetImmediate(() => (hasTurned = true))
    const deadline = process.hrtime.bigint() + 20_000_000_000n
    const isWaiting = () => !hasTurned && process.hrtime.bigint() < deadline
    return Effect.map(
      Effect.whileLoop({ while: isWaiting, body: () => Effect.suspend(() => Effect.void), step() {} }),
      () => hasTurned
    )
  })

  it("in a runtime that runSync has built, for new threads and for those that it started", async () => {
    const gate = Deferred.makeUnsafe<void>()
    const runtime = ManagedRuntime.make(ThreadRuntime.layer())
    const early = runtime.runSync(Thread.spawn(Effect.andThen(Deferred.await(gate), untilEventLoopTurns)))
    expect(await runtime.runPromise(Thread.run(untilEventLoopTurns))).toBe(true)
    expect(await runtime.runPromise(Effect.andThen(Deferred.succeed(gate, undefined), Thread.join(early)))).toBe(true)
    await runtime.dispose()
  })

  it("under a frozen clock", async () => {
    const frozen = vi.spyOn(performance, "now").mockReturnValue(5)
    const program = ThreadRuntime.run(Effect.andThen(Thread.sleep(1), untilEventLoopTurns))
    expect(await Effect.runPromise(program).finally(() => frozen.mockRestore())).toBe(true)
  })

  it("under fake timers, and after they have dropped a turn", async () => {
    vi.useFakeTimers({ toFake: ["setImmediate", "clearImmediate", "performance", "Date"] })
    const abandoned = Effect.runFork(ThreadRuntime.run(Effect.never))
    vi.clearAllTimers()
    expect(await Effect.runPromise(ThreadRuntime.run(untilEventLoopTurns)).finally(() => vi.useRealTimers())).toBe(true)
    await Effect.runPromise(Fiber.interrupt(abandoned))
    expect(await Effect.runPromise(ThreadRuntime.run(Effect.succeed("runs")))).toBe("runs")
  })
})

describe("TestClock.adjust waits for threads", () => {
  type Work = Effect.Effect<unknown, unknown, ThreadRuntime.ThreadRuntime | Scope.Scope>
  const nest = (work: Work, depth: number): Work =>
    depth === 0
      ? work
      : nest(
          Supervision.run(
            { child: ThreadGroup.structured(Thread.spawn(Thread.run(work))) },
            { restart: Schedule.recurs(1) }
          ),
          depth - 1
        )

  const scenario = Effect.gen(function* () {
    let woken = 0
    const sleeper = Effect.andThen(
      turns(2),
      Effect.map(Effect.sleep(100), () => woken++)
    )
    const executor = yield* Executor.make({ threads: 1 })
    yield* Thread.spawn(nest(Effect.andThen(sleeper, nest(sleeper, 2)), 3))
    const task = yield* Executor.submit(executor, nest(sleeper, 1))
    yield* TestClock.adjust(199)
    expect(woken).toBe(2)
    yield* TestClock.adjust(1)
    expect(woken).toBe(3)
    yield* Future.get(task)
  }).pipe(Effect.scoped)

  const [clock, runtime] = [TestClock.layer(), ThreadRuntime.layer()]
  it.each<[string, Effect.Effect<void, unknown>]>([
    ["the runtime inside the clock", Effect.provide(scenario, Layer.provideMerge(runtime, clock))],
    ["the clock inside the runtime", Effect.provide(scenario, Layer.provideMerge(clock, runtime))],
    ["the two side by side", Effect.provide(scenario, Layer.mergeAll(runtime, clock))],
    ["main inside the clock", Effect.provide(ThreadRuntime.run(scenario), clock)],
    ["the clock inside main", ThreadRuntime.run(Effect.provide(scenario, clock))],
    ["a runtime inside the clock inside main", ThreadRuntime.run(Effect.provide(ThreadRuntime.run(scenario), clock))]
  ])("with %s", (_, program) => Effect.runPromise(program))

  it("of an executor that was made beside the clock", () =>
    Effect.gen(function* () {
      const executor = yield* Effect.provide(Executor.make({ threads: 1 }), yield* Layer.build(runtime))
      let hasWoken = false
      const sleeper = Effect.map(Effect.sleep(100), () => (hasWoken = true))
      const submitting = Executor.submit(executor, ThreadGroup.structured(Thread.spawn(Thread.run(sleeper))))
      yield* Effect.provide(Effect.andThen(submitting, TestClock.adjust(100)), clock)
      expect(hasWoken).toBe(true)
    }).pipe(Effect.scoped, Effect.runPromise))
})
