/**
 * Holds that last until a scope closes. Such a hold can outlast the fiber that took it. If that fiber was a branch, the
 * hold passes to the fiber that waited for it. Otherwise it is released, since nobody is left whose work it guards.
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import { checkForDeadlock } from "../diagnostics/detector.ts"
import { type AnyEffect, atomic } from "../effect/fiber.ts"
import { unsupervised } from "../effect/supervisor.ts"
import { afterContextChanges, findRacingParent } from "../effect/untrackedRace.ts"
import { quote } from "../support/text.ts"
import { inherit } from "../waiting/inheritance.ts"
import type { FiberRecord } from "../waiting/records.ts"
import { recordOf } from "../waiting/tracking.ts"
import { wait } from "../waiting/wait.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { IGNORES_INTERRUPT, type Waiter } from "../waiting/waiter.ts"
import { EnterLock } from "./entry.ts"
import { type EntryOptions, Hold, trackBranches } from "./hold.ts"
import type { Mutex } from "./mutex.ts"

class ScopedHold extends Hold {
  declare readonly lock: Mutex
  /** The context in which it was taken, for its loggers. */
  private context: Context.Context<never> | undefined = undefined

  override take(): AnyEffect {
    const { scope, section } = this.entry as EnterScoped
    this.context = this.record.fiber.context
    this.begin()
    return Effect.uninterruptible(Effect.andThen(Scope.addFinalizer(scope, this.close), section))
  }

  override onFiberEnd(): void {
    const { awaitedBy, parent } = this.record
    const plainHolder = parent === undefined ? plainHolders.get(this.record) : undefined
    if (awaitedBy !== undefined) this.passTo(awaitedBy)
    else if (plainHolder !== undefined) plainHolder.leftBehind(this)
    else this.releaseWithWarning()
  }

  passTo(heir: FiberRecord): void {
    const { lock } = this
    this.lender = lock.holdOf(heir)
    this.record = heir
    heir.addHold(this)
    followIfPlain(heir)
    inherit(heir, this.topWaiterPriority)
    // The heir's other branches may have queued as unrelated fibers. They borrow from now on.
    for (const branch of lock.queueLength === 0 ? [] : branchesBelow(heir)) {
      const waiter = branch.waiter as Waiter | undefined
      if (waiter?.isWaiting !== true || !(waiter.request instanceof Hold) || waiter.request.lock !== lock) continue
      const queue = lock.queueFor((waiter.request.lender = lock.holdOf(branch)))
      if (queue !== waiter.queue) waiter.moveTo(queue)
    }
    lock.signal()
    checkForDeadlock(heir)
  }

  releaseWithWarning(): void {
    const { lock, record } = this
    const holder = record.thread === undefined ? "a plain fiber" : `a fiber of ${quote(record.thread.name)}`
    const warning =
      `${lock.kind} ${quote(lock.name)}: ${holder} ended before the scope of its hold closed, so the lock was ` +
      "released; take it on the fiber that does the guarded work"
    this.end()
    Effect.runSyncExitWith(unsupervised(this.context!))(Effect.logWarning(warning))
  }

  /** The hold ends at once, so nobody new can borrow it. The lock stays with the borrowers that are inside. */
  private get close(): Effect.Effect<void> {
    return atomic((fiber) => {
      if (this.hasEnded) return Effect.void
      const borrowers = this.borrowersOtherThan(recordOf(fiber))
      this.end()
      const returns = borrowers.map((hold) => untilReturned(this.lock, hold))
      return returns.length === 0 ? Effect.void : Effect.all(returns, { discard: true })
    })
  }

  /** Leaves out those that enclose `closer`, which would wait for itself. */
  private borrowersOtherThan(closer: FiberRecord): Array<Hold> {
    const borrowers: Array<Hold> = []
    for (const branch of branchesBelow(this.record)) {
      for (let hold = branch.held; hold !== undefined; hold = hold.outer) {
        if (hold instanceof Hold && hold.lender === this && !isWithin(closer, branch)) borrowers.push(hold)
      }
    }
    return borrowers
  }
}

/** The branches that `root` waits for, at any depth. */
const branchesBelow = (root: FiberRecord): Array<FiberRecord> => {
  const found = [root]
  for (const each of found) for (const child of each.joinedChildren()) if (child.awaitedBy === each) found.push(child)
  return found.slice(1)
}

const isWithin = (record: FiberRecord, ancestor: FiberRecord): boolean => {
  for (let each: FiberRecord | undefined = record; each !== undefined; each = each.awaitedBy) {
    if (each === ancestor) return true
  }
  return false
}

/** Waits until a borrowed hold has ended, or has passed from the branch that has it now to another fiber. */
const untilReturned = (lock: Mutex, borrowed: Hold): Effect.Effect<void> => {
  const { record } = borrowed
  const self: Effect.Effect<void> = atomic(() => {
    if (borrowed.hasEnded || borrowed.record !== record) return Effect.void
    lock.closers ??= new WaitQueueImpl(lock.kind, lock.name, false, (hold: Hold) => [hold.record.fiber])
    return wait(lock.closers, { data: borrowed, take: () => self }, IGNORES_INTERRUPT)
  })
  return self
}

/**
 * A plain fiber that takes scoped holds. Its branches must be tracked whatever context it returns to, and it may itself
 * be a branch of a race whose start nobody saw.
 */
class PlainHolder {
  private readonly record: FiberRecord
  /** The cache of the fiber's context without the tracker. At the fiber's end this is the one that it started with. */
  private untrackedCache: Fiber.Fiber.Cache
  private readonly holds: Array<ScopedHold> = []
  private stopLooking: (() => void) | undefined = undefined

  constructor(record: FiberRecord) {
    const { fiber } = record
    this.record = record
    this.untrackedCache = fiber.cache
    const track = (): void => {
      const { cache } = fiber
      if (trackBranches(fiber) !== undefined) this.untrackedCache = cache
    }
    track()
    afterContextChanges(fiber, track)
    fiber.addObserver(() => {
      this.stopLooking?.()
      for (const hold of this.takeHolds()) hold.releaseWithWarning()
    })
  }

  /** Called as the fiber ends, before its observers: first that of a race, if any, and then the one above. */
  leftBehind(hold: ScopedHold): void {
    this.holds.push(hold)
    this.stopLooking ??= findRacingParent(this.record.fiber, this.untrackedCache, (parent) => {
      for (const each of this.takeHolds()) each.passTo(recordOf(parent))
    })
  }

  private takeHolds(): Array<ScopedHold> {
    return this.holds.splice(0).filter((hold) => !hold.hasEnded)
  }
}

const plainHolders = new WeakMap<FiberRecord, PlainHolder>()

const followIfPlain = (record: FiberRecord): void => {
  if (record.thread === undefined && !plainHolders.has(record)) plainHolders.set(record, new PlainHolder(record))
}

/** Its `section` is only the result of the call. */
class EnterScoped extends EnterLock<unknown, unknown, unknown> {
  readonly scope: Scope.Scope

  constructor(mutex: Mutex, options: EntryOptions, result: AnyEffect, scope: Scope.Scope) {
    super(mutex, options, result)
    this.scope = scope
  }

  protected override makeHold(mutex: Mutex, record: FiberRecord, lender: Hold | undefined): Hold {
    return new ScopedHold(this, mutex, record, lender)
  }
}

/**
 * Takes `mutex` until the caller's scope closes, and then runs `result`. A new fiber yields first, because a branch
 * that ended within its first step would never learn that it was one.
 */
export const holdInScope = <A, E = never>(
  mutex: Mutex,
  options: EntryOptions,
  result: Effect.Effect<A>
): Effect.Effect<A, E, Scope.Scope> =>
  Effect.flatMap(Effect.scope, (scope) => {
    const enter = atomic((fiber) => {
      followIfPlain(recordOf(fiber))
      return new EnterScoped(mutex, options, result, scope) as AnyEffect as Effect.Effect<A, E>
    })
    const self: Effect.Effect<A, E> = atomic((fiber) => {
      const record = recordOf(fiber)
      const mayBeUntrackedBranch =
        record.parent === undefined && record.thread === undefined && !plainHolders.has(record)
      return mayBeUntrackedBranch
        ? Effect.andThen(Effect.yieldNow, enter)
        : (record.yieldUntilBranchKnown(self) ?? enter)
    })
    return self
  })
