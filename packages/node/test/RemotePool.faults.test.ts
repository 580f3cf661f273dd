import { describe, expect, it } from "@effect/vitest"
import { Thread } from "@heddle/core"
import { WorkerPool } from "@heddle/node"
import { Effect, Stream } from "effect"
import { build } from "esbuild"
import { execFile } from "node:child_process"
import { rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { promisify } from "node:util"
import { main, outcomeOf } from "../../core/test/kit.ts"
import { heddle } from "./cli/kit.ts"
import {
  errorOf,
  eventually,
  jobKeys,
  makeClient,
  makeFolder,
  makeGate,
  makePool,
  makeRedis,
  makeWorker,
  serve,
  tasksUrl
} from "./remote/kit.ts"
import { reservePort, skipsWithoutRedis } from "./remote/redis.ts"
import { startWorker } from "./remote/workerProcess.ts"

const { run } = WorkerPool
const range = (length: number) => Array.from({ length }, (_, index) => index)
const closedPort = Effect.acquireRelease(
  Effect.promise(() => reservePort()),
  ({ release }) => Effect.promise(release)
)

const makeWorkers = (count: number, redis: string, ...flags: Array<string>) =>
  Effect.forEach(range(count), () => makeWorker(redis, "tasks", ...flags), { concurrency: "unbounded" })

const node = (...args: Array<string>) =>
  Effect.promise((signal) =>
    promisify(execFile)(process.execPath, args, {
      signal,
      cwd: import.meta.dirname,
      env: { ...process.env, NODE_PATH: "" }
    })
  )

describe.skipIf(skipsWithoutRedis("remote pools under faults"))("a remote pool under faults", () => {
  it.live(
    "gets 1,000 results right from three workers, though one is killed and Redis restarts",
    main(function* () {
      const redis = yield* makeRedis("--appendonly", "yes")
      const workers = yield* makeWorkers(3, redis.url, "--size", "2", "--lease", "2")
      const pool = yield* makePool(redis.url, "tasks")
      // These two tasks are sure to be running at the kill and at the crash, and the others go on around them.
      const [first, second] = [yield* makeGate, yield* makeGate]
      const gates = new Map([
        [150, first.gate],
        [500, second.gate]
      ])
      const inputs = range(1000).map((n) => [n, gates.get(n)] as const)
      const all = yield* Thread.spawn(
        Stream.runCollect(WorkerPool.map(pool, "squareBehind", inputs, { concurrency: 1000 }))
      )

      yield* first.entered()
      yield* Effect.promise(workers.find(({ process }) => first.lines()[0] === `began ${process.pid}`)!.kill)
      yield* second.entered()
      yield* Effect.promise(redis.crash)
      expect(pool.stats.completed).toBeLessThan(1000)
      yield* Effect.all([first.open, second.open])
      yield* Effect.promise(redis.revive)

      expect(yield* Thread.join(all)).toEqual(range(1000).map((n) => BigInt(n) ** 2n))
      expect(new Set(first.lines().filter((line) => line.startsWith("began"))).size).toBeGreaterThan(1)
      expect(pool.stats).toMatchObject({ completed: 1000, failed: 0 })
      const client = yield* makeClient(redis.url)
      yield* eventually(async () => pool.workers === 4 && (await jobKeys(client, "tasks")).length === 0)
    })
  )

  // These mostly wait for leases and timeouts. The others mostly start processes.
  describe.concurrent("side by side", () => {
    it.live(
      "fails a task that keeps killing its worker processes after three tries",
      main(function* () {
        const redis = yield* makeRedis()
        yield* makeWorkers(3, redis.url, "--lease", "1")
        const [pool, { entered, gate, lines }] = [yield* makePool(redis.url, "tasks"), yield* makeGate]
        // This worker only gives the verdict, so it may come once the task has had its tries.
        yield* Effect.forkScoped(Effect.andThen(entered(3), serve(redis.url, { leaseMillis: 1000 })))
        const message = 'Task "killsItsProcess" lost its worker process on each of 3 tries'
        expect(yield* errorOf(run(pool, "killsItsProcess", gate))).toMatchObject({
          _tag: "WorkerError",
          reason: "exit",
          message
        })
        expect([lines().length, pool.stats.lostWorkers, yield* run(pool, "double", 1)]).toEqual([3, 3, 2])
      })
    )

    it.live(
      "sends its tasks again when Redis comes back empty, and fails them when it stays silent",
      main(function* () {
        const redis = yield* makeRedis()
        const [worker] = yield* makeWorkers(1, redis.url)
        const pool = yield* makePool(redis.url, "tasks")
        const { entered, gate, open } = yield* makeGate
        const before = yield* Thread.spawn(
          Effect.all([run(pool, "hold", gate), run(pool, "double", 1)], { concurrency: 2 })
        )
        yield* entered()
        yield* Effect.promise(redis.crash)
        const during = yield* Thread.spawn(run(pool, "double", 2))
        yield* Effect.andThen(open, Effect.promise(redis.revive))
        expect([yield* Thread.join(before), yield* Thread.join(during)]).toEqual([[worker.process.pid, 2], 4])
        yield* eventually(() => /Lost Redis[^]*is back/.test(worker.output()))

        const hasty = yield* makePool(redis.url, "other", { outageTimeout: 1000 })
        redis.signal("SIGSTOP")
        for (const _ of ["one that waits", "one that comes later"]) {
          const message = expect.stringContaining(`has had no answer from Redis at ${redis.url}`)
          expect(yield* errorOf(run(hasty, "double", 1))).toMatchObject({
            _tag: "WorkerError",
            reason: "remote",
            message
          })
        }
        redis.signal("SIGCONT")
        const client = yield* makeClient(redis.url)
        expect(yield* run(pool, "double", 3)).toBe(6)
        yield* eventually(
          async () => (await client.get("bull:other:id")) === "1" && (await jobKeys(client, "other")).length === 0
        )
      })
    )

    it.live(
      "lets an interrupted caller and its process leave while Redis is down",
      main(function* () {
        const redis = yield* makeRedis()
        const client = yield* makeClient(redis.url)
        const script = `
      import * as RemotePool from "@heddle/node/RemotePool"
      import * as WorkerPool from "@heddle/node/WorkerPool"
      import * as Effect from "effect/Effect"
      import { existsSync } from "node:fs"
      const crashed = Effect.repeat(Effect.sleep(5), { until: () => existsSync(process.argv[2]) })
      const call = (pool) => Effect.race(WorkerPool.run(pool, "double", 1), Effect.as(crashed, "left"))
      console.log(await RemotePool.make({ redis: process.argv[1], queue: "tasks" }).pipe(Effect.flatMap(call), Effect.scoped, Effect.runPromise))`
        const { gate, open } = yield* makeGate
        const child = yield* Thread.spawn(node("--input-type=module", "--eval", script, redis.url, gate.latch))
        yield* eventually(async () => (await jobKeys(client, "tasks")).length === 1)
        client.disconnect()
        yield* Effect.andThen(Effect.promise(redis.crash), open)
        expect(yield* Thread.join(child)).toEqual({ stdout: expect.stringMatching(/left\n$/), stderr: "" })
      })
    )
  })

  it.live(
    "drains a worker on SIGTERM, and hands its tasks back at a second signal or after --grace",
    main(function* () {
      const redis = yield* makeRedis()
      const pool = yield* makePool(redis.url, "tasks")
      const { entered, gate, lines, open } = yield* makeGate
      const held = yield* Thread.spawn(run(pool, "hold", gate))
      const terminate = Effect.fnUntraced(function* (tries: number, ...flags: Array<string>) {
        const worker = yield* makeWorker(redis.url, "tasks", "--kill-after", "50", ...flags)
        yield* entered(tries)
        worker.process.kill("SIGTERM")
        yield* eventually(() => worker.output().includes("Finishing the running tasks"))
        return worker
      })
      const impatient = yield* terminate(1, "--grace", "0")
      expect(yield* Effect.promise(() => impatient.ended)).toBe(0)
      const hurried = yield* terminate(2)
      hurried.process.kill("SIGINT")
      expect(yield* Effect.promise(() => hurried.ended)).toBe(0)
      const patient = yield* terminate(3)
      yield* Effect.forkScoped(run(pool, "note", [gate, "must stay queued"]))
      const client = yield* makeClient(redis.url)
      yield* eventually(async () => (await client.zcard("bull:tasks:prioritized")) === 1)
      yield* open
      expect([yield* Thread.join(held), yield* Effect.promise(() => patient.ended)]).toEqual([patient.process.pid, 0])
      expect(lines().map((line) => line.split(" ")[0])).toEqual(["began", "cancelled", "began", "cancelled", "began"])
      expect([pool.stats.lostWorkers, pool.queued]).toEqual([0, 1])
    })
  )

  it.live(
    "ends a worker whose module no longer loads, and leaves its job for another",
    main(function* () {
      const redis = yield* makeRedis()
      const module = join(yield* makeFolder, "tasks.mjs")
      writeFileSync(module, "export const exits = () => process.exit(0)")
      const starting = Effect.promise(() => startWorker(module, redis.url, "tasks", "--size", "1"))
      const worker = yield* Effect.acquireRelease(starting, ({ kill }) => Effect.promise(kill))
      const [pool, client] = [yield* makePool(redis.url, "tasks"), yield* makeClient(redis.url)]
      rmSync(module)
      expect(yield* outcomeOf(run(pool, "exits", undefined))).toBe("WorkerError")
      yield* Effect.forkScoped(run(pool, "exits", undefined))
      expect(yield* Effect.promise(() => worker.ended)).toBe(1)
      expect(worker.output()).toMatch(/tasks.mjs" does not exist/)
      yield* eventually(() => pool.queued === 1)
      expect(yield* Effect.promise(() => client.llen("bull:tasks:active"))).toBe(0)
    })
  )
})

it.live(
  "heddle worker says that Redis is down, without the password",
  main(function* () {
    const { port } = yield* closedPort
    const { code, stderr, stdout } = yield* heddle([
      "worker",
      tasksUrl.href,
      "--queue",
      "tasks",
      "--redis",
      `redis://:s3cret@127.0.0.1:${port}`
    ])
    expect([code, stderr]).toEqual([1, expect.stringContaining(`Cannot use Redis at redis://127.0.0.1:${port}`)])
    expect(stdout + stderr).not.toContain("s3cret")
  })
)

it.live(
  "a bundle leaves BullMQ out, and without it a remote pool says what to install",
  main(function* () {
    const [outfile, { port }] = [join(yield* makeFolder, "main.mjs"), yield* closedPort]
    const contents = `
    import { RemotePool } from "@heddle/node"
    import * as Effect from "effect/Effect"
    const making = RemotePool.make({ redis: "redis://127.0.0.1:${port}", queue: "tasks" })
    const error = await Effect.runPromise(Effect.scoped(Effect.flip(making)))
    console.log(error._tag, error.message)`
    const stdin = { contents, resolveDir: import.meta.dirname }
    yield* Effect.promise(() => build({ stdin, outfile, bundle: true, platform: "node", format: "esm" }))
    expect((yield* node(outfile)).stdout).toMatch(/^WorkerError .*"bullmq".* npm install bullmq ioredis\n$/)
  })
)
