import { afterAll, assert, beforeAll, describe, expect, expectTypeOf, it } from "@effect/vitest"
import { Diagnostics, Thread } from "@heddle/core"
import { RemotePool, SharedCounter, WorkerPool } from "@heddle/node"
import { Queue } from "bullmq"
import { Cause, Context, Effect, Exit, Fiber, Metric, Redacted, Scope, Stream } from "effect"
import { readFileSync } from "node:fs"
import { inspect, isDeepStrictEqual } from "node:util"
import { defectOf, main, outcomeOf, spawnBlocked, withLogs } from "../../core/test/kit.ts"
import { readReply } from "../src/internal/remote/format.ts"
import { decode, encode } from "../src/internal/remote/values.ts"
import { errorOf, eventually, jobKeys, makeClient, makeGate, makePool, makeRedis, tasksUrl } from "./remote/kit.ts"
import { type RedisServer, reservePort, skipsWithoutRedis, startRedis } from "./remote/redis.ts"
import type * as Tasks from "./remote/tasks.ts"
import { startWorker, type WorkerProcess } from "./remote/workerProcess.ts"

const { run } = WorkerPool
const range = (length: number) => Array.from({ length }, (_, index) => index)

/** What the stored job was given, and gave back. */
const rich = {
  map: new Map<unknown, unknown>([[1n, new Date(5)]]),
  set: new Set(["é", -0, Number.NaN, undefined]),
  big: 2n ** 80n,
  pattern: /a+/giu,
  floats: new Float64Array([0.5, 1.5, 2.5]).subarray(1),
  bytes: new Uint8Array([1, 2, 3]),
  view: new DataView(new Uint8Array([4, 5]).buffer),
  buffer: new Uint8Array([6]).buffer
}

describe.skipIf(skipsWithoutRedis("remote pools"))("a remote pool", () => {
  let redis: RedisServer
  let worker: WorkerProcess

  beforeAll(async () => {
    redis = await startRedis()
    worker = await startWorker(tasksUrl, redis.url, "tasks", "--size", "1", "--kill-after", "50")
  }, 60_000)

  afterAll(async () => {
    await worker?.kill()
    await redis?.stop()
  })

  const served = (options?: Partial<RemotePool.Options>) => makePool(redis.url, "tasks", options)

  const makeQueue = (name: string) =>
    Effect.flatMap(makeClient(redis.url), (connection) =>
      Effect.acquireRelease(
        Effect.sync(() => new Queue(name, { connection })),
        (queue) => Effect.promise(() => queue.close())
      )
    )

  /** Keeps the only worker busy until `open` is run. */
  const occupy = Effect.fnUntraced(function* (pool: WorkerPool.WorkerPool<typeof Tasks>) {
    const gate = yield* makeGate
    const holder = yield* Thread.spawn(run(pool, "hold", gate.gate), { name: "holder" })
    yield* gate.entered()
    return { ...gate, holder }
  })

  it.live(
    "runs and maps typed tasks, counts them, and leaves no job behind",
    main(function* () {
      const client = yield* makeClient(redis.url)
      yield* Effect.scoped(
        Effect.gen(function* () {
          const pool = yield* served({ name: "maths" })
          const doubled = yield* run(pool, "double", 21)
          expectTypeOf(doubled).toEqualTypeOf<number>()
          expect([doubled, yield* WorkerPool.tryRun(pool, "double", 1)]).toEqual([42, 2])
          expect(yield* Stream.runCollect(WorkerPool.map(pool, "double", range(300)))).toEqual(
            range(300).map((n) => n * 2)
          )
          expect(pool.toJSON()).toEqual({
            _id: "RemotePool",
            name: "maths",
            workers: 1,
            queued: 0,
            running: 0,
            isClosed: false
          })
          expect(pool.stats).toMatchObject({ completed: 302, failed: 0, cancelled: 0, lostWorkers: 0 })
          assert(WorkerPool.isWorkerPool(pool) && pool.stats.runMillis > 0 && pool.stats.waitMillis > 0)
        })
      )
      expect(yield* Effect.promise(() => jobKeys(client, "tasks"))).toEqual([])
    })
  )

  it.live(
    "gives each of two pools on one queue its own results",
    main(function* () {
      class Pool extends Context.Service<Pool, WorkerPool.WorkerPool<typeof Tasks>>()("Pool") {}
      const layer = () => RemotePool.layer(Pool, { redis: Redacted.make(redis.url), queue: "tasks" })
      const doubleOf = (n: number) => Effect.provide(Pool.use(run("double", n)), layer())
      expect(yield* Effect.all([doubleOf(1), doubleOf(2)], { concurrency: 2 })).toEqual([2, 4])
    })
  )

  it.live(
    "carries what a local pool carries, and of a Buffer only its own bytes",
    main(function* () {
      const pool = yield* served()
      expect(yield* run(pool, "echo", rich)).toStrictEqual(rich)
      expect(yield* run(pool, "echo", undefined)).toBeUndefined()
      const loop: Array<unknown> = []
      loop.push(loop)
      const back = (yield* run(pool, "echo", loop)) as Array<unknown>
      expect(back[0]).toBe(back)
      const bytes = (yield* run(pool, "echo", Buffer.from("abc"))) as Uint8Array
      expect([bytes, bytes.buffer.byteLength]).toStrictEqual([new Uint8Array([97, 98, 99]), 3])
    })
  )

  it.live(
    "has a local pool's errors",
    main(function* () {
      const pool = yield* served()
      const threw = yield* errorOf(run(pool, "throws", undefined))
      expect(threw).toMatchObject({ _tag: "TaskError", reason: "threw", message: expect.stringContaining("too many") })
      expect(threw.cause).toMatchObject({
        name: "QuotaError",
        limit: 3n,
        cause: { name: "RangeError", message: "inner" }
      })
      expect((threw.cause as Error).stack).toContain("tasks.ts")
      expect(yield* Effect.catchTag(run(pool, "fails", 7), "NotFound", (error) => Effect.succeed(error.id))).toBe(7)
      const { gate } = yield* makeGate
      expect(yield* errorOf(run(pool, "hold", gate, { timeout: 5 }))).toMatchObject({
        _tag: "TaskError",
        reason: "timeout"
      })
      expect(yield* errorOf(run(pool, "exits", undefined))).toMatchObject({ _tag: "WorkerError", reason: "exit" })
      expect(yield* run(pool, "double", 2)).toBe(4)
    })
  )

  it.live(
    "runs only the functions that the worker's module exports",
    main(function* () {
      const pool = yield* served()
      for (const name of ["absent", "notATask", "constructor", "__proto__", "toString", "node:process"]) {
        expect(yield* errorOf(run(pool, name as "double", 1))).toMatchObject({ _tag: "TaskError", reason: "missing" })
      }
    })
  )

  it.live(
    "refuses what cannot cross machines",
    main(function* () {
      const pool = yield* served()
      const calls: Record<string, Effect.Effect<unknown, unknown>> = {
        key: run(pool, "double", 1, { key: "a" }),
        transfer: run(pool, "double", 1, { transfer: [new ArrayBuffer(1)] }),
        stream: Stream.runDrain(WorkerPool.stream(pool, "count", undefined)),
        broadcast: WorkerPool.broadcast(pool, "double", 1)
      }
      for (const [what, call] of Object.entries(calls)) {
        const message = expect.stringContaining(`RemotePool "tasks": ${what} needs a local WorkerPool`)
        expect(yield* defectOf(call)).toMatchObject({ _tag: "IllegalArgumentError", message })
      }
      const inputs: Array<[unknown, RegExp]> = [
        [new SharedArrayBuffer(4), /shared memory/],
        [{ counter: yield* SharedCounter.make() }, /shared memory/],
        [new Map([[1, [new Blob(["a"])]]]), /a Blob cannot/],
        [() => {}, /could not be cloned/]
      ]
      for (const [input, why] of inputs) {
        const error = yield* errorOf(run(pool, "echo", input))
        expect(error).toMatchObject({ reason: "clone", message: expect.stringMatching(why) })
        expect(error.message).toContain("has an input")
      }
      expect((yield* errorOf(run(pool, "shared", undefined))).message).toMatch(/has a result .* shared memory/)
    })
  )

  it.live(
    "takes up to 16 MiB each way, and keeps large results out of the stream of events",
    main(function* () {
      const [pool, client] = [yield* served(), yield* makeClient(redis.url)]
      const limit = 16 * 2 ** 20
      const large = "x".repeat(limit - 100)
      assert((yield* run(pool, "echo", large)) === large)
      expect(yield* Effect.promise(() => client.memory("USAGE", "bull:tasks:events", "SAMPLES", 0))).toBeLessThan(
        2 ** 20
      )
      expect((yield* errorOf(run(pool, "echo", "x".repeat(limit)))).message).toMatch(/an input .* the limit is 16 MiB/)
      expect((yield* errorOf(run(pool, "text", limit))).message).toMatch(/a result .* the limit is 16 MiB/)
    })
  )

  it.live(
    "serves by priority, follows a change of a thread's, and shows in a dump",
    main(function* () {
      const [pool, queue] = [yield* served(), yield* makeQueue("tasks")]
      const { gate, holder, lines, open } = yield* occupy(pool)
      const threads = [
        yield* spawnBlocked(run(pool, "note", [gate, "low"]), { priority: 1 }),
        yield* spawnBlocked(run(pool, "note", [gate, "normal"])),
        yield* spawnBlocked(run(pool, "note", [gate, "normal again"])),
        yield* spawnBlocked(run(pool, "note", [gate, "given"], { priority: 8 }), { priority: 1 }),
        yield* spawnBlocked(run(pool, "note", [gate, "raised"]), { priority: 2, name: "riser" })
      ]
      yield* eventually(async () => (await queue.getPrioritizedCount()) === 5 && pool.running === 1)
      yield* Thread.setPriority(threads[4], 10)
      yield* eventually(async () => (await queue.getCountsPerPriority([1]))[1] === 1)
      const dump = yield* Diagnostics.dumpWith({ plainFibers: false })
      const info = dump.pools.find(({ kind }) => kind === "RemotePool")!
      expect(info).toMatchObject({ queued: 5, running: 1, runningTasks: [{ name: "hold", caller: "holder" }] })
      expect(info.queuedTasks[0]).toEqual({ name: "note", priority: 10, caller: "riser" })
      expect(dump.threads.find(({ name }) => name === "holder")).toMatchObject({
        state: "WAITING",
        waitingOn: { kind: "RemotePool", name: "tasks" }
      })
      yield* open
      yield* Effect.andThen(Thread.join(holder), Thread.joinAll(threads))
      expect(lines().slice(1)).toEqual(["raised", "given", "normal", "normal again", "low"])
    })
  )

  it.live(
    "lists the 100 most urgent of its queued tasks in a dump",
    main(function* () {
      const [pool, queue] = [yield* makePool(redis.url, "listed"), yield* makeQueue("listed")]
      for (const priority of [...Array<number>(150).fill(3), 7]) {
        yield* Effect.forkScoped(run(pool, "double", 1, { priority }))
      }
      yield* eventually(async () => (await queue.getPrioritizedCount()) === 151)
      const { pools } = yield* Diagnostics.dumpWith({ stackDepth: 0, plainFibers: false })
      const { queued, queuedTasks } = pools.find(({ name }) => name === "listed")!
      expect([queued, queuedTasks.map(({ priority }) => priority)]).toEqual([151, [7, ...Array<number>(99).fill(3)]])
    })
  )

  for (const [how, cancel] of Object.entries({ interrupt: Thread.interrupt, stop: Thread.stop })) {
    it.live(
      `removes a queued job and cancels a running one at a caller's ${how}`,
      main(function* () {
        const [pool, client] = [yield* served(), yield* makeClient(redis.url)]
        const workerThread = yield* run(pool, "thread", undefined)
        const { gate, holder, lines } = yield* occupy(pool)
        const queued = yield* Thread.spawn(run(pool, "note", [gate, "must not run"]))
        yield* eventually(async () => (await client.zcard("bull:tasks:prioritized")) === 1)
        for (const thread of [queued, holder] as Array<Thread.Thread<unknown, unknown>>) {
          yield* cancel(thread)
          expect(yield* outcomeOf(Thread.join(thread))).toBe("CancelledError")
        }
        yield* eventually(async () => (await jobKeys(client, "tasks")).length === 0)
        expect(yield* run(pool, "thread", undefined)).toBe(workerThread)
        expect([lines().slice(1), pool.stats.cancelled]).toEqual([["cancelled"], 2])
      })
    )
  }

  it.live(
    "cancels a task at any point of its way to the worker",
    main(function* () {
      const [pool, client, { gate }] = [yield* served(), yield* makeClient(redis.url), yield* makeGate]
      for (const turns of range(24)) {
        const caller = yield* Effect.forkChild(run(pool, "hold", gate), { startImmediately: true })
        for (const _ of range(turns ** 2)) yield* Effect.promise(() => new Promise(setImmediate))
        yield* Fiber.interrupt(caller)
      }
      expect(yield* run(pool, "double", 1)).toBe(2)
      yield* eventually(async () => (await jobKeys(client, "tasks")).length === 0)
    })
  )

  it.live(
    "cancels its tasks when it closes, or lets them finish within grace",
    main(function* () {
      for (const [grace, outcome] of [
        [0, "RejectedError"],
        [50_000, "ok"]
      ] as const) {
        const scope = yield* Scope.make()
        const pool = yield* Scope.provide(served({ grace }), scope)
        const { entered, gate, lines, open } = yield* makeGate
        const callers = yield* Effect.forEach(range(2), () => Thread.spawn(outcomeOf(run(pool, "hold", gate))))
        yield* entered()
        const closer = yield* spawnBlocked(Scope.close(scope, Exit.void))
        expect([pool.isClosed, yield* outcomeOf(run(pool, "double", 1))]).toEqual([true, "RejectedError"])
        yield* grace > 0 ? open : eventually(() => lines().includes("cancelled"))
        expect(yield* Thread.joinAll(callers)).toEqual([outcome, outcome])
        yield* Thread.join(closer)
        expect(lines()).toHaveLength(2)
      }
    })
  )

  // Each of these has a queue of its own, and waits for polls.
  describe.concurrent("without a worker", () => {
    it.live(
      "finds a result whose event was trimmed away, and sends a vanished job again",
      main(function* () {
        const [pool, client, queue] = [
          yield* makePool(redis.url, "bare"),
          yield* makeClient(redis.url),
          yield* makeQueue("bare")
        ]
        const caller = yield* Thread.spawn(run(pool, "echo", rich))
        yield* eventually(async () => (await queue.getPrioritizedCount()) === 1)
        yield* Effect.promise(() => queue.drain())
        yield* eventually(async () => (await queue.getPrioritizedCount()) === 1)
        const [{ id }] = yield* Effect.promise(() => queue.getPrioritized())
        yield* Effect.promise(() =>
          client
            .multi()
            .zrem("bull:bare:prioritized", id!)
            .zadd("bull:bare:completed", 1, id!)
            .hset(`bull:bare:${id}`, "returnvalue", stored.value.returnvalue)
            .exec()
        )
        expect(yield* Thread.join(caller)).toStrictEqual(rich)
      })
    )

    it.live(
      "warns when tasks wait and no worker serves the queue",
      main(function* () {
        yield* withLogs((logs) =>
          Effect.gen(function* () {
            const pool = yield* makePool(redis.url, "unserved")
            yield* Effect.forkScoped(run(pool, "double", 1))
            yield* eventually(() => logs.length > 0)
            expect(inspect(logs)).toMatch(/has tasks and no worker.*--queue unserved/)
          })
        )
      })
    )

    it.live(
      "logs the failure of a task whose caller left before it could be told",
      main(function* () {
        yield* withLogs((logs) =>
          Effect.gen(function* () {
            const [pool, client] = [yield* makePool(redis.url, "left"), yield* makeClient(redis.url)]
            const caller = yield* Effect.forkScoped(run(pool, "throws", undefined))
            yield* eventually(async () => (await jobKeys(client, "left")).length === 1)
            const [key] = yield* Effect.promise(() => jobKeys(client, "left"))
            yield* Effect.promise(() => client.hset(key, "returnvalue", stored.threw.returnvalue))
            yield* Fiber.interrupt(caller)
            const reports = () => logs.filter(({ text }) => text.includes("had a task fail after its caller had left"))
            yield* eventually(() => reports().length > 0)
            expect(reports().map(({ cause }) => Cause.squash(cause))).toMatchObject([
              { _tag: "TaskError", reason: "threw" }
            ])
          })
        )
      })
    )
  })

  it.live(
    "counts every ended task in a dump, as a local pool does, and leaves no metric series when it closes",
    main(function* () {
      const series = Effect.map(Metric.snapshot, (all) =>
        all.filter(({ attributes }) => attributes?.pool === "counted")
      )
      yield* Effect.scoped(
        Effect.gen(function* () {
          const pool = yield* served({ name: "counted" })
          yield* Effect.andThen(run(pool, "double", 1), Effect.flip(run(pool, "throws", undefined)))
          yield* Effect.flatMap(Effect.forkChild(run(pool, "double", 1), { startImmediately: true }), Fiber.interrupt)
          expect(pool.stats).toMatchObject({ completed: 1, failed: 1, cancelled: 1 })
          const { pools } = yield* Diagnostics.dumpWith({ stackDepth: 0, plainFibers: false })
          expect(pools.find(({ name }) => name === "counted")?.completed).toBe(3)
          expect((yield* series).map(({ id }) => id)).toContain("heddle_pool_lost_workers")
        })
      )
      expect((yield* series).filter(({ type }) => type === "Gauge")).toEqual([])
    })
  )

  it.live(
    "fails a task that Redis has refused for outageTimeout, and goes on",
    main(function* () {
      const [pool, client] = [yield* served({ outageTimeout: 0 }), yield* makeClient(redis.url)]
      const limit = (bytes: number) => Effect.promise(() => client.config("SET", "maxmemory", bytes))
      const error = yield* limit(1).pipe(Effect.andThen(errorOf(run(pool, "double", 1))), Effect.ensuring(limit(0)))
      expect(error).toMatchObject({ reason: "remote", message: expect.stringMatching(/refused by Redis: .*OOM/) })
      expect(yield* run(pool, "double", 1)).toBe(2)
    })
  )

  it.live(
    "has a worker run a stored job of format 1, and refuse one that it cannot read",
    main(function* () {
      const [client, queue] = [yield* makeClient(redis.url), yield* makeQueue("tasks")]
      const finish = Effect.fnUntraced(function* (name: string, data: unknown) {
        const job = yield* Effect.promise(() => queue.add(name, data))
        const key = `bull:tasks:${job.id}`
        yield* eventually(async () => (await client.hexists(key, "finishedOn")) === 1)
        return yield* Effect.tap(
          Effect.promise(() => client.hgetall(key)),
          Effect.promise(() => job.remove())
        )
      })
      const replyTo = ({ data, name }: Record<string, string>) =>
        Effect.map(finish(name, JSON.parse(data)), (job) => readReply(name, JSON.parse(job.returnvalue)))
      expect(yield* replyTo(stored.value)).toStrictEqual(Exit.succeed(rich))
      expect(yield* replyTo(stored.json)).toStrictEqual(Exit.succeed({ a: [1, "b"] }))
      expect(yield* errorOf(yield* replyTo(stored.timeout))).toMatchObject({ reason: "timeout" })
      expect((yield* finish(stored.large.name, JSON.parse(stored.large.data))).returnvalue).toBe(
        stored.large.returnvalue
      )
      expect((yield* finish("echo", { format: 2 })).failedReason).toMatch(
        /has format 2, and this version .* reads format 1/
      )
      expect((yield* finish("echo", null)).failedReason).toMatch(/not written by Heddle/)
      expect((yield* finish("echo", { format: 1, input: "junk" })).failedReason).toMatch(/cannot be read/)
    })
  )

  it.live(
    "takes a password and a database, and never shows the password",
    main(function* () {
      const password = "s3cr/t@word"
      const { port } = yield* makeRedis("--requirepass", password)
      const url = (given: string, database = 2) => `redis://:${encodeURIComponent(given)}@127.0.0.1:${port}/${database}`
      const pool = yield* makePool(url(password), "secret")
      expect(inspect(pool, { depth: 9, customInspect: false })).not.toContain("s3cr")
      expect(yield* Effect.flatMap(makeClient(url(password)), (client) => Effect.promise(() => client.dbsize()))).toBe(
        1
      )
      const refusals = { [url("s3cr-wrong")]: /WRONGPASS/, [url("")]: /NOAUTH/, [url(password, 99)]: /DB index/ }
      for (const [redis, why] of Object.entries(refusals)) {
        const error = yield* errorOf(makePool(redis, "secret"))
        expect(error).toMatchObject({ _tag: "WorkerError", reason: "start", message: expect.stringMatching(why) })
        expect(inspect(error, { depth: 9 })).not.toContain("s3cr")
      }
    })
  )
})

/** Jobs as `HGETALL` gave them once they had finished. */
const stored: Record<
  "value" | "json" | "large" | "threw" | "failed" | "timeout" | "exit",
  Record<string, string>
> = JSON.parse(readFileSync(new URL("./fixtures/stored-jobs/format-1.json", import.meta.url), "utf8"))

it.live(
  "opens the stored results of format 1, and refuses a later format",
  main(function* () {
    const open = ({ name, returnvalue }: Record<string, string>) => readReply(name, JSON.parse(returnvalue))
    expect(yield* open(stored.value)).toStrictEqual(rich)
    expect(yield* open(stored.json)).toStrictEqual({ a: [1, "b"] })
    expect(yield* readReply("text", JSON.parse(stored.large.data))).toBe("x".repeat(3100))
    expect(yield* errorOf(open(stored.threw))).toMatchObject({
      _tag: "TaskError",
      cause: { name: "QuotaError", limit: 3n }
    })
    expect(yield* errorOf(open(stored.failed))).toMatchObject({ _tag: "NotFound", id: 7 })
    expect(yield* errorOf(open(stored.timeout))).toMatchObject({ _tag: "TaskError", reason: "timeout" })
    expect(yield* errorOf(open(stored.exit))).toMatchObject({ _tag: "WorkerError", reason: "exit" })
    expect((yield* errorOf(readReply("echo", { format: 2 }))).message).toMatch(/cannot be read.*has format 2/)
  })
)

it("encodes as structured cloning copies, on both sides of what JSON can hold", () => {
  const twice = { a: 1 }
  const values = [
    [null, true, "", "/", "\ud800\0é", 1.5, -0, Number.NaN, Infinity, undefined, "x".repeat(1025), range(40)],
    [{}, [], { a: undefined }, [undefined], { a: [1, { b: null }] }, JSON.parse('{"__proto__":1}'), { toJSON: 1 }],
    [Object.assign([], { 1: 1 }), Object.assign([1], { a: 2 }), Object.assign([], { 1: 1, a: 2 }), Object("a")]
  ].flat()
  for (const value of values) assert(isDeepStrictEqual(decode(encode(value)), structuredClone(value)), inspect(value))
  const [first, second] = decode(encode([twice, twice])) as Array<unknown>
  expect(first).toBe(second)
  expect(encode({ a: [1, "b"] })).toBe('{"a":[1,"b"]}')
  for (const value of [new Proxy({}, {}), { toJSON: () => 1 }, [Symbol()]])
    expect(() => encode(value)).toThrow(/cloned/)
})

describe("making a remote pool", () => {
  const closedPort = Effect.acquireRelease(
    Effect.promise(() => reservePort()),
    ({ release }) => Effect.promise(release)
  )

  it.live(
    "fails at the first refusal if Redis is down, without the password",
    main(function* () {
      const { port } = yield* closedPort
      const error = yield* errorOf(makePool(`redis://user:s3cret@127.0.0.1:${port}`, "tasks"))
      const message = `Cannot use Redis at redis://127.0.0.1:${port}: connect ECONNREFUSED 127.0.0.1:${port}`
      expect(error).toMatchObject({ _tag: "WorkerError", reason: "start", message })
      expect(inspect(error, { depth: 9 })).not.toContain("s3cret")
    })
  )

  it.live(
    "refuses a bad URL without repeating it, and a bad queue or prefix",
    main(function* () {
      const at = `127.0.0.1:${(yield* closedPort).port}`
      const urls = [
        "",
        undefined,
        at,
        `http://:s3cret@${at}`,
        `redis://:s3cret%@${at}`,
        `redis://${at}/s3cret@${at}`,
        `redis://${at}?password=s3cret`
      ]
      for (const url of urls) {
        const { message } = yield* errorOf(makePool(url!, "tasks"))
        expect([message.startsWith("The URL of Redis must be"), message.includes("s3cret")]).toEqual([true, false])
      }
      for (const prefix of ["", "a*", "{}", "{a", "{a}{b}", "p".repeat(101)]) {
        const { message } = yield* defectOf(makePool(`redis://${at}`, "tasks", { prefix }))
        expect(message).toMatch(/^RemotePool.make: prefix must be 1 to 100/)
      }
      for (const queue of ["", "a:b", "a*", "q".repeat(101)]) {
        expect((yield* defectOf(makePool(`redis://${at}`, queue))).message).toMatch(
          /^RemotePool.make: queue must be 1 to 100/
        )
      }
    })
  )
})
