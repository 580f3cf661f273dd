/**
 * Priority inheritance. A fiber inherits from the waiters for its locks, and passes that on to its own wait and to the
 * children that it is blocked on. Its thread runs at the highest priority that any of its fibers has inherited.
 *
 * The thread's other fibers wait at the thread's own priority. If they were raised too, those that wait for the same
 * lock would keep the holder raised after the urgent waiter has gone, and each change would move all of them.
 */
import { MAX_PRIORITY } from "../scheduling/priority.ts"
import type { FiberRecord, ThreadRecord } from "./records.ts"

/** Fibers whose inherited priority is to be worked out again. A list, since a chain of locks may outgrow the stack. */
const stale: Array<FiberRecord> = []

/** Tells a holder the priority of the most urgent waiter for one of its locks. */
export const inherit = (holder: FiberRecord, topWaiterPriority: number): void => {
  const { inheritedPriority, thread } = holder
  if (thread === undefined || topWaiterPriority === inheritedPriority) return
  if (inheritedPriority > 0 || topWaiterPriority > thread.priority) refresh(holder)
}

/** Called when a fiber no longer has a lock whose waiters may have raised it. */
export const dropInheritedPriority = (record: FiberRecord): void => {
  if (record.inheritedPriority > 0) refresh(record)
}

/** Gives the children that `parent` is blocked on `priority`, or takes it back with zero. */
export const passToChildren = (parent: FiberRecord, priority: number): void => {
  for (const child of parent.joinedChildren()) passToChild(child, priority)
}

export const passToChild = (child: FiberRecord, priority: number): void => {
  child.priorityFromParent = priority
  refresh(child)
}

/** Called when a thread's own priority has changed. */
export const applyOwnPriority = (thread: ThreadRecord): void => {
  const { records } = thread
  updateCpuPriority(thread)
  for (const record of records) refresh(record)
  for (const record of records) if (record.inheritedPriority === 0) record.waiter?.reposition()
}

const refresh = (first: FiberRecord): void => {
  if (stale.push(first) > 1) return
  for (const record of stale) {
    const inherited = inheritedBy(record)
    if (inherited === record.inheritedPriority) continue
    recount(record.thread!, record.inheritedPriority, inherited)
    record.inheritedPriority = inherited
    record.waiter?.reposition()
    passToChildren(record, inherited)
  }
  stale.length = 0
}

/** Zero unless it is above the thread's own priority. */
const inheritedBy = (record: FiberRecord): number => {
  const thread = record.liveThread
  if (thread === undefined) return 0
  let priority = record.priorityFromParent
  for (let hold = record.held; hold !== undefined; hold = hold.outer) {
    if (hold.isActive) priority = Math.max(priority, hold.topWaiterPriority)
  }
  return priority > thread.priority ? priority : 0
}

const recount = (thread: ThreadRecord, before: number, after: number): void => {
  const counts = (thread.raisedFibers ??= Array.from({ length: MAX_PRIORITY + 1 }, () => 0))
  if (before > 0) counts[before]--
  if (after > 0) counts[after]++
  if (thread.root !== undefined) updateCpuPriority(thread)
}

const updateCpuPriority = (thread: ThreadRecord): void => {
  const priority = Math.max(thread.priority, thread.raisedFibers?.findLastIndex((count) => count > 0) ?? 0)
  if (priority !== thread.effectivePriority) thread.scheduler.setEffectivePriority(thread, priority)
}
