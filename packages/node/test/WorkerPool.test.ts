import { assert, describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Diagnostics, Thread } from "@heddle/core"
import { type TaskError, type WorkerError, WorkerPool } from "@heddle/node"
import { Context, Effect, Exit, Fiber, Metric, Option, Scope, Stream, Tracer } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, until, withLogs } from "../../core/test/kit.ts"
import { makeLocal } from "../src/internal/pool/dispatch/localPool.ts"
import { poolSettings } from "../src/internal/pool/model/settings.ts"
import type * as EffectTasks from "./workers/effectTasks.ts"
import { cells, eventually, makeGate, makePool, occupy, type Pool, tasksUrl } from "./workers/kit.ts"

const { run } = WorkerPool
const range = (length: number) => Array.from({ length }, (_, index) => index)
const errorOf = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.map(Effect.flip(effect), (error) => error as TaskError | WorkerError)
const source = (text: string) => new URL(`data:text/javascript,${encodeURIComponent(text)}`)

/** Runs `small` often enough for the pool to send it ahead. */
const warmUp = (pool: Pool) => Effect.forEach(range(300), (id) => run(pool, "small", { id }))

/** Starts the calls in one step, so that they are sent together. */
const together = <A, E>(calls: Array<Effect.Effect<A, E>>) =>
  Effect.forEach(calls, (call) => Effect.forkScoped(call, { startImmediately: true }))

describe("run", () => {
  it.live(
    "gives typed results, on other threads",
    main(function* () {
      const pool = yield* makePool({ size: 2, name: "maths" })
      const doubled = yield* run(pool, "double", 21)
      expectTypeOf(doubled).toEqualTypeOf<number>()
      expect([doubled, yield* pool.pipe(run("later", 3))]).toEqual([42, 3])
      const rich = { map: new Map([[1n, new Date(5)]]), text: "x".repeat(5000) }
      expect(yield* run(pool, "echo", rich)).toEqual(rich)
      const all = yield* Effect.forEach(range(5000), (n) => run(pool, "double", n), { concurrency: 256 })
      expect(all).toEqual(range(5000).map((n) => n * 2))
      expect(pool.toJSON()).toEqual({
        _id: "WorkerPool",
        name: "maths",
        workers: 2,
        queued: 0,
        running: 0,
        isClosed: false
      })
      expect(pool.stats).toMatchObject({ completed: 5003, failed: 0, cancelled: 0, lostWorkers: 0 })
      assert(WorkerPool.isWorkerPool(pool) && !WorkerPool.isWorkerPool({}))
    })
  )

  it.live(
    "says which of input and result cannot be cloned, and harms no neighbour",
    main(function* () {
      const pool = yield* makePool()
      const calls = range(600).map((n): Effect.Effect<unknown, unknown> =>
        n % 3 === 0
          ? run(pool, "echo", { f: () => {} })
          : n % 3 === 1
            ? run(pool, "returnFunction", undefined)
            : run(pool, "echo", n)
      )
      const results = yield* Effect.forEach(calls, (call) => Effect.catch(call, Effect.succeed), {
        concurrency: "unbounded"
      })
      results.forEach((result, n) => {
        if (n % 3 === 2) return expect(result).toBe(n)
        const message = expect.stringContaining(n % 3 === 0 ? "an input that cannot" : "a result that cannot")
        expect(result).toMatchObject({ _tag: "TaskError", reason: "clone", message })
      })
      expect(pool.stats.lostWorkers).toBe(0)
    })
  )

  it.live(
    "brings a thrown error across whole",
    main(function* () {
      const pool = yield* makePool()
      const error = yield* errorOf(run(pool, "throwSubclass", undefined))
      expect(error).toMatchObject({ reason: "threw", message: 'Task "throwSubclass" threw "HttpError: unavailable"' })
      const cause = error.cause as Error & { cause: AggregateError }
      expect(cause).toMatchObject({
        name: "HttpError",
        message: "unavailable",
        status: 503,
        detail: { at: new Date(0) }
      })
      expect(cause.stack!.split("\n").slice(1)).toEqual([expect.stringMatching(/throwSubclass.*tasks\.ts/)])
      expect(error.stack).not.toContain("\n")
      expect(cause.cause.errors[0]).toMatchObject({ name: "TypeError", message: "deep", code: "X" })
      expect((yield* errorOf(run(pool, "throwUnreadable", undefined))).reason).toBe("threw")
      for (const value of [undefined, null, "text", { code: 1 }]) {
        expect((yield* errorOf(run(pool, "throwValue", value))).cause).toEqual(value)
      }
    })
  )

  it.live(
    "runs only the module's own exports, and refuses bad options",
    main(function* () {
      const pool = yield* makePool()
      for (const name of ["absent", "toString", "constructor"]) {
        expect((yield* errorOf(run(pool, name as "echo", 1))).reason).toBe("missing")
      }
      expect((yield* defectOf(run(pool, "echo", 1, { priority: 11 }))).message).toMatch(/priority must be .* 1 to 10/)
      expect((yield* defectOf(run(pool, "echo", 1, { timeout: -1 }))).message).toMatch(/timeout must be/)
      expect((yield* defectOf(makePool({ setup: (() => {}) as never }))).message).toMatch(
        /setup must be an export's name/
      )
      expect((yield* defectOf(makePool({ size: 0 }))).message).toMatch(/size must be/)
      expect((yield* defectOf(makePool({ size: 1, minSize: 2 }))).message).toMatch(/minSize must be/)
    })
  )

  it.live(
    "transfers in both directions, and only to an idle worker",
    main(function* () {
      const pool = yield* makePool()
      const free = yield* occupy(pool)
      const buffer = new ArrayBuffer(8)
      const caller = yield* spawnBlocked(run(pool, "fill", buffer, { transfer: [buffer] }))
      expect(buffer.byteLength).toBe(8)
      yield* free
      expect([...new Uint8Array(yield* Thread.join(caller))]).toEqual(range(8).fill(7))
      expect([buffer.byteLength, yield* run(pool, "keptBytes", undefined)]).toEqual([0, 0])
    })
  )

  it.live("is easy to provide as a layer", () => {
    class Workers extends Context.Service<Workers, Pool>()("Workers") {}
    return Workers.use((pool) => run(pool, "double", 2)).pipe(
      Effect.map((result) => expect(result).toBe(4)),
      Effect.provide(WorkerPool.layer(Workers, tasksUrl, { size: 1 }))
    )
  })
})

describe("cancelling", () => {
  it.live(
    "keeps the worker, and the kill timer does not hit the next task",
    main(function* () {
      const pool = yield* makePool({ killAfter: 1000 })
      const before = yield* run(pool, "whoAmI", undefined)
      for (const cancel of [Thread.stop, Thread.interrupt]) {
        for (const task of ["hold", "holdAsync"] as const) {
          const { entered, gate } = makeGate()
          const caller = yield* Thread.spawn(run(pool, task, gate))
          yield* entered()
          yield* cancel(caller)
          expect(yield* outcomeOf(Thread.join(caller))).toBe("CancelledError")
          expect(pool.running).toBe(0)
        }
      }
      const free = yield* occupy(pool)
      // Timers fire in order, so any of `killAfter` that was left would fire before this one.
      yield* Effect.sleep(1001)
      expect(yield* free).toBe(before)
      expect(pool.stats).toMatchObject({ cancelled: 4, lostWorkers: 0 })
    })
  )

  it.live(
    "replaces the worker of a task that does not listen, and runs those behind it",
    main(function* () {
      const pool = yield* makePool({ killAfter: 5 })
      const before = yield* run(pool, "whoAmI", undefined)
      const { entered, gate } = makeGate()
      const caller = yield* Thread.spawn(run(pool, "spinForever", gate))
      yield* entered()
      const next = yield* spawnBlocked(run(pool, "whoAmI", undefined))
      yield* Thread.stop(caller)
      expect(yield* Thread.join(next)).not.toBe(before)
      expect(pool.stats).toMatchObject({ cancelled: 1, failed: 0, lostWorkers: 1 })
    })
  )

  it.live(
    "ends only one of many small tasks that were sent together",
    main(function* () {
      const pool = yield* makePool()
      yield* warmUp(pool)
      const runs = cells(40)
      const { gate, open } = makeGate()
      const fibers = yield* together(
        range(40).map((id) => run(pool, "small", id === 0 ? { id, runs, gate } : { id, runs }))
      )
      yield* Fiber.interrupt(fibers[5])
      yield* open
      expect(yield* Fiber.joinAll(fibers.toSpliced(5, 1))).toEqual(range(40).toSpliced(5, 1))
      expect([...runs]).toEqual(range(40).map((id) => (id === 5 ? 0 : 1)))
    })
  )

  it.effect(
    "counts only running time towards a timeout",
    main(function* () {
      const pool = yield* makePool()
      const free = yield* occupy(pool)
      const quick = yield* spawnBlocked(run(pool, "double", 1, { timeout: 10 }))
      yield* TestClock.adjust(1000)
      yield* free
      expect(yield* Thread.join(quick)).toBe(2)
      const slow = yield* Thread.spawn(errorOf(run(pool, "hold", cells(), { timeout: 10 })))
      yield* eventually(() => pool.running === 1)
      yield* TestClock.adjust(10)
      expect((yield* Thread.join(slow)).reason).toBe("timeout")
      expect(pool.stats.lostWorkers).toBe(0)
    })
  )

  it.effect("settles each task once when room, a result and a disturbance meet", () =>
    Effect.gen(function* () {
      const pool = yield* makePool({ queueCapacity: 1 })
      yield* everyRace(
        ({ race }) =>
          Effect.gen(function* () {
            const runs = cells()
            const { gate, open } = makeGate()
            const first = yield* spawnBlocked(run(pool, "small", { id: 0, runs, gate }))
            const second = yield* spawnBlocked(run(pool, "small", { id: 1, runs }))
            const third = yield* spawnBlocked(run(pool, "small", { id: 2, runs }))
            yield* race(third, Effect.andThen(open, Thread.stop(second)))
            const exit = yield* Thread.await(third)
            yield* Thread.join(first)
            assert(Exit.isSuccess(exit) ? runs[2] === 1 : runs[2] <= 1)
            expect([pool.queued, pool.running, runs[0]]).toEqual([0, 0, 1])
          }),
        ["interrupt", "stop"]
      )
      expect(pool.stats).toMatchObject({ failed: 0, lostWorkers: 0 })
    })
  )
})

describe("order", () => {
  it.live(
    "goes by priority, and follows a change of the caller's",
    main(function* () {
      const pool = yield* makePool()
      const free = yield* occupy(pool)
      const a = yield* spawnBlocked(run(pool, "turn", "a"), { priority: 3 })
      const b = yield* spawnBlocked(run(pool, "turn", "b"), { priority: 3 })
      const c = yield* spawnBlocked(run(pool, "turn", "c"), { priority: 3 })
      const d = yield* spawnBlocked(run(pool, "turn", "d", { priority: 7 }), { priority: 1 })
      yield* Thread.setPriority(c, 9)
      yield* free
      const turns = yield* Thread.joinAll([a, b, c, d])
      expect(turns.toSorted((x, y) => x.turn - y.turn).map(({ label }) => label)).toEqual(["c", "d", "a", "b"])
    })
  )

  it.live(
    "runs the tasks of one key on one worker, in order, whatever their priorities",
    main(function* () {
      const pool = yield* makePool({ size: 2, queueCapacity: 5 })
      const calls = range(200).map((n) =>
        run(pool, "turn", `k${n % 4}`, { key: `k${n % 4}`, priority: 1 + ((n * 7) % 10) })
      )
      const turns = yield* Fiber.joinAll(yield* together(calls))
      for (const ofKey of Map.groupBy(turns, ({ label }) => label).values()) {
        expect(new Set(ofKey.map(({ threadId }) => threadId)).size).toBe(1)
        expect(ofKey).toEqual(ofKey.toSorted((x, y) => x.turn - y.turn))
      }
      expect(new Set(turns.map(({ threadId }) => threadId)).size).toBe(2)
    })
  )

  it.live(
    "passes a key on when its task is cancelled or loses its worker",
    main(function* () {
      const pool = yield* makePool({ concurrency: 4 })
      const { entered, gate } = makeGate()
      const key = { key: 1 }
      const [first, dropped, dying, last] = yield* together<unknown, unknown>([
        run(pool, "holdAsync", gate, key),
        run(pool, "note", "dropped", key),
        run(pool, "exit", 1, key),
        run(pool, "double", 4, key)
      ])
      yield* entered()
      expect([pool.running, pool.queued]).toEqual([1, 3])
      yield* Fiber.interrupt(dropped)
      yield* Fiber.interrupt(first)
      expect([yield* outcomeOf(Fiber.join(dying)), yield* Fiber.join(last)]).toEqual(["WorkerError", 8])
    })
  )

  it.live(
    "makes a producer wait at the bound, where tryRun rejects",
    main(function* () {
      const pool = yield* makePool({ queueCapacity: 3 })
      const free = yield* occupy(pool)
      let most = 0
      const watched = (n: number) =>
        Effect.tap(run(pool, "double", n), () => Effect.sync(() => (most = Math.max(most, pool.queued))))
      const fibers = yield* together(range(500).map(watched))
      expect(pool.queued).toBe(3)
      expect((yield* Effect.flip(WorkerPool.tryRun(pool, "double", 1))).message).toMatch(
        /is full: its queueCapacity is 3/
      )
      yield* free
      expect(yield* Fiber.joinAll(fibers)).toEqual(range(500).map((n) => n * 2))
      expect(most).toBeLessThanOrEqual(3)
      expect(yield* WorkerPool.tryRun(pool, "double", 1)).toBe(2)
    })
  )

  it.live(
    "lets neither a long task nor a death hold up small ones sent with it",
    main(function* () {
      const pool = yield* makePool({ size: 2 })
      yield* warmUp(pool)
      const runs = cells(60)
      const { gate, open } = makeGate()
      const odd: Record<number, object> = { 6: { gate }, 31: { exits: true } }
      const fibers = yield* together(range(60).map((id) => run(pool, "small", { id, runs, ...odd[id] })))
      const plain = range(60).filter((id) => !(id in odd))
      expect(yield* Fiber.joinAll(plain.map((id) => fibers[id]))).toEqual(plain)
      expect((yield* errorOf(Fiber.join(fibers[31]))).reason).toBe("exit")
      yield* open
      expect(yield* Fiber.join(fibers[6])).toBe(6)
      expect([...runs]).toEqual(range(60).fill(1))
    })
  )

  it.live(
    "does not copy large inputs ahead, however quick their tasks are",
    main(function* () {
      const pool = yield* makePool()
      const ballast = range(20_000).map((id) => ({ id }))
      for (const id of range(8)) yield* run(pool, "small", { id, ballast })
      const { gate, open } = makeGate()
      let copies = 0
      const counted = {
        get id() {
          return copies++
        },
        ballast
      }
      const fibers = yield* together([run(pool, "small", { id: 0, gate, ballast }), run(pool, "small", counted)])
      expect(copies).toBe(0)
      yield* Effect.andThen(open, Fiber.joinAll(fibers))
    })
  )

  it.live(
    "runs several tasks at once on a worker, which then share its fate",
    main(function* () {
      const pool = yield* makePool({ concurrency: 3, killAfter: 5 })
      const { entered, gate } = makeGate()
      const beside = yield* together([run(pool, "holdAsync", gate), run(pool, "holdAsync", gate)])
      yield* entered(2)
      const deaf = yield* Thread.spawn(run(pool, "deaf", gate))
      yield* entered(3)
      expect(pool.running).toBe(3)
      yield* Thread.stop(deaf)
      for (const fiber of beside) expect((yield* errorOf(Fiber.join(fiber))).reason).toBe("killed")
    })
  )
})

describe("supervision", () => {
  it.live(
    "replaces a worker that exits, throws outside a task or fills its heap",
    main(function* () {
      const pool = yield* makePool({ resourceLimits: { maxOldGenerationSizeMb: 32 }, maxRestarts: 0 })
      expect(yield* errorOf(run(pool, "exit", 0))).toMatchObject({ _tag: "WorkerError", reason: "exit" })
      const crash = yield* errorOf(run(pool, "crash", undefined))
      expect(crash).toMatchObject({ reason: "uncaught", cause: { name: "RangeError", extra: 1 } })
      expect((yield* errorOf(run(pool, "fillHeap", undefined))).reason).toBe("outOfMemory")
      expect(yield* run(pool, "double", 1)).toBe(2)
      expect(pool.stats.lostWorkers).toBe(3)
    })
  )

  it.live(
    "warns of a death that no caller hears of",
    main(function* () {
      yield* withLogs((logs) =>
        Effect.gen(function* () {
          const pool = yield* makePool({ name: "quiet" })
          yield* run(pool, "exitSoon", undefined)
          yield* eventually(() => logs.length > 0)
          expect(logs).toMatchObject([{ level: "Warn", text: 'Worker "quiet-worker-0" exited with code 9' }])
          expect(yield* run(pool, "double", 1)).toBe(2)
        })
      )
    })
  )

  it.live(
    "fails make with the cause if the module does not load",
    main(function* () {
      const failure = (module: URL | string, startTimeout = 50_000) =>
        errorOf(WorkerPool.make(module, { size: 1, startTimeout }))
      expect(yield* failure(source("throw new Error('bad config')"))).toMatchObject({
        reason: "start",
        cause: { message: "bad config" }
      })
      expect((yield* failure(source("process.exit(4)"))).message).toMatch(/exited with code 4 while it started/)
      expect((yield* failure(source("await new Promise(() => {})"))).message).toMatch(/while it started/)
      expect((yield* failure(source("for (;;);"), 50)).message).toMatch(/startTimeout of 50 ms/)
      expect((yield* failure("no/such/tasks.ts")).message).toMatch(/no\/such\/tasks\.ts" does not exist/)
      const maker = yield* spawnBlocked(WorkerPool.make(source("for (;;);"), { size: 1, name: "stuck" }))
      yield* Thread.stop(maker)
      const { pools, threads } = yield* Diagnostics.dumpWith({ plainFibers: false })
      expect([pools, threads.filter(({ kind }) => kind === "worker")]).toEqual([[], []])
    })
  )

  for (const [mode, text] of [
    [1, /no database/],
    [2, /exited with code 3/]
  ] as const) {
    it.live(
      `backs off and gives up when restarts fail with ${text.source}`,
      main(function* () {
        const state = cells()
        const options = { setup: "setUp", data: state, maxRestarts: 2, restartDelay: 40 } as const
        const [pool, logs] = yield* withLogs((logs) => Effect.map(makePool(options), (pool) => [pool, logs] as const))
        state[2] = mode
        yield* Effect.flip(run(pool, "exit", 1))
        const start = performance.now()
        const error = yield* errorOf(run(pool, "double", 1))
        expect(performance.now() - start).toBeGreaterThan(40 + 80 - 5)
        expect(error).toMatchObject({ reason: "start", message: expect.stringMatching(text) })
        expect(yield* errorOf(run(pool, "double", 1, { key: 1 }))).toBe(error)
        expect(yield* errorOf(WorkerPool.broadcast(pool, "double", 1))).toBe(error)
        expect([state[0], pool.workers]).toEqual([1 + 3, 0])
        expect(logs.map(({ text }) => /used its 2 restarts, and is tried again in 8 s/.test(text))).toEqual([
          false,
          false,
          false,
          true
        ])
      })
    )
  }

  it.live(
    "lets a caller leave, and the pool close, while a restart hangs",
    main(function* () {
      const state = cells()
      const pool = yield* makePool({ setup: "setUp", data: state })
      state[2] = 3
      yield* Effect.flip(run(pool, "exit", 1))
      const caller = yield* spawnBlocked(run(pool, "double", 1))
      yield* eventually(() => Atomics.load(state, 0) === 2)
      yield* Thread.interrupt(caller)
      expect([yield* outcomeOf(Thread.join(caller)), pool.queued]).toEqual(["CancelledError", 0])
    })
  )

  it.live(
    "fails those who wait for a restart that outlasts its startTimeout, and tries again",
    main(function* () {
      const state = cells()
      let starts = 0
      const settings = {
        ...poolSettings("test", tasksUrl, { size: 1, setup: "setUp", data: state }),
        // Only the second start hangs, and only it has a short limit, so a slow machine changes nothing.
        get startMillis() {
          state[2] = ++starts === 2 ? 3 : 0
          return starts === 2 ? 20 : 50_000
        }
      }
      const pool = (yield* makeLocal(() => settings)) as unknown as Pool
      const [, waiting] = yield* together([run(pool, "exit", 1), run(pool, "double", 1)])
      expect((yield* errorOf(Fiber.join(waiting))).message).toMatch(/startTimeout of 20 ms/)
      expect(yield* run(pool, "double", 1)).toBe(2)
    })
  )

  it.live(
    "outlasts its idle limit, shrinks to nothing and takes a burst",
    main(function* () {
      const state = cells()
      const pool = yield* makePool({
        size: 2,
        minSize: 0,
        idleTimeout: 5,
        setup: "setUp",
        teardown: "tearDown",
        data: state
      })
      const free = yield* occupy(pool)
      yield* Effect.sleep(20)
      yield* free
      yield* eventually(() => pool.workers === 0)
      expect(state[1]).toBe(state[0])
      const { entered, gate, open } = makeGate()
      const burst = yield* together(range(20).map(() => run(pool, "hold", gate)))
      yield* entered(2)
      yield* open
      expect(new Set(yield* Fiber.joinAll(burst)).size).toBe(2)
    })
  )

  it.live(
    "retires a worker after each task through a burst",
    main(function* () {
      const pool = yield* makePool({ size: 2, retireAfter: 1 })
      const ids = yield* Fiber.joinAll(yield* together(range(5).map(() => run(pool, "whoAmI", undefined))))
      expect([new Set(ids).size, pool.stats.lostWorkers]).toEqual([5, 0])
    })
  )
})

describe("closing", () => {
  it.effect(
    "drains within the grace period, then cancels, then tears down",
    main(function* () {
      const scope = yield* Scope.make()
      const state = cells()
      const pool = yield* Scope.provide(
        makePool({ grace: 1000, queueCapacity: 2, teardown: "tearDown", data: state }),
        scope
      )
      const free = yield* occupy(pool)
      const stuck = makeGate()
      const calls: Array<Effect.Effect<unknown, unknown>> = [
        run(pool, "hold", stuck.gate),
        run(pool, "echo", 1),
        run(pool, "echo", 2)
      ]
      const [running, queued, outside] = yield* together(calls.map(outcomeOf))
      const closer = yield* spawnBlocked(Scope.close(scope, Exit.void))
      expect([yield* Fiber.join(outside), yield* outcomeOf(run(pool, "echo", 3))]).toEqual([
        "RejectedError",
        "RejectedError"
      ])
      yield* free
      yield* stuck.entered()
      yield* TestClock.adjust(1000)
      expect(yield* Fiber.joinAll([running, queued])).toEqual(["RejectedError", "RejectedError"])
      yield* Thread.join(closer)
      expect([pool.workers, pool.isClosed, state[1]]).toEqual([0, true, 1])
    })
  )

  it.live(
    "loses none of a task's log lines, which carry its caller's name",
    main(function* () {
      yield* withLogs((logs) =>
        Effect.gen(function* () {
          const call = Effect.scoped(Effect.flatMap(makePool(), (pool) => run(pool, "logLines", 100)))
          yield* Thread.run(Effect.annotateLogs(call, { request: 7 }), { name: "caller" })
          expect(logs.map(({ text }) => text)).toEqual(range(100).map((n) => `line ${n}`))
          expect(logs[99].annotations).toEqual({ thread: "caller", request: 7 })
        })
      )
    })
  )
})

describe("stream", () => {
  it.live(
    "runs only a bounded way ahead of a slow reader",
    main(function* () {
      const pool = yield* makePool()
      const state = cells()
      let read = 0
      yield* Stream.runForEach(WorkerPool.stream(pool, "count", { to: 200, state }), (n) =>
        Effect.gen(function* () {
          expect(n).toBe(read++)
          yield* eventually(() => Atomics.load(state, 0) >= Math.min(200, n + 16))
          expect(state[0] - n).toBeLessThanOrEqual(32)
        })
      )
      expect(read).toBe(200)
    })
  )

  it.live(
    "fails at an item that is too deep for its reader's stack, as a call does",
    main(function* () {
      const pool = yield* makePool({ resourceLimits: { stackSizeMb: 64 } })
      expect((yield* errorOf(run(pool, "nested", undefined))).message).toMatch(/result that cannot be read/)
      const seen: Array<unknown> = []
      const read = Stream.runForEach(WorkerPool.stream(pool, "yieldNested", undefined), (item) =>
        Effect.sync(() => seen.push(item))
      )
      expect([(yield* errorOf(read)).reason, seen]).toEqual(["clone", [1]])
      expect([yield* run(pool, "double", 1), pool.stats.lostWorkers]).toEqual([2, 0])
    })
  )

  it.live(
    "closes the generator when its reader leaves, and reports its failures",
    main(function* () {
      const pool = yield* makePool()
      const state = cells()
      const endless = WorkerPool.stream(pool, "count", { to: Infinity, state })
      expect([yield* Stream.runCollect(Stream.take(endless, 3)), state[1]]).toEqual([[0, 1, 2], 1])
      expect(yield* Stream.runCollect(WorkerPool.stream(pool, "countLater", 2))).toEqual([0, 1])
      const seen: Array<number> = []
      const error = yield* errorOf(
        Stream.runForEach(WorkerPool.stream(pool, "breakAfter", 3), (n) => Effect.sync(() => seen.push(n)))
      )
      expect([seen, error.reason]).toEqual([[0, 1, 2], "threw"])
      expect((yield* errorOf(Stream.runDrain(WorkerPool.stream(pool, "yieldFunction", undefined)))).reason).toBe(
        "clone"
      )
      const reader = yield* spawnBlocked(Stream.runDrain(endless))
      yield* Thread.interrupt(reader)
      expect(yield* outcomeOf(Thread.join(reader))).toBe("CancelledError")
      expect([pool.running, pool.stats.lostWorkers]).toEqual([0, 0])
    })
  )
})

describe("map", () => {
  it.live(
    "keeps the order, or not, and reads an endless input only a bounded way",
    main(function* () {
      const pool = yield* makePool({ size: 2 })
      let drawn = 0
      function* naturals() {
        for (;;) yield drawn++
      }
      const doubled = yield* Stream.runCollect(
        Stream.take(WorkerPool.map(pool, "double", naturals(), { concurrency: 8 }), 100)
      )
      expect(doubled).toEqual(range(100).map((n) => n * 2))
      expect(drawn).toBeLessThan(140)
      const { gate } = makeGate()
      const inputs = Stream.make({ id: 0, gate }, { id: 1 })
      expect(yield* Stream.runHead(WorkerPool.map(pool, "small", inputs, { unordered: true }))).toEqual(Option.some(1))
      expect(pool.running + pool.queued).toBe(0)
    })
  )
})

describe("broadcast", () => {
  it.live(
    "runs once on each worker though some are busy, and replays on later ones",
    main(function* () {
      const pool = yield* makePool({ size: 2, setup: "setUp", data: cells() })
      const free = yield* occupy(pool)
      const sender = yield* spawnBlocked(WorkerPool.broadcast(pool, "note", "kept", { replay: true }))
      yield* free
      expect(yield* Thread.join(sender)).toEqual([2, 2])
      yield* WorkerPool.broadcast(pool, "note", "once")
      yield* Effect.flip(WorkerPool.broadcast(pool, "throwValue", 1, { replay: true }))
      yield* Effect.flip(run(pool, "exit", 1))
      const notes = yield* WorkerPool.broadcast(pool, "readNotes", undefined)
      expect(notes.map(String).toSorted()).toEqual(["set up,kept", "set up,kept,once"])
    })
  )

  it.live(
    "starts a worker in a pool that has none, so a replay that fails is not kept",
    main(function* () {
      const pool = yield* makePool({ minSize: 0, idleTimeout: 1 })
      yield* eventually(() => pool.workers === 0)
      expect((yield* errorOf(WorkerPool.broadcast(pool, "throwValue", 1, { replay: true }))).reason).toBe("threw")
      expect(yield* run(pool, "double", 1)).toBe(2)
    })
  )

  it.live(
    "runs once on a worker that replaces one which died before its turn",
    main(function* () {
      const pool = yield* makePool()
      const { entered, gate, open } = makeGate()
      yield* Thread.spawn(Effect.ignore(run(pool, "small", { id: 0, gate, exits: true })))
      yield* entered()
      const sender = yield* Thread.spawn(WorkerPool.broadcast(pool, "note", "kept", { replay: true }))
      yield* until(() => pool.queued === 1)
      yield* open
      expect(yield* Thread.join(sender)).toEqual([1])
    })
  )
})

describe("tasks that return Effects", () => {
  it.live(
    "fail with their tag, log to the caller, and run finalizers when interrupted",
    main(function* () {
      const url = new URL("./workers/effectTasks.ts", import.meta.url)
      const pool = yield* WorkerPool.make<typeof EffectTasks>(url, { size: 1, killAfter: 50_000, startTimeout: 50_000 })
      const find = (id: number) =>
        Effect.catchTag(run(pool, "find", id), "NotFound", (error) => Effect.succeed(error.id))
      expect([yield* find(1), yield* find(-4)]).toEqual(["user 1", -4])
      expect(yield* errorOf(run(pool, "die", undefined))).toMatchObject({
        reason: "threw",
        cause: { name: "RangeError" }
      })
      const logs = yield* withLogs((logs) => Effect.as(run(pool, "chatter", undefined), logs))
      expect(logs).toMatchObject([{ level: "Warn", text: "shown 1", annotations: { thread: "main", step: "parse" } }])
      const state = cells()
      const caller = yield* Thread.spawn(run(pool, "forever", state))
      yield* eventually(() => Atomics.load(state, 0) === 1)
      yield* Thread.stop(caller)
      expect([state[1], pool.stats.lostWorkers]).toEqual([1, 0])
    })
  )
})

describe("watching", () => {
  it.live(
    "gives a task a child span, and times as metrics",
    main(function* () {
      const registry: Metric.MetricRegistry = new Map()
      const pool = yield* Effect.provideService(makePool({ name: "timed" }), Metric.MetricRegistry, registry)
      const spans: Array<Tracer.Span> = []
      const tracer = Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1] })
      yield* run(pool, "later", 1).pipe(Effect.withSpan("request"), Effect.withTracer(tracer))
      expect(spans.map(({ name }) => name)).toEqual(["request", "WorkerPool later"])
      expect(Option.getOrThrow(spans[1].parent)).toBe(spans[0])
      expect(pool.stats.runMillis).toBeGreaterThan(0)
      expect(spans[1].attributes.get("heddle.run_millis")).toBe(pool.stats.runMillis)
      const metrics = yield* Effect.provideService(Metric.snapshot, Metric.MetricRegistry, registry)
      expect(metrics.filter(({ type }) => type === "Histogram")).toMatchObject([
        { id: "heddle_pool_wait_seconds", state: { count: 1, sum: pool.stats.waitMillis / 1000 } },
        { id: "heddle_pool_run_seconds", state: { count: 1, sum: pool.stats.runMillis / 1000 } },
        { id: "heddle_pool_wait_time", attributes: { pool: "timed" }, state: { count: 1, sum: pool.stats.waitMillis } },
        { id: "heddle_pool_run_time", state: { count: 1, sum: pool.stats.runMillis } }
      ])
    })
  )

  it.live(
    "gives its counts as metrics",
    main(function* () {
      const pool = yield* makePool({ name: "counted" })
      yield* run(pool, "double", 1)
      const free = yield* occupy(pool)
      const waiting = yield* together([run(pool, "double", 1), run(pool, "double", 2)])
      const counts = (yield* Metric.snapshot).filter(
        ({ attributes, type }) => type !== "Histogram" && attributes?.pool === "counted"
      )
      expect(Object.fromEntries(counts.map(({ id, state }) => [id, state]))).toMatchObject({
        heddle_pool_workers: { value: 1 },
        heddle_pool_queued: { value: 2 },
        heddle_pool_running: { value: 1 },
        heddle_pool_completed: { count: 1 }
      })
      yield* Effect.andThen(free, Fiber.joinAll(waiting))
    })
  )

  it.live(
    "shows its tasks in a dump, and the real stack of a worker that spins",
    main(function* () {
      const pool = yield* makePool({ name: "busy" })
      const { entered, gate, open } = makeGate()
      const spinner = yield* Thread.spawn(run(pool, "spinForever", gate), { name: "spinner" })
      yield* entered()
      yield* spawnBlocked(run(pool, "double", 1), { name: "patient", priority: 2 })
      const dumps = yield* Effect.all(
        [Diagnostics.dumpWith({ plainFibers: false }), Diagnostics.dumpWith({ plainFibers: false })],
        { concurrency: 2 }
      )
      yield* open
      for (const dump of dumps) {
        expect(dump.pools).toMatchObject([
          {
            name: "busy",
            workers: 1,
            runningTasks: [{ name: "spinForever", caller: "spinner", worker: "busy-worker-0" }],
            queuedTasks: [{ name: "double", caller: "patient", priority: 2 }]
          }
        ])
        const worker = dump.threads.find(({ kind }) => kind === "worker")!
        expect(worker).toMatchObject({ name: "busy-worker-0", state: "RUNNABLE" })
        expect(worker.stack).toEqual([expect.stringMatching(/spinForever \(file:.*tasks\.ts:\d+:\d+\)/)])
        expect(worker.cpuMillis).toBeGreaterThan(0)
        expect(dump.threads.find(({ id }) => id === spinner.id)!.waitingOn).toMatchObject({
          name: "busy",
          ownerId: worker.id
        })
      }
    })
  )
})
