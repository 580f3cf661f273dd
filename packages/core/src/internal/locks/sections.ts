/** What all locks need for borrowing: finding the hold that encloses a fiber, and tracking a section's branches. */
import type * as Context from "effect/Context"
import type { AnyFiber } from "../effect/fiber.ts"
import { type LockHold, type FiberRecord, fiberTracker } from "../waiting/records.ts"

/** The innermost hold of `lock` on this fiber or on one that it reaches by following the link `step` upwards. */
export const enclosingHold = (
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
 * Installs the supervisor that tracks new fibers, without which a section's branches could not borrow. Threads have
 * it already. Returns the context to restore when the section ends, or nothing if it is unchanged.
 */
export const trackBranches = (fiber: AnyFiber): Context.Context<never> | undefined => {
  const { context } = fiber
  const tracked = fiberTracker.contextOf(fiber)
  if (tracked === context) return undefined
  fiber.setContext(tracked)
  return context
}
