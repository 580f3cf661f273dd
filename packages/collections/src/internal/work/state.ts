/**
 * The state of a work queue. An item is in one place at a time, and moves in one step:
 *
 * ```
 *   put ──▶ waiting ──begin──▶ running ──end──▶ succeeded, or failed
 *             ▲  │               │  │
 *             └──│───── retry ───┘  │ stopped after the grace period
 *                └──────────────────┴──▶ abandoned
 * ```
 *
 * It has an entry in the backlog from `put` to its end. That entry is taken while the item runs, and before a retry is due.
 */
import {
  Backlog,
  checkAllForDeadlock,
  checkVersion,
  currentAsyncContext,
  type Entry,
  millisOn,
  type PoolSource,
  PoolStats,
  SHARED_LANE,
  startTimer,
  taskInfo,
  type WaitQueueImpl
} from "@heddle/core/private"
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Thread from "@heddle/core/Thread"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type { NonEmptyArray } from "effect/Array"
import { Clock } from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { constVoid } from "effect/Function"
import { CurrentLogAnnotations } from "effect/References"
import { QueueClosedError } from "../errors.ts"
import { type Batch, type Item, makeItem, type Origin } from "./item.ts"
import { type WorkQueue, WorkQueueTypeId } from "./model.ts"
import type { Settings } from "./settings.ts"

/** The lane of the batches whose next try is due. New batches are filled from the shared lane. */
const RETRY_LANE = 0

/** The place of one of the queue's threads. A thread that somebody stops is replaced. */
export interface Consumer<A> {
  readonly name: string
  thread: Thread.AnyThread | undefined
  batch: Batch<A> | undefined
  /** Its place among the busy ones. */
  busyIndex: number
}

function* threadsOf(consumers: ReadonlyArray<Pick<Consumer<never>, "thread">>): Iterable<Thread.AnyThread> {
  for (const { thread } of consumers) if (thread !== undefined) yield thread
}

export class WorkQueueImpl<A> extends Synchronizer.Handle implements WorkQueue<A>, PoolSource {
  readonly [WorkQueueTypeId]: (item: A) => void = constVoid
  readonly settings: Settings<A>
  /** That of the queue's maker. */
  readonly defaultPriority: number
  /** What a batch takes in place of any one putter's. It has no span, since the queue outlives its maker's. */
  readonly maker: Origin
  readonly clock: Clock
  /** In milliseconds of the monotonic clock. */
  readonly now: () => number
  readonly stats: PoolStats = new PoolStats()
  readonly consumers: ReadonlyArray<Consumer<A>>
  readonly putters: WaitQueue.WaitQueue
  readonly takers: WaitQueue.WaitQueue
  readonly idleWaiters: WaitQueue.WaitQueue
  /** Where closing waits for the tries that it has stopped. */
  readonly closer: WaitQueue.WaitQueue
  running = 0
  /** How many batches have begun a try whose outcome is still open. */
  trying = 0
  retries = 0
  isClosed = false
  /** Whether the grace period has ended. No batch begins from then on. */
  isStopping = false
  private readonly backlog: Backlog<Item<A>>
  private readonly busy: Array<Consumer<A>> = []
  /** How many items wait for a later try. */
  private retrying = 0
  /** The oldest item of a batch that is not full, and whether it has waited for `maxDelay`. */
  private timed: Entry<Item<A>> | undefined = undefined
  private isBatchOverdue = false
  private cancelBatchTimer: () => void = constVoid

  constructor(settings: Settings<A>, context: Context.Context<never>, defaultPriority: number) {
    super()
    checkVersion("@heddle/collections", "0.1.0")
    const { capacity, name, threads } = settings
    this.settings = settings
    this.defaultPriority = defaultPriority
    this.maker = {
      span: undefined,
      generation: 0,
      annotations: Context.get(context, CurrentLogAnnotations),
      asyncContext: currentAsyncContext()
    }
    this.clock = Context.get(context, Clock)
    this.now = millisOn(this.clock)
    this.backlog = new Backlog({ capacity })
    this.consumers = Array.from({ length: threads }, (_, index) => ({
      name: `${name}-${index + 1}`,
      thread: undefined,
      batch: undefined,
      busyIndex: -1
    }))
    // An idle thread cannot make room while every waiting item waits for its key.
    const roomMakers = (): Iterable<Thread.AnyThread> =>
      threadsOf(this.backlog.readyIn(SHARED_LANE) + this.retrying === 0 ? this.busy : this.consumers)
    this.putters = WaitQueue.makeUnsafe({ kind: "WorkQueue", name, owners: roomMakers })
    ;(this.putters as unknown as WaitQueueImpl).keepsOrder = settings.key !== undefined
    this.takers = WaitQueue.makeUnsafe({ kind: "WorkQueue", name })
    this.idleWaiters = WaitQueue.makeUnsafe({ kind: "WorkQueue", name, owners: () => threadsOf(this.busy) })
    this.closer = WaitQueue.makeUnsafe({ kind: "WorkQueue", name, owners: () => threadsOf(this.busy) })
  }

  get name(): string {
    return this.settings.name
  }

  get queued(): number {
    return this.backlog.size + this.retrying
  }

  get completed(): number {
    return this.stats.succeeded
  }

  get failed(): number {
    return this.stats.failed
  }

  get isIdle(): boolean {
    return this.running === 0 && this.queued === 0
  }

  get hasRoom(): boolean {
    return this.backlog.hasRoom()
  }

  get hasBatch(): boolean {
    return !this.isStopping && (this.hasNewBatch || this.backlog.readyIn(RETRY_LANE) > 0)
  }

  get hasRunnableThread(): boolean {
    return this.busy.some(({ thread }) => thread!.state === "RUNNABLE")
  }

  /** A batch in a full queue could never fill. */
  private get hasNewBatch(): boolean {
    const mayBePartial = this.isBatchOverdue || this.isClosed || !this.hasRoom
    return this.backlog.readyIn(SHARED_LANE) >= (mayBePartial ? 1 : this.settings.maxItems)
  }

  closedError(): Effect.Effect<never, QueueClosedError> {
    this.stats.rejected++
    return Effect.fail(new QueueClosedError({ message: `${this.settings.label} is closed` }))
  }

  /** Called on the putter's fiber. If `key` or `priority` throws, the item is not accepted. */
  accept(value: A): void {
    const { key, label, priority } = this.settings
    const rank = priority ? Synchronizer.checkInteger(label, "priority", priority(value), 1, 10) : this.defaultPriority
    this.backlog.add(makeItem(value, Fiber.getCurrent()!, this.now()), rank, key?.(value))
    this.changed()
  }

  begin(consumer: Consumer<A>, now: number): Batch<A> {
    const first = this.backlog.take(RETRY_LANE, !this.hasNewBatch)!
    const batch = (consumer.batch = first.value.retried ?? this.fillBatch(first, now))
    if (first.isRetry) this.retrying -= batch.entries.length
    consumer.busyIndex = this.busy.push(consumer) - 1
    this.running += batch.entries.length
    this.trying++
    batch.exit = undefined
    this.changed()
    WaitQueue.signalUnsafe(this.putters)
    return batch
  }

  /** The outcome of a try is known. Its items count as running until they end, are retried or are abandoned. */
  endTry(): void {
    if (--this.trying === 0) WaitQueue.signalUnsafe(this.closer)
  }

  /** Each delay has a timer of its own, as in `Effect.retry`, since a clock's time need not follow its sleeps. */
  retry(batch: Batch<A>, delayMillis: number): void {
    const { length, 0: first } = batch.entries
    this.running -= length
    this.retrying += length
    this.retries += length
    first.value.retried = batch
    const wake = (): void => {
      this.backlog.move(first, first.priority, RETRY_LANE)
      this.backlog.putBack(first, true)
      WaitQueue.signalUnsafe(this.takers)
    }
    if (delayMillis > 0) batch.cancelDelay = startTimer(this.clock, delayMillis, wake)
    else wake()
  }

  end(entry: Entry<Item<A>>, outcome: "succeeded" | "failed"): void {
    this.running--
    this.stats[outcome]++
    this.backlog.remove(entry)
  }

  /** The consumer has done with its batch. */
  release(consumer: Consumer<A>): void {
    const last = this.busy.pop()!
    if (last !== consumer) this.busy[(last.busyIndex = consumer.busyIndex)] = last
    consumer.batch = undefined
    this.changed()
    if (this.isIdle) WaitQueue.grantAllUnsafe(this.idleWaiters)
  }

  close(): void {
    this.isClosed = true
    WaitQueue.signalUnsafe(this.putters)
    this.changed()
  }

  /** The items that have neither ended nor gone to `onFailure`, by arrival. They count as running until `abandoned`. */
  takeUnfinished(): Array<A> {
    const all = [...this.backlog.taken(), ...this.backlog.waiting()].sort((a, b) => a.arrival - b.arrival)
    const unfinished = all.filter(({ value }) => !value.isWithOnFailure)
    for (const entry of unfinished) {
      entry.value.retried?.cancelDelay?.()
      this.backlog.remove(entry)
    }
    this.running = all.length
    this.retrying = 0
    this.stats.cancelled += unfinished.length
    this.changed()
    return unfinished.map(({ value }) => value.value)
  }

  abandoned(count: number): void {
    this.running -= count
    if (this.isIdle) WaitQueue.grantAllUnsafe(this.idleWaiters)
  }

  /** Called when a thread goes idle, after which a wait for room or for idleness depends on the busy ones alone. */
  checkForDeadlock(): void {
    if (this.putters.size + this.idleWaiters.size > 0) checkAllForDeadlock(threadsOf(this.busy))
  }

  threads(): Array<Thread.AnyThread> {
    return [...threadsOf(this.consumers)]
  }

  counts(): ReturnType<PoolSource["counts"]> {
    const { name, putters, queued, running } = this
    const workers = this.threads().filter((thread) => thread.isAlive).length
    const completed = this.completed + this.failed
    return { name, kind: "WorkQueue", workers, queued, running, completed, waitingForRoom: putters.size }
  }

  listTasks(limit: number): ReturnType<PoolSource["listTasks"]> {
    const infoOf = ({ arrival, priority }: Entry<Item<A>>, worker?: string) =>
      taskInfo(`item ${arrival + 1}`, priority, undefined, worker)
    const running = this.busy
      .slice(0, limit)
      .flatMap(({ batch, name }) => batch!.entries.map((entry) => infoOf(entry, name)))
    return {
      queuedTasks: this.backlog.waiting(limit).map((entry) => infoOf(entry)),
      runningTasks: running.slice(0, limit)
    }
  }

  toJSON(): unknown {
    const { completed, failed, isClosed, name, queued, running } = this
    return { _id: "WorkQueue", name, queued, running, completed, failed, isClosed }
  }

  private fillBatch(first: Entry<Item<A>>, now: number): Batch<A> {
    const { backlog, settings } = this
    const entries: NonEmptyArray<Entry<Item<A>>> = [first]
    while (entries.length < settings.maxItems && backlog.readyIn(SHARED_LANE) > 0) entries.push(backlog.take()!)
    for (const { value } of entries) this.stats.waits.add(now - value.acceptedAt)
    return { entries, exit: undefined, nextDelay: undefined, metadata: undefined, cancelDelay: undefined }
  }

  /** Wakes a thread if a batch can begin, and keeps the timer on the oldest item of a batch that is not full. */
  private changed(): void {
    const { backlog, settings } = this
    const oldest = backlog.readyIn(SHARED_LANE) < settings.maxItems ? backlog.oldest : undefined
    if (oldest !== this.timed) {
      this.cancelBatchTimer()
      this.timed = oldest
      const left = oldest === undefined ? Infinity : oldest.value.acceptedAt + settings.maxDelayMillis - this.now()
      this.isBatchOverdue = left <= 0
      this.cancelBatchTimer =
        left > 0 && left < Infinity ? startTimer(this.clock, left, this.onBatchOverdue) : constVoid
    }
    WaitQueue.signalUnsafe(this.takers)
  }

  private readonly onBatchOverdue = (): void => {
    this.isBatchOverdue = true
    WaitQueue.signalUnsafe(this.takers)
  }
}
