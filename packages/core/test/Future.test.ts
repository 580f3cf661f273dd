import { expect, it } from "@effect/vitest"
import { Executor, Future, Thread, ThreadGroup } from "@heddle/core"
import { Cause, Deferred, Effect, Option } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until, withLogs } from "./kit.ts"

const { submit } = Executor

const oneThread = Executor.make({ name: "pool", threads: 1 })

const blocked = (executor: Executor.Executor) => until(() => executor.group.threads[0].state !== "RUNNABLE")

it.effect(
  "a timed or interrupted get leaves the task alone, and a done one does not look at the flag",
  main(function* () {
    const executor = yield* oneThread
    const future = yield* submit(executor, Effect.as(Thread.sleep(10), "done"))
    const timed = yield* spawnBlocked(future.pipe(Future.getTimeout(5)))
    const hearing = yield* spawnBlocked(outcomeOf(Future.get(future)))
    yield* Effect.andThen(Thread.interrupt(hearing), TestClock.adjust(5))
    expect([yield* Thread.join(timed), yield* Thread.join(hearing)]).toEqual([Option.none(), "InterruptedError"])
    expect([future.state, future.isDone]).toEqual(["running", false])
    yield* Effect.andThen(
      TestClock.adjust(5),
      until(() => future.isDone)
    )
    yield* Thread.interrupt(yield* Thread.current)
    expect([yield* Future.getTimeout(future, 0), yield* Thread.interrupted]).toEqual([Option.some("done"), true])
    expect([yield* Future.cancel(future), future.state]).toEqual([false, "succeeded"])
  })
)

it.effect("a failure that no waiting get returns is logged once with its task, and a later get still has it", () =>
  withLogs((logs) =>
    main(function* () {
      const executor = yield* oneThread
      expect(yield* Effect.flip(Future.get(yield* submit(executor, Effect.fail("handled"))))).toBe("handled")
      const future = yield* submit(executor, Effect.die("boom"), { name: "import" })
      yield* until(() => future.isDone)
      expect([future.state, yield* defectOf(Future.get(future))]).toEqual(["failed", "boom"])
      expect(logs.map(({ annotations, cause, text }) => [text, annotations.task, Cause.squash(cause)])).toEqual([
        ['Uncaught failure in thread "pool-1"', "import", "boom"]
      ])
    })()
  )
)

it.effect(
  "an uncaught failure fails an enclosing structured block",
  main(function* () {
    const block = Effect.flatMap(oneThread, (executor) =>
      Effect.andThen(submit(executor, Effect.fail("boom")), Effect.never)
    )
    expect(yield* Effect.flip(ThreadGroup.structured(Effect.scoped(block)))).toMatchObject({ cause: "boom" })
  })
)

it.effect(
  "a task that is cancelled before it begins never runs, and only the first cancel counts",
  main(function* () {
    const executor = yield* oneThread
    let runs = 0
    const futures = yield* Effect.replicateEffect(
      submit(
        executor,
        Effect.sync(() => runs++)
      ),
      2
    )
    expect(yield* Effect.forEach([...futures, ...futures], Future.cancel())).toEqual([true, true, false, false])
    expect((yield* Effect.flip(Future.get(futures[1]))).message).toBe('Task "task-2" was cancelled')
    expect([
      executor.queued,
      yield* Executor.invoke(
        executor,
        Effect.sync(() => runs)
      )
    ]).toEqual([0, 0])
    expect((yield* defectOf(Future.cancel(futures[0], { ifRunning: true as never }))).message).toContain(
      "ifRunning must"
    )
  })
)

it.effect.each([
  ["stop", ["finalized"]],
  ["interrupt", ["InterruptedError", "finalized"]],
  ["finish", ["ok", "finalized"]]
] as const)("cancelling a running task with %s spares the thread and the next task", ([ifRunning, expected]) =>
  main(function* () {
    const executor = yield* oneThread
    const seen: Array<string> = []
    const task = Effect.gen(function* () {
      yield* Effect.addFinalizer(() => Effect.map(turns(5), () => seen.push("finalized")))
      seen.push(yield* outcomeOf(Thread.sleep(10)))
      yield* Thread.interrupt(yield* Thread.current)
    })
    const future = yield* submit(executor, task)
    const next = yield* submit(executor, Effect.all([Thread.current, Thread.interrupted]))
    yield* blocked(executor)
    const [thread] = executor.group.threads
    expect([yield* Future.cancel(future, { ifRunning }), future.isCancelled]).toEqual([true, true])
    if (ifRunning === "stop") expect(seen).toEqual(expected)
    yield* TestClock.adjust(10)
    expect([yield* Future.get(next), seen]).toEqual([[thread, false], expected])
    expect(yield* outcomeOf(Future.get(future))).toBe("CancelledError")
  })()
)

it.effect(
  "a task can cancel itself, and its thread is runnable while it is",
  main(function* () {
    const executor = yield* oneThread
    expect(
      yield* Executor.invoke(
        executor,
        Effect.map(Effect.tap(Thread.current, turns(1)), ({ state }) => state)
      )
    ).toBe("RUNNABLE")
    const own = yield* Deferred.make<Future.AnyFuture>()
    const future = yield* submit(
      executor,
      Effect.andThen(Effect.flatMap(Deferred.await(own), Future.cancel()), Effect.never)
    )
    yield* Deferred.succeed(own, future)
    expect([yield* Executor.invoke(executor, Effect.succeed("next")), future.state]).toEqual(["next", "cancelled"])
  })
)

it.effect("a failure that meets a leaving get is returned or reported, once", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const seen: Array<unknown> = []
      const onUncaught: Thread.UncaughtHandler = (_, cause) => Effect.sync(() => void seen.push(Cause.squash(cause)))
      const executor = yield* Executor.make({ threads: 1, onUncaught })
      const gate = yield* Deferred.make<void>()
      const future = yield* submit(executor, Effect.andThen(Deferred.await(gate), Effect.fail("boom")))
      const getter = yield* spawnBlocked(Future.getTimeout(future, timeout), { onUncaught })
      yield* race(getter, Deferred.succeed(gate, undefined))
      yield* Effect.andThen(
        Thread.await(getter),
        until(() => future.isDone)
      )
      expect(seen).toEqual(["boom"])
    })
  )
)

it.effect("a cancel that is left early still ends the task, and its finalizer's failure is reported", () =>
  everyRace(
    ({ race }) =>
      Effect.gen(function* () {
        let reports = 0
        const executor = yield* Executor.make({ threads: 1, onUncaught: () => Effect.sync(() => void reports++) })
        const gate = yield* Deferred.make<void>()
        const future = yield* submit(
          executor,
          Effect.ensuring(Effect.never, Effect.andThen(Deferred.await(gate), Effect.die("boom")))
        )
        yield* blocked(executor)
        const canceller = yield* spawnBlocked(Future.cancel(future))
        yield* race(canceller, Deferred.succeed(gate, undefined))
        yield* Effect.andThen(Thread.await(canceller), Executor.invoke(executor, Effect.void))
        expect([future.state, reports]).toEqual(["cancelled", 1])
      }),
    ["interrupt", "stop"]
  )
)
