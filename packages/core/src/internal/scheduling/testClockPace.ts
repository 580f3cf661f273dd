/**
 * Has `TestClock.adjust` wait for threads on the real run queue, as when the clock is provided inside a runtime. Before
 * it moves the time, `adjust` gives other fibers one yield and two turns of the event loop to reach their sleeps, and
 * threads may need many slices for that.
 */
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import { isAdjusting, type TestClock, testClockOf } from "../effect/testClock.ts"
import type { RunQueueEntry } from "./taskList.ts"

/** How many slices long a turn may be while `adjust` runs. */
const TURN_SLICES = 50

/**
 * The yield of `adjust` is held back until nothing else can run, but for at most this many slices. One that leaves its
 * thread still busy counts for `BUSY_SLICES`.
 */
const SETTLING_SLICES = 10_000
const BUSY_SLICES = 200

export class TestClockPace {
  private readonly submit: (fiber: AnyFiber, task: RunQueueEntry) => void
  /** The test clock of a fiber that has asked for the next turn. */
  private clock: TestClock | undefined = undefined
  private readonly yields: Array<RunQueueEntry> = []
  private slicesLeft = 0

  constructor(submit: (fiber: AnyFiber, task: RunQueueEntry) => void) {
    this.submit = submit
  }

  turnRequested(): void {
    const waker = currentFiber()
    if (waker !== undefined) this.clock ??= testClockOf(waker)
  }

  /** Returns how many slices long the turn may be. */
  beginTurn(): number {
    const slices = isAdjusting(this.clock) ? TURN_SLICES : 1
    this.clock = undefined
    return slices
  }

  /** `run` continues `fiber` after the yield of `adjust`. */
  holdBack(fiber: AnyFiber, run: () => void): void {
    if (this.yields.push({ fiber, run, nextTask: undefined }) === 1) this.slicesLeft = SETTLING_SLICES
  }

  sliceEnded(isThreadBusy: boolean, isQueueEmpty: boolean): void {
    if (this.yields.length === 0) return
    this.slicesLeft -= isThreadBusy ? BUSY_SLICES : 1
    if (isQueueEmpty || this.slicesLeft <= 0) for (const task of this.yields.splice(0)) this.submit(task.fiber!, task)
  }
}
