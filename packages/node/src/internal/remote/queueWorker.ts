/** The worker's side of a BullMQ queue: it takes jobs from BullMQ and running them on a local pool. */
import { quote } from "@heddle/core/Synchronizer"
import type { Job, Worker } from "bullmq"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import type { Redis } from "ioredis"
import { randomUUID } from "node:crypto"
import { WorkerError } from "../errors.ts"
import { type Backend, type TaskRequest, plainRequest } from "../pool/common/backend.ts"
import type { Result } from "../pool/common/result.ts"
import { atMost, type Connection } from "./connection.ts"
import { IN_DATA, isLarge, isReply, readRequest, writeReply } from "./format.ts"
import { flipPriority } from "./remoteCall.ts"
import { CLEANUP_MILLIS, MAX_TRIES } from "./settings.ts"

export interface QueueWorkerSettings {
  /** The threads of the local pool. */
  readonly size: number
  /** How many tasks each of them running at once. */
  readonly concurrency: number
  readonly leaseMillis: number
}

/** A caller removes its own finished jobs. Those of a caller that has died are removed at this age, in seconds. */
const KEEP_FINISHED = { age: 3600 }

/** Lets a job be stopped. BullMQ offers an `AbortSignal` for that, which costs more than all the rest of a small job. */
interface RunningJob {
  readonly id: string
  readonly fiber: Fiber.Fiber<unknown, unknown>
  readonly ended: Promise<Result>
  /** Why the job was stopped: its caller left, or another worker is to run it. */
  stopReason?: "cancelled" | "requeued"
}

export class QueueWorker {
  private readonly connection: Connection
  private readonly pool: Backend
  private readonly context: Context.Context<never>
  private readonly worker: Worker
  private readonly subscriber: Redis
  private readonly presenceChannel: string
  private readonly running = new Set<RunningJob>()
  private readonly failure = Promise.withResolvers<WorkerError>()
  private batchStart: Promise<void> | undefined = undefined
  private isDraining = false

  constructor(connection: Connection, pool: Backend, settings: QueueWorkerSettings, context: Context.Context<never>) {
    const { concurrency, leaseMillis, size } = settings
    this.connection = connection
    this.pool = pool
    this.context = context
    this.presenceChannel = `${connection.presencePrefix}${randomUUID()}:${size}`
    this.subscriber = connection.openClient()
    this.worker = new connection.bullmq.Worker(connection.queue, (job, token) => this.process(job, token!), {
      connection: connection.client,
      autorun: false,
      // The process takes no more jobs than it can begin, so no job waits here while another machine is idle.
      concurrency: size * concurrency,
      // A dead worker's lock running out, and one of the next two checks finds its job: at most 4/3 of the lease.
      lockDuration: Math.round(leaseMillis),
      stalledInterval: Math.round(leaseMillis / 6),
      maxStalledCount: MAX_TRIES - 1,
      removeOnComplete: KEEP_FINISHED,
      removeOnFail: KEEP_FINISHED,
      runRetryDelay: 1000
    })
    this.worker.on("error", (error) => {
      if (this.isConnected) this.log(Effect.logWarning(connection.describeError(error)))
    })
    // A job whose lock has run out is another worker's by now, and BullMQ would refuse its result.
    this.worker.on("lockRenewalFailed", (ids) => this.stop("requeued", (run) => ids.includes(run.id)))
    this.subscriber.on("message", (_, id: string) => this.stop("cancelled", (run) => run.id === id))
  }

  /** Fails once this process can serve no longer. */
  get awaitFailure(): Effect.Effect<never, WorkerError> {
    return Effect.flatMap(
      Effect.promise(() => this.failure.promise),
      Effect.fail
    )
  }

  private get isConnected(): boolean {
    return !this.isDraining && this.connection.client.status === "ready"
  }

  async start(): Promise<void> {
    const { cancelChannel, client, safeUrl } = this.connection
    await Promise.all([this.worker.waitUntilReady(), this.subscriber.subscribe(cancelChannel, this.presenceChannel)])
    let isAway = false
    client.on("reconnecting", () => {
      if (!isAway) this.log(Effect.logWarning(`Lost Redis at ${safeUrl}, and waiting for it`))
      isAway = true
    })
    client.on("ready", () => {
      isAway = false
      this.log(Effect.log(`Redis at ${safeUrl} is back`))
    })
    this.worker.run().catch((error: unknown) => {
      const message = `Cannot serve the queue ${quote(this.connection.queue)}: ${this.connection.describeError(error)}`
      this.failure.resolve(new WorkerError({ reason: "remote", message }))
    })
  }

  /** Takes no more jobs, and lets the running ones end. Those left at `graceMillis` or `cutShort` are requeued. */
  async drain(graceMillis: number, cutShort: Promise<unknown>): Promise<void> {
    this.isDraining = true
    this.subscriber.unsubscribe(this.presenceChannel).catch(() => {})
    const closed = this.worker.close()
    const ended = Promise.all(Array.from(this.running, (run) => run.ended))
    await atMost(graceMillis, Promise.race([ended, cutShort]))
    this.stop("requeued", () => true)
    await ended
    await atMost(CLEANUP_MILLIS, closed)
  }

  /** Jobs that came in one read begin in one go, so that a thread is woken once for them and not for each. */
  private nextBatch(): Promise<void> {
    return (this.batchStart ??= new Promise((resolve) =>
      process.nextTick(() => {
        this.batchStart = undefined
        resolve()
      })
    ))
  }

  private stop(stopReason: "cancelled" | "requeued", isChosen: (run: RunningJob) => boolean): void {
    for (const run of this.running) {
      if (!isChosen(run)) continue
      run.stopReason ??= stopReason
      run.fiber.interruptUnsafe()
    }
  }

  private async process(job: Job, token: string): Promise<unknown> {
    // The job's previous worker stored a large reply, and died before it could complete the job.
    if (isReply(job.data)) return IN_DATA
    await this.nextBatch()
    if (this.isDraining) return this.requeue(job, token)
    const call = this.callOf(job)
    const beganAt = performance.now()
    const fiber = Effect.runForkWith(this.context)(this.pool.run(call))
    const run: RunningJob = { id: job.id!, fiber, ended: new Promise((resolve) => fiber.addObserver(resolve)) }
    this.running.add(run)
    const result = await run.ended
    this.running.delete(run)
    if (Exit.isFailure(result)) {
      if (run.stopReason === "cancelled") throw new this.connection.bullmq.UnrecoverableError("its caller left")
      if (run.stopReason === "requeued") return this.requeue(job, token)
      const error = Cause.squash(result.cause)
      // A process whose threads no longer start would fail every job of the queue, faster than others can run them.
      if (error instanceof WorkerError && error.reason === "start") {
        this.failure.resolve(error)
        return this.requeue(job, token)
      }
    }
    const reply = writeReply(job.name, result, performance.now() - beganAt)
    if (!isLarge(reply)) return reply
    await job.updateData(reply)
    return IN_DATA
  }

  private callOf(job: Job): TaskRequest {
    try {
      const priority = Math.min(Math.max(flipPriority(job.priority), 1), 10)
      return { ...plainRequest(job.name, undefined), ...readRequest(job.data), priority }
    } catch (error) {
      throw new this.connection.bullmq.UnrecoverableError(`the job cannot be read: ${(error as Error).message}`)
    }
  }

  /** Puts a job back without using up a try. If its lock has run out that fails, and BullMQ requeues the job as stalled. */
  private async requeue(job: Job, token: string): Promise<never> {
    await job.moveToWait(token).catch(() => {})
    throw new this.connection.bullmq.WaitingError()
  }

  private log(line: Effect.Effect<void>): void {
    Effect.runSyncExitWith(this.context)(line)
  }
}
