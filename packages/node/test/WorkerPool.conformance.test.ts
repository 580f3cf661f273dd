/** What every kind of pool does alike. Each branch on the kind is a row of the table in `docs/workers.md`. */
import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { type TaskError, type WorkerError, WorkerPool } from "@heddle/node"
import { Duration, Effect, Exit, Fiber, Logger, Option, Scope, Stream } from "effect"
import { threadId } from "node:worker_threads"
import { defectOf, outcomeOf, withLogs } from "../../core/test/kit.ts"
import { kinds, makeKind } from "./workers/kinds.ts"
import { cells, eventually, makeFileGate, portableTasksUrl } from "./workers/kit.ts"
import type * as Tasks from "./workers/portableTasks.ts"

const { run } = WorkerPool
const errorOf = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.map(Effect.flip(effect), (error) => error as TaskError | WorkerError)
const start = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.forkChild(effect, { startImmediately: true })

describe.each(kinds)("a %s pool", (kind) => {
  const scope = Scope.makeUnsafe()
  let pool: WorkerPool.WorkerPool<typeof Tasks>
  const test = (name: string, body: () => Generator<Effect.Effect<any, any, Scope.Scope>, void, any>) =>
    it.live(name, () => Effect.gen(body))

  beforeAll(async () => {
    const make = makeKind<typeof Tasks>(kind, portableTasksUrl, { setup: "setUp" })
    pool = await Effect.runPromise(make.pipe(Scope.provide(scope), Effect.provide(Logger.layer([]))))
  }, 60_000)
  afterAll(() => Effect.runPromise(Scope.close(scope, Exit.void)))

  test("runs where its kind says, after one setup whose result is not cloned", function* () {
    const where = yield* run(pool, "where", undefined)
    expect({
      isHere: where.pid === process.pid,
      isThisThread: where.pid === process.pid && where.threadId === threadId
    }).toEqual({
      isHere: kind === "thread" || kind === "inline",
      isThisThread: kind === "inline"
    })
    expect(yield* run(pool, "countSetUps", undefined)).toBe(1)
  })

  test("copies values, and maps in order", function* () {
    const value = {
      map: new Map([[1n, new Date(5)]]),
      text: "é".repeat(200_000),
      some: Option.some(Duration.seconds(1))
    }
    const copy = yield* run(pool, "echo", value)
    expect(copy).toEqual(value)
    expect(copy).not.toBe(value)
    expect(yield* Stream.runCollect(WorkerPool.map(pool, "double", [1, 2, 3]))).toEqual([2, 4, 6])
  })

  test("fails with the task's own error, or says what went wrong", function* () {
    expect(yield* Effect.flip(run(pool, "fails", 7))).toEqual({ _tag: "NotFound", id: 7 })
    const threw = yield* errorOf(run(pool, "throws", undefined))
    expect(threw).toMatchObject({ reason: "threw", cause: { name: "RangeError", message: "too many", code: "QUOTA" } })
    for (const { stack } of [threw, threw.cause as Error]) expect(stack).not.toMatch(/packages.node.(src|dist)/)
    expect((yield* errorOf(run(pool, "limit" as "echo", 1))).reason).toBe("missing")
    expect((yield* errorOf(run(pool, "echo", () => {}))).reason).toBe("clone")
    expect((yield* errorOf(run(pool, "returnFunction", undefined))).reason).toBe("clone")
  })

  test("serves waiting calls by priority", function* () {
    const { entered, gate, open } = yield* makeFileGate
    const held = yield* start(run(pool, "hold", gate))
    yield* entered
    const calls = yield* Effect.forEach([2, 9, 5], (priority) => start(run(pool, "turn", undefined, { priority })))
    // Cancelling a later call waits for Redis, which by then has the earlier ones.
    yield* Effect.flatMap(start(run(pool, "echo", 0)), Fiber.interrupt)
    yield* Effect.andThen(open, Fiber.join(held))
    const [low, high, middle] = yield* Fiber.joinAll(calls)
    expect([middle - high, low - high]).toEqual([1, 2])
  })

  test("drops a cancelled call that waits, stops one that runs, and keeps its worker", function* () {
    const [worker, turn] = [yield* run(pool, "where", undefined), yield* run(pool, "turn", undefined)]
    const { entered, gate, wasStopped } = yield* makeFileGate
    const running = yield* start(run(pool, "hold", gate))
    yield* entered
    yield* Effect.flatMap(start(run(pool, "turn", undefined)), Fiber.interrupt)
    yield* Fiber.interrupt(running)
    yield* eventually(wasStopped)
    expect((yield* errorOf(run(pool, "hold", gate, { timeout: 5 }))).reason).toBe("timeout")
    expect([yield* run(pool, "where", undefined), yield* run(pool, "turn", undefined)]).toEqual([worker, turn + 1])
  })

  if (kind !== "inline") {
    test("cancels a busy loop that checks its flag, and keeps its worker", function* () {
      const worker = yield* run(pool, "where", undefined)
      const { gate } = yield* makeFileGate
      expect((yield* errorOf(run(pool, "spin", gate, { timeout: 5 }))).reason).toBe("timeout")
      expect(yield* run(pool, "where", undefined)).toEqual(worker)
    })

    test("loses one call to an exit or an uncaught error", function* () {
      const [exited, next] = yield* Effect.all([errorOf(run(pool, "exit", 3)), run(pool, "double", 1)], {
        concurrency: 2
      })
      expect([exited.reason, exited.message, next]).toEqual(["exit", expect.stringContaining("code 3"), 2])
      expect(yield* errorOf(run(pool, "crash", undefined))).toMatchObject({ reason: "uncaught", cause: { extra: 1 } })
      expect(yield* run(pool, "countSetUps", undefined)).toBe(1)
    })
  }

  test("shares memory only within a process", function* () {
    const calls = [run(pool, "readShared", cells().fill(4)), Effect.map(run(pool, "returnShared", undefined), () => 4)]
    for (const call of calls) {
      if (kind === "thread" || kind === "inline") expect(yield* call).toBe(4)
      else
        expect(yield* errorOf(call)).toMatchObject({
          reason: "clone",
          message: expect.stringMatching(/shared memory/i)
        })
    }
  })

  if (kind === "remote") {
    test("refuses keys, transfers, streams, broadcasts and resizing", function* () {
      const buffer = new ArrayBuffer(1)
      for (const refused of [
        run(pool, "echo", 1, { key: 1 }),
        run(pool, "fill", buffer, { transfer: [buffer] }),
        Stream.runDrain(WorkerPool.stream(pool, "naturals", undefined)),
        WorkerPool.broadcast(pool, "echo", 1),
        WorkerPool.resize(pool, 2)
      ] as Array<Effect.Effect<unknown, unknown>>) {
        expect((yield* defectOf(refused)).message).toMatch(/needs a local WorkerPool/)
      }
    })
  } else {
    test("keeps the order of a key, transfers and broadcasts", function* () {
      const calls = [1, 9, 5].map((priority) => run(pool, "turn", undefined, { key: "k", priority }))
      const turns = yield* Effect.all(calls, { concurrency: "unbounded" })
      expect(turns.map((turn) => turn - turns[0])).toEqual([0, 1, 2])
      const buffer = new ArrayBuffer(2)
      const filled = yield* run(pool, "fill", buffer, { transfer: [buffer] })
      expect([buffer.byteLength, ...new Uint8Array(filled)]).toEqual([0, 7, 7])
      expect(yield* WorkerPool.broadcast(pool, "double", 2)).toEqual([4])
    })

    test("streams a bounded way ahead of its reader", function* () {
      const items = yield* Stream.runCollect(Stream.take(WorkerPool.stream(pool, "naturals", undefined), 40))
      expect(items).toEqual(Array.from({ length: 40 }, (_, n) => n))
      expect(yield* run(pool, "countMade", undefined)).toBeLessThanOrEqual(40 + 32)
    })

    test("gives its caller every log line, and the error of a task that it cancelled", function* () {
      const { entered, gate } = yield* makeFileGate
      const logs = yield* withLogs((logs) =>
        Effect.gen(function* () {
          yield* run(pool, "logLines", 500)
          const call = yield* start(run(pool, "breakWhenCancelled", gate))
          yield* Effect.andThen(entered, Fiber.interrupt(call))
          return logs
        })
      )
      expect(logs.map(({ text }) => text)).toEqual([
        ...Array.from({ length: 500 }, (_, n) => `line ${n}`),
        'Task "breakWhenCancelled" failed while it was being cancelled: "Error: rollback broke"'
      ])
    })
  }

  test("rejects a running call and a later one when it closes", function* () {
    const { entered, gate } = yield* makeFileGate
    const running = yield* start(outcomeOf(run(pool, "hold", gate)))
    yield* Effect.andThen(entered, Scope.close(scope, Exit.void))
    expect([yield* Fiber.join(running), yield* outcomeOf(run(pool, "echo", 1))]).toEqual([
      "RejectedError",
      "RejectedError"
    ])
  })
})
