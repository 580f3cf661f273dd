/**
 * The reentrant lock under `Monitor` and `ReentrantLock`.
 *
 * Every section has a `Hold`. One that is entered inside another, by the same fiber or by a branch that the holder
 * waits for, has that one as its `lender`. `top` is the hold that has the lock now. So the whole rule of entry is: the
 * lock is free, or `top` is my lender. A hold with a `wait` going on in or below it is never `top`.
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import {
  type AnyEffect,
  type AnyFiber,
  atomic,
  begin,
  evaluate,
  finalizerFrame,
  type Frame,
  isInterruptible,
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
import { SEES_FLAG } from "../waiting/waiter.ts"
import { followBranches, sectionAround } from "./sections.ts"

/** Those who wait for the lock with the same lender, or with none. */
class Entry extends WaitQueueImpl {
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

  /** The outermost section that must end before one of these waiters can enter. */
  override owners(): Iterable<Owner> {
    let hold = this.mutex.top
    if (hold === undefined || hold === this.lender) return []
    while (hold.lender !== undefined && hold.lender !== this.lender && hold.lender.isActive) hold = hold.lender
    return [hold.record.fiber]
  }

  protected override topWaiterChanged(): void {
    this.mutex.top?.record.thread?.inherit(this.topWaiterPriority)
  }
}

export abstract class Mutex extends Handle {
  readonly kind: string
  readonly name: string
  readonly entry: WaitQueueImpl
  top: Hold | undefined = undefined
  /** How many waits are going on, on any of its conditions. */
  waits = 0
  /** The lines of borrowers, kept apart so that strangers ahead of them cannot hold them up. */
  private borrowers: Map<Hold, WaitQueueImpl> | undefined = undefined

  constructor(kind: string, name: string, fair: boolean) {
    super()
    this.kind = kind
    this.name = name
    this.entry = new Entry(this, fair, undefined)
  }

  get fair(): boolean {
    return this.entry.fair
  }

  get isLocked(): boolean {
    return this.top !== undefined
  }

  get owner(): AnyThread | undefined {
    return this.top?.record.liveThread as AnyThread | undefined
  }

  get queueLength(): number {
    let length = this.entry.size
    for (const queue of this.borrowers?.values() ?? []) length += queue.size
    return length
  }

  /** What to run, still holding the lock, after Effect's interruption has cut a section short. */
  cutShort(_hold: Hold): Effect.Effect<void> | undefined {
    return undefined
  }

  private enclosing(record: FiberRecord, step: "awaitedBy" | "parent"): Hold | undefined {
    if (this.top === undefined && this.waits === 0) return undefined
    return sectionAround(record, this, step) as Hold | undefined
  }

  /** The hold that `record` has or borrows. Call `settle` first. */
  holdOf(record: FiberRecord): Hold | undefined {
    return this.enclosing(record, "awaitedBy")
  }

  /** What to run first if it is too early to tell whether `record` borrows; it ends by running `retry`. */
  settle<A, E, R>(record: FiberRecord, retry: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> | undefined {
    if (record.parent === undefined) return undefined
    return this.enclosing(record, "parent") === this.holdOf(record) ? undefined : record.yieldUntilLinked(retry)
  }

  queueFor(lender: Hold | undefined): WaitQueueImpl {
    if (lender === undefined) return this.entry
    let queue = (this.borrowers ??= new Map()).get(lender)
    if (queue === undefined) this.borrowers.set(lender, (queue = new Entry(this, this.fair, lender)))
    return queue
  }

  acquire(hold: Hold): void {
    this.top = hold
    if (this.entry.size > 0) hold.record.thread?.inherit(this.entry.topWaiterPriority)
  }

  /** `hold` lets go: the lock returns to `to`, or is free. */
  release(hold: Hold, to: Hold | undefined): void {
    this.top = to
    hold.record.thread?.inherit(0)
    if (this.borrowers !== undefined) this.signalBorrowers(this.borrowers)
    if (to === undefined) this.entry.signal()
  }

  private signalBorrowers(borrowers: Map<Hold, WaitQueueImpl>): void {
    for (const [lender, queue] of borrowers) {
      if (queue.size === 0) borrowers.delete(lender)
      else queue.signal()
    }
    if (borrowers.size === 0) this.borrowers = undefined
  }
}

/** One section: first its request for the lock, then its frame on the fiber's stack. */
export class Hold implements LockHold, Frame {
  readonly lock: Mutex
  readonly record: FiberRecord
  readonly lender: Hold | undefined
  readonly outer: LockHold | undefined
  /** How many waits are going on in this section or in those that borrow from it. */
  waits = 0
  /** Set when the fiber's interruption found the data in order: in a `wait`, or already dealt with further in. */
  isIntact = false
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
    return this.waits === 0
  }

  get topWaiterPriority(): number {
    return this.lock.entry.topWaiterPriority
  }

  ready(): boolean {
    return this.lock.top === undefined || this.lock.top === this.lender
  }

  take(): AnyEffect {
    const { fiber } = this.record
    this.record.held = this
    this.lock.acquire(this)
    pushFrame(fiber, this)
    this.contextBefore = followBranches(fiber)
    // Sections nested directly would begin one another on the JavaScript stack, which has a limit.
    return this.section instanceof Section ? Effect.suspend(() => this.section) : this.section
  }

  /** Marks the sections that are being unwound together with this one. */
  markIntact(): void {
    this.isIntact = true
    for (let hold = this.lender; hold !== undefined && isStopping(hold.record.fiber); hold = hold.lender) {
      hold.isIntact = true
    }
  }

  [onUnwind](fiber: AnyFiber): void {
    if (!isStopping(fiber) || !isInterruptible(fiber) || this.isIntact) return this.leave()
    // The frames that are pushed here are the next to be popped: first the lock's clean-up, then this one again.
    this.markIntact()
    pushFrame(fiber, this)
    pushFrame(
      fiber,
      finalizerFrame(() => this.lock.cutShort(this))
    )
  }

  private leave(): void {
    const { lender, record } = this
    record.held = this.outer
    if (this.contextBefore !== undefined) record.fiber.setContext(this.contextBefore)
    this.lock.release(this, lender?.isActive === true ? lender : undefined)
  }
}

class Section<A, E, R> extends Step<A, E, R> {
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
    const detour =
      ((this.mode & SEES_FLAG) === 0 ? undefined : checkInterruptFlag(record, this)) ?? mutex.settle(record, this)
    if (detour !== undefined) return detour
    const lender = mutex.top?.record === record ? mutex.top : mutex.holdOf(record)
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
): Effect.Effect<A, E, R> => new Section(mutex, section, mode, millis, onTimeout)

/** Runs `body` in one step with the hold of `mutex` that the caller has or borrows, if any. */
export const withHold = <A, E, R>(
  mutex: Mutex,
  body: (hold: Hold | undefined, record: FiberRecord) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> => {
  const self: Effect.Effect<A, E, R> = atomic((fiber) => {
    const record = recordOf(fiber)
    return mutex.settle(record, self) ?? body(mutex.holdOf(record), record)
  })
  return self
}
