/** What the sections of all locks have in common: finding the one around a fiber, and following its branches. */
import type * as Context from "effect/Context"
import type { AnyFiber } from "../effect/fiber.ts"
import { type LockHold, type FiberRecord, fiberTracker } from "../waiting/records.ts"

/** The innermost section of `lock` around `record`, going by `step` from a fiber to the one around it. */
export const sectionAround = (
  record: FiberRecord,
  lock: LockHold["lock"],
  step: "awaitedBy" | "parent"
): LockHold | undefined => {
  for (let around: FiberRecord | undefined = record; around !== undefined; around = around[step]) {
    for (let held = around.held; held !== undefined; held = held.outer) if (held.lock === lock) return held
  }
  return undefined
}

/**
 * Outside a thread nobody follows the fibers that a section makes, and they could not borrow. This has them followed,
 * and returns the context to put back at the section's end, if it had to change it.
 */
export const followBranches = (fiber: AnyFiber): Context.Context<never> | undefined => {
  const { context } = fiber
  const followed = fiberTracker.contextOf(fiber)
  if (followed === context) return undefined
  fiber.setContext(followed)
  return context
}
