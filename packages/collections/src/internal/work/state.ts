/**
 * The state of a work queue. An item is in one place at a time, and moves in one step:
 *
 * ```
 *   put ──▶ backlog ──begin──▶ running ──end──▶ completed, or failed
 *             ▲  │               │  │
 *             └──│───── retry ───┘  │ stopped after the grace period
 *                └──────────────────┴──▶ abandoned
 * ```
 */
import * as Probe from "@heddle/core/Probe"
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Thread from "@heddle/core/Thread"
import * as WaitQueue from "@heddle/core/WaitQueue"
import { Clock } from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { constVoid } from "effect/Function"
import { CurrentLogAnnotations } from "effect/References"
import { QueueClosedError } from "../errors.ts"
import { ClockTimer } from "../queues/clockTimer.ts"
import { Backlog } from "./backlog.ts"
import type { Batch, Entry, Origin } from "./entry.ts"
import { WorkMetrics } from "./metrics.ts"
import { type WorkQueue, WorkQueueTypeId } from "./model.ts"
import type { Settings } from "./settings.ts"

/** The most items of each kind that a dump lists. */
const LISTED = 100

/** The place of one of the queue's threads. A thread that somebody stops is replaced. */
export interface Consumer<A> {
  readonly name: string
  thread: Thread.AnyThread | undefined
  batch: Batch<A> | undefined
}

export class WorkQueueImpl<A> extends Synchronizer.Handle implements WorkQueue<A> {
  readonly [WorkQueueTypeId]: (item: A) => void = constVoid
  readonly settings: Settings<A>
  /** That of the queue's maker. */
  readonly defaultPriority: number
  /** What a batch takes in place of any one putter's. It has no span, since the queue outlives its maker's. */
  readonly maker: Origin
  readonly clock: Clock
  readonly metrics: WorkMetrics
  readonly consumers: ReadonlyArray<Consumer<A>>
  readonly putters: WaitQueue.WaitQueue
  readonly takers: WaitQueue.WaitQueue
  readonly idleWaiters: WaitQueue.WaitQueue
  running = 0
  completed = 0
  failed = 0
  isClosed = false
  /** Whether the grace period has ended. No batch begins from then on. */
  isStopping = false
  private readonly backlog: Backlog<A>
  private readonly timer: ClockTimer<number>
  private arrivals = 0
  /** Whether the oldest item of a batch that is not full has waited for `maxDelay`. */
  private isBatchOverdue = false

  constructor(settings: Settings<A>, context: Context.Context<never>, defaultPriority: number) {
    super()
    const { name, threads } = settings
    this.settings = settings
    this.defaultPriority = defaultPriority
    this.maker = {
      span: undefined,
      annotations: Context.get(context, CurrentLogAnnotations),
      withAsyncContext: Synchronizer.captureAsyncContext()
    }
    this.clock = Context.get(context, Clock)
    this.metrics = WorkMetrics.acquire(name, context)
    this.backlog = new Backlog(settings.maxItems)
    this.timer = new ClockTimer(this.clock, () => this.changed())
    this.consumers = Array.from({ length: threads }, (_, index) => ({
      name: `${name}-${index + 1}`,
      thread: undefined,
      batch: undefined
    }))
    // An idle thread cannot make room while every waiting item waits for its key.
    const roomMakers = (): Array<Thread.AnyThread> => (this.backlog.isBlocked ? this.busyThreads() : this.threads())
    this.putters = WaitQueue.makeUnsafe({ kind: "WorkQueue", name, owners: roomMakers })
    this.takers = WaitQueue.makeUnsafe({ kind: "WorkQueue", name })
    this.idleWaiters = WaitQueue.makeUnsafe({ kind: "WorkQueue", name, owners: () => this.busyThreads() })
  }

  get name(): string {
    return this.settings.name
  }

  get queued(): number {
    return this.backlog.untried + this.backlog.retrying
  }

  get isIdle(): boolean {
    return this.running === 0 && this.queued === 0
  }

  get hasRoom(): boolean {
    return this.backlog.untried < this.settings.capacity
  }

  get hasBatch(): boolean {
    return !this.isStopping && this.backlog.hasBatch(this.mayBePartial)
  }

  /** In milliseconds of the monotonic clock. */
  get now(): number {
    return Number(this.clock.monotonicTimeNanosUnsafe()) / 1e6
  }

  /** A batch in a full queue could never fill. */
  private get mayBePartial(): boolean {
    return this.isBatchOverdue || this.isClosed || !this.hasRoom
  }

  closedError(): Effect.Effect<never, QueueClosedError> {
    return Effect.fail(new QueueClosedError({ message: `${this.settings.label} is closed` }))
  }

  /** Called on the putter's fiber. If `key` or `priority` throws, the item is not accepted. */
  accept(item: A): void {
    const { key, label, priority } = this.settings
    const fiber = Fiber.getCurrent()!
    const entry: Entry<A> = {
      item,
      arrival: this.arrivals++,
      acceptedAt: this.now,
      priority: priority ? Synchronizer.checkInteger(label, "priority", priority(item), 1, 10) : this.defaultPriority,
      span: fiber.cache.span,
      annotations: fiber.getRef(CurrentLogAnnotations),
      withAsyncContext: Synchronizer.captureAsyncContext(),
      keyQueue: undefined,
      nextOfKey: undefined
    }
    this.backlog.add(entry, key?.(item))
    this.changed()
  }

  begin(consumer: Consumer<A>, now: number): Batch<A> {
    const batch = (consumer.batch = this.backlog.takeBatch(this.mayBePartial))
    this.running += batch.entries.length
    if (batch.nextDelay === undefined) {
      for (const { acceptedAt } of batch.entries) this.metrics.waited(now - acceptedAt)
    }
    batch.exit = undefined
    this.changed()
    WaitQueue.signalUnsafe(this.putters)
    return batch
  }

  retry(consumer: Consumer<A>, delayMillis: number): void {
    const batch = this.takeFrom(consumer)
    this.metrics.retried(batch.entries.length)
    this.backlog.addRetry(batch, this.now + delayMillis)
    this.changed()
  }

  end(consumer: Consumer<A>, outcome: "completed" | "failed"): void {
    const { entries } = this.takeFrom(consumer)
    this[outcome] += entries.length
    if (outcome === "failed") this.metrics.failed(entries.length)
    for (const entry of entries) this.backlog.releaseKey(entry)
    this.changed()
    if (this.isIdle) WaitQueue.grantAllUnsafe(this.idleWaiters)
  }

  close(): void {
    this.isClosed = true
    WaitQueue.signalUnsafe(this.putters)
    this.changed()
  }

  /** The items that have not ended. It is called once the threads have. They count as running until `abandoned`. */
  takeUnfinished(): Array<A> {
    const stopped = this.consumers.flatMap((consumer) => (consumer.batch === undefined ? [] : this.takeFrom(consumer)))
    const items = this.backlog.abandon(stopped)
    this.running = items.length
    this.timer.clear()
    return items
  }

  abandoned(): void {
    this.running = 0
    WaitQueue.grantAllUnsafe(this.idleWaiters)
  }

  /** Called when a thread goes idle, after which a wait for room or for idleness depends on the busy ones alone. */
  checkForDeadlock(): void {
    if (this.putters.size + this.idleWaiters.size > 0) this.busyThreads().forEach(Probe.checkForDeadlockUnsafe)
  }

  threads(): Array<Thread.AnyThread> {
    return this.consumers.flatMap(({ thread }) => thread ?? [])
  }

  describe(): Probe.PoolInfo {
    const { name, queued, running } = this
    const infoOf = ({ arrival, priority }: Entry<A>): Probe.TaskInfo => ({ name: `item ${arrival + 1}`, priority })
    const queuedTasks: Array<Probe.TaskInfo> = []
    this.backlog.eachReady(LISTED, (entry) => queuedTasks.push(infoOf(entry)))
    const runningTasks = this.consumers
      .flatMap(({ batch, name: worker }) => batch?.entries.map((entry) => ({ ...infoOf(entry), worker })) ?? [])
      .slice(0, LISTED)
    const workers = this.threads().filter((thread) => thread.isAlive).length
    const completed = this.completed + this.failed
    return { name, kind: "WorkQueue", workers, queued, running, completed, queuedTasks, runningTasks }
  }

  toJSON(): unknown {
    const { completed, failed, isClosed, name, queued, running } = this
    return { _id: "WorkQueue", name, queued, running, completed, failed, isClosed }
  }

  private busyThreads(): Array<Thread.AnyThread> {
    return this.consumers.flatMap(({ batch, thread }) => (batch === undefined ? [] : thread!))
  }

  private takeFrom(consumer: Consumer<A>): Batch<A> {
    const batch = consumer.batch!
    consumer.batch = undefined
    this.running -= batch.entries.length
    return batch
  }

  /** Wakes a thread if a batch can begin, and sets the timer for the next retry or overdue batch. */
  private changed(): void {
    const { backlog, timer } = this
    this.isBatchOverdue = false
    const batchDueAt = backlog.partialBatchSince + this.settings.maxDelayMillis
    if (batchDueAt === Infinity && backlog.nextRetryAt === Infinity) timer.clear()
    else {
      const { now } = this
      backlog.admitRetries(now)
      this.isBatchOverdue = batchDueAt <= now
      const due = Math.min(backlog.nextRetryAt, this.isBatchOverdue ? Infinity : batchDueAt)
      if (due === Infinity) timer.clear()
      else if (due !== timer.due) timer.set(due, due - now)
    }
    WaitQueue.signalUnsafe(this.takers)
  }
}
