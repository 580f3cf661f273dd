/**
 * Connects to the primary of a Cluster that holds a queue.
 *
 * BullMQ needs all the keys of a queue in one hash slot, so a queue lives on one node. ioredis's `Cluster` finds that
 * node, and plain clients then talk to it. A `Cluster` in place of each client would subscribe on any node, where
 * callers could not count the workers, and would keep its sockets out of reach of the checks in `sockets.ts`.
 */
import type * as IORedis from "ioredis"
import { connect, Socket } from "node:net"
import { connect as connectTls } from "node:tls"
import type { Address, Endpoint } from "./address.ts"
import { LOOKUP_MILLIS } from "./settings.ts"
import { ignoreLaterErrors, type TlsFor } from "./tls.ts"

const toEndpoint = (hostAndPort: string): Endpoint => {
  const colon = hostAndPort.lastIndexOf(":")
  return { host: hostAndPort.slice(0, colon), port: Number(hostAndPort.slice(colon + 1)) }
}

/** For ioredis's `Connector` option. Each attempt to connect asks anew which primary holds `key`. */
export const clusterConnector = (
  ioredis: typeof IORedis,
  address: Address,
  tlsFor: TlsFor,
  key: string
): NonNullable<IORedis.RedisOptions["Connector"]> => {
  const slot = new ioredis.Command("get", [key]).getSlot()!
  /** The nodes of the last lookup. They are asked too, since those in the URL may be the ones that have failed. */
  let knownNodes: Array<Endpoint> = []
  /** Sockets that reconnect together share one lookup. */
  let lookup: Promise<Endpoint> | undefined

  const findPrimary = async (): Promise<Endpoint> => {
    const nodes = [...address.endpoints, ...knownNodes].map((node) => ({ ...node, tls: tlsFor(node.host) }))
    const cluster = new ioredis.Cluster(nodes, {
      lazyConnect: true,
      enableReadyCheck: false,
      clusterRetryStrategy: null,
      slotsRefreshTimeout: LOOKUP_MILLIS,
      // By default a name is replaced with its IP address, which a certificate would not match.
      dnsLookup: (host, done) => done(null, host),
      redisOptions: { ...address.credentials, disconnectTimeout: 100 }
    })
    let nodeError: unknown
    cluster.on("error", () => {}).on("node error", (error) => (nodeError = error))
    cluster.on("+node", (node: IORedis.Redis) => {
      // `Cluster` asks for the slots on a duplicate of a node's client.
      const duplicate = ignoreLaterErrors(node).duplicate.bind(node)
      node.duplicate = ((options) => ignoreLaterErrors(duplicate(options) as IORedis.Redis)) as typeof duplicate
    })
    try {
      await cluster.connect().catch((error: unknown) => Promise.reject(nodeError ?? error))
      const primary = cluster.slots[slot]?.[0]
      if (primary === undefined) throw new Error(`no node of the Cluster serves the queue's hash slot, ${slot}`)
      knownNodes = cluster.nodes().map(({ options }) => ({ host: options.host!, port: options.port! }))
      return toEndpoint(primary)
    } finally {
      cluster.disconnect()
    }
  }

  return class extends ioredis.AbstractConnector {
    constructor(options: unknown) {
      super((options as IORedis.RedisOptions).disconnectTimeout!)
    }

    async connect(): Promise<Socket> {
      this.connecting = true
      try {
        const primary = await (lookup ??= findPrimary().finally(() => (lookup = undefined)))
        if (!this.connecting) return new Socket().destroy()
        const tls = tlsFor(primary.host)
        this.stream = tls === undefined ? connect(primary) : connectTls({ ...primary, ...tls })
        return this.stream.once("error", (error) => (this.firstError = error))
      } catch (error) {
        // A rejection would end the client for good. For a destroyed socket it reports `firstError` and tries again.
        this.firstError = error as Error
        return new Socket().destroy()
      }
    }
  }
}
