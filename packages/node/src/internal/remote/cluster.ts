/**
 * Connects to the primary of a Cluster that holds a queue.
 *
 * BullMQ needs all the keys of a queue in one hash slot, so a queue lives on one node, and plain clients talk to it.
 * ioredis's `Cluster` would subscribe on any node, where callers could not count the workers, would keep its sockets out
 * of reach of the checks in `sockets.ts`, and passes over a node that has an empty host.
 *
 * No redirection is followed, so the host in one is never read: MOVED leads to a new lookup, and ASK is waited out.
 */
import type * as IORedis from "ioredis"
import { randomInt } from "node:crypto"
import { connect, Socket } from "node:net"
import { connect as connectTls } from "node:tls"
import type { Address, Endpoint } from "./address.ts"
import { LOOKUP_MILLIS } from "./settings.ts"
import { ignoreLaterErrors, type TlsFor } from "./tls.ts"

/** The reply to CLUSTER SLOTS. `more` holds names and values in turn, from Redis 7 on. */
type SlotNode = readonly [host: string | null, port: number, id: string, more?: ReadonlyArray<string>]
type SlotRange = readonly [first: number, last: number, primary: SlotNode, ...replicas: Array<SlotNode>]

/**
 * An empty or null host means the host that was asked: the only node of a Cluster does not know its own address, nor does
 * one behind a load balancer. "?" is a node that should announce a name and has none, so its IP address comes first.
 */
const toEndpoint = ([host, port, , more = []]: SlotNode, asked: Endpoint): Endpoint => ({
  host: (host === "?" ? more.find((_, index) => more[index - 1] === "ip") : host) || asked.host,
  port
})

const askForSlots = async (ioredis: typeof IORedis, options: IORedis.RedisOptions): Promise<Array<SlotRange>> => {
  const client = new ioredis.Redis({
    ...(options as IORedis.RedisOptions & { replyMapping?: never }),
    protocol: 2,
    enableReadyCheck: false,
    retryStrategy: null,
    commandTimeout: LOOKUP_MILLIS,
    disconnectTimeout: 100
  })
  // The command's own error says only that the connection has closed.
  let socketError: unknown
  ignoreLaterErrors(client).on("error", (error) => (socketError ??= error))
  try {
    return (await client.call("CLUSTER", "SLOTS")) as Array<SlotRange>
  } catch (error) {
    throw socketError ?? error
  } finally {
    if (client.status !== "end") client.disconnect()
  }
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

  const askForPrimary = async (node: Endpoint): Promise<Endpoint> => {
    const ranges = await askForSlots(ioredis, { ...node, ...address.credentials, tls: tlsFor(node.host) })
    const range = ranges.find(([first, last]) => first <= slot && slot <= last)
    if (range === undefined) throw new Error(`no node of the Cluster serves the queue's hash slot, ${slot}`)
    knownNodes = ranges.flatMap(([, , ...nodes]) => nodes.map((each) => toEndpoint(each, node)))
    return toEndpoint(range[2], node)
  }

  const findPrimary = async (): Promise<Endpoint> => {
    const byName = new Map([...address.endpoints, ...knownNodes].map((node) => [`${node.host}:${node.port}`, node]))
    for (const nodes = [...byName.values()]; ;) {
      // In a fixed order, a node that is cut off from the others would give its outdated answer every time.
      const [node] = nodes.splice(randomInt(nodes.length), 1)
      try {
        return await askForPrimary(node)
      } catch (error) {
        if (nodes.length === 0) throw error
      }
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
