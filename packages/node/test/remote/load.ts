/** Runs many tasks through a fault, and checks every result. The tests run a short form, `scripts/remote-load.ts` a long one. */
import { WorkerPool } from "@heddle/node"
import { Effect, Fiber, type Scope } from "effect"
import assert from "node:assert"
import { eventually, makeGate, makePool, makeWorker, serve } from "./kit.ts"
import { makeCluster, makeNode, makeProxy, makeReplica, makeSentinelGroup, type Node } from "./topologies.ts"

interface Setting {
  readonly url: string
  /** Causes the fault, while tasks are queued and running. */
  readonly strike: (killWorker: () => Promise<unknown>) => unknown
  /** The server that must be the primary afterwards. */
  readonly survivor: Node
}

export const faults = {
  "a Sentinel fail-over from a killed primary": Effect.map(makeSentinelGroup, ({ primary, replica, url }) => ({
    url,
    strike: primary.crash,
    survivor: replica
  })),
  "a planned Sentinel fail-over": Effect.map(makeSentinelGroup, ({ replica, sentinel, url }) => ({
    url,
    strike: () => sentinel.call("SENTINEL", "FAILOVER", "main"),
    survivor: replica
  })),
  "a Cluster fail-over from a killed primary": Effect.map(makeCluster(), ({ primary, replica, url }) => ({
    url,
    strike: primary.crash,
    survivor: replica
  })),
  "a planned Cluster fail-over": Effect.map(makeCluster(), ({ replica, url }) => ({
    url,
    strike: () => replica.call("CLUSTER", "FAILOVER"),
    survivor: replica
  })),
  "a fail-over behind one address": Effect.gen(function* () {
    const primary = yield* makeNode()
    const [replica, proxy] = [yield* makeReplica(primary), yield* makeProxy(primary.port)]
    const strike = async () => {
      await primary.call("FAILOVER", "TO", "127.0.0.1", replica.port)
      proxy.target = replica.port
    }
    return { url: proxy.url, strike, survivor: replica }
  }),
  "silenced sockets": Effect.gen(function* () {
    const survivor = yield* makeNode()
    const proxy = yield* makeProxy(survivor.port)
    return { url: proxy.url, strike: () => assert(proxy.silence() >= 5), survivor }
  }),
  "a killed worker": Effect.map(makeNode(), (survivor) => ({
    url: survivor.url,
    strike: (killWorker: () => Promise<unknown>) => killWorker(),
    survivor
  }))
} satisfies Record<string, Effect.Effect<Setting, never, Scope.Scope>>

export type Fault = keyof typeof faults

/** With no `processes`, one worker runs inside this process. */
export const runLoad = Effect.fnUntraced(function* (fault: Fault, count: number, processes: number) {
  const { strike, survivor, url }: Setting = yield* faults[fault]
  const workers = yield* Effect.replicateEffect(
    makeWorker(url, "tasks", "--concurrency", "8", "--lease", "3"),
    processes
  )
  if (processes === 0) yield* serve(url, { concurrency: 8 })
  const pool = yield* makePool(url, "tasks")
  const { entered, gate, lines, open } = yield* makeGate
  // Fifty tasks wait at a gate, which is more than the workers take, so the fault finds tasks both running and queued.
  const inputs = Array.from(
    { length: count },
    (_, n) => [n, n >= count / 4 && n < count / 4 + 50 ? gate : undefined] as const
  )
  const calls = yield* Effect.forkScoped(
    Effect.forEach(inputs, (input) => WorkerPool.run(pool, "squareBehind", input), { concurrency: "unbounded" })
  )
  yield* entered()
  const busyWorker = workers.find(({ process }) => lines()[0] === `began ${process.pid}`)
  yield* Effect.promise(async () => strike(() => busyWorker!.kill()))
  assert(pool.stats.completed < count / 2)
  yield* open
  assert.deepStrictEqual(
    yield* Fiber.join(calls),
    inputs.map(([n]) => BigInt(n) ** 2n)
  )
  // A planned fail-over may take longer than the tasks. Both sides must have moved to the new primary after it.
  const alive = Math.max(1, processes) - (fault === "a killed worker" ? 1 : 0)
  yield* eventually(async () => (await survivor.call("ROLE"))[0] === "master")
  yield* eventually(async () => (await survivor.call("PUBSUB", "CHANNELS", "*:worker:*")).length === alive)
  assert.strictEqual(yield* WorkerPool.run(pool, "double", 1), 2)
  yield* eventually(() => pool.workers === alive)
  const { cancelled, completed, failed } = pool.stats
  assert.deepStrictEqual({ completed, failed, cancelled }, { completed: count + 1, failed: 0, cancelled: 0 })
  return pool.stats
}, Effect.scoped)
