import { describe, expect, expectTypeOf, it, vi } from "@effect/vitest"
import { Thread } from "@heddle/core"
import { RemotePool, WorkerLayer, WorkerPool, WorkerThread } from "@heddle/node"
import { Cause, Effect, Fiber, Layer } from "effect"
import { join } from "node:path"
import { DatabaseSync } from "node:sqlite"
import { main, withLogs } from "../../core/test/kit.ts"
import { makeFolder, makeRedis, owned } from "./remote/kit.ts"
import { skipsWithoutRedis } from "./remote/redis.ts"
import { startWorker } from "./remote/workerProcess.ts"
import * as Tasks from "./services/database.ts"
import { eventually } from "./workers/kit.ts"

const { inline, run } = WorkerPool
const url = new URL("./services/database.ts", import.meta.url)
const hooks = { setup: "setup", teardown: "teardown", startTimeout: "50 seconds" } as const

const makeDatabase = Effect.gen(function* () {
  const filename = join(yield* makeFolder, "shop.db")
  const database = yield* Effect.acquireRelease(
    Effect.sync(() => new DatabaseSync(filename, { timeout: 10_000 })),
    (database) => Effect.sync(() => database.close())
  )
  database.exec(`pragma journal_mode = wal; create table journal (worker, step);
    create table prices (item, cents); insert into prices values ('tea', 250)`)
  const query = "select group_concat(step, ' ' order by rowid) as life from journal group by worker order by min(rowid)"
  return {
    filename,
    /** What each worker has noted. */
    lives: () => Array.from(database.prepare(query).all(), ({ life }) => life)
  }
})

describe("a worker's layer", () => {
  it.live(
    "is built once and closed once, also across a crash and a retirement",
    main(function* () {
      const { filename, lives } = yield* makeDatabase
      const use = Effect.gen(function* () {
        const pool = yield* WorkerPool.make<typeof Tasks>(url, {
          ...hooks,
          size: 1,
          retireAfter: 3,
          data: { filename }
        })
        expect(yield* run(pool, "price", "tea")).toBe(250)
        expect(yield* Effect.flip(run(pool, "crash", undefined))).toMatchObject({ reason: "exit" })
        for (const step of ["a", "b", "c", "d"]) yield* run(pool, "note", step)
      })
      yield* Effect.scoped(use)
      expect(lives()).toEqual(["built setup", "built setup a b c teardown closed", "built setup d teardown closed"])
    })
  )

  it.live(
    "serves a WorkerThread, and has closed when that is joined",
    main(function* () {
      const { filename, lives } = yield* makeDatabase
      const module = WorkerThread.module<typeof Tasks>(url, { startTimeout: "50 seconds", data: { filename } })
      expect(yield* Effect.flatMap(WorkerThread.spawn(module, "price", "tea"), Thread.join)).toBe(250)
      expect(lives()).toEqual(["built closed"])
    })
  )

  it.live.skipIf(skipsWithoutRedis("a layer in heddle worker"))("serves heddle worker, and closes on SIGTERM", () =>
    Effect.gen(function* () {
      const [{ filename, lives }, redis] = [yield* makeDatabase, yield* makeRedis()]
      vi.stubEnv("DATABASE", filename)
      const worker = yield* owned(
        () => startWorker(url, redis.url, "prices", "--size", "1").finally(() => vi.unstubAllEnvs()),
        (worker) => worker.kill()
      )
      const pool = yield* RemotePool.make<typeof Tasks>({ redis: redis.url, queue: "prices" })
      expect(yield* run(pool, "price", "tea")).toBe(250)
      worker.process.kill("SIGTERM")
      expect([yield* Effect.promise(() => worker.ended), lives()]).toEqual([0, ["built closed"]])
    })
  )

  it.live(
    "is each inline worker's own, and a task's scope closes with the task",
    main(function* () {
      const { filename, lives } = yield* makeDatabase
      const use = Effect.gen(function* () {
        yield* WorkerPool.broadcast(yield* inline(Tasks, { size: 2, data: { filename } }), "scoped", undefined)
        expect(lives()).toEqual(["built acquired released", "built acquired released"])
      })
      yield* Effect.scoped(use)
      expect(lives()).toEqual(["built acquired released closed", "built acquired released closed"])
    })
  )

  it.live.each([
    ["layer", "no licence", "built closed"],
    ["setup", "not ready", "built setup closed"]
  ])("is closed when its worker's %s fails, which is a failed start", ([fault, message, life]) =>
    Effect.gen(function* () {
      const { filename, lives } = yield* makeDatabase
      const error = yield* Effect.flip(inline(Tasks, { ...hooks, data: { filename, fault } }))
      expect(error).toMatchObject({ reason: "start", message: expect.stringContaining(message) })
      expect(lives()).toEqual([life])
    })
  )

  it.live.each([
    ["slowLayer", "built"],
    ["slowSetup", "built setup"]
  ])("is closed when the pool closes during a %s", ([fault, life]) =>
    Effect.gen(function* () {
      const { filename, lives } = yield* makeDatabase
      const starting = yield* Effect.forkChild(inline(Tasks, { ...hooks, data: { filename, fault } }))
      yield* eventually(() => lives()[0] === life)
      yield* Fiber.interrupt(starting)
      expect(lives()).toEqual([`${life} closed`])
    })
  )

  it.live("logs the errors that no caller gets", () =>
    withLogs(
      Effect.fnUntraced(function* (logs) {
        const { filename } = yield* makeDatabase
        const pool = inline(Tasks, { data: { filename, fault: "close" } })
        const error = yield* Effect.scoped(
          Effect.flatMap(pool, (pool) => Effect.flip(run(pool, "failTwice", undefined)))
        )
        expect(error).toMatchObject({ cause: "first" })
        expect(logs.map(({ cause, text }) => `${text}: ${Cause.pretty(cause)}`)).toEqual([
          expect.stringMatching(/^A task had an error that its caller does not get: Error: second/),
          expect.stringMatching(/^The services of worker .* did not close: .*disk gone/)
        ])
      })
    )
  )

  it.live("is refused if there are two, or it is no layer", () =>
    Effect.gen(function* () {
      const [first, second] = [WorkerLayer.make(Layer.empty), WorkerLayer.make(Layer.empty)]
      expect([first, Layer.empty].map(WorkerLayer.isWorkerLayer)).toEqual([true, false])
      yield* inline({ first, again: first })
      expect((yield* Effect.flip(inline({ first, second }))).message).toMatch(/WorkerLayer.*first and second.*merge/)
      expect(() => WorkerLayer.make(Effect.void as never)).toThrow(/must be a function or a Layer/)
      const services = WorkerLayer.make(() => undefined as never)
      expect((yield* Effect.flip(inline({ services }))).message).toMatch(/result must be a Layer/)
    })
  )

  it("decides which tasks can be called", () => {
    type Named<T> = WorkerPool.Named<T> & ("price" | "scoped" | "needsMore" | "crash" | "services")
    expectTypeOf<Named<typeof Tasks>>().toEqualTypeOf<"price" | "scoped" | "crash">()
    expectTypeOf<Named<Omit<typeof Tasks, "services">>>().toEqualTypeOf<"crash">()
    const services = WorkerLayer.make(Layer.empty)
    expectTypeOf<Named<Omit<typeof Tasks, "services"> & { services: typeof services }>>().toEqualTypeOf<"crash">()
    // @ts-expect-error The layer has no Mailer.
    void ((pool: WorkerPool.WorkerPool<typeof Tasks>) => run(pool, "needsMore", undefined))
    // @ts-expect-error Nothing provides the layer's own needs.
    WorkerLayer.make(Layer.effectDiscard(Tasks.note("step")))
  })
})
