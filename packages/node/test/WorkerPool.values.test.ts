/** Values and errors on each way to a worker. `internal/protocol/packing.test.ts` has the corners of the encoding. */
import { afterAll, beforeAll, describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Thread } from "@heddle/core"
import { RemotePool, SharedCounter, WorkerPool, WorkerThread } from "@heddle/node"
import {
  Cause,
  Chunk,
  Duration,
  Effect,
  Exit,
  HashMap,
  Logger,
  Option,
  Redacted,
  type Result,
  Scope,
  Stream
} from "effect"
import { main, withLogs } from "../../core/test/kit.ts"
import { errorOf, makeClient } from "./remote/kit.ts"
import { type RedisServer, skipsWithoutRedis, startRedis } from "./remote/redis.ts"
import { startWorker, type WorkerProcess } from "./remote/workerProcess.ts"
import { arbitraryValue } from "./values/arbitrary.ts"
import { type Changes, describeValue } from "./values/describe.ts"
import type * as Tasks from "./values/tasks.ts"

type Pool = WorkerPool.WorkerPool<typeof Tasks>

const { run } = WorkerPool
const tasksUrl = new URL("./values/tasks.ts", import.meta.url)
const range = (length: number) => Array.from({ length }, (_, index) => index)
const makePool = (options?: WorkerPool.Options<typeof Tasks>) =>
  WorkerPool.make<typeof Tasks>(tasksUrl, { size: 1, startTimeout: "50 seconds", ...options })

class Money {
  cents = 5
  format() {
    return `${this.cents} cents`
  }
}

const sample = {
  wait: Duration.seconds(1),
  found: Chunk.make(Option.some(3), Option.none()),
  why: new RangeError("no")
}
const expectSample = (value: unknown) => expect(describeValue(value)).toBe(describeValue(sample))

const echoesRandomValues = (pool: Pool, count: number, changes: Changes) =>
  Effect.forEach(
    range(count),
    (seed) => {
      const value = arbitraryValue(seed)
      return Effect.map(run(pool, "echoAndDescribe", { value }), (got) => {
        expect(got.seen, `seed ${seed} in the worker`).toBe(describeValue(value, changes))
        expect(describeValue(got.value), `seed ${seed}`).toBe(describeValue(value, { ...changes, losesBuffers: true }))
      })
    },
    { concurrency: 16 }
  )

const keepsErrors = Effect.fnUntraced(function* (pool: Pool) {
  const thrown = (yield* errorOf(run(pool, "throwAwkward", undefined))).cause as Error
  expect(thrown).toBeInstanceOf(TypeError)
  expect(thrown).toMatchObject({ message: "not found", response: { status: 404, body: expect.any(String) } })
  expect(thrown).toHaveProperty("response.url", new URL("file:///rows.csv"))
  expect(thrown.cause).toBeInstanceOf(RangeError)
  expect([thrown.cause!.constructor.name, thrown.cause]).toMatchObject(["Foreign", { code: "E_FAR" }])
  expectSample((yield* errorOf(run(pool, "throwValue", sample))).cause)
  expectSample(yield* Effect.flip(run(pool, "failWith", sample)))
})

const warnsOfLostClass = (make: Effect.Effect<Pool, unknown, Scope.Scope>) =>
  withLogs(
    Effect.fnUntraced(function* (logs) {
      const pool = yield* make
      yield* run(pool, "echo", sample)
      expect(logs).toEqual([])
      for (const _ of range(2)) {
        expect(yield* run(pool, "echo", { lines: [{ price: new Money() }] })).toStrictEqual({
          lines: [{ price: { cents: 5 } }]
        })
      }
      expect(logs.map(({ text }) => text)).toEqual([
        expect.stringMatching(/"Money" at input\.lines\[0\]\.price.*WorkerRpc/)
      ])
    })
  )

describe("a local pool", () => {
  const scope = Scope.makeUnsafe()
  let pool: Pool
  beforeAll(async () => void (pool = await Effect.runPromise(Scope.provide(makePool(), scope))), 60_000)
  afterAll(() => Effect.runPromise(Scope.close(scope, Exit.void)))

  it.live("carries random values there and back", () => echoesRandomValues(pool, 400, {}))

  it.live("keeps errors", () => keepsErrors(pool))

  it.live(
    "carries them through map, stream, broadcast and a log line, and still runs an Exit that a task returns",
    main(function* () {
      expectSample((yield* Stream.runCollect(WorkerPool.map(pool, "echo", [sample])))[0])
      expectSample((yield* Stream.runCollect(WorkerPool.stream(pool, "yieldEach", [sample])))[0])
      expectSample((yield* WorkerPool.broadcast(pool, "echo", sample))[0])
      expect(yield* run(pool, "echo", Exit.succeed(1))).toBe(1)
      const logged = yield* withLogs((logs) => Effect.as(run(pool, "logValue", Duration.seconds(2)), logs))
      expect(logged[0].text).toBe(String(Duration.seconds(2)))
    })
  )

  it.live(
    "keeps each value apart when more is in flight than its shared memory holds",
    main(function* () {
      const sizes = [1, 300, 70_000, 120_000, 600_000]
      const inputs = range(200).map((n) => new Uint8Array(sizes[n % sizes.length]).fill(n))
      const results = yield* Effect.forEach(inputs, (input) => run(pool, "echo", input), { concurrency: "unbounded" })
      expect(results.findIndex((result, n) => Buffer.compare(result as Uint8Array, inputs[n]) !== 0)).toBe(-1)
    })
  )
})

describe("a worker that has not loaded Effect", () => {
  it.live(
    "does so for the data of its setup, and for a WorkerThread's input",
    main(function* () {
      const module = WorkerThread.module<typeof Tasks>(tasksUrl, { startTimeout: "50 seconds" })
      const thread = yield* WorkerThread.spawn(module, "echo", sample)
      const pool = yield* makePool({ setup: "setUp", data: sample })
      expectSample((yield* run(pool, "readData", undefined)).data)
      expectSample(yield* Thread.join(thread))
    })
  )

  it.live(
    "gives the value of a Redacted that a task returns, throws or yields",
    main(function* () {
      const ways: Array<(pool: Pool) => Effect.Effect<unknown, unknown>> = [
        (pool) => run(pool, "makeSecret", "return"),
        (pool) => Effect.map(errorOf(run(pool, "makeSecret", "throw")), ({ cause }: any) => cause.secret),
        (pool) => Effect.map(Stream.runCollect(WorkerPool.stream(pool, "yieldSecret", undefined)), ([first]) => first)
      ]
      const secrets = yield* Effect.forEach(ways, (way) => Effect.flatMap(makePool(), way), { concurrency: 3 })
      for (const secret of secrets) expect(Redacted.value(secret as Redacted.Redacted)).toBe("made in a worker")
    })
  )
})

it.live(
  "carries random values and errors to a child process",
  main(function* () {
    const pool = yield* makePool({ isolation: "process" })
    yield* echoesRandomValues(pool, 50, {})
    yield* keepsErrors(pool)
  })
)

it.live.each(["thread", "process"] as const)(
  "takes only a small view's own bytes out of a %s, in a result, an item, an error and a log line",
  (isolation) =>
    Effect.scoped(
      Effect.gen(function* () {
        const views: Array<unknown> = []
        const logger = Logger.layer([Logger.make(({ message }) => void views.push(...(message as Array<unknown>)))])
        const pool = yield* Effect.provide(makePool({ isolation }), logger)
        views.push(yield* Effect.provide(run(pool, "giveSmallView", "log and return"), logger))
        views.push(((yield* errorOf(run(pool, "giveSmallView", "throw"))).cause as Error).cause)
        views.push(...(yield* Stream.runCollect(WorkerPool.stream(pool, "yieldSmallView", undefined))))
        expect(views.map((view) => Buffer.from((view as DataView).buffer).toString())).toEqual(Array(4).fill("own"))
      })
    )
)

describe("an inline pool", () => {
  const make = Effect.flatMap(
    Effect.promise(() => import("./values/tasks.ts")),
    (tasks) => WorkerPool.inline(tasks)
  )

  it.live("carries random values", () =>
    Effect.scoped(Effect.flatMap(make, (pool) => echoesRandomValues(pool, 50, {})))
  )

  it.live("warns once of a class that an input loses", () => Effect.scoped(warnsOfLostClass(make)))

  it.live("does not warn of a handle in shared memory", () =>
    withLogs(
      Effect.fnUntraced(function* (logs) {
        yield* run(yield* make, "echo", yield* SharedCounter.make())
        expect(logs).toEqual([])
      }, Effect.scoped)
    )
  )
})

describe.skipIf(skipsWithoutRedis("values through Redis"))("a remote pool", () => {
  let redis: RedisServer
  let worker: WorkerProcess
  const make = Effect.suspend(() => RemotePool.make<typeof Tasks>({ redis: redis.url, queue: "values" }))

  beforeAll(async () => {
    redis = await startRedis()
    worker = await startWorker(tasksUrl, redis.url, "values", "--size", "1")
  }, 60_000)

  afterAll(async () => {
    await worker?.kill()
    await redis?.stop()
  })

  it.live("carries random values there and back", () =>
    withLogs(() => Effect.scoped(Effect.flatMap(make, (pool) => echoesRandomValues(pool, 200, { losesSecrets: true }))))
  )

  it.live("keeps errors", () => Effect.scoped(Effect.flatMap(make, keepsErrors)))

  it.live("warns once of a class that an input loses", () => Effect.scoped(warnsOfLostClass(make)))

  it.live(
    "never sends Redis the value of a Redacted, and says so once",
    main(function* () {
      const monitor = yield* Effect.acquireRelease(
        Effect.flatMap(makeClient(redis.url), (client) => Effect.promise(() => client.monitor())),
        (client) => Effect.sync(() => client.disconnect())
      )
      const texts: Array<string> = []
      const sawEnd = new Promise<void>((resolve) =>
        monitor.on("monitor", (_, args: Array<string>) => {
          const command = args.join(" ")
          texts.push(
            command,
            ...(command.match(/[\w+/]{16,}/g) ?? []).map((text) => Buffer.from(text, "base64").toString())
          )
          if (command.includes("the end")) resolve()
        })
      )
      const input = { shown: "in plain sight", secret: Redacted.make({ why: new Error("s3cret") }, { label: "db" }) }
      for (const call of [run("makeSecret", "return"), run("echo", input)] as Array<
        (pool: Pool) => Effect.Effect<any, unknown>
      >) {
        yield* withLogs(
          Effect.fnUntraced(function* (logs) {
            const pool = yield* make
            const [result] = yield* Effect.replicateEffect(call(pool), 2)
            expect(() => Redacted.value(result.secret ?? result)).toThrow(/with label: "(db|token)"/)
            expect(logs.map(({ text }) => text)).toEqual([expect.stringMatching(/Redacted .* without its value/)])
          })
        )
      }
      yield* Effect.flatMap(make, run("echo", "the end"))
      yield* Effect.promise(() => sawEnd)
      expect(texts.join()).toContain("in plain sight")
      expect(texts.join()).not.toMatch(/s3cret|made in a worker/)
    })
  )
})

it("has types that say the same", () => {
  type Plain<A> = WorkerPool.Plain<A>
  type Data = { cents: number }
  type Tree = Chunk.Chunk<Tree> | HashMap.HashMap<string, Tree> | number
  interface Node {
    next: Option.Option<Node>
    price: Money
  }
  expectTypeOf<Plain<Duration.Duration>>().toEqualTypeOf<Duration.Duration>()
  expectTypeOf<Plain<Option.Option<Money>>>().toEqualTypeOf<Option.Option<Data>>()
  expectTypeOf<Plain<Result.Result<Buffer, Money>>>().toEqualTypeOf<Result.Result<Uint8Array, Data>>()
  expectTypeOf<Plain<{ exit: Exit.Exit<Money, string> }>>().toEqualTypeOf<{ exit: Exit.Exit<Data, string> }>()
  expectTypeOf<Plain<Cause.Cause<Money>>>().toEqualTypeOf<Cause.Cause<Data>>()
  expectTypeOf<Plain<HashMap.HashMap<string, Money>>>().toEqualTypeOf<HashMap.HashMap<string, Data>>()
  expectTypeOf<Plain<Redacted.Redacted>>().toEqualTypeOf<Redacted.Redacted>()
  expectTypeOf<Plain<Tree>>().toExtend<Tree>()
  expectTypeOf<Plain<Node>["next"]>().toExtend<Option.Option<{ price: Data }>>()
  expectTypeOf<WorkerPool.Output<() => Exit.Exit<Option.Option<1>>>>().toEqualTypeOf<Option.Option<1>>()
})
