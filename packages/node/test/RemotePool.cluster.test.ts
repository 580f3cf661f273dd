/** Clusters whose nodes do not say where they are. `RemotePool.tls.test.ts` has one over TLS. */
import { describe, expect, it } from "@effect/vitest"
import { WorkerPool } from "@heddle/node"
import { Effect, Fiber } from "effect"
import { Command } from "ioredis"
import { main, withLogs } from "../../core/test/kit.ts"
import { eventually, makePool, serve } from "./remote/kit.ts"
import { skipsWithoutRedis } from "./remote/redis.ts"
import * as Tasks from "./remote/tasks.ts"
import { makeClusterNode, makeLoneNode, type Node, untilClusterIsUp } from "./remote/topologies.ts"

const SLOT = new Command("get", ["{tasks}"]).getSlot()!

const call = (node: Node, ...command: Parameters<Node["call"]>) => Effect.promise(() => node.call(...command))

const announce = (node: Node, type: string) => call(node, "CONFIG", "SET", "cluster-preferred-endpoint-type", type)

const firstHost = (node: Node) => Effect.map(call(node, "CLUSTER", "SLOTS"), (ranges): unknown => ranges[0][2][0])

describe.skipIf(skipsWithoutRedis("remote pools in a Cluster")).concurrent("in a Cluster", () => {
  it.live(
    "a pool uses the only node, whichever way it says that it has no address",
    main(function* () {
      const node = yield* makeLoneNode()
      const url = `redis+cluster://127.0.0.1:${node.port}`
      for (const [queue, host] of Object.entries({ ip: "", "unknown-endpoint": null, hostname: "?" })) {
        yield* announce(node, queue)
        expect(yield* firstHost(node)).toBe(host)
        yield* serve(url, { queue, inline: Tasks })
        expect(yield* WorkerPool.run(yield* makePool(url, queue), "double", 1)).toBe(2)
      }
    })
  )

  it.live("a pool follows its slot to a node without a host, and remembers that node", () =>
    withLogs(
      Effect.fnUntraced(function* (logs) {
        const nodes = yield* Effect.replicateEffect(makeClusterNode(), 2)
        const [from, to] = nodes
        const [fromId, toId] = yield* Effect.forEach(nodes, (node) => call(node, "CLUSTER", "MYID"))
        yield* call(from, "CLUSTER", "ADDSLOTSRANGE", 1, 16_383)
        yield* call(to, "CLUSTER", "ADDSLOTS", 0)
        for (const [index, node] of nodes.entries()) {
          yield* announce(node, "unknown-endpoint")
          yield* call(node, "CLUSTER", "SET-CONFIG-EPOCH", index + 1)
        }
        yield* call(from, "CLUSTER", "MEET", "127.0.0.1", to.port, to.bus)
        yield* untilClusterIsUp(nodes)
        const url = `redis+cluster://127.0.0.1:${from.port}`
        yield* serve(url, { inline: Tasks })
        const pool = yield* makePool(url, "tasks")
        expect(yield* WorkerPool.run(pool, "double", 1)).toBe(2)

        yield* call(to, "CLUSTER", "SETSLOT", SLOT, "IMPORTING", fromId)
        yield* call(from, "CLUSTER", "SETSLOT", SLOT, "MIGRATING", toId)
        const keys: Array<string> = yield* call(from, "CLUSTER", "GETKEYSINSLOT", SLOT, 100)
        yield* call(from, "MIGRATE", "127.0.0.1", to.port, "", 0, 50_000, "KEYS", ...keys)
        const during = yield* Effect.forkChild(WorkerPool.run(pool, "double", 2))
        yield* eventually(() => logs.some(({ text }) => text.includes(`ASK ${SLOT} :${to.port}`)))
        for (const node of [to, from]) yield* call(node, "CLUSTER", "SETSLOT", SLOT, "NODE", toId)
        expect(yield* Fiber.join(during)).toBe(4)

        // The node in the URL can no longer be asked.
        yield* call(from, "ACL", "SETUSER", "default", "-cluster")
        yield* call(to, "CLIENT", "KILL", "TYPE", "normal")
        expect(yield* WorkerPool.run(pool, "double", 3)).toBe(6)
      }, Effect.scoped)
    )
  )
})
