import { clearTimeout, setTimeout } from "node:timers"

/** A timer in real time that does not keep the process alive. Returns what cancels it. */
export const after = (millis: number, fire: () => void): (() => void) => {
  // Beyond this, `setTimeout` fires at once.
  if (millis >= 2 ** 31) return () => {}
  const timer = setTimeout(fire, millis).unref()
  return () => clearTimeout(timer)
}
