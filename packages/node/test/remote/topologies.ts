/** Redis as it is run in production, all on loopback: behind a proxy, with a replica, with a Sentinel, as a Cluster. */
import { Effect } from "effect"
import { Redis, type RedisOptions } from "ioredis"
import { once } from "node:events"
import { type AddressInfo, connect, createServer, type Socket } from "node:net"
import { eventually, owned } from "./kit.ts"
import { type RedisServer, reservePort, startServer } from "./redis.ts"

const HOST = "127.0.0.1"

/** How the servers of a topology are secured. */
export interface Security {
  readonly flags: (port: number) => Array<string>
  readonly client: RedisOptions
}

const OPEN: Security = { flags: () => [], client: {} }

export interface Node extends RedisServer {
  readonly call: (command: string, ...args: Array<string | number>) => Promise<any>
}

const makeServer = Effect.fnUntraced(function* (configure: Parameters<typeof startServer>[0], security: Security) {
  const server = yield* owned(
    () => startServer(configure),
    (server) => server.stop()
  )
  const client = yield* owned(
    async () => new Redis({ host: HOST, port: server.port, protocol: 2, ...security.client }).on("error", () => {}),
    (client) => client.disconnect()
  )
  return { ...server, call: (command, ...args) => client.call(command, ...args) } satisfies Node as Node
})

export const makeNode = (flags: Array<string> = [], security = OPEN) =>
  makeServer(
    (port) => ({ flags: ["--save", "", "--repl-diskless-sync-delay", "0", ...flags, ...security.flags(port)] }),
    security
  )

const isReplicating = (replica: Node) =>
  eventually(async () => (await replica.call("INFO", "replication")).includes("master_link_status:up"))

export const makeReplica = (primary: Node, security = OPEN) =>
  Effect.tap(makeNode(["--replicaof", HOST, String(primary.port)], security), isReplicating)

/** A Sentinel that watches `primary` under the name "main". */
export const makeSentinel = (primary: Node, security = OPEN) =>
  makeServer((port) => {
    const { password } = security.client
    const lines = [`monitor main ${HOST} ${primary.port} 1`, "down-after-milliseconds main 1000"]
    if (password !== undefined) lines.push(`auth-pass main ${password}`)
    // The default would put off a second attempt for minutes.
    lines.push("failover-timeout main 3000")
    return {
      config: lines.map((line) => `sentinel ${line}\n`).join(""),
      flags: [...security.flags(port), "--sentinel"]
    }
  }, security)

export const makeSentinelGroup = Effect.gen(function* () {
  const primary = yield* makeNode()
  const replica = yield* makeReplica(primary)
  const sentinel = yield* makeSentinel(primary)
  yield* eventually(async () =>
    /master-link-status,ok/.test(String(await sentinel.call("SENTINEL", "REPLICAS", "main")))
  )
  return { url: `redis+sentinel://${HOST}:${sentinel.port}/main`, primary, replica, sentinel }
})

/** A node that has no slots and knows no other. */
export const makeClusterNode = Effect.fnUntraced(function* (security = OPEN) {
  const bus = yield* Effect.promise(() => reservePort())
  yield* Effect.promise(bus.release)
  const flags = ["--cluster-enabled", "yes", "--cluster-port", String(bus.port), "--cluster-node-timeout", "1500"]
  return { ...(yield* makeNode([...flags, "--cluster-replica-validity-factor", "0"], security)), bus: bus.port }
})

export const untilClusterIsUp = (nodes: ReadonlyArray<Node>) =>
  Effect.forEach(nodes, (node) =>
    eventually(async () => (await node.call("CLUSTER", "INFO")).includes("cluster_state:ok"))
  )

/** A Cluster of one node, which has met no other and so does not know its own address. */
export const makeLoneNode = Effect.fnUntraced(function* (security = OPEN) {
  const node = yield* makeClusterNode(security)
  yield* Effect.promise(() => node.call("CLUSTER", "ADDSLOTSRANGE", 0, 16_383))
  yield* untilClusterIsUp([node])
  return node
})

/**
 * `primary` holds nearly every slot, and has a replica. The two other primaries are there to vote. The URL names only
 * `primary`, so a client must have learned of the others by the time that it fails.
 */
export const makeCluster = Effect.fnUntraced(function* (security = OPEN) {
  const nodes = yield* Effect.replicateEffect(makeClusterNode(security), 4)
  const [primary, replica, ...voters] = nodes
  const id: string = yield* Effect.promise(async () => {
    await primary.call("CLUSTER", "ADDSLOTSRANGE", 2, 16_383)
    for (const [slot, voter] of voters.entries()) await voter.call("CLUSTER", "ADDSLOTS", slot)
    for (const [index, node] of nodes.entries()) {
      await node.call("CLUSTER", "SET-CONFIG-EPOCH", index + 1)
      for (const earlier of nodes.slice(0, index)) await node.call("CLUSTER", "MEET", HOST, earlier.port, earlier.bus)
    }
    return primary.call("CLUSTER", "MYID")
  })
  const allSay = (pattern: RegExp, ...command: [string, string]) =>
    eventually(async () =>
      (await Promise.all(nodes.map((node) => node.call(...command)))).every((text) => pattern.test(text))
    )
  yield* allSay(new RegExp(`^${id} `, "m"), "CLUSTER", "NODES")
  yield* Effect.promise(() => replica.call("CLUSTER", "REPLICATE", id))
  yield* isReplicating(replica)
  yield* allSay(new RegExp(`slave ${id}`), "CLUSTER", "NODES")
  yield* untilClusterIsUp(nodes)
  return { url: `redis+cluster://${HOST}:${primary.port}`, primary, replica }
})

export interface Proxy {
  readonly url: string
  /** The port to which new connections go. */
  target: number
  /** While true, new connections are closed at once. */
  isRefusing: boolean
  /** Stops carrying bytes, with no FIN or RST, for the open connections whose first commands match. Gives their number. */
  readonly silence: (commands?: RegExp) => number
  /** Lets the commands of the open connections through, and drops their answers. */
  readonly dropAnswers: () => void
  readonly closeAll: () => void
}

/** One address in front of Redis, as a managed service's endpoint is. */
export const makeProxy = Effect.fnUntraced(function* (target: number) {
  const links = new Set<{ near: Socket; far: Socket; commands: string; isSilent: boolean; answers: boolean }>()
  const closeAll = (): void => {
    for (const { far, near } of links) for (const socket of [near, far]) socket.destroy()
    links.clear()
  }
  const server = createServer({ noDelay: true }, (near) => {
    if (proxy.isRefusing) return void near.destroy()
    const far = connect({ host: HOST, port: proxy.target, noDelay: true })
    const link = { near, far, commands: "", isSilent: false, answers: true }
    links.add(link)
    near.on("data", (bytes) => {
      if (link.commands.length < 4096) link.commands += bytes.toString()
      if (!link.isSilent) far.write(bytes)
    })
    far.on("data", (bytes) => !link.isSilent && link.answers && near.write(bytes))
    near.on("error", () => {}).on("close", () => link.isSilent || far.destroy())
    far.on("error", () => {}).on("close", () => link.isSilent || near.destroy())
  })
  yield* owned(
    () => once(server.listen(0, HOST), "listening"),
    () => (server.close(), closeAll())
  )
  const proxy: Proxy = {
    url: `redis://${HOST}:${(server.address() as AddressInfo).port}`,
    target,
    isRefusing: false,
    silence: (commands = /^/) => {
      const chosen = [...links].filter((link) => !link.near.destroyed && commands.test(link.commands))
      for (const link of chosen) link.isSilent = true
      return chosen.length
    },
    dropAnswers: () => links.forEach((link) => (link.answers = false)),
    closeAll
  }
  return proxy
})
