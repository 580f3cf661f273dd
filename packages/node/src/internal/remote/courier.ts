/**
 * The caller's dealings with BullMQ: it adds jobs, hears how they end, and removes them.
 *
 * Endings come as events, and an event can be missed, since BullMQ trims its stream and Redis can lose its last writes.
 * So a patrol also asks after the open jobs, a few each second, and after all of them when Redis has been away.
 */
import { printable, quote } from "@heddle/core/Synchronizer"
import type { Queue, QueueEvents } from "bullmq"
import * as Exit from "effect/Exit"
import { WorkerError } from "../errors.ts"
import type { Result } from "../pool/common/result.ts"
import { now } from "../protocol/clock.ts"
import { atMost, type Connection } from "./connection.ts"
import { isInData, readReply, type Reply } from "./format.ts"
import { flipPriority, type Order } from "./order.ts"
import { PARTING_MILLIS, TRIES } from "./settings.ts"

const PATROL_MILLIS = 1000
/** The most jobs to add or to ask after in one trip, and the size at which a trip takes no more. */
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
/** How long completed jobs gather before they are removed. */
const GATHER_MILLIS = 5

/** What `isFinished` answers. */
const [MISSING, COMPLETED, FAILED] = [-1, 1, 2]
/** BullMQ's reason for a job that is past `maxStalledCount`. */
const STALLED = "job stalled more than allowable limit"

export interface Recipient {
  /** Must call `withdraw`. */
  settle(order: Order, result: Result, runMillis?: number): void
  /** Called each second. */
  onPatrol(): void
  onGone(): void
}

const ignore = (): void => {}

/** Whether Redis said no, and not just "not now". */
const isRefusal = (error: unknown): boolean =>
  (error as Error).name === "ReplyError" && !/^(LOADING|BUSY|TRYAGAIN|MASTERDOWN)\b/.test((error as Error).message)

export class Courier {
  /** Orders that have no result yet, by id. */
  readonly open: Map<string, Order> = new Map()
  readonly running: Set<Order> = new Set()
  /** Orders that are over, and whose jobs may still be in Redis. */
  readonly leaving: Map<string, Order> = new Map()
  /** The threads of all the processes that serve the queue. */
  workers = 0
  /** How often a worker process was lost under one of these orders. */
  stalls = 0
  /** How long Redis has not answered. */
  silentMillis = 0
  private readonly connection: Connection
  private readonly recipient: Recipient
  private readonly queue: Queue
  private events: QueueEvents | undefined = undefined
  private readonly outbox = new Set<Order>()
  private readonly completed: Array<Order> = []
  private isFlushing = false
  private timer: NodeJS.Timeout | undefined = undefined
  private isPatrolling = false
  private wasAway = false
  private isClosed = false
  /** Where the patrol has got to. */
  private beat: Iterator<Order, undefined> = this.open.values()

  constructor(connection: Connection, recipient: Recipient) {
    this.connection = connection
    this.recipient = recipient
    this.queue = new connection.bullmq.Queue(connection.queue, { connection: connection.client })
    // The sockets reconnect by themselves, and a command that fails says so to its sender.
    this.queue.on("error", ignore)
  }

  async start(): Promise<void> {
    const { bullmq, client, queue } = this.connection
    // By default it would read from whenever its first command arrives, which may be after a quick job has ended.
    const [seconds, micros] = (await client.time()).map(Number)
    const lastEventId = `${seconds * 1000 + Math.floor(micros / 1000) - 1}-0`
    if (this.isClosed) return
    const events = (this.events = new bullmq.QueueEvents(queue, { connection: client, lastEventId }))
    const ifOpen = (id: string, act: (order: Order) => unknown): void => {
      const order = this.open.get(id)
      if (order !== undefined) act(order)
    }
    events.on("error", ignore)
    events.on("active", ({ jobId }) => ifOpen(jobId, (order) => this.running.add(order)))
    events.on("waiting", ({ jobId }) => ifOpen(jobId, (order) => this.running.delete(order)))
    events.on("stalled", ({ jobId }) => ifOpen(jobId, () => this.stalls++))
    events.on("completed", ({ jobId, returnvalue }) => this.onEnd(jobId, COMPLETED, returnvalue))
    events.on("failed", ({ failedReason, jobId }) => this.onEnd(jobId, FAILED, failedReason))
    client.on("close", () => (this.wasAway = true))
    this.timer = setInterval(() => this.onTimer(), PATROL_MILLIS)
    await Promise.all([this.queue.waitUntilReady(), events.waitUntilReady(), this.countWorkers()])
  }

  send(order: Order): void {
    this.open.set(order.id, order)
    this.running.delete(order)
    order.stage = "unsent"
    this.outbox.add(order)
    if (this.outbox.size === 1) process.nextTick(() => void this.flush())
  }

  /** Has the order's job removed, and cancelled first if it is running. */
  withdraw(order: Order): void {
    this.open.delete(order.id)
    this.running.delete(order)
    this.outbox.delete(order)
    order.stage = order.adding === undefined ? "gone" : "over"
    if (order.stage === "gone") return
    this.leaving.set(order.id, order)
    if (!order.isCompleted) void this.remove(order)
    else if (this.completed.push(order) === 1) setTimeout(() => void this.removeCompleted(), GATHER_MILLIS)
  }

  /** The connection's own closing ends whatever this leaves. */
  async close(): Promise<void> {
    this.isClosed = true
    clearInterval(this.timer)
    await atMost(PARTING_MILLIS, Promise.all([this.events?.close(), this.queue.close()]))
  }

  private async flush(): Promise<void> {
    if (this.isFlushing) return
    this.isFlushing = true
    while (this.outbox.size > 0) {
      const batch: Array<Order> = []
      let characters = 0
      for (const order of this.outbox) {
        this.outbox.delete(order)
        characters += order.request.input.length
        if (batch.push(order) === BATCH_JOBS || characters >= BATCH_CHARACTERS) break
      }
      const adding = this.add(batch)
      for (const order of batch) order.adding = adding
      await adding
      // What is left after a trip that broke off waits for the patrol.
      if (batch.some((order) => order.stage === "unsent")) break
    }
    this.isFlushing = false
  }

  private async add(batch: ReadonlyArray<Order>): Promise<void> {
    const jobs = batch.map((order) => {
      order.stage = "sending"
      order.sentPriority = order.waiter.priority
      const priority = flipPriority(order.sentPriority)
      const opts = { jobId: order.id, priority }
      return { name: order.call.task, data: order.request, opts }
    })
    const error: unknown = await this.queue.addBulk(jobs).then(ignore, (error: unknown) => error)
    for (const order of batch) {
      if (order.stage !== "sending") continue
      if (error === undefined) order.stage = "sent"
      else if (isRefusal(error)) this.fail(order, "remote", `was refused by Redis: ${this.connection.explain(error)}`)
      else {
        order.stage = "unsent"
        this.outbox.add(order)
      }
    }
  }

  private fail(order: Order, reason: WorkerError["reason"], what: string): void {
    const message = `Task ${quote(order.call.task)} ${what}`
    this.recipient.settle(order, Exit.fail(new WorkerError({ reason, message })))
  }

  private onEnd(id: string, state: number, returned: unknown): void {
    const order = this.open.get(id)
    if (order === undefined) {
      const left = this.leaving.get(id)
      if (left !== undefined) void this.remove(left)
    } else if (state === FAILED) {
      if (returned === STALLED) this.fail(order, "exit", `lost its worker process on each of ${TRIES} tries`)
      else this.fail(order, "remote", `was refused by its worker: ${printable(String(returned))}`)
    } else if (isInData(returned)) {
      // If it cannot be fetched now, the patrol comes to it again.
      this.queue.getJob(id).then((job) => job && this.deliver(order, job.data), ignore)
    } else this.deliver(order, returned)
  }

  private deliver(order: Order, reply: unknown): void {
    if (!this.open.has(order.id)) return
    order.isCompleted = true
    this.recipient.settle(order, readReply(order.call.task, reply), (reply as Partial<Reply> | null)?.runMillis)
  }

  /** One try. The next comes when the job ends, or with the patrol. */
  private async remove(order: Order): Promise<void> {
    const { cancelChannel, client } = this.connection
    try {
      await order.adding
      // BullMQ does not remove a job that a worker holds.
      if ((await this.queue.remove(order.id)) === 0) return void (await client.publish(cancelChannel, order.id))
    } catch {
      return
    }
    this.forget(order)
  }

  /** What this leaves, the patrol gives to `remove`. */
  private async removeCompleted(): Promise<void> {
    const gathered = this.completed.splice(0)
    // A job that is removed before its own adding has been answered could be added again.
    for (const order of gathered) await order.adding
    for (let batch; (batch = gathered.splice(0, BATCH_JOBS)).length > 0;) {
      const ids = batch.map((order) => order.id)
      const keys = ["completed", ...ids].map(this.queue.toKey)
      const others = await this.connection.client.eval(REMOVE_COMPLETED, keys.length, ...keys, ...ids).catch(() => ids)
      for (const order of batch) if (!(others as Array<string>).includes(order.id)) this.forget(order)
    }
  }

  private forget(order: Order): void {
    if (!this.leaving.delete(order.id)) return
    order.stage = "gone"
    order.onGone?.()
    this.recipient.onGone()
  }

  /** Silence is counted in turns of the timer, so a pause of this process is not taken for one of Redis. */
  private onTimer(): void {
    if (this.isPatrolling) this.silentMillis += PATROL_MILLIS
    else {
      this.isPatrolling = true
      void this.patrol()
        .catch(() => (this.silentMillis += PATROL_MILLIS))
        .finally(() => (this.isPatrolling = false))
    }
    this.recipient.onPatrol()
  }

  private async patrol(): Promise<void> {
    await this.countWorkers()
    this.silentMillis = 0
    void this.flush()
    await Promise.all(Array.from(this.leaving.values(), (order) => this.remove(order)))
    const isThorough = this.wasAway
    this.wasAway = false
    for (let left = this.open.size; left > 0; left -= BATCH_JOBS) {
      // The event of a young job is more likely on its way than missed.
      const since = isThorough ? Infinity : now() - PATROL_MILLIS / 2
      const due = this.nextOnBeat(Math.min(left, BATCH_JOBS)).filter((order) => order.calledAt < since)
      const amiss = await Promise.all(due.map((order) => this.check(order)))
      this.silentMillis = 0
      if (!isThorough && !amiss.includes(true)) break
    }
    await Promise.all(this.reprioritize())
  }

  private nextOnBeat(count: number): Array<Order> {
    const orders = new Set<Order>()
    while (orders.size < Math.min(count, this.open.size)) {
      const { value } = this.beat.next()
      if (value === undefined) this.beat = this.open.values()
      else orders.add(value)
    }
    return [...orders]
  }

  /** Returns whether Redis knew better. */
  private async check(order: Order): Promise<boolean> {
    if (order.stage !== "sent") return false
    const [state, text] = (await this.queue.getBackend().isFinished(order.id, true)) as [number, string]
    if (order.stage !== "sent") return false
    if (state === MISSING) this.send(order)
    else if (state === COMPLETED) this.onEnd(order.id, state, JSON.parse(text))
    else if (state === FAILED) this.onEnd(order.id, state, text)
    else return false
    return true
  }

  /** Has queued jobs follow their threads' priorities. */
  private *reprioritize(): Generator<Promise<void>> {
    for (const order of this.open.values()) {
      if (order.stage !== "sent" || order.sentPriority === order.waiter.priority) continue
      order.sentPriority = order.waiter.priority
      yield this.queue.getBackend().changePriority(order.id, flipPriority(order.sentPriority)).catch(ignore)
    }
  }

  private async countWorkers(): Promise<void> {
    const { client, presencePrefix } = this.connection
    const channels = (await client.pubsub("CHANNELS", `${presencePrefix}*`)) as Array<string>
    this.workers = channels.reduce((sum, channel) => sum + (Number(channel.split(":").at(-1)) || 0), 0)
  }
}
