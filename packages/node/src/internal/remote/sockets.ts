/**
 * Opens the sockets to Redis, and replaces them when one closes, falls silent or reaches the wrong server.
 *
 * The sockets are always replaced together. After a fail-over, one that merely listens would otherwise stay on the old
 * primary, which gives it no error.
 */
import type * as IORedis from "ioredis"
import type { Address } from "./address.ts"
import { clusterConnector } from "./cluster.ts"
import { CLOSED_BY_REDIS, isWrongServer } from "./redisErrors.ts"
import { sentinelOptions } from "./sentinel.ts"
import { ignoreLaterErrors, type TlsFor } from "./tls.ts"

/** The longest that a command may block, so that a healthy socket is never silent for long. */
export const BLOCK_SECONDS = 1
/** A socket is dead once it has owed an answer for this long. */
const SILENT_SECONDS = 3
/** Redis says nothing while a large command is on its way, which is taken to travel at least this fast. */
const SLOWEST_BYTES_PER_SECOND = 128 * 1024

const ignore = (): void => {}

const sizeOfOldestCommand = ({ commandQueue }: IORedis.Redis): number => {
  const { args = [] } = (commandQueue.peekFront()?.command ?? {}) as { args?: Array<string | Buffer> }
  return args.reduce((sum, arg) => sum + (arg.length ?? 0), 0)
}

/** How ioredis finds the server. */
const locationOptions = (
  ioredis: typeof IORedis,
  address: Address,
  tlsFor: TlsFor,
  key: string
): IORedis.RedisOptions => {
  const { endpoints, topology } = address
  if (topology === "single") return { ...endpoints[0], tls: tlsFor(endpoints[0].host) }
  if (topology === "cluster") return { Connector: clusterConnector(ioredis, address, tlsFor, key), tls: tlsFor() }
  return sentinelOptions(ioredis, address, tlsFor)
}

interface Watched {
  readonly client: IORedis.Redis
  /** Whether the socket's closing would be news: it has been ready, and `replaceAll` has not ended it. */
  isInUse: boolean
  /** The socket and its count of bytes at the last look. */
  seen: readonly [stream: unknown, bytesRead: number]
  silentSeconds: number
}

export interface SocketListener {
  /** Told why each socket was lost or could not connect. */
  onError(error: unknown): void
  /** Every socket is ready, for the first time or again. */
  onAllReady(): void
}

export class Sockets {
  private readonly ioredis: typeof IORedis
  private readonly options: IORedis.RedisOptions
  private readonly listener: SocketListener
  private readonly all: Array<Watched> = []
  /** Silence is counted in turns of this timer, so a pause of this process is not taken for one of Redis. */
  private readonly timer = setInterval(() => this.all.forEach((socket) => this.checkSilence(socket)), 1000)

  /** `key` is any key of the queue. */
  constructor(ioredis: typeof IORedis, address: Address, tlsFor: TlsFor, key: string, listener: SocketListener) {
    this.ioredis = ioredis
    this.listener = listener
    this.options = {
      ...locationOptions(ioredis, address, tlsFor, key),
      ...address.credentials,
      db: address.db,
      retryStrategy: (times) => Math.min(50 * times, 500),
      // A command fails with its socket, and its sender decides whether to repeat it. ioredis would send it again
      // unseen, and a second "take a job" would strand the job that the first had taken.
      maxRetriesPerRequest: 0,
      autoResubscribe: false,
      reconnectOnError: (error) => {
        if (isWrongServer(error)) this.replaceAll(error)
        return false
      },
      connectTimeout: 5000,
      disconnectTimeout: 100,
      maxLoadingRetryTime: 500
    }
  }

  /** Opens another socket, which reconnects until it is disconnected or `close` is called. */
  open(): IORedis.Redis {
    const client = new this.ioredis.Redis(this.options as IORedis.RedisOptions & { replyMapping?: never })
    const socket: Watched = { client, isInUse: false, seen: [undefined, 0], silentSeconds: 0 }
    this.all.push(socket)
    ignoreLaterErrors(client)
    client.on("error", (error) => (socket.isInUse ? this.replaceAll(error) : this.listener.onError(error)))
    client.on("ready", () => {
      socket.isInUse = true
      if (this.all.every(({ isInUse }) => isInUse)) this.listener.onAllReady()
    })
    client.on("close", () => {
      if (socket.isInUse && client.status !== "end") this.replaceAll(new Error(CLOSED_BY_REDIS))
      socket.isInUse = false
    })
    return client
  }

  close(): void {
    clearInterval(this.timer)
    for (const socket of this.all) {
      socket.isInUse = false
      if (socket.client.status !== "end") socket.client.disconnect()
    }
  }

  private replaceAll(reason: unknown): void {
    this.listener.onError(reason)
    for (const socket of this.all) {
      if (socket.isInUse) socket.client.stream.destroy()
      socket.isInUse = false
    }
  }

  /**
   * TCP's keep-alive takes minutes to notice a dead peer. ioredis's `socketTimeout` watches only a socket with a command
   * under way, and takes a long upload or a pause of this process for silence.
   */
  private checkSilence(socket: Watched): void {
    const { client, seen } = socket
    const { status, stream } = client
    if (status !== "connect" && status !== "ready") return
    socket.seen = [stream, stream.bytesRead]
    socket.silentSeconds = seen[0] === stream && seen[1] === stream.bytesRead ? socket.silentSeconds + 1 : 0
    if (socket.silentSeconds >= SILENT_SECONDS + Math.floor(sizeOfOldestCommand(client) / SLOWEST_BYTES_PER_SECOND)) {
      this.replaceAll(new Error(`the connection has been silent for ${socket.silentSeconds} s`))
      stream.destroy()
    } else if (status === "ready" && client.commandQueue.length === 0) client.ping().catch(ignore)
  }
}
