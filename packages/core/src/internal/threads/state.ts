/** Works a thread's state out from its fibers when it is asked for, so that waiting does not have to record it. */
import * as Fiber from "effect/Fiber"
import { findRecord, type FiberRecord } from "../waiting/records.ts"
import type { State } from "../model/threads.ts"

/** Where a thread's branches differ, the first of these that one of them is in. */
const PRECEDENCE: ReadonlyArray<State> = ["RUNNABLE", "BLOCKED", "TIMED_WAITING"]

/** The fibers that `record` waits for through Effect: its branches, or those that it joins. */
export const awaitedFibers = (record: FiberRecord): Array<Fiber.Fiber<unknown, unknown>> => {
  const { blockedOn } = record
  const candidates: Iterable<unknown> = blockedOn instanceof Set || Array.isArray(blockedOn) ? blockedOn : [blockedOn]
  return [...candidates].filter(Fiber.isFiber).filter((fiber) => fiber.pollUnsafe() === undefined)
}

/** The fibers in which the body of a thread goes on: its root, or the thread's own fibers that the root waits for. */
export const leavesOf = (root: FiberRecord): Array<FiberRecord> => {
  if (root.waiter !== undefined || root.blockedOn === undefined) return [root]
  const leaves: Array<FiberRecord> = []
  const seen = new Set([root])
  for (const record of seen) {
    const below = awaitedFibers(record).flatMap((fiber) => findRecord(fiber) ?? [])
    const own = below.filter((child) => child.thread === root.thread)
    if (own.length === 0) leaves.push(record)
    for (const child of own) seen.add(child)
  }
  return leaves
}

export const stateOf = (root: FiberRecord): State => {
  const states = leavesOf(root).map(({ blockedOn, waiter }) =>
    waiter !== undefined ? waiter.state : blockedOn === undefined ? "RUNNABLE" : "WAITING"
  )
  return PRECEDENCE.find((state) => states.includes(state as never)) ?? "WAITING"
}
