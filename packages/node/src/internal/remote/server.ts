/** The other end of a remote pool: it takes jobs from BullMQ and runs them on a local pool. */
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
import { flipPriority } from "./order.ts"
import { PARTING_MILLIS, TRIES } from "./settings.ts"

export interface ServerSettings {
  /** The threads of the local pool. */
  readonly size: number
  /** How many tasks each of them runs at once. */
  readonly concurrency: number
  readonly leaseMillis: number
}

/** For jobs whose caller has died, and so does not remove them. */
const KEEP = { age: 3600 }

/** BullMQ can give each job an `AbortSignal`, which costs more than all else that a small job does here. */
interface Run {
  readonly id: string
  readonly fiber: Fiber.Fiber<unknown, unknown>
  readonly ended: Promise<Result>
  /** Why it was stopped: nobody wants its result, or another worker is to give it. */
  stoppedFor?: "nobody" | "another"
}

export class Server {
  private readonly connection: Connection
  private readonly pool: Backend
  private readonly context: Context.Context<never>
  private readonly worker: Worker
  private readonly listener: Redis
  private readonly presence: string
  private readonly runs = new Set<Run>()
  private readonly failure = Promise.withResolvers<WorkerError>()
  private gathering: Promise<void> | undefined = undefined
  private isLeaving = false

  constructor(connection: Connection, pool: Backend, settings: ServerSettings, context: Context.Context<never>) {
    const { concurrency, leaseMillis, size } = settings
    this.connection = connection
    this.pool = pool
    this.context = context
    this.presence = `${connection.presencePrefix}${randomUUID()}:${size}`
    this.listener = connection.open()
    this.worker = new connection.bullmq.Worker(connection.queue, (job, token) => this.process(job, token!), {
      connection: connection.client,
      autorun: false,
      // It takes no more than it can begin, so no job waits here while another machine is idle.
      concurrency: size * concurrency,
      // A dead worker's lock runs out, and one of the next two checks finds its job: at most 4/3 of the lease.
      lockDuration: Math.round(leaseMillis),
      stalledInterval: Math.round(leaseMillis / 6),
      maxStalledCount: TRIES - 1,
      removeOnComplete: KEEP,
      removeOnFail: KEEP,
      runRetryDelay: 1000
    })
    this.worker.on("error", (error) => {
      if (this.isConnected) this.log(Effect.logWarning(connection.explain(error)))
    })
    // Such a job is another worker's by now, and BullMQ would refuse its result.
    this.worker.on("lockRenewalFailed", (ids) => this.stop("another", (run) => ids.includes(run.id)))
    this.listener.on("message", (_, id: string) => this.stop("nobody", (run) => run.id === id))
  }

  /** Fails once this process can serve no longer. */
  get lost(): Effect.Effect<never, WorkerError> {
    return Effect.flatMap(
      Effect.promise(() => this.failure.promise),
      Effect.fail
    )
  }

  private get isConnected(): boolean {
    return !this.isLeaving && this.connection.client.status === "ready"
  }

  async start(): Promise<void> {
    const { cancelChannel, client, shown } = this.connection
    await Promise.all([this.worker.waitUntilReady(), this.listener.subscribe(cancelChannel, this.presence)])
    let isAway = false
    client.on("reconnecting", () => {
      if (!isAway) this.log(Effect.logWarning(`Lost Redis at ${shown}, and waiting for it`))
      isAway = true
    })
    client.on("ready", () => {
      isAway = false
      this.log(Effect.log(`Redis at ${shown} is back`))
    })
    this.worker.run().catch((error: unknown) => {
      const message = `Cannot serve the queue ${quote(this.connection.queue)}: ${this.connection.explain(error)}`
      this.failure.resolve(new WorkerError({ reason: "remote", message }))
    })
  }

  /** Takes no more jobs, and lets the running ones end. What is left at `graceMillis` or `hurry` goes back in the queue. */
  async drain(graceMillis: number, hurry: Promise<unknown>): Promise<void> {
    this.isLeaving = true
    this.listener.unsubscribe(this.presence).catch(() => {})
    const closed = this.worker.close()
    const ended = Promise.all(Array.from(this.runs, (run) => run.ended))
    await atMost(graceMillis, Promise.race([ended, hurry]))
    this.stop("another", () => true)
    await ended
    await atMost(PARTING_MILLIS, closed)
  }

  /** Jobs that came in one read begin in one go, so that a thread is woken once for them and not for each. */
  private together(): Promise<void> {
    return (this.gathering ??= new Promise((resolve) =>
      process.nextTick(() => {
        this.gathering = undefined
        resolve()
      })
    ))
  }

  private stop(stoppedFor: "nobody" | "another", isChosen: (run: Run) => boolean): void {
    for (const run of this.runs) {
      if (!isChosen(run)) continue
      run.stoppedFor ??= stoppedFor
      run.fiber.interruptUnsafe()
    }
  }

  private async process(job: Job, token: string): Promise<unknown> {
    // Its last worker stored the reply, and died before it could say so.
    if (isReply(job.data)) return IN_DATA
    await this.together()
    if (this.isLeaving) return this.handBack(job, token)
    const call = this.callOf(job)
    const beganAt = performance.now()
    const fiber = Effect.runForkWith(this.context)(this.pool.run(call))
    const run: Run = { id: job.id!, fiber, ended: new Promise((resolve) => fiber.addObserver(resolve)) }
    this.runs.add(run)
    const result = await run.ended
    this.runs.delete(run)
    if (Exit.isFailure(result)) {
      if (run.stoppedFor === "nobody") throw new this.connection.bullmq.UnrecoverableError("its caller left")
      if (run.stoppedFor === "another") return this.handBack(job, token)
      const error = Cause.squash(result.cause)
      // A process whose threads no longer start would fail every job of the queue, faster than others can run them.
      if (error instanceof WorkerError && error.reason === "start") {
        this.failure.resolve(error)
        return this.handBack(job, token)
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

  /** Uses up none of the job's tries. Without its lock it cannot be moved, and BullMQ finds it as stalled. */
  private async handBack(job: Job, token: string): Promise<never> {
    await job.moveToWait(token).catch(() => {})
    throw new this.connection.bullmq.WaitingError()
  }

  private log(line: Effect.Effect<void>): void {
    Effect.runSyncExitWith(this.context)(line)
  }
}
