/** What the tests of remote pools share. All that these start ends with the scope. */
import { RemotePool, type TaskError, type WorkerError, WorkerPool } from "@heddle/node"
import { Effect } from "effect"
import { Redis } from "ioredis"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import type { Backend } from "../../src/internal/pool/model/backend.ts"
import { connect } from "../../src/internal/remote/connection.ts"
import { QueueWorker } from "../../src/internal/remote/queueWorker.ts"
import { remoteSettings } from "../../src/internal/remote/settings.ts"
import { startRedis } from "./redis.ts"
import type * as Tasks from "./tasks.ts"
import { startWorker } from "./workerProcess.ts"

export const tasksUrl = new URL("./tasks.ts", import.meta.url)

export const owned = <A>(acquire: () => Promise<A>, release: (value: A) => unknown) =>
  Effect.acquireRelease(Effect.promise(acquire), (value) => Effect.promise(async () => release(value)))

export const makeRedis = (...flags: Array<string>) =>
  owned(
    () => startRedis(...flags),
    (redis) => redis.stop()
  )

/** One thread, unless `flags` give a size. */
export const makeWorker = (redis: string, queue: string, ...flags: Array<string>) =>
  owned(
    () => startWorker(tasksUrl, redis, queue, ...(flags.includes("--size") ? [] : ["--size", "1"]), ...flags),
    (worker) => worker.kill()
  )

/** What `heddle worker` does, but in this process, which saves a second for a test that sends the worker no signal. */
export const serve = Effect.fnUntraced(function* (
  redis: string,
  options: Partial<RemotePool.Options> & {
    readonly leaseMillis?: number
    readonly concurrency?: number
    /** A module to run in this thread, where a test can spy on it, in place of `tasks.ts` in a worker thread. */
    readonly inline?: object
  } = {}
) {
  const { concurrency = 1, inline, leaseMillis = 15_000 } = options
  const connection = yield* connect("worker", remoteSettings("serve", { redis, queue: "tasks", ...options }))
  const limits = { size: 1, concurrency, killAfter: 50_000, startTimeout: 50_000 }
  const pool = (yield* inline === undefined
    ? WorkerPool.make(tasksUrl, limits)
    : WorkerPool.inline(inline, limits)) as unknown as Backend
  const worker = new QueueWorker(
    connection,
    pool,
    { size: 1, concurrency, leaseMillis },
    yield* Effect.context<never>()
  )
  yield* Effect.addFinalizer(() => Effect.promise(() => worker.drain(0, Promise.resolve())))
  yield* connection.runStartStep(() => worker.start())
})

export const makePool = (redis: string, queue: string, options?: Partial<RemotePool.Options>) =>
  RemotePool.make<typeof Tasks>({ redis, queue, ...options })

/** For looking at what lies in Redis. */
export const makeClient = (redis: string) =>
  owned(
    async () => new Redis(redis).on("error", () => {}),
    (client) => client.disconnect()
  )

export const makeFolder = owned(
  async () => mkdtempSync(join(tmpdir(), "heddle-remote-")),
  (folder) => rmSync(folder, { recursive: true, force: true })
)

/** Waits for a state that another process brings about. */
export const eventually = (condition: () => boolean | Promise<boolean>) =>
  Effect.promise(async (signal) => {
    while (!(await condition())) await setTimeout(10, undefined, { signal })
  })

export const makeGate = Effect.map(makeFolder, (folder) => {
  const gate: Tasks.Gate = { journal: join(folder, "journal"), latch: join(folder, "latch") }
  writeFileSync(gate.journal, "")
  const lines = () => readFileSync(gate.journal, "utf8").split("\n").slice(0, -1)
  return {
    gate,
    lines,
    entered: (count = 1) => eventually(() => lines().filter((line) => line.startsWith("began")).length >= count),
    open: Effect.sync(() => writeFileSync(gate.latch, ""))
  }
})

/** The keys of a queue's jobs, without those of the queue itself. */
export const jobKeys = async (client: Redis, queue: string): Promise<Array<string>> =>
  (await client.keys(`bull:${queue}:*`)).filter((key) => /-\d+$/.test(key))

export const errorOf = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.map(Effect.flip(effect), (error) => error as TaskError | WorkerError)
