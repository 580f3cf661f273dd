/**
 * The lock under `ReadWriteLock`. Sections, holds and lenders are as in `mutex.ts`.
 *
 * Holds compete on an `AccessQueue`. Unrelated fibers use the lock's own. The branches that borrow a write hold use one
 * that belongs to that hold, so they exclude each other by the same rules, and nobody who waits outside can delay them.
 * A hold that its lender already covers, such as a read inside a read, uses no queue and never waits.
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { installDetector } from "../diagnostics/detector.ts"
import { type AnyEffect, type AnyFiber, atomic, type Frame, onUnwind, pushFrame } from "../effect/fiber.ts"
import { IllegalMonitorStateError } from "../errors.ts"
import { Handle } from "../support/handle.ts"
import { quote } from "../support/text.ts"
import { WaitQueueImpl, type QueueNode } from "../waiting/waitQueue.ts"
import type { Owner } from "../model/waiting.ts"
import { type LockHold, type FiberRecord, recordOf } from "../waiting/records.ts"
import { checkInterruptFlag, wait } from "../waiting/wait.ts"
import { SEES_INTERRUPT } from "../waiting/waiter.ts"
import { trackBranches, enclosingHold } from "./sections.ts"

/** The current writer or readers, and the fibers that wait to read or write. */
class AccessQueue extends WaitQueueImpl {
  writer: ReadWriteHold | undefined = undefined
  readonly readers: Set<ReadWriteHold> = new Set()
  queuedWriters = 0
  /** A lower bound of the holders' own priorities. A waiter at or below it raises none, so they need not be visited. */
  lowestHolderPriority = Infinity
  private lastTopWaiterPriority = -1
  /** The queued writers that have no timeout, in order of arrival. */
  private readonly untimedWriters = new Set<QueueNode>()

  get isFree(): boolean {
    return this.writer === undefined && this.readers.size === 0
  }

  private get holders(): Iterable<ReadWriteHold> {
    return this.writer === undefined ? this.readers : [this.writer]
  }

  override get needsAllOwners(): boolean {
    return true
  }

  /** A reader that is kept out only by a queued writer waits for that writer, which in turn waits for the readers. */
  override *owners(waiter: QueueNode): Iterable<Owner> {
    if (this.writer !== undefined || (waiter.data as ReadWriteHold).isWrite) {
      for (const hold of this.holders) yield hold.record.fiber
      return
    }
    const writer = this.writerBefore(waiter)
    if (writer !== undefined) yield writer.record.fiber
  }

  private writerBefore(reader: QueueNode): QueueNode | undefined {
    const first = this.first()
    if (first === undefined || first === reader) return undefined
    if (this.untimedWriters.has(first)) return first
    for (const writer of this.untimedWriters) {
      const priorityGap = this.fair ? 0 : writer.effectivePriority - reader.effectivePriority
      const isLinked = writer.next !== undefined
      if (isLinked && (priorityGap > 0 || (priorityGap === 0 && writer.order < reader.order))) return writer
    }
    return undefined
  }

  override enter(waiter: QueueNode): void {
    super.enter(waiter)
    const hold = waiter.data as ReadWriteHold
    hold.isQueued = true
    hold.lock.queueLength++
    if (hold.isWrite) this.queuedWriters++
    if (hold.isWrite && !hold.isTimed) this.untimedWriters.add(waiter)
  }

  override exit(waiter: QueueNode, isServed: boolean): void {
    const hold = waiter.data as ReadWriteHold
    hold.lock.queueLength--
    if (hold.isWrite) this.queuedWriters--
    this.untimedWriters.delete(waiter)
    super.exit(waiter, isServed)
  }

  protected override topWaiterChanged(): void {
    const { topWaiterPriority, lastTopWaiterPriority } = this
    this.lastTopWaiterPriority = topWaiterPriority
    if (
      topWaiterPriority === lastTopWaiterPriority ||
      Math.max(topWaiterPriority, lastTopWaiterPriority) <= this.lowestHolderPriority
    )
      return
    for (const hold of this.holders) hold.record.thread?.inherit(topWaiterPriority)
  }

  acquire(hold: ReadWriteHold): void {
    if (hold.isWrite) this.writer = hold
    else this.readers.add(hold)
    const { topWaiterPriority } = hold
    if (this.size > 0) hold.record.thread?.inherit(topWaiterPriority)
  }

  release(hold: ReadWriteHold): void {
    if (hold.isWrite) this.writer = undefined
    else this.readers.delete(hold)
    if (this.isFree) this.lowestHolderPriority = Infinity
    hold.record.thread?.dropInheritedPriority()
    this.signal()
  }
}

/** One run of a section. It is the request for the lock, and then the stack frame that releases the lock. */
export class ReadWriteHold implements LockHold, Frame {
  readonly lock: ReadWriteMutex
  readonly record: FiberRecord
  readonly outer: LockHold | undefined
  readonly lender: ReadWriteHold | undefined
  readonly isWrite: boolean
  readonly isTimed: boolean
  readonly isActive = true
  /** Where this hold competes with others. It has no queue if its lender covers it. */
  readonly queue: AccessQueue | undefined
  /** The hold that gives this one its access: itself if it has a queue, and otherwise the nearest lender that has. */
  readonly covering: ReadWriteHold
  isQueued = false
  private borrowerQueue: AccessQueue | undefined = undefined
  private readonly section: AnyEffect
  private contextBefore: Context.Context<never> | undefined = undefined

  constructor(
    lock: ReadWriteMutex,
    record: FiberRecord,
    lender: ReadWriteHold | undefined,
    entry: EntryOptions,
    section: AnyEffect
  ) {
    this.lock = lock
    this.record = record
    this.outer = record.held
    this.lender = lender
    this.isWrite = entry.isWrite
    this.isTimed = entry.millis !== Infinity
    this.section = section
    this.queue = lender === undefined ? lock.queue : lender.covering.queueFor(record)
    this.covering = this.queue === undefined ? lender!.covering : this
  }

  queueFor(borrower: FiberRecord): AccessQueue | undefined {
    if (!this.isWrite || borrower === this.record) return undefined
    return (this.borrowerQueue ??= new AccessQueue(this.lock.kind, this.lock.name, this.lock.fair))
  }

  get data(): this {
    return this
  }

  /** This is read whenever the holder's priority changes, so it also keeps `lowestHolderPriority` up to date. */
  get topWaiterPriority(): number {
    const { queue } = this
    if (queue === undefined) return -1
    queue.lowestHolderPriority = Math.min(queue.lowestHolderPriority, this.record.thread?.priority ?? Infinity)
    return queue.topWaiterPriority
  }

  /** A new reader never goes straight past a queued writer: it joins the queue, whose order then decides. */
  ready(): boolean {
    const queue = this.queue!
    if (this.isWrite) return queue.isFree
    return queue.writer === undefined && (this.isQueued || queue.queuedWriters === 0)
  }

  take(): AnyEffect {
    const { fiber } = this.record
    this.record.held = this
    this.queue?.acquire(this)
    pushFrame(fiber, this)
    this.contextBefore = trackBranches(fiber)
    // Without `suspend`, directly nested sections would recurse on the JavaScript stack and could overflow it.
    return Effect.suspend(() => this.section)
  }

  [onUnwind](fiber: AnyFiber): void {
    this.record.held = this.outer
    if (this.contextBefore !== undefined) fiber.setContext(this.contextBefore)
    this.queue?.release(this)
  }
}

/** How to enter. `mode` and `millis` are those of `wait`; an entry that times out gives `None`. */
export interface EntryOptions {
  readonly isWrite: boolean
  readonly mode: number
  readonly millis: number
}

export abstract class ReadWriteMutex extends Handle {
  readonly kind = "ReadWriteLock"
  readonly name: string
  readonly fair: boolean
  readonly queue: AccessQueue
  queueLength = 0

  constructor(name: string, fair: boolean) {
    super()
    this.name = name
    this.fair = fair
    installDetector()
    this.queue = new AccessQueue(this.kind, name, fair)
  }

  private enclosing(record: FiberRecord, step: "awaitedBy" | "parent"): ReadWriteHold | undefined {
    return this.queue.isFree ? undefined : (enclosingHold(record, this, step) as ReadWriteHold | undefined)
  }

  /** Runs `body` in one step with the hold that the caller has or borrows, if any. */
  withCurrentHold<A, E, R>(
    mode: number,
    body: (hold: ReadWriteHold | undefined, record: FiberRecord) => Effect.Effect<A, E, R>
  ): Effect.Effect<A, E, R> {
    const self: Effect.Effect<A, E, R> = atomic((fiber) => {
      const record = recordOf(fiber)
      const interruption =
        mode === SEES_INTERRUPT ? (checkInterruptFlag(record, self) as typeof self | undefined) : undefined
      if (interruption !== undefined) return interruption
      const hold = this.enclosing(record, "awaitedBy")
      const isCertain = record.parent === undefined || this.enclosing(record, "parent") === hold
      return (isCertain ? undefined : record.yieldUntilBranchKnown(self)) ?? body(hold, record)
    })
    return self
  }

  enter(entry: EntryOptions, section: AnyEffect): AnyEffect {
    return this.withCurrentHold(entry.mode, (lender, record) => {
      if (entry.isWrite && lender?.covering.isWrite === false) {
        return entry.millis > 0 ? this.refuseUpgrade(record) : Effect.succeedNone
      }
      const hold = new ReadWriteHold(this, record, lender, entry, section)
      return hold.queue === undefined
        ? hold.take()
        : wait(hold.queue, hold, entry.mode, entry.millis, Effect.succeedNone)
    })
  }

  private refuseUpgrade({ liveThread }: FiberRecord): AnyEffect {
    const caller = liveThread === undefined ? "a plain fiber" : quote(liveThread.name)
    const message =
      `${this.kind} ${quote(this.name)}: ${caller} asked to write while reading, and would wait for itself; ` +
      "leave withRead first, or use withWrite from the start"
    return Effect.die(new IllegalMonitorStateError({ message }))
  }
}
