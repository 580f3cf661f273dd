/** A pool hides no failure, stalls beside no idle worker, and leaves nothing behind. */
import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, FlightRecorder, Thread } from "@heddle/core"
import { SharedLock, SharedSemaphore, WorkerPool, WorkerThread } from "@heddle/node"
import { Cause, Effect, Exit, Fiber, Logger, Metric, Scope, Stream } from "effect"
import { SHARE_ENV } from "node:worker_threads"
import { vi } from "vitest"
import { defectOf, main, outcomeOf, spawnBlocked, withLogs } from "../../core/test/kit.ts"
import { cells, eventually, makeFileGate, makeGate, makePool, portableTasksUrl, tasksUrl } from "./workers/kit.ts"
import type * as NestedTasks from "./workers/nestedTasks.ts"
import type * as PortableTasks from "./workers/portableTasks.ts"
import * as Tasks from "./workers/tasks.ts"

const { run } = WorkerPool
const range = (length: number) => Array.from({ length }, (_, index) => index)
const start = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.forkChild(effect, { startImmediately: true })
const seriesOf = (pool: string) =>
  Effect.map(Metric.snapshot, (all) => all.filter(({ attributes }) => attributes?.pool === pool))

type Logs = Parameters<Parameters<typeof withLogs>[0]>[0]
const logged = (body: (logs: Logs) => Generator<Effect.Effect<any, any, any>, void, any>) =>
  main(function* () {
    yield* withLogs((logs) => Effect.gen(() => body(logs)) as Effect.Effect<void, unknown, Scope.Scope>)
  })
const textsOf = (logs: Logs) => logs.splice(0).map(({ text }) => text)

describe("every failure is reported once", () => {
  it.live(
    "logs and counts each lost worker, with its cause",
    logged(function* (logs) {
      const pool = yield* makePool({ name: "lossy" })
      const busy = [run(pool, "crashSoon", undefined), ...range(20).map((n) => Effect.ignore(run(pool, "later", n)))]
      yield* Effect.all(busy, { concurrency: "unbounded" })
      expect(Cause.squash(logs[0].cause)).toMatchObject({ name: "RangeError", extra: 1 })
      expect(textsOf(logs)).toEqual(['Worker "lossy-worker-0" died of the uncaught "RangeError: stray"'])
      const { entered, gate } = makeGate()
      const call = yield* start(run(pool, "throwOnAbort", gate))
      yield* Effect.andThen(entered(), Fiber.interrupt(call))
      yield* eventually(() => logs.length > 0)
      expect(textsOf(logs)).toEqual([expect.stringContaining("listener broke")])
      const lost = (yield* seriesOf("lossy")).find(({ id }) => id === "heddle_pool_lost_workers")
      expect([lost?.state, pool.stats.lostWorkers]).toMatchObject([{ count: 2 }, 2])
    })
  )

  it.live(
    "says whether a killed task had looked at its flag",
    logged(function* (logs) {
      const { entered, gate } = makeGate()
      const thread = yield* WorkerThread.spawn(
        WorkerThread.module<typeof Tasks>(tasksUrl, { killAfter: 1 }),
        "lingers",
        gate
      )
      yield* Effect.andThen(entered(), Thread.interrupt(thread))
      yield* Effect.andThen(entered(2), Thread.stop(thread))
      expect(textsOf(logs)).toEqual([
        expect.stringMatching(/"lingers" did not stop .* saw its interrupt flag .* killAfter/)
      ])
      const call = yield* start(run(yield* makePool({ killAfter: 1 }), "deaf", gate))
      yield* Effect.andThen(entered(3), Fiber.interrupt(call))
      expect(textsOf(logs)).toEqual([
        expect.stringMatching(/never looked at its interrupt flag.*task.checkInterrupted/)
      ])
    })
  )

  it.live(
    "logs the errors that a broadcast, a map or a stream does not give to its caller",
    logged(function* (logs) {
      const pool = yield* makePool({ size: 2 })
      const reports = (error: Error) => [error.message, ...textsOf(logs)].map((text) => /Error: (.*)"$/.exec(text)![1])
      const threads = yield* WorkerPool.broadcast(pool, "whoAmI", undefined)
      const different = yield* Effect.flip(WorkerPool.broadcast(pool, "throwPerWorker", undefined))
      expect(reports(different)).toEqual(threads.map((thread) => `broke on ${thread}`))
      const same = yield* Effect.flip(WorkerPool.broadcast(pool, "throwValue", new Error("same")))
      expect(reports(same)).toEqual(["same"])
      const gate = cells()
      const inputs = ["a", "b"].map((text) => ({ count: 2, gate, text }))
      const mapped = yield* Effect.flip(Stream.runDrain(WorkerPool.map(pool, "throwTogether", inputs)))
      expect(reports(mapped).toSorted()).toEqual(["a", "b"])
      const untilFailed = eventually(() => pool.running === 0)
      yield* Stream.runDrain(
        Stream.take(
          Stream.tap(WorkerPool.stream(pool, "breakAfter", 1), () => untilFailed),
          1
        )
      )
      expect(textsOf(logs)).toEqual(['Task "breakAfter" failed after its reader had left: "Error: dry"'])
    })
  )
})

describe("dispatch", () => {
  it.live.each(["thread", "process"] as const)(
    "takes calls away from a %s that is held up between tasks",
    (isolation) =>
      Effect.gen(function* () {
        const options = { isolation, size: 2, killAfter: 50_000, startTimeout: 50_000 }
        const pool = yield* WorkerPool.make<typeof PortableTasks>(portableTasksUrl, options)
        const { entered, gate, open } = yield* makeFileGate
        const heldUp = yield* run(pool, "answerThenBlock", gate)
        yield* entered
        for (const _ of range(5)) expect(yield* run(pool, "where", undefined)).not.toEqual(heldUp)
        yield* open
        expect(yield* WorkerPool.broadcast(pool, "where", undefined)).toContainEqual(heldUp)
        expect(pool.stats).toMatchObject({ completed: 8, lostWorkers: 0 })
      })
  )

  it.live(
    "serves a broken worker's keys in order, shows a pool with no worker in health, and recovers",
    logged(function* () {
      const state = cells()
      const pool = yield* makePool({
        name: "db",
        size: 2,
        setup: "setUp",
        data: state,
        maxRestarts: 0,
        restartDelay: 1
      })
      const home = yield* run(pool, "whoAmI", undefined, { key: "k" })
      state[2] = 1
      const crash = yield* start(Effect.flip(run(pool, "exit", 1, { key: "k" })))
      const calls = [1, 9, 5].map((priority) => run(pool, "turn", "", { key: "k", priority }))
      const turns = yield* Effect.all(calls, { concurrency: "unbounded" })
      yield* Fiber.join(crash)
      expect(turns.map(({ turn }) => turn)).toEqual([0, 1, 2])
      expect([turns[0].threadId === home, (yield* Diagnostics.health).ok]).toEqual([false, true])
      yield* Effect.flip(run(pool, "exit", 1))
      expect(yield* outcomeOf(run(pool, "double", 1))).toBe("WorkerError")
      expect((yield* Diagnostics.health).problems).toEqual([
        { kind: "pool", message: expect.stringMatching(/"db" has no worker: .*no database/) }
      ])
      state[2] = 0
      yield* Effect.eventually(Effect.delay(run(pool, "double", 1), 5))
      expect((yield* Diagnostics.health).ok).toBe(true)
    })
  )
})

describe("resize", () => {
  it.live(
    "grows at once, and shrinks without cutting a task short",
    main(function* () {
      const state = cells()
      const pool = yield* makePool({ setup: "setUp", teardown: "tearDown", data: state })
      yield* WorkerPool.broadcast(pool, "note", "replayed", { replay: true })
      const { entered, gate, open } = makeGate()
      const held = yield* Effect.forEach(range(3), () => start(run(pool, "hold", gate)))
      yield* pool.pipe(WorkerPool.resize(3))
      yield* entered(3)
      const notes = yield* spawnBlocked(WorkerPool.broadcast(pool, "readNotes", undefined))
      yield* eventually(() => pool.queued === 3)
      yield* WorkerPool.resize(pool, 1)
      expect([pool.workers, pool.running]).toEqual([3, 3])
      yield* open
      expect(new Set(yield* Fiber.joinAll(held)).size).toBe(3)
      expect(yield* Thread.join(notes)).toEqual(range(3).map(() => ["set up", "replayed"]))
      yield* eventually(() => pool.workers === 1)
      expect([state[0], state[1], pool.stats.lostWorkers]).toEqual([3, 2, 0])
      expect((yield* defectOf(WorkerPool.resize(pool, 0))).message).toMatch(/resize: size must be .* 1 to 1024/)
    })
  )

  it.live(
    "keeps the order of each key through any sequence of sizes",
    main(function* () {
      const events: Array<Array<string>> = range(5).map(() => [])
      const step = async ([key, n]: [number, number]) => {
        events[key].push(`began ${n}`)
        await new Promise(setImmediate)
        events[key].push(`ended ${n}`)
      }
      const pool = yield* WorkerPool.inline({ step }, { size: 2, concurrency: 2 })
      const calls = yield* Effect.forEach(range(200), (n) => start(run(pool, "step", [n % 5, n], { key: n % 5 })))
      for (const [index, size] of [5, 1, 3, 1, 4, 2].entries()) {
        yield* Fiber.join(calls[index * 30])
        yield* WorkerPool.resize(pool, size)
      }
      yield* Fiber.joinAll(calls)
      expect(events).toEqual(
        range(5).map((key) => range(40).flatMap((n) => [`began ${n * 5 + key}`, `ended ${n * 5 + key}`]))
      )
    })
  )
})

describe("floods", () => {
  it.live(
    "handles a bounded number of log lines in each turn, and cancels the task without losing its worker",
    main(function* () {
      const pool = yield* makePool()
      const state = cells()
      let [lines, inTurn, mostInTurn, mostBehind] = [0, 0, 0, 0]
      const logger = Logger.make(() => {
        if (inTurn === 0) setImmediate(() => (inTurn = 0))
        mostInTurn = Math.max(mostInTurn, ++inTurn)
        mostBehind = Math.max(mostBehind, Atomics.load(state, 0) - ++lines)
      })
      const call = yield* start(Effect.provide(run(pool, "flood", { state, to: "log" }), Logger.layer([logger])))
      yield* Effect.andThen(
        eventually(() => lines > 3000),
        Fiber.interrupt(call)
      )
      expect(Math.max(mostInTurn, mostBehind)).toBeLessThanOrEqual(256)
      expect([lines, pool.stats.lostWorkers]).toEqual([state[0], 0])
    })
  )

  it.live(
    "holds a writer back until stdout has drained",
    main(function* () {
      const pool = yield* makePool()
      const state = cells()
      let [chunks, isFull] = [0, true]
      yield* Effect.addFinalizer(() => Effect.sync(() => vi.restoreAllMocks()))
      vi.spyOn(process.stdout, "write").mockImplementation(() => ++chunks < 0)
      vi.spyOn(process.stdout, "writableNeedDrain", "get").mockImplementation(() => isFull)
      const call = yield* start(run(pool, "flood", { state, to: "stdout" }))
      // One window is four checkpoints of 16 such chunks. The task is inside its last write.
      yield* eventually(() => chunks >= 64 && process.stdout.listenerCount("drain") > 0)
      for (const _ of range(20)) yield* Effect.promise(() => new Promise(setImmediate))
      expect([chunks, state[0]]).toEqual([64, 63])
      isFull = false
      process.stdout.emit("drain")
      yield* Effect.andThen(
        eventually(() => chunks > 200),
        Fiber.interrupt(call)
      )
    })
  )
})

describe("leftovers", () => {
  it.live(
    "removes a pool's gauges when the last pool of its name closes",
    main(function* () {
      const scopes = [yield* Scope.make(), yield* Scope.make()]
      for (const scope of scopes)
        yield* run(yield* Scope.provide(WorkerPool.inline(Tasks, { name: "twin" }), scope), "double", 1)
      const ids = Effect.map(seriesOf("twin"), (series) =>
        series.flatMap(({ id, type }) => (type === "Gauge" ? id : []))
      )
      yield* Scope.close(scopes[0], Exit.void)
      expect(yield* ids).toEqual(["heddle_pool_workers", "heddle_pool_queued", "heddle_pool_running"])
      yield* Scope.close(scopes[1], Exit.void)
      expect(yield* ids).toEqual([])
    })
  )

  it.live(
    "frees what the worker of a pool in a pool in a pool held",
    logged(function* () {
      const url = new URL("./workers/nestedTasks.ts", import.meta.url)
      const pool = yield* WorkerPool.make<typeof NestedTasks>(url, { size: 1, killAfter: 1, startTimeout: 50_000 })
      const [lock, semaphore] = [yield* SharedLock.make(), yield* SharedSemaphore.make(1)]
      const call = yield* start(run(pool, "holdNested", { lock, semaphore, depth: 2 }))
      yield* Effect.andThen(
        eventually(() => lock.isLocked),
        Fiber.interrupt(call)
      )
      const read = Effect.sync(() => [lock.damaged, semaphore.available])
      expect(yield* SharedLock.withLock(lock, read)).toEqual([true, 1])
    })
  )
})

it.live(
  "shares the environment, and warns once of a flag that overrides resourceLimits",
  logged(function* (logs) {
    yield* Effect.addFinalizer(() => Effect.sync(() => vi.unstubAllEnvs()))
    vi.stubEnv("HEDDLE_TEST_SHARED", "before")
    vi.stubEnv("NODE_OPTIONS", "--max_old_space_size=4096")
    const pool = yield* makePool({ size: 2, env: SHARE_ENV, resourceLimits: { maxOldGenerationSizeMb: 200 } })
    yield* run(pool, "setEnv", "after")
    expect(process.env.HEDDLE_TEST_SHARED).toBe("after")
    expect(textsOf(logs)).toEqual([
      expect.stringMatching(/maxOldGenerationSizeMb has no effect.*--max_old_space_size=4096/)
    ])
  })
)

it.live(
  "shows each task in the flight recorder, on its worker's track",
  main(function* () {
    const record = Effect.gen(function* () {
      yield* run(yield* makePool({ name: "recorded" }), "later", 1)
      return (yield* FlightRecorder.trace).traceEvents as Array<{
        name: string
        tid: number
        dur: number
        args?: { name?: string }
      }>
    })
    const events = yield* Effect.provide(record, FlightRecorder.layer())
    const track = events.find(({ args }) => args?.name?.includes("recorded-worker-0"))!
    const task = events.find(({ name }) => name.includes("later"))!
    expect([task.tid, task.dur > 0]).toEqual([track.tid, true])
  })
)
