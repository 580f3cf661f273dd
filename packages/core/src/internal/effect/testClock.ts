/** Recognizes Effect's `TestClock` without importing it. If these fail to, `adjust` only waits less long for threads. */
import * as Clock from "effect/Clock"
import { type AnyFiber, stackOf } from "./fiber.ts"
import type { EffectScheduler } from "./scheduler.ts"
import { supervisorOf } from "./supervisor.ts"

/** `adjust` and `setTime` hold the semaphore while they run. */
export interface TestClock {
  readonly adjust: unknown
  readonly runSemaphore?: { readonly taken?: number }
}

export const asTestClock = (clock: unknown): TestClock | undefined =>
  (clock as Partial<TestClock> | undefined)?.adjust === undefined ? undefined : (clock as TestClock)

export const testClockOf = (fiber: AnyFiber): TestClock | undefined => asTestClock(fiber.getRef(Clock.Clock))

/** The test clock that came with `scheduler`, which is that of `fiber`. */
export const testClockBehind = (scheduler: EffectScheduler, fiber: AnyFiber): TestClock | undefined =>
  asTestClock((scheduler as { clock?: unknown }).clock) ?? testClockOf(fiber)

export const isAdjusting = (clock: TestClock | undefined): boolean =>
  clock !== undefined && clock.runSemaphore?.taken !== 0

/**
 * Whether `fiber`, which is yielding, is the one by which `TestClock.adjust` lets others reach their sleeps before it
 * moves the time: a child whose only step is that yield.
 */
export const isSettlingYield = (fiber: AnyFiber): boolean =>
  fiber.currentOpCount === 1 &&
  stackOf(fiber).length === 0 &&
  supervisorOf(fiber)?.parent !== undefined &&
  isAdjusting(testClockOf(fiber))
