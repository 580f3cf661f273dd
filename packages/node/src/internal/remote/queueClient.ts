/**
 * The caller's side of a BullMQ queue: it adds a job for each call, learns how the job ends, and removes the job.
 *
 * A job's end comes as an event. An event can be missed, since BullMQ trims its stream and Redis can lose its last
 * writes. So each second the client also polls the state of some pending jobs, and of all of them after a disconnection.
 */
import { Backlog, PASS_LIMIT, SHARED_LANE } from "@heddle/core/private"
import { printable, quote } from "@heddle/core/Synchronizer"
import type { Queue, RedisQueueBackend } from "bullmq"
import { WorkerError } from "../errors.ts"
import { now } from "../protocol/clock.ts"
import { trimStack } from "../pool/paths/ownFrames.ts"
import { describe } from "../pool/failures/result.ts"
import { type Connection, parseStored } from "./connection.ts"
import { answersAnother, isInData } from "./format.ts"
import { followEvents } from "./jobEvents.ts"
import { JobRemover, type RemovalListener } from "./jobRemover.ts"
import { STALLED } from "./privateParts.ts"
import { isFull, isOutage, isReplyError } from "./redisErrors.ts"
import { flipPriority, type RemoteCall } from "./remoteCall.ts"
import { BATCH_JOBS, MAX_TRIES } from "./settings.ts"

/** The jobs of one round trip are a batch. It is full once their inputs have this size. */
const BATCH_CHARACTERS = 2 ** 20
/** The event of a job younger than this is more likely on its way than missed. */
const YOUNG_MILLIS = 500

/** The lanes of the backlog. Redis orders the jobs that it has, so the second lane serves only counts and dumps. */
const UNSENT = SHARED_LANE
const SENT = 0

export interface QueueListener extends RemovalListener {
  /** Each of these two ends the call, and must call `QueueClient.finish`. */
  onReply(call: RemoteCall, reply: unknown): void
  onFailure(call: RemoteCall, error: WorkerError): void
  /** The worker process that ran the call has died or has been cut off, and the job is back in the queue. */
  onStalled(call: RemoteCall): void
  onSecond(): void
}

const ignore = (): void => {}

export class QueueClient {
  /** Calls that have no result yet, by id. */
  readonly pending: Map<string, RemoteCall> = new Map()
  readonly running: Set<RemoteCall> = new Set()
  /** The pending calls that are not running. */
  readonly backlog: Backlog<RemoteCall> = new Backlog({ passLimit: PASS_LIMIT })
  readonly remover: JobRemover
  /** The threads of all the processes that serve the queue. */
  workers = 0
  private readonly connection: Connection
  private readonly listener: QueueListener
  private readonly outageMillis: number
  private readonly queue: Queue
  private readonly backend: RedisQueueBackend
  /** Since when Redis has refused every new job, as it does while it is full. */
  private refusedSince: number | undefined = undefined
  private isFlushing = false
  private isPolling = false
  private mayHaveMissedEvents = false
  /** Each poll goes on through the pending calls from where the last one stopped. */
  private pollFrom = 0

  constructor(connection: Connection, listener: QueueListener, outageMillis: number) {
    const { bullmq, client, prefix, queueName } = connection
    this.connection = connection
    this.listener = listener
    this.outageMillis = outageMillis
    this.queue = new bullmq.Queue(queueName, { connection: client, prefix })
    // These are the errors of the socket, which has reported them.
    this.queue.on("error", ignore)
    this.backend = this.queue.getBackend()
    this.remover = new JobRemover(connection, this.backend, listener)
  }

  async start(): Promise<void> {
    const { connection } = this
    await connection.check()
    const events = followEvents(connection, {
      onEvent: (event, id, detail) => this.onEvent(event, id, detail),
      onGap: () => this.onGap()
    })
    await Promise.all([events, connection.checkBullMQ(this.queue), this.countWorkers()])
    connection.watch(
      () => this.countWorkers(),
      () => this.onSecond()
    )
  }

  send(call: RemoteCall): void {
    this.pending.set(call.id, call)
    call.stage = "unsent"
    this.enqueue(call, UNSENT)
    if (this.isFlushing) return
    this.isFlushing = true
    process.nextTick(() => void this.flush())
  }

  /** Gives a call the place in the backlog that its caller's priority now asks for. */
  rerank({ entry, waiter }: RemoteCall): void {
    if (entry !== undefined) this.backlog.move(entry, waiter.priority)
  }

  /** Takes a call off the pending ones and has its job removed from Redis. A job that is running is cancelled first. */
  finish(call: RemoteCall): void {
    this.pending.delete(call.id)
    this.running.delete(call)
    this.dequeue(call)
    this.remover.add(call)
  }

  private enqueue(call: RemoteCall, lane: number): void {
    const { priority } = call.waiter
    this.running.delete(call)
    if (call.entry === undefined) call.entry = this.backlog.add(call, priority, undefined, lane)
    else this.backlog.move(call.entry, priority, lane)
  }

  private dequeue(call: RemoteCall): void {
    if (call.entry !== undefined) this.backlog.remove(call.entry)
    call.entry = undefined
  }

  /** Moves up to `most` calls to the lane of the sent ones, and gives them. */
  private takeUnsent(most: number): Array<RemoteCall> {
    const calls: Array<RemoteCall> = []
    for (let characters = 0; calls.length < most && characters < BATCH_CHARACTERS;) {
      const entry = this.backlog.take(UNSENT)
      if (entry === undefined) break
      this.backlog.move(entry, entry.priority, SENT)
      this.backlog.putBack(entry)
      const { input, types = "" } = entry.value.jobData
      characters += input.length + types.length
      calls.push(entry.value)
    }
    return calls
  }

  private async flush(): Promise<void> {
    // After an error the batches grow from one job. A whole batch's own buffer could fill a Redis that is nearly full.
    for (let most: number = BATCH_JOBS; this.backlog.readyIn(UNSENT) > 0;) {
      const batch = this.takeUnsent(most)
      const adding = Promise.all(batch.map((call) => this.add(call)))
      for (const call of batch) call.adding = adding
      const error = (await adding).find((each) => each !== undefined)
      most = error === undefined ? Math.min(2 * most, BATCH_JOBS) : 1
      if (isFull(error)) await this.connection.trimEvents().catch(ignore)
      if (error !== undefined) await this.connection.backOff(error)
    }
    this.isFlushing = false
  }

  /** Gives the error if the job is to be sent again. Never rejects, since `flush` would stop for good. */
  private async add(call: RemoteCall): Promise<unknown> {
    const { id, jobData, request, waiter } = call
    call.stage = "sending"
    call.sentPriority = waiter.priority
    try {
      await this.queue.add(request.task, jobData, { jobId: id, priority: flipPriority(waiter.priority) })
    } catch (error) {
      return this.onAddFailed(call, error)
    }
    this.refusedSince = undefined
    if (call.stage === "sending") call.stage = "sent"
    return undefined
  }

  private onAddFailed(call: RemoteCall, error: unknown): unknown {
    if (call.stage !== "sending") return undefined
    if (!isReplyError(error) || (isOutage(error) && now() - (this.refusedSince ??= now()) < this.outageMillis)) {
      this.send(call)
      return error
    }
    this.fail(call, "remote", `was refused by Redis: ${this.connection.describeError(error)}`)
    return undefined
  }

  private fail(call: RemoteCall, reason: WorkerError["reason"], what: string): void {
    const message = `Task ${quote(call.request.task)} ${what}`
    this.listener.onFailure(call, trimStack(new WorkerError({ reason, message })))
  }

  private onEvent(event: string, id: string, detail: string): void {
    const call = this.pending.get(id)
    if (call === undefined) {
      if (event === "completed" || event === "failed") this.remover.onJobEnded(id)
    } else if (event === "active") this.onActive(call)
    else if (event === "waiting" && this.running.has(call)) this.enqueue(call, SENT)
    else if (event === "stalled") this.listener.onStalled(call)
    else if (event === "completed") this.onCompleted(call, detail)
    else if (event === "failed") this.onFailed(call, detail)
  }

  private onActive(call: RemoteCall): void {
    // Redis has the job, even if the answer to its adding is late or was lost.
    call.stage = "sent"
    this.dequeue(call)
    this.running.add(call)
  }

  private onGap(): void {
    this.mayHaveMissedEvents = true
    for (const call of this.running) call.ranDuringOutage = true
    void this.poll()
  }

  private onCompleted(call: RemoteCall, returnedJson: string): void {
    const returned = parseStored(returnedJson)
    if (!isInData(returned)) return this.deliver(call, returned)
    // If the data cannot be fetched now, a later poll finds the job completed and tries again.
    this.backend
      .getJobData(call.id)
      .then((job) => job !== undefined && this.deliver(call, parseStored(job.data)))
      .catch(this.connection.report)
  }

  private deliver(call: RemoteCall, reply: unknown): void {
    if (!this.pending.has(call.id)) return
    if (answersAnother(reply, call.id)) return this.fail(call, "remote", "got the result of another call from Redis")
    try {
      this.listener.onReply(call, reply)
    } catch (error) {
      // Left pending, the call would get the same reply from each poll, and Redis would be blamed.
      this.fail(call, "remote", `has a result that cannot be delivered: ${describe(error)}`)
    }
  }

  private onFailed(call: RemoteCall, reason: string): void {
    if (reason !== STALLED) this.fail(call, "remote", `was refused by its worker: ${printable(reason)}`)
    else if (!call.ranDuringOutage) this.fail(call, "exit", `lost its worker process on each of ${MAX_TRIES} tries`)
    else {
      // Workers of release 0.1 let an outage use up tries. A poll finds the removed job missing, and sends it afresh.
      this.backend.remove(call.id, true).then(() => (call.ranDuringOutage = false), this.connection.report)
    }
  }

  private onSecond(): void {
    const { monitor } = this.connection
    if (monitor.problem === undefined && !this.isFlushing) this.refusedSince = undefined
    if (monitor.unusableSeconds === 0) void this.poll()
    this.listener.onSecond()
  }

  private async poll(): Promise<void> {
    if (this.isPolling) return
    this.isPolling = true
    const checksAll = this.mayHaveMissedEvents
    this.mayHaveMissedEvents = false
    try {
      await this.remover.retry()
      const calls = [...this.pending.values()]
      if (checksAll || this.pollFrom >= calls.length) this.pollFrom = 0
      while (this.pollFrom < calls.length) {
        const since = checksAll ? Infinity : now() - YOUNG_MILLIS
        const due = calls.slice(this.pollFrom, (this.pollFrom += BATCH_JOBS)).filter((call) => call.calledAt < since)
        const outdated = await Promise.all(due.map((call) => this.check(call)))
        if (!checksAll && !outdated.includes(true)) break
      }
      await Promise.all(this.reprioritize())
    } catch (error) {
      this.mayHaveMissedEvents ||= checksAll
      this.connection.report(error)
    }
    this.isPolling = false
  }

  /** Asks Redis for the state of a call's job. Returns whether the job had ended or vanished without an event. */
  private async check(call: RemoteCall): Promise<boolean> {
    if (call.stage !== "sent") return false
    const { client } = this.connection
    const key = this.backend.toKey(call.id)
    const [state, exists] = await Promise.all([this.backend.getState(call.id), client.exists(key)])
    if (call.stage !== "sent") return false
    if (exists === 0 || state === "unknown") {
      // The job is missing, or a script that Redis cut short, as an ACL can, has left it in no list.
      if ((await this.backend.remove(call.id, true)) === 1 && call.stage === "sent") this.send(call)
    } else if (state === "completed" || state === "failed") {
      const job = await this.backend.getJobData(call.id)
      const detail = state === "completed" ? job?.returnvalue : job?.failedReason
      if (detail === undefined) await this.backend.remove(call.id, true)
      else this.onEvent(state, call.id, detail)
    } else return false
    return true
  }

  /** Gives each queued job the priority that its calling thread has now. */
  private *reprioritize(): Generator<Promise<void>> {
    for (const call of this.pending.values()) {
      if (call.stage !== "sent" || call.sentPriority === call.waiter.priority) continue
      call.sentPriority = call.waiter.priority
      yield this.backend.changePriority(call.id, flipPriority(call.sentPriority)).catch(ignore)
    }
  }

  private async countWorkers(): Promise<void> {
    const { client, presencePrefix } = this.connection
    const channels = (await client.pubsub("CHANNELS", `${presencePrefix}*`)) as Array<string>
    this.workers = channels.reduce((sum, channel) => sum + (Number(channel.split(":").at(-1)) || 0), 0)
  }
}
