/** Works a thread's state out from its fibers when it is asked for, so that waiting does not have to record it. */
import * as Fiber from "effect/Fiber"
import { findStrand, type Strand } from "../waiting/strand.ts"
import type { State } from "./model.ts"

/** Where a thread's branches differ, the first of these that one of them is in. */
const PRECEDENCE: ReadonlyArray<State> = ["RUNNABLE", "BLOCKED", "TIMED_WAITING"]

/** The fibers that `strand` waits for through Effect: its branches, or those that it joins. */
export const awaitedFibers = (strand: Strand): Array<Fiber.Fiber<unknown, unknown>> => {
  const { blockedOn } = strand
  const candidates: Iterable<unknown> = blockedOn instanceof Set || Array.isArray(blockedOn) ? blockedOn : [blockedOn]
  return [...candidates].filter(Fiber.isFiber).filter((fiber) => fiber.pollUnsafe() === undefined)
}

/** The fibers in which the body of a thread goes on: its root, or the thread's own fibers that the root waits for. */
export const leavesOf = (root: Strand): Array<Strand> => {
  if (root.waiter !== undefined || root.blockedOn === undefined) return [root]
  const leaves: Array<Strand> = []
  const seen = new Set([root])
  for (const strand of seen) {
    const below = awaitedFibers(strand).flatMap((fiber) => findStrand(fiber) ?? [])
    const own = below.filter((child) => child.actor === root.actor)
    if (own.length === 0) leaves.push(strand)
    for (const child of own) seen.add(child)
  }
  return leaves
}

export const stateOf = (root: Strand): State => {
  const states = leavesOf(root).map(({ blockedOn, waiter }) =>
    waiter !== undefined ? waiter.state : blockedOn === undefined ? "RUNNABLE" : "WAITING"
  )
  return PRECEDENCE.find((state) => states.includes(state as never)) ?? "WAITING"
}
