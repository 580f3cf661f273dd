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

/** The value of `work`, or `undefined` if it fails or takes more than `millis` of real time. */
export const atMost = <A>(millis: number, work: Promise<A>): Promise<A | undefined> =>
  new Promise((resolve) => {
    const timer = setTimeout(resolve, Math.min(millis, 2 ** 31 - 1), undefined)
    void work.then(resolve, () => resolve(undefined)).finally(() => clearTimeout(timer))
  })
