/** Loads BullMQ and its client, and owns every socket to Redis. No message that leaves this file holds the password. */
import { printable } from "@heddle/core/Synchronizer"
import type * as BullMQ from "bullmq"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import type * as IORedis from "ioredis"
import { isIP } from "node:net"
import { WorkerError } from "../errors.ts"

const START_MILLIS = 5000

interface Address {
  /** The URL without its user and password. */
  readonly safeUrl: string
  readonly options: { readonly host: string; readonly db: number; readonly password: string }
}

const startError = (message: string): WorkerError => new WorkerError({ reason: "start", message })

const parse = (text: unknown): Address | undefined => {
  const url = typeof text === "string" ? URL.parse(text) : null
  if (url === null || !/^rediss?:$/.test(url.protocol) || url.hostname === "") return undefined
  // An unescaped "/", "?" or "#" in a password would otherwise make a part of it the host, which messages show.
  if (!/^(\/\d*)?$/.test(url.pathname) || url.search !== "" || url.hash !== "") return undefined
  const host = url.hostname.replace(/^\[|\]$/g, "")
  try {
    const options = {
      host,
      db: Number(url.pathname.slice(1)),
      username: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      ...(url.port !== "" && { port: Number(url.port) }),
      ...(url.protocol === "rediss:" && { tls: isIP(host) === 0 ? { servername: host } : {} })
    }
    return { safeUrl: `${url.protocol}//${url.host}${url.pathname}`, options }
  } catch {
    return undefined
  }
}

/** `name` is not a literal, so bundlers leave these packages out and do not ask for them. */
const load = <Module>(name: string): Effect.Effect<Module, WorkerError> =>
  Effect.tryPromise({
    try: () => import(/* webpackIgnore: true */ /* @vite-ignore */ name) as Promise<Module>,
    catch: (cause) =>
      new WorkerError({
        reason: "start",
        message: `Remote pools need the package "${name}", which did not load. Run: npm install bullmq ioredis`,
        cause
      })
  })

/** Waits until `work` has ended in any way, but for no more than `millis` of real time. */
export const atMost = (millis: number, work: Promise<unknown>): Promise<void> =>
  new Promise((resolve) => {
    const timer = setTimeout(resolve, Math.min(millis, 2 ** 31 - 1))
    const end = (): void => resolve(clearTimeout(timer))
    work.then(end, end)
  })

/** Sends the commands of one turn of the event loop in one write, which the `remote` benchmark needs for its target. */
const coalesceWrites = (client: IORedis.Redis): void => {
  const send = client.sendCommand.bind(client)
  client.sendCommand = (command, pipeline) => {
    const { status, stream } = client
    if (status === "ready" && stream.writableCorked === 0) {
      stream.cork()
      setImmediate(() => stream.uncork())
    }
    return send(command, pipeline)
  }
}

export class Connection {
  readonly bullmq: typeof BullMQ
  readonly queue: string
  readonly safeUrl: string
  /** For commands that do not block. BullMQ duplicates it for those that do. */
  readonly client: IORedis.Redis
  /** Callers publish the id of a running job here to have it cancelled. */
  readonly cancelChannel: string
  /** Each worker process listens on a channel of this prefix, its id and its size, only so that it can be counted. */
  readonly presencePrefix: string
  private readonly address: Address
  private readonly ioredis: typeof IORedis
  private readonly clients: Array<IORedis.Redis> = []
  private readonly firstError = Promise.withResolvers<never>()

  constructor(bullmq: typeof BullMQ, ioredis: typeof IORedis, address: Address, queue: string) {
    this.bullmq = bullmq
    this.ioredis = ioredis
    this.address = address
    this.queue = queue
    this.safeUrl = address.safeUrl
    // Channels are common to all the databases of a server.
    this.cancelChannel = `heddle:${address.options.db}:${queue}:cancel`
    this.presencePrefix = `heddle:${address.options.db}:${queue}:worker:`
    this.firstError.promise.catch(() => {})
    this.client = this.openClient()
    coalesceWrites(this.client)
  }

  /** Opens another socket. It reconnects for ever, and keeps its commands until it has. */
  openClient(overrides?: object): IORedis.Redis {
    const client = new this.ioredis.Redis({
      ...this.address.options,
      maxRetriesPerRequest: null,
      retryStrategy: (times: number) => Math.min(50 * times, 1000),
      disconnectTimeout: 100,
      ...overrides
    })
    client.duplicate = ((more?: object) => this.openClient(more)) as never
    client.on("error", this.firstError.reject)
    this.clients.push(client)
    return client
  }

  /** An error of ioredis can hold the refused command, password included, so only its message is passed on. */
  describeError(error: unknown): string {
    const { code, message } = error as NodeJS.ErrnoException
    const text = message || code || String(error)
    const { password } = this.address.options
    return printable(password ? text.replaceAll(password, "***") : text)
  }

  /** Runs a step of the start, which fails at the first error of any socket and does not wait for a reconnection. */
  runStartStep<A>(step: () => Promise<A>): Effect.Effect<A, WorkerError> {
    return Effect.tryPromise({
      try: () => {
        const done = Promise.race([this.firstError.promise, step()])
        const late = atMost(START_MILLIS, done).then(() => {
          throw new Error(`no answer within ${START_MILLIS / 1000} s`)
        })
        return Promise.race([done, late])
      },
      catch: (error) => startError(`Cannot use Redis at ${this.safeUrl}: ${this.describeError(error)}`)
    })
  }

  close(): void {
    this.firstError.reject(new Error("the connection was closed"))
    for (const client of this.clients) if (client.status !== "end") client.disconnect()
  }
}

export const connect = Effect.fnUntraced(function* (
  redis: string | Redacted.Redacted,
  queue: string
): Effect.fn.Return<Connection, WorkerError, Scope.Scope> {
  const address = parse(Redacted.isRedacted(redis) ? Redacted.value(redis) : redis)
  if (address === undefined) {
    return yield* startError(
      "The URL of Redis must be redis://[user:password@]host[:port][/database], or rediss:// for TLS, " +
        "with any special character of the password percent-encoded"
    )
  }
  const bullmq = yield* load<typeof BullMQ>("bullmq")
  const ioredis = yield* load<typeof IORedis>("ioredis")
  const connection = yield* Effect.acquireRelease(
    Effect.sync(() => new Connection(bullmq, ioredis, address, queue)),
    (connection) => Effect.sync(() => connection.close())
  )
  yield* connection.runStartStep(() => connection.client.ping())
  return connection
})
