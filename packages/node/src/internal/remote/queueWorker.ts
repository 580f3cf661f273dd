/** The worker's side of a remote pool: it runs the jobs of a queue on a local pool, and stops those that are cancelled. */
import { quote } from "@heddle/core/Synchronizer"
import type { JobJson } from "bullmq"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import type { Redis } from "ioredis"
import { randomUUID } from "node:crypto"
import { WorkerError } from "../errors.ts"
import { type Backend, type TaskRequest, plainRequest } from "../pool/model/backend.ts"
import { warn } from "../pool/failures/warnings.ts"
import { describe, type Result } from "../pool/failures/result.ts"
import { atMost } from "../pool/timer.ts"
import { type Connection, parseStored } from "./connection.ts"
import { IN_DATA, isLarge, isReply, readRequest, type Request, writeReply } from "./format.ts"
import { JobConsumer, type JobOutcome, type Processor } from "./jobConsumer.ts"
import { isFull } from "./redisErrors.ts"
import { flipPriority } from "./remoteCall.ts"
import { CLEANUP_MILLIS } from "./settings.ts"
import { JobTelemetry, TOO_MUCH_TELEMETRY } from "./telemetry.ts"

export interface QueueWorkerSettings {
  /** The threads of the local pool. */
  readonly size: number
  /** How many tasks each of them runs at once. */
  readonly concurrency: number
  readonly leaseMillis: number
}

const REQUEUED: JobOutcome = { is: "requeued" }
const CANCELLED: JobOutcome = { is: "failed", reason: "its caller left" }

interface RunningJob {
  readonly job: JobJson
  readonly fiber: Fiber.Fiber<unknown, unknown>
  readonly ended: Promise<Result>
  /** What becomes of the job, if it has been told to stop. */
  stoppedAs?: JobOutcome
}

export class QueueWorker implements Processor {
  private readonly connection: Connection
  private readonly pool: Backend
  private readonly context: Context.Context<never>
  private readonly consumer: JobConsumer
  private readonly subscriber: Redis
  private readonly presenceChannel: string
  private readonly running = new Set<RunningJob>()
  private readonly failure = Promise.withResolvers<WorkerError>()
  private isDraining = false

  constructor(connection: Connection, pool: Backend, settings: QueueWorkerSettings, context: Context.Context<never>) {
    const { concurrency, leaseMillis, size } = settings
    this.connection = connection
    this.pool = pool
    this.context = context
    this.presenceChannel = `${connection.presencePrefix}${randomUUID()}:${size}`
    this.consumer = new JobConsumer(connection, this, size * concurrency, leaseMillis)
    this.subscriber = connection.sockets.open()
    this.subscriber.on("message", (_, id: string) => this.stop(CANCELLED, (job) => job.id === id))
  }

  /** Fails once this process can serve no longer. */
  get awaitFailure(): Effect.Effect<never, WorkerError> {
    return Effect.flatMap(
      Effect.promise(() => this.failure.promise),
      Effect.fail
    )
  }

  async start(): Promise<void> {
    const { connection, consumer } = this
    // Only a worker can make room in a Redis that the queue's own jobs have filled. Redis 8 then refuses to subscribe.
    const unlessBacklog = async (error: unknown): Promise<void> => {
      if (!isFull(error) || !(await consumer.hasBacklog())) throw error
    }
    await connection.check().catch(unlessBacklog)
    await Promise.all([consumer.waitUntilReady(), this.subscribe().catch(unlessBacklog)])
    this.subscriber.on("ready", () => void this.subscribe().catch(connection.report))
    connection.watch(() => this.subscribe())
    consumer.start()
  }

  /** Takes no more jobs, and lets the running ones end. Those left at `graceMillis` or `cutShort` are requeued. */
  async drain(graceMillis: number, cutShort: Promise<unknown>): Promise<void> {
    this.isDraining = true
    this.subscribe().catch(() => {})
    const stored = this.consumer.drain()
    // The grace also covers an outage that keeps a finished job's result from being stored.
    if (this.consumer.holdsJobs) await atMost(graceMillis, Promise.race([stored, cutShort]))
    this.stop(REQUEUED, () => true)
    await Promise.all(Array.from(this.running, (running) => running.ended))
    await atMost(CLEANUP_MILLIS, stored)
  }

  process(job: JobJson): Promise<JobOutcome> {
    return this.run(job).catch((error: unknown) => {
      warn(this.context, `Job ${quote(job.id)} could not be answered`, error)
      return { is: "failed", reason: `the job could not be answered: ${describe(error)}` }
    })
  }

  onLost(lost: JobJson): void {
    this.stop(REQUEUED, (job) => job === lost)
  }

  private async run(job: JobJson): Promise<JobOutcome> {
    const data = parseStored(job.data)
    // The job's previous worker stored a large reply, and died before it could complete the job.
    if (isReply(data)) return { is: "completed", returned: IN_DATA }
    // BullMQ marks a job that has had all its tries, and leaves it to the next worker to fail it.
    if (job.deferredFailure) return { is: "failed", reason: job.deferredFailure }
    if (this.isDraining) return REQUEUED
    // The id comes from the data, so that the caller also notices a request that lies under another job's key.
    const { id, trace } = (data ?? {}) as Partial<Request>
    const relay = new JobTelemetry(trace)
    let request: TaskRequest
    try {
      const priority = Math.min(Math.max(flipPriority(job.priority || 0), 1), 10)
      request = { ...plainRequest(job.name, undefined), ...readRequest(data), priority, relay }
    } catch (error) {
      return { is: "failed", reason: `the job cannot be read: ${(error as Error).message}` }
    }
    const beganAt = performance.now()
    const fiber = Effect.runForkWith(this.context)(this.pool.run(request))
    const running: RunningJob = { job, fiber, ended: new Promise((resolve) => fiber.addObserver(resolve)) }
    this.running.add(running)
    const result = await running.ended
    this.running.delete(running)
    if (Exit.isFailure(result)) {
      if (running.stoppedAs !== undefined) return running.stoppedAs
      const error = Cause.squash(result.cause)
      // A process whose threads no longer start would fail every job of the queue, faster than others can run them.
      if (error instanceof WorkerError && error.reason === "start") {
        this.failure.resolve(error)
        return REQUEUED
      }
    }
    const reply = { ...writeReply(job.name, result, performance.now() - beganAt), id, telemetry: relay.store() }
    if (relay.isCut) warn(this.context, `Task ${quote(job.name)} ${TOO_MUCH_TELEMETRY}`)
    return isLarge(reply)
      ? { is: "completed", returned: IN_DATA, newData: reply }
      : { is: "completed", returned: reply }
  }

  /** Listens for cancellations, and has callers count this process for as long as it can take their jobs. */
  private subscribe(): Promise<unknown> {
    const { connection, presenceChannel, subscriber } = this
    const isServing = !this.isDraining && connection.monitor.unusableSeconds === 0
    return Promise.all([
      subscriber.subscribe(connection.cancelChannel),
      isServing ? subscriber.subscribe(presenceChannel) : subscriber.unsubscribe(presenceChannel)
    ])
  }

  private stop(outcome: JobOutcome, isChosen: (job: JobJson) => boolean): void {
    for (const running of this.running) {
      if (!isChosen(running.job)) continue
      running.stoppedAs ??= outcome
      running.fiber.interruptUnsafe()
    }
  }
}
