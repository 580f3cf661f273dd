import { assert, expect, it } from "@effect/vitest"
import { Diagnostics, Thread, ThreadGroup } from "@heddle/core"
import { SharedLock, SharedSemaphore, WorkerThread } from "@heddle/node"
import { Cause, Effect } from "effect"
import { defectOf, main, outcomeOf } from "../../core/test/kit.ts"
import { cells, eventually, makeGate, tasksUrl } from "./workers/kit.ts"
import type * as Tasks from "./workers/tasks.ts"

const tasks = WorkerThread.module<typeof Tasks>(tasksUrl, { killAfter: 5, startTimeout: 50_000 })

it.live(
  "goes through the states of a thread, and is one entry in a dump",
  main(function* () {
    const lock = yield* SharedLock.make({ name: "ledger" })
    const { entered, gate, open } = makeGate()
    const thread = yield* WorkerThread.make(tasks, "holdLock", { lock, data: gate }, { name: "clerk" })
    expect(thread.state).toBe("NEW")
    yield* SharedLock.withLock(
      lock,
      Effect.andThen(
        Thread.start(thread),
        eventually(() => thread.state === "BLOCKED")
      )
    )
    yield* entered()
    const workers = (yield* Diagnostics.dumpWith({ plainFibers: false })).threads.filter(
      ({ kind }) => kind === "worker"
    )
    expect(workers).toMatchObject([
      { id: thread.id, name: "clerk", group: "main", state: "RUNNABLE", holds: ["ledger"] }
    ])
    yield* open
    expect([yield* Thread.join(thread), thread.state]).toEqual([false, "TERMINATED"])
    assert(WorkerThread.isModule(tasks) && !WorkerThread.isModule(tasksUrl))
  })
)

it.live(
  "treats an interrupt as a request, even one that comes before the worker is up",
  main(function* () {
    const polite = yield* tasks.pipe(WorkerThread.spawn("untilAsked", cells()))
    yield* Thread.interrupt(polite)
    expect(yield* Thread.join(polite)).toBe("wound down")
    const waiting = yield* WorkerThread.spawn(tasks, "acquire", yield* SharedSemaphore.make(0))
    yield* eventually(() => waiting.state === "WAITING")
    yield* Thread.interrupt(waiting)
    expect(yield* outcomeOf(Thread.join(waiting))).toBe("CancelledError")
  })
)

it.live(
  "is killed by a stop that it ignores, and by the end of its group or runtime",
  main(function* () {
    const { entered, gate } = makeGate()
    const stopped = yield* WorkerThread.spawn(tasks, "spinForever", gate)
    yield* entered()
    yield* Thread.stop(stopped)
    const member = yield* Effect.scoped(
      Effect.flatMap(ThreadGroup.make(), (group) =>
        Effect.tap(WorkerThread.spawn(tasks, "deaf", gate, { group }), () => entered(2))
      )
    )
    expect([stopped.state, member.state]).toEqual(["TERMINATED", "TERMINATED"])
    yield* WorkerThread.spawn(tasks, "deaf", gate, { daemon: true })
  })
)

it.live(
  "sends a failure to its joiner, or else to its handler",
  main(function* () {
    expect((yield* defectOf(WorkerThread.spawn(tasks, undefined as never, 1 as never))).message).toMatch(
      /task must be an export's name/
    )
    const joined = yield* WorkerThread.spawn(tasks, "exit", 2)
    expect(yield* Effect.flip(Thread.join(joined))).toMatchObject({ _tag: "WorkerError", reason: "exit" })
    const seen: Array<unknown> = []
    const onUncaught: Thread.UncaughtHandler = (_, cause) => Effect.sync(() => void seen.push(Cause.squash(cause)))
    yield* Thread.await(yield* WorkerThread.spawn(tasks, "throwSubclass", undefined, { onUncaught }))
    yield* Thread.await(
      yield* WorkerThread.spawn(WorkerThread.module<typeof Tasks>("absent.ts"), "echo", 1, { onUncaught })
    )
    expect(seen).toMatchObject([{ reason: "threw", cause: { status: 503 } }, { reason: "start" }])
  })
)

it.live(
  "sets up, transfers and tears down before its join returns",
  main(function* () {
    const state = cells()
    const module = WorkerThread.module<typeof Tasks>(tasksUrl, { setup: "setUp", teardown: "tearDown", data: state })
    const buffer = new ArrayBuffer(2)
    const filled = yield* Thread.join(yield* WorkerThread.spawn(module, "fill", buffer, { transfer: [buffer] }))
    expect([buffer.byteLength, filled.byteLength, state[0], state[1]]).toEqual([0, 2, 1, 1])
  })
)

it.live(
  "was spawned at its user's line",
  main(function* () {
    yield* Diagnostics.configure({ spawnSites: true })
    const thread = yield* WorkerThread.spawn(tasks, "double", 1)
    expect(yield* Thread.stackTrace(thread)).toContainEqual(
      expect.stringMatching(/^spawned at .*WorkerThread\.test\.ts/)
    )
    yield* Thread.join(thread)
  })
)
