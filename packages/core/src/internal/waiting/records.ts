/** What waits and locks keep for each fiber, in a `FiberRecord`, and for each thread, in a `ThreadRecord`. */
import * as Context from "effect/Context"
import { type AnyFiber, isStoppable } from "../effect/fiber.ts"
import { FiberSupervisor, supervisorOf, FiberTracker } from "../effect/supervisor.ts"
import { recording } from "../recording.ts"
import { NORM_PRIORITY } from "../scheduling/priority.ts"
import { dropInheritedPriority, passToChild, passToChildren } from "./inheritance.ts"
import { runs } from "../scheduling/runs.ts"
import { type ScheduledFiber, SchedulingUnit, type ThreadScheduler } from "../scheduling/threadScheduler.ts"
import type { Delivery } from "./interrupts.ts"
import { assignUnits, type Joiners, noteJoin, ShieldedThread, unitFor } from "./sharedWork.ts"

/** The wait that a fiber is in, as its thread uses it. `Waiter` implements it. */
export interface CurrentWait {
  /** The thread state that it amounts to. A wait `IN_BACKGROUND` has none. */
  readonly state: "RUNNABLE" | "BLOCKED" | "WAITING" | "TIMED_WAITING" | undefined
  /** Ends the wait with `InterruptedError`, if the flag reaches it. */
  interrupt(): void
  /** Moves the waiter within its queue, after the thread's priority or suspension has changed. */
  reposition(): void
}

/** A fiber's hold of a lock. The holds of one fiber form a list, the latest first. */
export interface LockHold {
  outer: LockHold | undefined
  readonly lock: { readonly name: string; readonly kind: string }
  /** False while the hold is given up in a `wait`. */
  readonly isActive: boolean
  /** The highest priority among those who wait for the lock, or less than any. */
  readonly topWaiterPriority: number
  /** Called if the fiber ends with the hold still in its list. */
  onFiberEnd(): void
}

/** How the deadlock detector hears of events that may close a cycle in the wait-for graph. */
export interface WaitObserver {
  blocked(record: FiberRecord): void
  /** The fiber has ended that kept `dependent` from counting as deadlocked. */
  dependencyEnded(dependent: object): void
}

/** What diagnostics keep on the few fibers that need it. */
export interface DiagnosticNotes {
  /** A waiter with several owners, which was found not to be deadlocked because this fiber could still run. */
  dependent: object | undefined
  /** Adds the time so far of the current wait to its thread's total. */
  flushWaitTime: (() => void) | undefined
  /** Whether the fiber is in `plainFibers`. */
  isListed: boolean
}

/** Plain fibers that have held or waited for a lock, until they end. */
export const plainFibers: Set<FiberRecord> = new Set()

/** One fiber: the thread that it is part of, the wait that it is in, and the locks that it holds. */
export class FiberRecord extends FiberSupervisor implements ScheduledFiber {
  /** Set by `installDetector`, since diagnostics lie above this folder. */
  static observer: WaitObserver | undefined = undefined

  /** The thread that the fiber is or was part of. See `liveThread`. */
  readonly thread: ThreadRecord | undefined
  /** What it is scheduled as. See `unitFor`. */
  unit: SchedulingUnit | undefined
  /** Whether it runs inside `Thread.shielded`, or was started there. */
  isShielded = false
  joiners: Joiners | undefined = undefined
  waiter: CurrentWait | undefined = undefined
  /** When its latest wait began, by `performance.now()`. Whole milliseconds need no allocation. */
  blockedAt = 0
  notesIfAny: DiagnosticNotes | undefined = undefined
  /** The priority that the fiber has inherited, or zero unless that is above its thread's own. */
  inheritedPriority = 0
  /** The inherited priority of the parent, while the parent is blocked on this fiber. */
  priorityFromParent = 0
  /** The clean-ups of `ensuringInStep` that are on the fiber's stack, the innermost last. */
  cleanUps: Array<() => void> | undefined = undefined
  /** Whether one of the fibers above it held a lock when it began. */
  beganUnderLock = false
  /** Its parent's parent, kept only for a fiber that began under a lock. */
  grandparent: FiberRecord | undefined = undefined
  private innermost: LockHold | undefined = undefined

  constructor(fiber: AnyFiber, thread: ThreadRecord | undefined) {
    super(fiber)
    this.thread = this.unit = thread
  }

  get held(): LockHold | undefined {
    return this.innermost
  }

  set held(held: LockHold | undefined) {
    this.innermost = held
    if (this.thread?.root === undefined) this.listAsPlain()
  }

  addHold(hold: LockHold): void {
    hold.outer = this.innermost
    this.held = hold
    recording.sink?.holdBegan(this, hold)
  }

  removeHold(hold: LockHold): void {
    recording.sink?.holdEnded(hold)
    let inner = this.innermost
    if (inner === hold) return void (this.innermost = hold.outer)
    while (inner !== undefined && inner.outer !== hold) inner = inner.outer
    if (inner !== undefined) inner.outer = hold.outer
  }

  get notes(): DiagnosticNotes {
    return (this.notesIfAny ??= { dependent: undefined, flushWaitTime: undefined, isListed: false })
  }

  listAsPlain(): void {
    if (this.notes.isListed) return
    this.notes.isListed = true
    plainFibers.add(this)
  }

  /** A fiber that outlives its thread is plain from then on. */
  get liveThread(): ThreadRecord | undefined {
    return this.thread?.root === undefined ? undefined : this.thread
  }

  /** The priority at which the fiber waits in queues. */
  get effectivePriority(): number {
    const { inheritedPriority, thread } = this
    if (thread === undefined || thread.root === undefined) return NORM_PRIORITY
    return inheritedPriority > thread.priority ? inheritedPriority : thread.priority
  }

  /** Whether it runs in an uninterruptible region: its own, or that of a fiber which waits for it as a branch. */
  get isUninterruptible(): boolean {
    if (!isStoppable(this.fiber)) return true
    for (let above = this.awaitedBy; above !== undefined; above = above.awaitedBy) {
      if (!isStoppable(above.fiber)) return true
    }
    return false
  }

  /** Called when the fiber's waiter has moved to another queue without the fiber running. */
  blockedAgain(on: object): void {
    recording.sink?.waitEnded(this)
    this.blockedOn = on
    this.blocked()
  }

  leaveIfIdle(): boolean {
    if (this.liveThread !== undefined || this.parent !== undefined || this.held !== undefined) return false
    plainFibers.delete(this)
    return true
  }

  protected blocked(): void {
    if (this.inheritedPriority > 0) passToChildren(this, this.inheritedPriority)
    this.blockedAt = Math.floor(this.thread === undefined ? performance.now() : this.thread.scheduler.recentTime())
    recording.sink?.waitBegan(this)
    runs.leave(this.fiber)
    if (this.thread?.others !== undefined && this.waiter === undefined) noteJoin(this, this.thread)
    FiberRecord.observer?.blocked(this)
  }

  override onUnblock(fiber: AnyFiber): void {
    if (this.inheritedPriority > 0) passToChildren(this, 0)
    recording.sink?.waitEnded(this)
    this.thread?.delivery?.follow(this)
    super.onUnblock(fiber)
    const notes = this.notesIfAny
    if (notes?.flushWaitTime === undefined) return
    notes.flushWaitTime()
    notes.flushWaitTime = undefined
  }

  protected ended(): void {
    if (this.innermost !== undefined || this.cleanUps !== undefined || this.inheritedPriority > 0) this.releaseAll()
    runs.leave(this.fiber)
    const { thread } = this
    if (thread?.root === this) thread.ended()
    else thread?.others?.delete(this)
    this.grandparent = undefined
    const notes = this.notesIfAny
    if (notes === undefined) return
    if (notes.isListed) plainFibers.delete(this)
    if (notes.dependent !== undefined) FiberRecord.observer?.dependencyEnded(notes.dependent)
    this.notesIfAny = undefined
  }

  /** A scoped hold can outlast its fiber, and Effect drops the whole stack of a fiber that runs into a non-Effect. */
  private releaseAll(): void {
    const holds: Array<LockHold> = []
    for (let hold = this.innermost; hold !== undefined; hold = hold.outer) holds.push(hold)
    this.innermost = undefined
    this.priorityFromParent = 0
    dropInheritedPriority(this)
    for (const hold of holds.toReversed()) {
      recording.sink?.holdEnded(hold)
      hold.onFiberEnd()
    }
    while (this.cleanUps?.length) this.cleanUps.pop()!()
  }
}

/**
 * The part of a thread that waits and locks use: its interrupt flag, its priority and its fibers. `ThreadImpl` adds its
 * life cycle and its group, which are themselves built on waits.
 */
export abstract class ThreadRecord extends SchedulingUnit {
  /** The thread's own priority. `effectivePriority` is this, or a higher one that it inherits. */
  priority: number
  /** For each priority, how many of its fibers have inherited that one. */
  raisedFibers: Array<number> | undefined = undefined
  isInterrupted = false
  /** How often the flag has been cleared, so that two waits ended by one interrupt do not clear a later one. */
  clearings = 0
  /** The latest interrupt that a wait has cleared. */
  delivery: Delivery | undefined = undefined
  blockedCount = 0
  waitedCount = 0
  /** The fiber that runs the body, while the thread is alive. */
  root: FiberRecord | undefined = undefined
  /** The thread's other live fibers. */
  others: Set<FiberRecord> | undefined = undefined
  abstract readonly name: string

  constructor(scheduler: ThreadScheduler, priority: number) {
    super(scheduler, priority)
    this.priority = priority
  }

  /** Called once the root fiber has ended. */
  abstract ended(): void

  get records(): Array<FiberRecord> {
    if (this.root === undefined) return []
    return this.others === undefined ? [this.root] : [this.root, ...this.others]
  }

  /** Ends the thread's life. The fibers that outlive it become plain. */
  protected dropFibers(): void {
    const { others } = this
    this.root = this.others = this.delivery = undefined
    if (others === undefined || others.size === 0) return
    assignUnits(this, others)
    for (const record of others) if (record.held !== undefined || record.waiter !== undefined) record.listAsPlain()
  }

  interrupt(): void {
    this.isInterrupted = true
    for (const record of this.records) record.waiter?.interrupt()
  }

  clearInterrupt(): void {
    this.isInterrupted = false
    this.clearings++
  }

  setSuspended(suspended: boolean): void {
    if (suspended === this.suspended) return
    this.scheduler.setSuspended(this, suspended)
    assignUnits(this)
    for (const record of this.records) record.waiter?.reposition()
  }
}

/** The thread in which a context was made. Where a fiber's record says otherwise, the record is right. */
export interface ThreadContext {
  readonly thread: ThreadRecord | undefined
}

export const ThreadContext: Context.Reference<ThreadContext | undefined> = Context.Reference<ThreadContext | undefined>(
  "@heddle/core/Place",
  {
    defaultValue: () => undefined
  }
)

let starting: ThreadRecord | undefined

const track = (fiber: AnyFiber, parentFiber: AnyFiber | undefined): FiberRecord => {
  if (starting !== undefined) {
    const root = (starting.root = new FiberRecord(fiber, starting))
    starting = undefined
    return root
  }
  const parent = parentFiber === undefined ? undefined : recordOf(parentFiber)
  const record = new FiberRecord(fiber, parent === undefined ? fiber.getRef(ThreadContext)?.thread : parent.thread)
  record.setParent(parent)
  if (parent !== undefined && (parent.held !== undefined || parent.beganUnderLock)) {
    record.beganUnderLock = true
    record.grandparent = parent.parent
  }
  if (parent !== undefined && parent.inheritedPriority > 0 && record.awaitedBy !== undefined) {
    passToChild(record, parent.inheritedPriority)
  }
  const thread = record.liveThread
  if (thread !== undefined) (thread.others ??= new Set()).add(record)
  record.isShielded =
    parent === undefined ? thread !== undefined && fiber.getRef(ShieldedThread) === thread : parent.isShielded
  record.unit = thread?.suspended ? unitFor(record) : parent === undefined ? thread : parent.unit
  return record
}

export const fiberTracker: FiberTracker = new FiberTracker(track)

/** The next fiber that `fiberTracker` sees is the root of `thread`. */
export const expectRoot = (thread: ThreadRecord): void => {
  starting = thread
}

/** The record of a fiber, if it has one. */
export const findRecord = supervisorOf as (fiber: AnyFiber) => FiberRecord | undefined

/** The record of a fiber that is running. A plain fiber gets one when it first needs it. */
export const recordOf = (fiber: AnyFiber): FiberRecord => findRecord(fiber) ?? track(fiber, undefined)

/** The live thread that a running fiber is part of. */
export const liveThreadOf = (fiber: AnyFiber): ThreadRecord | undefined => recordOf(fiber).liveThread
