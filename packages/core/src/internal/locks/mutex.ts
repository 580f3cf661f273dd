/**
 * The reentrant lock under `Monitor`, `ReentrantLock` and `KeyedLock`. `readWrite.ts` adds readers to it.
 *
 * A hold may enter when the lock is free or its lender is the `current` hold, and hands the lock back to its lender as
 * it ends. `hold.ts` explains holds and lenders.
 */
import * as Effect from "effect/Effect"
import { installDetector } from "../diagnostics/detector.ts"
import { atomic } from "../effect/fiber.ts"
import type { AnyThread } from "../model/threads.ts"
import type { Owner } from "../model/waiting.ts"
import { Handle } from "../support/handle.ts"
import { dropInheritedPriority, inherit } from "../waiting/inheritance.ts"
import type { FiberRecord } from "../waiting/records.ts"
import { recordOf } from "../waiting/tracking.ts"
import { type QueueNode, WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { Waiter } from "../waiting/waiter.ts"
import { type Hold, isInChain, type LockRequest } from "./hold.ts"

export const requestOf = (waiter: QueueNode): LockRequest => (waiter as Waiter).request as LockRequest

/** The fibers that wait to enter with the same lender, or with none. */
export class EntryQueue extends WaitQueueImpl {
  protected readonly mutex: Mutex
  private lastTopWaiterPriority = -1

  constructor(mutex: Mutex, name: string, fair: boolean) {
    super(mutex.kind, name, fair)
    this.mutex = mutex
  }

  override get isMonitorEntry(): boolean {
    return this.kind === "Monitor"
  }

  override owners(waiter: QueueNode): Iterable<Owner> {
    const hold = this.exclusiveBlocker(waiter)
    return hold === undefined ? [] : [hold.record.fiber]
  }

  /** The outermost hold that must end before `waiter` can enter, leaving readers aside. */
  protected exclusiveBlocker(waiter: QueueNode): Hold | undefined {
    const { lender } = requestOf(waiter)
    let hold = this.mutex.current
    if (hold === undefined || isInChain(hold, lender)) return undefined
    while (hold.lender?.isActive === true && !isInChain(hold.lender, lender)) hold = hold.lender
    return hold
  }

  protected override topWaiterChanged(): void {
    const { lastTopWaiterPriority, topWaiterPriority } = this
    if (topWaiterPriority === lastTopWaiterPriority) return
    this.lastTopWaiterPriority = topWaiterPriority
    this.mutex.updateHolders(Math.max(topWaiterPriority, lastTopWaiterPriority))
  }
}

export abstract class Mutex extends Handle {
  readonly kind: string
  readonly entryQueue: EntryQueue
  /** The exclusive hold that has the lock now: the innermost one, if holds are nested. */
  current: Hold | undefined = undefined
  /** The fibers that have closed a scoped hold and wait for its borrowers. Each release makes them look again. */
  closers: WaitQueueImpl | undefined = undefined
  /** How many holders have released the lock to wait on one of its conditions. */
  private conditionWaits = 0
  /** A queue for each lender's borrowers. In the main queue they would be stuck behind unrelated fibers. */
  private borrowerQueues: Map<Hold, EntryQueue> | undefined = undefined

  constructor(kind: string, name: string, fair: boolean) {
    super()
    this.kind = kind
    installDetector()
    this.entryQueue = this.makeQueue(name, fair)
  }

  get name(): string {
    return this.entryQueue.name
  }

  get fair(): boolean {
    return this.entryQueue.fair
  }

  get isReadWrite(): boolean {
    return false
  }

  get isLocked(): boolean {
    return this.current !== undefined
  }

  get owner(): AnyThread | undefined {
    return this.current?.record.liveThread as AnyThread | undefined
  }

  get queueLength(): number {
    let length = this.entryQueue.size
    if (this.borrowerQueues !== undefined) for (const queue of this.borrowerQueues.values()) length += queue.size
    return length
  }

  getMutex(): Mutex {
    return this
  }

  /** Called when a hold has ended, or a fiber has given up waiting to enter. */
  onUserGone(): void {}

  /** What to run, still holding the lock, after Effect's interruption has cut a section short. */
  onSectionStopped(_hold: Hold): Effect.Effect<void> | undefined {
    return undefined
  }

  /**
   * The innermost hold that the fiber has or borrows. For a new fiber this is reliable only after
   * `yieldIfBorrowingUnknown`.
   */
  holdOf(record: FiberRecord): Hold | undefined {
    const hold = this.enclosingHold(record, "awaitedBy")
    if (hold !== undefined) for (let each = record; each !== hold.record; each = each.parent!) each.bindToParent()
    return hold
  }

  /**
   * A new fiber cannot tell whether it is a branch or a fork until it has yielded. If that decides whether it borrows,
   * this returns a yield followed by `retry`, and otherwise nothing.
   */
  yieldIfBorrowingUnknown<A, E, R>(
    record: FiberRecord,
    retry: Effect.Effect<A, E, R>
  ): Effect.Effect<A, E, R> | undefined {
    if (record.parent === undefined) return undefined
    const isKnown = this.enclosingHold(record, "parent") === this.enclosingHold(record, "awaitedBy")
    return isKnown ? undefined : record.yieldUntilBranchKnown(retry)
  }

  /** A lender has a queue only once one of its borrowers has had to wait. */
  queueIfAny(lender: Hold | undefined): EntryQueue | undefined {
    return lender === undefined ? this.entryQueue : this.borrowerQueues?.get(lender)
  }

  queueFor(lender: Hold | undefined): EntryQueue {
    if (lender === undefined) return this.entryQueue
    let queue = (this.borrowerQueues ??= new Map()).get(lender)
    if (queue === undefined) this.borrowerQueues.set(lender, (queue = this.makeQueue(this.entryQueue.name, this.fair)))
    return queue
  }

  admits(hold: Hold): boolean {
    return this.current === undefined || this.current === hold.exclusiveLender
  }

  acquire(hold: Hold): void {
    this.add(hold)
    if (this.entryQueue.size > 0 || this.borrowerQueues !== undefined) inherit(hold.record, this.priorityFor(hold))
  }

  /** Called when `hold` has ended. The lock returns to its lender, stays with its borrower, or becomes free. */
  release(hold: Hold): void {
    this.remove(hold)
    dropInheritedPriority(hold.record)
    this.signal()
  }

  /** Frees the lock for a condition wait in `innermost`, whatever holds enclose it. */
  releaseAll(innermost: Hold): void {
    this.conditionWaits++
    for (let hold: Hold | undefined = innermost; hold !== undefined; hold = hold.lender) {
      hold.conditionWaits++
      this.remove(hold)
    }
    for (let hold: Hold | undefined = innermost; hold !== undefined; hold = hold.lender) {
      dropInheritedPriority(hold.record)
    }
    this.signal()
  }

  /** Undoes `releaseAll`. A lender stays inactive while another of its borrowers is in a condition wait. */
  reacquireAll(innermost: Hold): void {
    this.conditionWaits--
    const active: Array<Hold> = []
    for (let hold: Hold | undefined = innermost; hold !== undefined; hold = hold.lender) {
      hold.conditionWaits--
      if (hold.isActive) active.push(hold)
    }
    for (const hold of active.toReversed()) this.acquire(hold)
    if (this.current === undefined) this.signal()
  }

  /** Lets each waiter go on that now can. */
  signal(): void {
    if (this.borrowerQueues !== undefined) this.signalBorrowers(this.borrowerQueues)
    if (this.current === undefined) this.entryQueue.signal()
    this.closers?.grantAll(undefined)
  }

  /** The priority that `hold` inherits. A borrower counts while its lender lacks the lock, as anybody else does. */
  priorityFor(_hold: Hold): number {
    let priority = this.entryQueue.topWaiterPriority
    if (this.borrowerQueues === undefined) return priority
    for (const [lender, queue] of this.borrowerQueues) {
      if (!lender.isActive) priority = Math.max(priority, queue.topWaiterPriority)
    }
    return priority
  }

  /** Called when the priority of a queue's most urgent waiter has changed, to or from `_higher`. */
  updateHolders(_higher: number): void {
    for (let hold = this.current; hold !== undefined; hold = hold.lender) inherit(hold.record, this.priorityFor(hold))
  }

  protected makeQueue(name: string, fair: boolean): EntryQueue {
    return new EntryQueue(this, name, fair)
  }

  protected add(hold: Hold): void {
    this.current = hold
  }

  protected remove(hold: Hold): void {
    if (this.current !== hold) return
    const lender = hold.exclusiveLender
    this.current = lender?.isActive === true ? lender : undefined
  }

  /** The innermost hold of this lock on the fiber, or on one that it reaches by following the link `step` upwards. */
  private enclosingHold(record: FiberRecord, step: "awaitedBy" | "parent"): Hold | undefined {
    if (!this.isLocked && this.conditionWaits === 0) return undefined
    for (let around: FiberRecord | undefined = record; around !== undefined; around = around[step]) {
      for (let hold = around.held; hold !== undefined; hold = hold.outer) if (hold.lock === this) return hold as Hold
    }
    return undefined
  }

  private signalBorrowers(queues: Map<Hold, EntryQueue>): void {
    for (const [lender, queue] of queues) {
      if (queue.size === 0) queues.delete(lender)
      else queue.signal()
    }
    if (queues.size === 0) this.borrowerQueues = undefined
  }
}

/** Runs `body` in one step with the hold of `mutex` that the caller has or borrows, if any. */
export const withCurrentHold = <A, E, R>(
  mutex: Mutex,
  body: (hold: Hold | undefined, record: FiberRecord) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> => {
  const self: Effect.Effect<A, E, R> = atomic((fiber) => {
    const record = recordOf(fiber)
    return mutex.yieldIfBorrowingUnknown(record, self) ?? body(mutex.holdOf(record), record)
  })
  return self
}

/** How many read holds, or how many others, the caller is inside. */
export const holdCount = (mutex: Mutex, isRead: boolean): Effect.Effect<number> =>
  withCurrentHold(mutex, (innermost) => {
    let count = 0
    if (innermost?.isActive !== true) return Effect.succeed(0)
    for (let hold: Hold | undefined = innermost; hold !== undefined; hold = hold.lender) {
      if (hold.isRead === isRead) count++
    }
    return Effect.succeed(count)
  })
