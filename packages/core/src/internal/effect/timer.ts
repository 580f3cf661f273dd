/** A one-shot timer on a `Clock`, which never fires early, and the time on one. */
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { AnyFiber } from "./fiber.ts"
import { unyielding } from "./scheduler.ts"
import { unsupervised } from "./supervisor.ts"
import { asTestClock } from "./testClock.ts"

const liveClock = Context.get(Context.empty(), Clock.Clock)

/** Beyond this, `setTimeout` fires at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1

/** `setTimeout` counts whole milliseconds of a coarse clock, so it fires up to this much early. */
const EARLIEST_MILLIS = 3

const originalSetTimeout = setTimeout

/** Whether a timer that fired `millis` before its time did so by itself, and not because a test has moved fake timers. */
const isEarly = (millis: number): boolean => millis > 0 && millis < EARLIEST_MILLIS && setTimeout === originalSetTimeout

class LiveTimer {
  /** Timers that have fired early and wait for the rest of their time, in the order in which they fired. */
  private static readonly early = new Set<LiveTimer>()
  private readonly fire: () => void
  private readonly end: number
  private left: number
  private handle: ReturnType<typeof setTimeout>

  constructor(millis: number, fire: () => void) {
    this.fire = fire
    this.end = performance.now() + millis
    this.left = millis
    this.handle = this.start()
  }

  readonly cancel = (): void => {
    clearTimeout(this.handle)
    LiveTimer.early.delete(this)
  }

  private start(): ReturnType<typeof setTimeout> {
    return setTimeout(() => this.check(), Math.min(Math.ceil(this.left), LONGEST_TIMEOUT))
  }

  private check(): void {
    const before = this.left
    const isLong = before > LONGEST_TIMEOUT
    this.left = isLong ? before - LONGEST_TIMEOUT : this.end - performance.now()
    // A clock that has not moved at all is frozen, and would never reach the end.
    if (isLong || (isEarly(this.left) && this.left < before - 1e-6)) {
      if (!isLong) LiveTimer.early.add(this)
      this.handle = this.start()
      return
    }
    // Waits of one length end in the order in which they began.
    for (const timer of LiveTimer.early) {
      if (timer === this || timer.end > this.end) break
      timer.cancel()
      timer.fire()
    }
    LiveTimer.early.delete(this)
    this.fire()
  }
}

/** Returns a function that reads the monotonic time of `clock`, in milliseconds. */
export const millisOn = (clock: Clock.Clock): (() => number) =>
  clock === liveClock ? () => performance.now() : () => Number(clock.monotonicTimeNanosUnsafe()) / 1e6

/**
 * Calls `fire` after `millis`, which must be positive, and returns the function that cancels it. A user's clock sleeps
 * with `context`, and may call `fire` at once.
 */
export const startTimer = (
  clock: Clock.Clock,
  millis: number,
  fire: () => void,
  context: Context.Context<never> = Context.empty()
): (() => void) => {
  if (clock === liveClock) return new LiveTimer(millis, fire).cancel
  const run = Effect.runForkWith(unyielding(unsupervised(context)))
  const start = clock.monotonicTimeNanosUnsafe()
  const sleepers: Array<AnyFiber> = []
  const sleep = (left: number): void => {
    // A user's clock may sleep on the live one. One that has not moved is taken at its word.
    const check = (): void => {
      const rest = millis - Number(clock.monotonicTimeNanosUnsafe() - start) / 1e6
      if (isEarly(rest) && rest > 1e-3 && rest < left - 1e-3 && asTestClock(clock) === undefined) sleep(rest)
      else fire()
    }
    sleepers.push(run(Effect.map(clock.sleep(Duration.millis(left)), check)))
  }
  sleep(millis)
  return () => sleepers.forEach((sleeper) => sleeper.interruptUnsafe())
}
