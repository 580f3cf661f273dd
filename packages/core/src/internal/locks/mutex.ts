/**
 * The reentrant lock under `Monitor` and `ReentrantLock`.
 *
 * A section is the Effect that runs while the lock is held, and each run of one has a `Hold`. A section may be entered
 * inside another of the same lock: by the same fiber, or by a branch (a fiber of `race`, `timeout`, `all` or `forEach`)
 * that the holder waits for. The inner hold then borrows the lock, and the outer one is its `lender`. So a hold may
 * enter when the lock is free or its lender is the `current` hold, and it hands the lock back to its lender as it ends.
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { installDetector } from "../diagnostics/detector.ts"
import {
  type AnyEffect,
  type AnyFiber,
  atomic,
  begin,
  evaluate,
  finalizerFrame,
  type Frame,
  isStoppable,
  isStopping,
  onUnwind,
  pushFrame,
  Step
} from "../effect/fiber.ts"
import { Handle } from "../support/handle.ts"
import type { AnyThread } from "../model/threads.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { Owner } from "../model/waiting.ts"
import { type LockHold, type FiberRecord, recordOf } from "../waiting/records.ts"
import { checkInterruptFlag, takeOrPark } from "../waiting/wait.ts"
import { SEES_INTERRUPT } from "../waiting/waiter.ts"
import { trackBranches, enclosingHold } from "./sections.ts"

/** The fibers that wait to enter with the same lender, or with none. */
class EntryQueue extends WaitQueueImpl {
  private readonly mutex: Mutex
  private readonly lender: Hold | undefined

  constructor(mutex: Mutex, fair: boolean, lender: Hold | undefined) {
    super(mutex.kind, mutex.name, fair)
    this.mutex = mutex
    this.lender = lender
  }

  override get isMonitorEntry(): boolean {
    return this.kind === "Monitor"
  }

  /** The fiber of the outermost section that must end before one of these waiters can enter. */
  override owners(): Iterable<Owner> {
    let hold = this.mutex.current
    if (hold === undefined || hold === this.lender) return []
    while (hold.lender !== undefined && hold.lender !== this.lender && hold.lender.isActive) hold = hold.lender
    return [hold.record.fiber]
  }

  protected override topWaiterChanged(): void {
    this.mutex.current?.record.thread?.inherit(this.topWaiterPriority)
  }
}

export abstract class Mutex extends Handle {
  readonly kind: string
  readonly name: string
  readonly entryQueue: WaitQueueImpl
  /** The hold that has the lock now: the innermost one, if holds are nested. */
  current: Hold | undefined = undefined
  /** How many holders have released the lock to wait on one of its conditions. */
  conditionWaits = 0
  /** A queue for each lender's borrowers. In the main queue they would be stuck behind unrelated fibers. */
  private borrowerQueues: Map<Hold, WaitQueueImpl> | undefined = undefined

  constructor(kind: string, name: string, fair: boolean) {
    super()
    this.kind = kind
    this.name = name
    installDetector()
    this.entryQueue = new EntryQueue(this, fair, undefined)
  }

  get fair(): boolean {
    return this.entryQueue.fair
  }

  get isLocked(): boolean {
    return this.current !== undefined
  }

  get owner(): AnyThread | undefined {
    return this.current?.record.liveThread as AnyThread | undefined
  }

  get queueLength(): number {
    let length = this.entryQueue.size
    for (const queue of this.borrowerQueues?.values() ?? []) length += queue.size
    return length
  }

  /** What to run, still holding the lock, after Effect's interruption has cut a section short. */
  onSectionStopped(_hold: Hold): Effect.Effect<void> | undefined {
    return undefined
  }

  private enclosing(record: FiberRecord, step: "awaitedBy" | "parent"): Hold | undefined {
    if (this.current === undefined && this.conditionWaits === 0) return undefined
    return enclosingHold(record, this, step) as Hold | undefined
  }

  /** The innermost hold that the fiber has or borrows. For a new fiber this is reliable only after `yieldIfBorrowingUnknown`. */
  holdOf(record: FiberRecord): Hold | undefined {
    return this.enclosing(record, "awaitedBy")
  }

  /**
   * A new fiber cannot tell whether it is a branch or a fork until it has yielded once. If that decides whether it
   * borrows, this returns a yield followed by `retry`, and otherwise nothing.
   */
  yieldIfBorrowingUnknown<A, E, R>(
    record: FiberRecord,
    retry: Effect.Effect<A, E, R>
  ): Effect.Effect<A, E, R> | undefined {
    if (record.parent === undefined) return undefined
    return this.enclosing(record, "parent") === this.holdOf(record) ? undefined : record.yieldUntilBranchKnown(retry)
  }

  queueFor(lender: Hold | undefined): WaitQueueImpl {
    if (lender === undefined) return this.entryQueue
    let queue = (this.borrowerQueues ??= new Map()).get(lender)
    if (queue === undefined) this.borrowerQueues.set(lender, (queue = new EntryQueue(this, this.fair, lender)))
    return queue
  }

  acquire(hold: Hold): void {
    this.current = hold
    if (this.entryQueue.size > 0) hold.record.thread?.inherit(this.entryQueue.topWaiterPriority)
  }

  /** Ends `hold`. The lock returns to the lender `to`, or becomes free. */
  release(hold: Hold, to: Hold | undefined): void {
    this.current = to
    hold.record.thread?.dropInheritedPriority()
    if (this.borrowerQueues !== undefined) this.signalBorrowers(this.borrowerQueues)
    if (to === undefined) this.entryQueue.signal()
  }

  private signalBorrowers(borrowerQueues: Map<Hold, WaitQueueImpl>): void {
    for (const [lender, queue] of borrowerQueues) {
      if (queue.size === 0) borrowerQueues.delete(lender)
      else queue.signal()
    }
    if (borrowerQueues.size === 0) this.borrowerQueues = undefined
  }
}

/** One run of a section. It is the request for the lock, and then the stack frame that releases the lock. */
export class Hold implements LockHold, Frame {
  readonly lock: Mutex
  readonly record: FiberRecord
  /** The enclosing hold of the same lock, on this fiber or on one that waits for it. */
  readonly lender: Hold | undefined
  /** The previous hold of any lock on this fiber. */
  readonly outer: LockHold | undefined
  /** How many condition waits are going on in this section or in its borrowers. Meanwhile it does not have the lock. */
  conditionWaits = 0
  /** Set when an interruption needs no clean-up here: it came during a `wait`, or an inner section has cleaned up. */
  skipsCleanUp = false
  private readonly section: AnyEffect
  private contextBefore: Context.Context<never> | undefined = undefined

  constructor(lock: Mutex, record: FiberRecord, lender: Hold | undefined, section: AnyEffect) {
    this.lock = lock
    this.record = record
    this.lender = lender
    this.outer = record.held
    this.section = section
  }

  get isActive(): boolean {
    return this.conditionWaits === 0
  }

  get topWaiterPriority(): number {
    return this.lock.entryQueue.topWaiterPriority
  }

  ready(): boolean {
    return this.lock.current === undefined || this.lock.current === this.lender
  }

  take(): AnyEffect {
    const { fiber } = this.record
    this.record.held = this
    this.lock.acquire(this)
    pushFrame(fiber, this)
    this.contextBefore = trackBranches(fiber)
    // Without `suspend`, directly nested sections would recurse on the JavaScript stack and could overflow it.
    return this.section instanceof EnterLock ? Effect.suspend(() => this.section) : this.section
  }

  /** Marks this section, and the enclosing ones that are interrupted together with it, as needing no clean-up. */
  skipFurtherCleanUp(): void {
    this.skipsCleanUp = true
    for (let hold = this.lender; hold !== undefined && isStopping(hold.record.fiber); hold = hold.lender) {
      hold.skipsCleanUp = true
    }
  }

  [onUnwind](fiber: AnyFiber): void {
    if (!isStopping(fiber) || !isStoppable(fiber) || this.skipsCleanUp) return this.leave()
    // Effect pops these two frames next: the lock's clean-up, and then this frame again, which releases the lock.
    this.skipFurtherCleanUp()
    pushFrame(fiber, this)
    pushFrame(
      fiber,
      finalizerFrame(() => this.lock.onSectionStopped(this))
    )
  }

  private leave(): void {
    const { lender, record } = this
    record.held = this.outer
    if (this.contextBefore !== undefined) record.fiber.setContext(this.contextBefore)
    this.lock.release(this, lender?.isActive === true ? lender : undefined)
  }
}

class EnterLock<A, E, R> extends Step<A, E, R> {
  readonly mutex: Mutex
  readonly section: AnyEffect
  readonly mode: number
  readonly millis: number
  readonly onTimeout: AnyEffect | undefined

  constructor(mutex: Mutex, section: AnyEffect, mode: number, millis: number, onTimeout: AnyEffect | undefined) {
    super()
    this.mutex = mutex
    this.section = section
    this.mode = mode
    this.millis = millis
    this.onTimeout = onTimeout
  }

  [evaluate](fiber: AnyFiber): AnyEffect {
    const { mutex } = this
    const record = recordOf(fiber)
    const instead =
      ((this.mode & SEES_INTERRUPT) === 0 ? undefined : checkInterruptFlag(record, this)) ??
      mutex.yieldIfBorrowingUnknown(record, this)
    if (instead !== undefined) return instead
    const lender = mutex.current?.record === record ? mutex.current : mutex.holdOf(record)
    const hold = new Hold(mutex, record, lender, this.section)
    if (lender?.record === record) return begin(hold.take(), fiber)
    return takeOrPark(record, mutex.queueFor(lender), hold, this.mode, this.millis, this.onTimeout)
  }
}

/** Runs `section` holding `mutex`. `mode`, `millis` and `onTimeout` are those of `wait`, and apply to the entry. */
export const withMutex = <A, E, R>(
  mutex: Mutex,
  section: Effect.Effect<A, E, R>,
  mode: number,
  millis: number = Infinity,
  onTimeout?: Effect.Effect<A>
): Effect.Effect<A, E, R> => new EnterLock(mutex, section, mode, millis, onTimeout)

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
