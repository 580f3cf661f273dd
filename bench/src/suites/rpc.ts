import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { RpcClient } from "effect/rpc/RpcClient"
import type { Rpcs } from "effect/rpc/RpcGroup"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import assert from "node:assert"
import { Worker } from "node:worker_threads"
import { type Contender, median, nanosPerOperation, type Suite, type Workload } from "../harness/suite.ts"
import { Item, itemOf, Shop } from "./rpc/group.ts"

type Client = RpcClient<Rpcs<typeof Shop>, unknown>
type Connect = () => Promise<Effect.Effect<Client, unknown, Scope.Scope>>

const WORKERS = 2
const IN_FLIGHT = 64

const heddle: Connect = async () => {
  const [WorkerPool, WorkerRpc] = [await import("@heddle/node/WorkerPool"), await import("@heddle/node/WorkerRpc")]
  const url = new URL("./rpc/forHeddle.ts", import.meta.url)
  const pool = WorkerPool.make<typeof import("./rpc/forHeddle.ts")>(url, { size: WORKERS })
  return Effect.flatMap(pool, (pool) => WorkerRpc.client(Shop, pool))
}

/** At its fastest: it makes no spans, and sends each call at once instead of waiting for a free worker. */
const effectRpc: Connect = async () => {
  const [NodeWorker, RpcClient] = [
    await import("@effect/platform-node/NodeWorker"),
    await import("effect/rpc/RpcClient")
  ]
  const protocol = RpcClient.layerProtocolWorker({ size: WORKERS, concurrency: IN_FLIGHT / WORKERS }).pipe(
    Layer.provide(NodeWorker.layer(() => new Worker(new URL("./rpc/forEffect.ts", import.meta.url))))
  )
  return Effect.flatMap(Layer.build(protocol), (context) =>
    Effect.provide(RpcClient.make(Shop, { disableTracing: true }), context)
  )
}

type Pass = (client: Client, count: number) => Effect.Effect<unknown, unknown>

const calls =
  (lanes: number): Pass =>
  (client, count) => {
    const item = itemOf(7)
    const lane = Effect.gen(function* () {
      for (let left = count / lanes; left > 0; left--) {
        const echoed = yield* client.Echo({ item })
        assert(echoed instanceof Item && echoed.name === item.name)
      }
    })
    return Effect.all(Effect.replicate(lane, lanes), { concurrency: "unbounded" })
  }

const items: Pass = (client, count) =>
  Effect.map(Stream.runCount(client.List({ count })), (received) => assert.equal(received, count))

const measure =
  (connect: Connect, fullCount: number, pass: Pass): Contender =>
  async (run) => {
    const client = await Effect.runPromise(Scope.provide(await connect(), Scope.makeUnsafe()))
    const count = run.quick ? 4 * IN_FLIGHT : fullCount
    const cpuMicros: Array<number> = []
    const nanos = await nanosPerOperation(run, count, async () => {
      const before = process.cpuUsage()
      await Effect.runPromise(pass(client, count))
      const { system, user } = process.cpuUsage(before)
      cpuMicros.push((system + user) / count)
    })
    return { elapsed: nanos / 1000, cpu: median(cpuMicros.slice(-5)) }
  }

const workload = (name: string, count: number, pass: Pass, bound?: { atMost: number }): Workload => ({
  name,
  unit: "µs",
  contenders: { heddle: measure(heddle, count, pass), "Effect RPC": measure(effectRpc, count, pass) },
  target: { of: ["Effect RPC"], ...bound }
})

export default {
  title: "Procedures in workers",
  workloads: [
    workload("a call with a small class, 64 in flight", 12_800, calls(IN_FLIGHT), { atMost: 0.6 }),
    workload("a call with a small class, one at a time", 4000, calls(1)),
    workload("an item of a stream, in chunks of 16", 32_000, items)
  ]
} satisfies Suite
