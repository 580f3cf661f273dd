/** One process's connection to one queue: the libraries, the names of its keys and channels, its sockets and its health. */
import type * as BullMQ from "bullmq"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import type * as IORedis from "ioredis"
import { setTimeout as sleep } from "node:timers/promises"
import { WorkerError } from "../errors.ts"
import { trimStack } from "../pool/paths/ownFrames.ts"
import { checkAccess, refuseSentinel, type Role } from "./access.ts"
import { type Address, parseAddress } from "./address.ts"
import { OutageMonitor } from "./outage.ts"
import { PrivateParts } from "./privateParts.ts"
import { describeError, isAbandoned, isFull } from "./redisErrors.ts"
import { type ConnectionSettings, DEFAULT_PREFIX, RETRY_MILLIS } from "./settings.ts"
import { Sockets } from "./sockets.ts"
import { checkTls, type TlsFor } from "./tls.ts"

const START_SECONDS = 5

const startError = (message: string, details?: { readonly cause: unknown }): WorkerError =>
  trimStack(new WorkerError({ reason: "start", message, ...details }))

/** `name` is not a literal, so bundlers leave these packages out and do not ask for them. */
const load = <Module>(name: string): Effect.Effect<Module, WorkerError> =>
  Effect.tryPromise({
    try: () => import(/* webpackIgnore: true */ /* @vite-ignore */ name) as Promise<Module>,
    catch: (cause) =>
      startError(`Remote pools need the package "${name}", which did not load. Run: npm install bullmq ioredis`, {
        cause
      })
  })

/** Time is counted in turns of a timer, so a process that is busy with its own start does not blame Redis. */
const withinStartTime = <A>(work: Promise<A>): Promise<A> =>
  new Promise((resolve, reject) => {
    let tenths = 0
    const timer = setInterval(() => {
      if (++tenths === START_SECONDS * 10) reject(new Error(`no answer within ${START_SECONDS} s`))
    }, 100)
    void work.then(resolve, reject).finally(() => clearInterval(timer))
  })

/** Text that is not JSON becomes `null`, which the readers of jobs refuse as not written by Heddle. */
export const parseStored = (text: string): unknown => {
  try {
    return JSON.parse(text)
  } catch {
    return null
  }
}

interface Parts extends Omit<ConnectionSettings, "redis" | "tls"> {
  readonly bullmq: typeof BullMQ
  readonly ioredis: typeof IORedis
  readonly role: Role
  readonly address: Address
  readonly tlsFor: TlsFor
  readonly context: Context.Context<never>
}

export class Connection {
  readonly bullmq: typeof BullMQ
  /** What BullMQ is given as the queue's name and prefix. */
  readonly queueName: string
  readonly prefix: string
  /** How each key of the queue begins. */
  readonly keyPrefix: string
  /** Callers publish the id of a running job here to have it cancelled. */
  readonly cancelChannel: string
  /** Each worker process listens on a channel of this prefix, its id and its size, only so that it can be counted. */
  readonly presencePrefix: string
  readonly safeUrl: string
  readonly sockets: Sockets
  /** For commands that neither block nor subscribe. */
  readonly client: IORedis.Redis
  readonly monitor: OutageMonitor
  isClosed = false
  private readonly parts: Parts
  private readonly privateParts: PrivateParts
  private readonly firstError = Promise.withResolvers<never>()

  constructor(parts: Parts) {
    const { address, ioredis, prefix, queue, tlsFor } = parts
    this.parts = parts
    this.bullmq = parts.bullmq
    // In a Cluster, keys share a hash slot if they share the part in braces.
    this.queueName = address.topology === "cluster" && !prefix.includes("{") ? `{${queue}}` : queue
    this.prefix = prefix
    this.keyPrefix = `${prefix}:${this.queueName}:`
    // Channels are common to all the databases of a server.
    const channelPrefix = `${prefix === DEFAULT_PREFIX ? "" : `${prefix}:`}heddle:${address.db}:${queue}:`
    this.cancelChannel = `${channelPrefix}cancel`
    this.presencePrefix = `${channelPrefix}worker:`
    this.safeUrl = address.safeUrl
    this.monitor = new OutageMonitor({
      safeUrl: address.safeUrl,
      describe: (error) => this.describeError(error),
      log: (line) => this.log(line)
    })
    this.firstError.promise.catch(() => {})
    this.sockets = new Sockets(ioredis, address, tlsFor, this.keyPrefix, {
      onError: (error) => {
        this.firstError.reject(error)
        this.monitor.report(error)
      },
      onAllReady: () => this.monitor.onReconnected()
    })
    this.client = this.sockets.open()
    this.privateParts = new PrivateParts(this.client)
  }

  /** Waits until BullMQ is ready, and rejects if Heddle cannot work with its version. */
  async checkBullMQ(queue: BullMQ.QueueBase): Promise<void> {
    await queue.waitUntilReady()
    const refusal = this.privateParts.refusal(this.parts.role)
    if (refusal !== undefined) throw startError(refusal)
    const warning = this.privateParts.warning(this.parts.role)
    if (warning !== undefined) this.log(Effect.logWarning(warning))
  }

  describeError(error: unknown): string {
    return describeError(error, this.parts.address)
  }

  log(line: Effect.Effect<void>): void {
    Effect.runSyncExitWith(this.parts.context)(Effect.annotateLogs(line, "queue", this.parts.queue))
  }

  /** Takes the error of a command that no caller is told about. */
  readonly report = (error: unknown): void => {
    if (!isAbandoned(error)) this.monitor.report(error)
  }

  /** Reports the error of a command, and waits until it is time to send the command again. */
  async backOff(error: unknown): Promise<void> {
    this.report(error)
    // The sockets keep the process alive, so this timer need not.
    await sleep(RETRY_MILLIS, undefined, { ref: false })
  }

  /** Rejects with whatever keeps Redis from serving this side of the queue. */
  async check(): Promise<void> {
    const check = (): Promise<unknown> => checkAccess(this.client, this.parts.role, this.keyPrefix, this.cancelChannel)
    await check().catch(async (error: unknown) => {
      if (!isFull(error) || !(await this.trimEvents())) throw error
      await check()
    })
  }

  /** From now on, runs `check` and `alsoCheck` each second to find outages, and logs them. */
  watch(alsoCheck: () => Promise<unknown>, onSecond?: () => void): void {
    const check = async (): Promise<void> => {
      try {
        await Promise.all([this.check(), alsoCheck()])
      } catch (error) {
        this.report(error)
        throw error
      }
    }
    if (!this.isClosed) this.monitor.start(check, onSecond)
  }

  /**
   * The stream of events holds the last few thousand results, and can keep Redis full after every job has gone. Callers
   * find by polling what they miss. Returns whether there was anything to trim.
   */
  async trimEvents(): Promise<boolean> {
    return (await this.client.xtrim(`${this.keyPrefix}events`, "MAXLEN", 0)) > 0
  }

  /** Runs a step of the start, which fails at the first error of any socket and does not wait for a reconnection. */
  runStartStep<A>(step: () => Promise<A>): Effect.Effect<A, WorkerError> {
    return Effect.tryPromise({
      try: () => withinStartTime(Promise.race([this.firstError.promise, step()])),
      catch: (error) =>
        error instanceof WorkerError
          ? error
          : startError(`Cannot use Redis at ${this.safeUrl}: ${this.describeError(error)}`)
    })
  }

  close(): void {
    this.isClosed = true
    this.monitor.stop()
    this.firstError.reject(new Error("the connection was closed"))
    this.sockets.close()
  }
}

/** The connection logs through the logger of the fiber that runs this. */
export const connect = Effect.fnUntraced(function* (
  role: Role,
  { prefix, queue, redis, tls }: ConnectionSettings
): Effect.fn.Return<Connection, WorkerError, Scope.Scope> {
  const checked = yield* Effect.try({
    try: () => {
      const address = parseAddress(Redacted.isRedacted(redis) ? Redacted.value(redis) : redis)
      return { address, tlsFor: checkTls(address, tls) }
    },
    catch: (error) => startError((error as Error).message)
  })
  const bullmq = yield* load<typeof BullMQ>("bullmq")
  const ioredis = yield* load<typeof IORedis>("ioredis")
  const context = yield* Effect.context<never>()
  const connection = yield* Effect.acquireRelease(
    Effect.sync(() => new Connection({ ...checked, bullmq, ioredis, role, queue, prefix, context })),
    (connection) => Effect.sync(() => connection.close())
  )
  yield* connection.runStartStep(() => refuseSentinel(connection.client))
  return connection
})
