/** A one-shot timer on the `Clock` of a fiber's context. */
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { AnyFiber } from "./fiber.ts"
import { unyielding } from "./scheduler.ts"
import { unsupervised } from "./supervisor.ts"

const liveClock = Context.get(Context.empty(), Clock.Clock)

/** Beyond this, `setTimeout` fires at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1

/** Calls `fire` after `millis`, which must be positive, and returns the function that cancels it. */
export const startTimer = (fiber: AnyFiber, millis: number, fire: () => void): (() => void) => {
  const clock = fiber.getRef(Clock.Clock)
  if (clock === liveClock && millis <= LONGEST_TIMEOUT) {
    const handle = setTimeout(fire, millis)
    return () => clearTimeout(handle)
  }
  const sleeper = Effect.runForkWith(unyielding(unsupervised(fiber.context)))(
    Effect.map(clock.sleep(Duration.millis(millis)), fire)
  )
  return () => sleeper.interruptUnsafe()
}
