import type { Clock } from "effect/Clock"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { clearTimeout, setTimeout } from "node:timers"

/** A timer in real time that does not keep the process alive. Returns what cancels it. */
export const after = (millis: number, fire: () => void): (() => void) => {
  // Beyond this, `setTimeout` fires at once.
  if (millis >= 2 ** 31) return () => {}
  const due = performance.now() + millis
  // Node rounds its timers to whole milliseconds, so one may fire almost a millisecond early.
  const check = (): void => {
    const left = due - performance.now()
    if (left > 0) timer = setTimeout(check, left).unref()
    else fire()
  }
  let timer = setTimeout(check, millis).unref()
  return () => clearTimeout(timer)
}

/** Returns a function that makes `check` run after `millis`, and again for as long as `check` returns true. */
export const poller = (millis: number, check: () => boolean): (() => void) => {
  let isArmed = false
  const arm = (): void => {
    if (isArmed) return
    isArmed = true
    after(millis, () => {
      isArmed = false
      if (check()) arm()
    })
  }
  return arm
}

/** `clock.sleep` that never ends early by the clock's own monotonic time. */
export const sleepAtLeast = (clock: Clock, millis: number): Effect.Effect<void> =>
  Effect.suspend(() => {
    const start = clock.monotonicTimeNanosUnsafe()
    return Effect.flatMap(clock.sleep(Duration.millis(millis)), () => {
      const slept = Number(clock.monotonicTimeNanosUnsafe() - start) / 1e6
      // A larger gap is not rounding, but a clock whose time does not follow its sleeps.
      return slept < millis && millis - slept <= 2
        ? clock.sleep(Duration.millis(Math.ceil(millis - slept) + 1))
        : Effect.void
    })
  })
