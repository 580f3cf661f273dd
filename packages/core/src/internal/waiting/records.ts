/** What waits and locks keep for each fiber, in a `FiberRecord`, and for each thread, in a `ThreadRecord`. */
import * as Context from "effect/Context"
import { type AnyFiber, isStoppable } from "../effect/fiber.ts"
import { FiberSupervisor, supervisorOf } from "../effect/supervisor.ts"
import { recording } from "../recording.ts"
import { NORM_PRIORITY } from "../scheduling/priority.ts"
import { type ScheduledFiber, SchedulingUnit, type ThreadScheduler } from "../scheduling/threadScheduler.ts"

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
  /** A fiber with a `DiagnosticNotes.dependent` has ended, so that waiter may be deadlocked now, and is to be looked at again. */
  dependencyEnded(dependent: object): void
}

/** What diagnostics keep on the few fibers that need it. */
export interface DiagnosticNotes {
  /** A waiter that any of several owners could release. It was found not to be deadlocked only because this fiber could run. */
  dependent: object | undefined
  /** Adds the time so far of the current wait to its thread's total. */
  flushWaitTime: (() => void) | undefined
  /** Whether the fiber is in `plainFibers`. */
  isListed: boolean
}

/** One interrupt that a wait has delivered, as the thread keeps it. `InterruptDelivery` implements it. */
export interface DeliveredInterrupt {
  readonly thread: ThreadRecord
  readonly clearings: number
  addReceiver(record: FiberRecord): void
  follow(record: FiberRecord): void
}

/** Who has joined a fiber that is nobody's child, since the fiber that started it did. */
export class Joiners {
  /** Those of the fiber's own thread. */
  readonly own: Set<FiberRecord> = new Set()
  /** The highest priority among the others, or 0 if there are none. */
  othersPriority = 0
  /** What the fiber runs as while its own thread would hold the others up. */
  unit: SchedulingUnit | undefined = undefined
}

/** Plain fibers that have held or waited for a lock, until they end. */
export const plainFibers: Set<FiberRecord> = new Set()

/** One fiber: the thread that it is part of, the wait that it is in, and the locks that it holds. See `tracking.ts`. */
export abstract class FiberRecord extends FiberSupervisor implements ScheduledFiber {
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
  carriedSteps = 0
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
  protected innermost: LockHold | undefined = undefined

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
  delivery: DeliveredInterrupt | undefined = undefined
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
  abstract setSuspended(suspended: boolean): void

  get records(): Array<FiberRecord> {
    if (this.root === undefined) return []
    return this.others === undefined ? [this.root] : [this.root, ...this.others]
  }

  interrupt(): void {
    this.isInterrupted = true
    for (const record of this.records) record.waiter?.interrupt()
  }

  clearInterrupt(): void {
    this.isInterrupted = false
    this.clearings++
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

/** The record of a fiber, if it has one. */
export const findRecord = supervisorOf as (fiber: AnyFiber) => FiberRecord | undefined
