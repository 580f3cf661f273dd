/** Gives each fiber its `FiberRecord`, and keeps that up to date as the fiber starts, waits and ends. */
import type * as Context from "effect/Context"
import { type AnyFiber, type Frame, makeFiber } from "../effect/fiber.ts"
import { FiberTracker } from "../effect/supervisor.ts"
import { recording } from "../recording.ts"
import { runs } from "../scheduling/runs.ts"
import { dropInheritedPriority, passToChild, passToChildren } from "./inheritance.ts"
import { FiberRecord, findRecord, type LockHold, plainFibers, ThreadContext, type ThreadRecord } from "./records.ts"
import { noteJoin, ShieldedThread, unitFor } from "./sharedWork.ts"

class TrackedFiber extends FiberRecord {
  protected blocked(): void {
    if (this.inheritedPriority > 0) passToChildren(this, this.inheritedPriority)
    this.blockedAt = Math.floor(this.thread === undefined ? performance.now() : this.thread.scheduler.recentTime())
    recording.sink?.waitBegan(this)
    const awaitsCutBranches = this.blockedOn instanceof Set && this.unit?.front !== undefined
    this.carriedSteps = awaitsCutBranches ? this.carriedSteps + this.fiber.currentOpCount : 0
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
 * The thread whose root fiber is being made. `makeRootFiber` sets it and `track` takes it. It cannot be passed, since it
 * is Effect's constructor of fibers that calls `track`.
 */
let starting: ThreadRecord | undefined

const track = (fiber: AnyFiber, parentFiber: AnyFiber | undefined): FiberRecord => {
  if (starting !== undefined) {
    const root = (starting.root = new TrackedFiber(fiber, starting))
    starting = undefined
    return root
  }
  const parent = parentFiber === undefined ? undefined : recordOf(parentFiber)
  const record: FiberRecord = new TrackedFiber(
    fiber,
    parent === undefined ? fiber.getRef(ThreadContext)?.thread : parent.thread
  )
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

/** `makeFiber` for the root of `thread`. */
export const makeRootFiber = (
  thread: ThreadRecord,
  by: AnyFiber,
  context: Context.Context<never>,
  bottom: Frame
): AnyFiber => {
  starting = thread
  return makeFiber(by, context, bottom)
}

/** The record of a fiber that is running. A plain fiber gets one when it first needs it. */
export const recordOf = (fiber: AnyFiber): FiberRecord => findRecord(fiber) ?? track(fiber, undefined)
