/**
 * A hold is one stay of one fiber in a lock. Most last for a section, which is the Effect that runs meanwhile.
 *
 * A lock may be entered inside another hold of it: by the same fiber, or by a branch (a fiber of `race`, `timeout`,
 * `all` or `forEach`) that the holder waits for. The inner hold then borrows the lock, and the outer one is its
 * `lender`. Holds may end in any order: one that has ended is skipped in the chain of lenders.
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import {
  type AnyEffect,
  type AnyFiber,
  type Frame,
  isStoppable,
  isStopping,
  onUnwind,
  pushFinalizer,
  pushFrame,
  Step
} from "../effect/fiber.ts"
import type { FiberRecord, LockHold } from "../waiting/records.ts"
import { fiberTracker } from "../waiting/tracking.ts"
import type { AnyRequest, WaitMode } from "../waiting/waiter.ts"

/** How to enter a lock. `mode`, `millis` and `onTimeout` are those of `wait`. */
export interface EntryOptions {
  readonly isRead: boolean
  readonly mode: WaitMode
  readonly millis: number
  readonly onTimeout: AnyEffect | undefined
}

/** What a fiber waits with in an `EntryQueue`: a new hold, or a condition wait that wants the lock back. */
export interface LockRequest extends AnyRequest {
  readonly isRead: boolean
  readonly isTimed: boolean
  readonly lender: Hold | undefined
}

/** What a hold needs of its `Mutex`. */
interface HeldLock {
  readonly name: string
  readonly kind: string
  readonly isReadWrite: boolean
  admits(hold: Hold): boolean
  acquire(hold: Hold): void
  release(hold: Hold): void
  priorityFor(hold: Hold): number
  onUserGone(): void
  onSectionStopped(hold: Hold): Effect.Effect<void> | undefined
}

/** What a hold needs of its `EnterLock`. */
export abstract class LockEntry<A = unknown, E = unknown, R = unknown> extends Step<A, E, R> {
  abstract readonly source: { readonly isReadWrite: boolean }
  abstract readonly options: EntryOptions
  abstract readonly section: AnyEffect
}

/** It is the request for the lock, and then the stack frame that releases the lock when the section ends. */
export class Hold implements LockHold, LockRequest, Frame {
  readonly lock: HeldLock
  record: FiberRecord
  /** The previous hold of any lock on this fiber. */
  outer: LockHold | undefined = undefined
  /** How many condition waits are going on in this hold or in its borrowers. Meanwhile it does not have the lock. */
  conditionWaits = 0
  hasEnded = false
  protected readonly entry: LockEntry
  private nearestLender: Hold | undefined
  /** Set when a stop needs no clean-up here: it came during a `wait`, or an inner section has cleaned up. */
  private skipsCleanUp = false
  private contextBefore: Context.Context<never> | undefined = undefined

  constructor(entry: LockEntry, lock: HeldLock, record: FiberRecord, lender: Hold | undefined) {
    this.lock = lock
    this.record = record
    this.entry = entry
    this.nearestLender = lender
  }

  /** The enclosing hold of the same lock, on this fiber or on one that waits for it. */
  get lender(): Hold | undefined {
    while (this.nearestLender?.hasEnded === true) this.nearestLender = this.nearestLender.nearestLender
    return this.nearestLender
  }

  set lender(lender: Hold | undefined) {
    this.nearestLender = lender
  }

  /** The nearest lender that is not a read hold. */
  get exclusiveLender(): Hold | undefined {
    let { lender } = this
    while (lender?.isRead === true) lender = lender.lender
    return lender
  }

  get isRead(): boolean {
    return this.entry.options.isRead
  }

  /** False for a read hold, unless its own fiber also holds the lock for writing. */
  get allowsWriting(): boolean {
    return !this.isRead || this.exclusiveLender?.record === this.record
  }

  get isTimed(): boolean {
    return this.entry.options.millis !== Infinity
  }

  get isActive(): boolean {
    return this.conditionWaits === 0 && !this.hasEnded
  }

  get blocker(): string {
    return this.lock.name
  }

  get topWaiterPriority(): number {
    return this.lock.priorityFor(this)
  }

  ready(): boolean {
    return this.lock.admits(this)
  }

  take(): AnyEffect {
    const { fiber } = this.record
    const { section } = this.entry
    this.begin()
    pushFrame(fiber, this)
    this.contextBefore = trackBranches(fiber)
    // Without `suspend`, directly nested sections would recurse on the JavaScript stack and could overflow it. A
    // read-write lock always takes that step, since schedules that users have saved from the explorer count it.
    const takesStep = this.lock.isReadWrite || (section instanceof LockEntry && !section.source.isReadWrite)
    return takesStep ? Effect.suspend(() => section) : section
  }

  /** Marks this section, and the enclosing ones that are stopped together with it, as needing no clean-up. */
  skipFurtherCleanUp(): void {
    this.skipsCleanUp = true
    for (let hold = this.lender; hold !== undefined && isStopping(hold.record.fiber); hold = hold.lender) {
      hold.skipsCleanUp = true
    }
  }

  [onUnwind](fiber: AnyFiber): void {
    if (!isStopping(fiber) || !isStoppable(fiber) || this.skipsCleanUp || this.lock.isReadWrite) {
      if (this.contextBefore !== undefined) fiber.setContext(this.contextBefore)
      return this.end()
    }
    // Effect pops these two frames next: the lock's clean-up, and then this frame again, which releases the lock.
    this.skipFurtherCleanUp()
    pushFrame(fiber, this)
    pushFinalizer(fiber, () => this.lock.onSectionStopped(this))
  }

  onFiberEnd(): void {
    this.end()
  }

  onLeave(): void {
    this.lock.onUserGone()
  }

  protected begin(): void {
    this.record.addHold(this)
    this.lock.acquire(this)
  }

  protected end(): void {
    this.hasEnded = true
    this.record.removeHold(this)
    this.lock.release(this)
    this.lock.onUserGone()
  }
}

/** Whether `hold` is `innermost` or one of its lenders. */
export const isInChain = (hold: Hold, innermost: Hold | undefined): boolean => {
  for (let each = innermost; each !== undefined; each = each.lender) if (each === hold) return true
  return false
}

/**
 * Installs the supervisor that tracks new fibers, without which a holder's branches could not borrow. Threads have it
 * already. Returns the context that it replaced, or nothing if the context is unchanged.
 */
export const trackBranches = (fiber: AnyFiber): Context.Context<never> | undefined => {
  const { context } = fiber
  const tracked = fiberTracker.contextOf(fiber)
  if (tracked === context) return undefined
  fiber.setContext(tracked)
  return context
}
