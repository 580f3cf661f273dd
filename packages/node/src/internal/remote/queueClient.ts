/**
 * The caller's side of a BullMQ queue: it adds a job for each call, learns how the job ends, and removes the job.
 *
 * A job's end comes as an event. An event can be missed, since BullMQ trims its stream and Redis can lose its last
 * writes. So each second the client also polls the state of some pending jobs, and of all of them after a disconnection.
 */
import { printable, quote } from "@heddle/core/Synchronizer"
import type { Queue, QueueEvents } from "bullmq"
import * as Exit from "effect/Exit"
import { WorkerError } from "../errors.ts"
import type { Result } from "../pool/common/result.ts"
import { now } from "../protocol/clock.ts"
import { atMost, type Connection } from "./connection.ts"
import { isInData, readReply, type Reply } from "./format.ts"
import { flipPriority, type RemoteCall } from "./remoteCall.ts"
import { CLEANUP_MILLIS, MAX_TRIES } from "./settings.ts"

const POLL_MILLIS = 1000
/** The most jobs to add, poll or remove in one round trip, and the size of inputs at which a batch is full. */
const BATCH_JOBS = 250
const BATCH_CHARACTERS = 2 ** 20

/**
 * Removes those of some jobs that have completed, and gives the ids of the others. BullMQ's `remove` takes one job at a
 * time and looks for it in every state, which costs Redis half as much again as the job did.
 */
const REMOVE_COMPLETED = `
  local others = {}
  for index, id in ipairs(ARGV) do
    if redis.call("ZREM", KEYS[1], id) == 1 then redis.call("DEL", KEYS[index + 1]) else table.insert(others, id) end
  end
  return others`
/** How long a completed job waits to be removed, so that others are removed in the same round trip. */
const REMOVAL_DELAY_MILLIS = 5

/** The states that BullMQ's `isFinished` answers with. */
const [MISSING, COMPLETED, FAILED] = [-1, 1, 2]
/** BullMQ's reason for a job that is past `maxStalledCount`. */
const STALLED = "job stalled more than allowable limit"

export interface QueueListener {
  /** Gives the call its result. It must call `QueueClient.finish`. */
  settle(call: RemoteCall, result: Result, runMillis?: number): void
  /** Called each second. */
  onPoll(): void
  /** Called when the job of a finished call has been removed from Redis. */
  onRemoved(): void
}

const ignore = (): void => {}

/** Whether Redis refused a command for good, so that sending it again would not help. */
const isRefusal = (error: unknown): boolean =>
  (error as Error).name === "ReplyError" && !/^(LOADING|BUSY|TRYAGAIN|MASTERDOWN)\b/.test((error as Error).message)

export class QueueClient {
  /** Calls that have no result yet, by id. */
  readonly pending: Map<string, RemoteCall> = new Map()
  readonly running: Set<RemoteCall> = new Set()
  /** Calls that have ended, and whose jobs may still be in Redis. */
  readonly removing: Map<string, RemoteCall> = new Map()
  /** The threads of all the processes that serve the queue. */
  workers = 0
  /** How often a worker process died while it ran one of these calls. */
  stalls = 0
  /** How long Redis has not answered. */
  silentMillis = 0
  private readonly connection: Connection
  private readonly listener: QueueListener
  private readonly queue: Queue
  private events: QueueEvents | undefined = undefined
  private readonly unsent = new Set<RemoteCall>()
  private readonly completed: Array<RemoteCall> = []
  private isFlushing = false
  private timer: NodeJS.Timeout | undefined = undefined
  private isPolling = false
  private wasDisconnected = false
  private isClosed = false
  /** Each poll goes on through the pending calls from where the last one stopped. */
  private pollCursor: Iterator<RemoteCall, undefined> = this.pending.values()

  constructor(connection: Connection, listener: QueueListener) {
    this.connection = connection
    this.listener = listener
    this.queue = new connection.bullmq.Queue(connection.queue, { connection: connection.client })
    // The sockets reconnect by themselves, and a command that fails says so to its sender.
    this.queue.on("error", ignore)
  }

  async start(): Promise<void> {
    const { bullmq, client, queue } = this.connection
    // By default `QueueEvents` reads from whenever its first command arrives, which may be after a quick job has ended.
    const [seconds, micros] = (await client.time()).map(Number)
    const lastEventId = `${seconds * 1000 + Math.floor(micros / 1000) - 1}-0`
    if (this.isClosed) return
    const events = (this.events = new bullmq.QueueEvents(queue, { connection: client, lastEventId }))
    const ifPending = (id: string, act: (call: RemoteCall) => unknown): void => {
      const call = this.pending.get(id)
      if (call !== undefined) act(call)
    }
    events.on("error", ignore)
    events.on("active", ({ jobId }) => ifPending(jobId, (call) => this.running.add(call)))
    events.on("waiting", ({ jobId }) => ifPending(jobId, (call) => this.running.delete(call)))
    events.on("stalled", ({ jobId }) => ifPending(jobId, () => this.stalls++))
    events.on("completed", ({ jobId, returnvalue }) => this.onEnd(jobId, COMPLETED, returnvalue))
    events.on("failed", ({ failedReason, jobId }) => this.onEnd(jobId, FAILED, failedReason))
    client.on("close", () => (this.wasDisconnected = true))
    this.timer = setInterval(() => this.onTimer(), POLL_MILLIS)
    await Promise.all([this.queue.waitUntilReady(), events.waitUntilReady(), this.countWorkers()])
  }

  send(call: RemoteCall): void {
    this.pending.set(call.id, call)
    this.running.delete(call)
    call.stage = "unsent"
    this.unsent.add(call)
    if (this.unsent.size === 1) process.nextTick(() => void this.flush())
  }

  /** Takes a call off the pending ones and has its job removed from Redis. A job that is running is cancelled first. */
  finish(call: RemoteCall): void {
    this.pending.delete(call.id)
    this.running.delete(call)
    this.unsent.delete(call)
    call.stage = call.adding === undefined ? "removed" : "removing"
    if (call.stage === "removed") return
    this.removing.set(call.id, call)
    if (!call.isCompleted) void this.remove(call)
    else if (this.completed.push(call) === 1) setTimeout(() => void this.removeCompleted(), REMOVAL_DELAY_MILLIS)
  }

  /** Gives BullMQ a short time to close. Sockets that it leaves open are ended by `Connection.close`. */
  async close(): Promise<void> {
    this.isClosed = true
    clearInterval(this.timer)
    await atMost(CLEANUP_MILLIS, Promise.all([this.events?.close(), this.queue.close()]))
  }

  private async flush(): Promise<void> {
    if (this.isFlushing) return
    this.isFlushing = true
    while (this.unsent.size > 0) {
      const batch: Array<RemoteCall> = []
      let characters = 0
      for (const call of this.unsent) {
        this.unsent.delete(call)
        characters += call.jobData.input.length
        if (batch.push(call) === BATCH_JOBS || characters >= BATCH_CHARACTERS) break
      }
      const adding = this.add(batch)
      for (const call of batch) call.adding = adding
      await adding
      // The batch did not reach Redis. The next poll sends it again, so that this loop does not spin.
      if (batch.some((call) => call.stage === "unsent")) break
    }
    this.isFlushing = false
  }

  private async add(batch: ReadonlyArray<RemoteCall>): Promise<void> {
    const jobs = batch.map((call) => {
      call.stage = "sending"
      call.sentPriority = call.waiter.priority
      const priority = flipPriority(call.sentPriority)
      const opts = { jobId: call.id, priority }
      return { name: call.request.task, data: call.jobData, opts }
    })
    const error: unknown = await this.queue.addBulk(jobs).then(ignore, (error: unknown) => error)
    for (const call of batch) {
      if (call.stage !== "sending") continue
      if (error === undefined) call.stage = "sent"
      else if (isRefusal(error))
        this.fail(call, "remote", `was refused by Redis: ${this.connection.describeError(error)}`)
      else {
        call.stage = "unsent"
        this.unsent.add(call)
      }
    }
  }

  private fail(call: RemoteCall, reason: WorkerError["reason"], what: string): void {
    const message = `Task ${quote(call.request.task)} ${what}`
    this.listener.settle(call, Exit.fail(new WorkerError({ reason, message })))
  }

  private onEnd(id: string, state: number, returned: unknown): void {
    const call = this.pending.get(id)
    if (call === undefined) {
      const ended = this.removing.get(id)
      if (ended !== undefined) void this.remove(ended)
    } else if (state === FAILED) {
      if (returned === STALLED) this.fail(call, "exit", `lost its worker process on each of ${MAX_TRIES} tries`)
      else this.fail(call, "remote", `was refused by its worker: ${printable(String(returned))}`)
    } else if (isInData(returned)) {
      // If the job cannot be fetched now, a later poll finds it completed and tries again.
      this.queue.getJob(id).then((job) => job && this.deliver(call, job.data), ignore)
    } else this.deliver(call, returned)
  }

  private deliver(call: RemoteCall, reply: unknown): void {
    if (!this.pending.has(call.id)) return
    call.isCompleted = true
    this.listener.settle(call, readReply(call.request.task, reply), (reply as Partial<Reply> | null)?.runMillis)
  }

  /** Tries once to remove a call's job. It is tried again when the job ends, and at each poll. */
  private async remove(call: RemoteCall): Promise<void> {
    const { cancelChannel, client } = this.connection
    try {
      await call.adding
      // BullMQ does not remove a job that a worker holds.
      if ((await this.queue.remove(call.id)) === 0) return void (await client.publish(cancelChannel, call.id))
    } catch {
      return
    }
    this.markRemoved(call)
  }

  /** A job that this fails to remove stays in `removing`, where the next poll finds it. */
  private async removeCompleted(): Promise<void> {
    const calls = this.completed.splice(0)
    // A job that is removed before its own adding has been answered could be added again.
    for (const call of calls) await call.adding
    for (let batch; (batch = calls.splice(0, BATCH_JOBS)).length > 0;) {
      const ids = batch.map((call) => call.id)
      const keys = ["completed", ...ids].map(this.queue.toKey)
      const others = await this.connection.client.eval(REMOVE_COMPLETED, keys.length, ...keys, ...ids).catch(() => ids)
      for (const call of batch) if (!(others as Array<string>).includes(call.id)) this.markRemoved(call)
    }
  }

  private markRemoved(call: RemoteCall): void {
    if (!this.removing.delete(call.id)) return
    call.stage = "removed"
    call.onRemoved?.()
    this.listener.onRemoved()
  }

  /** Silence is counted in turns of the timer, so a pause of this process is not taken for one of Redis. */
  private onTimer(): void {
    if (this.isPolling) this.silentMillis += POLL_MILLIS
    else {
      this.isPolling = true
      void this.poll()
        .catch(() => (this.silentMillis += POLL_MILLIS))
        .finally(() => (this.isPolling = false))
    }
    this.listener.onPoll()
  }

  private async poll(): Promise<void> {
    await this.countWorkers()
    this.silentMillis = 0
    void this.flush()
    await Promise.all(Array.from(this.removing.values(), (call) => this.remove(call)))
    const checksAll = this.wasDisconnected
    this.wasDisconnected = false
    for (let unchecked = this.pending.size; unchecked > 0; unchecked -= BATCH_JOBS) {
      // The event of a young job is more likely on its way than missed.
      const since = checksAll ? Infinity : now() - POLL_MILLIS / 2
      const due = this.nextToPoll(Math.min(unchecked, BATCH_JOBS)).filter((call) => call.calledAt < since)
      const outdated = await Promise.all(due.map((call) => this.check(call)))
      this.silentMillis = 0
      if (!checksAll && !outdated.includes(true)) break
    }
    await Promise.all(this.reprioritize())
  }

  private nextToPoll(count: number): Array<RemoteCall> {
    const calls = new Set<RemoteCall>()
    while (calls.size < Math.min(count, this.pending.size)) {
      const { value } = this.pollCursor.next()
      if (value === undefined) this.pollCursor = this.pending.values()
      else calls.add(value)
    }
    return [...calls]
  }

  /** Asks Redis for the state of a call's job. Returns whether the job had ended or vanished without an event. */
  private async check(call: RemoteCall): Promise<boolean> {
    if (call.stage !== "sent") return false
    const [state, text] = (await this.queue.getBackend().isFinished(call.id, true)) as [number, string]
    if (call.stage !== "sent") return false
    if (state === MISSING) this.send(call)
    else if (state === COMPLETED) this.onEnd(call.id, state, JSON.parse(text))
    else if (state === FAILED) this.onEnd(call.id, state, text)
    else return false
    return true
  }

  /** Gives each queued job the priority that its calling thread has now. */
  private *reprioritize(): Generator<Promise<void>> {
    for (const call of this.pending.values()) {
      if (call.stage !== "sent" || call.sentPriority === call.waiter.priority) continue
      call.sentPriority = call.waiter.priority
      yield this.queue.getBackend().changePriority(call.id, flipPriority(call.sentPriority)).catch(ignore)
    }
  }

  private async countWorkers(): Promise<void> {
    const { client, presencePrefix } = this.connection
    const channels = (await client.pubsub("CHANNELS", `${presencePrefix}*`)) as Array<string>
    this.workers = channels.reduce((sum, channel) => sum + (Number(channel.split(":").at(-1)) || 0), 0)
  }
}
