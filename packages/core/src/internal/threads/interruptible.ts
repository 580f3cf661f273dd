/** Lets the interrupt flag cut any Effect short. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { type AnyFiber, atomic, onUnwind, pushFinalizer, pushFrame } from "../effect/fiber.ts"
import type { InterruptedError } from "../errors.ts"
import { errorOf } from "../waiting/interrupts.ts"
import { checkInterrupted, watchFlag } from "../waiting/wait.ts"
import { type AnyExit, isFailed, outcomeOf } from "./outcome.ts"

/** The failures in `own` that `exit` lacks, as an Effect that adds them. */
const missingFailures = (own: AnyExit | undefined, exit: AnyExit): Effect.Effect<void, unknown> | undefined => {
  const outcome = own && outcomeOf(own)
  if (own === exit || outcome === undefined || !isFailed(outcome)) return undefined
  const present = exit._tag === "Failure" ? exit.cause.reasons.map(errorOf) : []
  const missing = outcome.cause.reasons.filter((reason) => !present.includes(errorOf(reason)))
  return missing.length === 0 ? undefined : Effect.failCause(Cause.fromReasons(missing))
}

/** A race forgets how its loser ended, so a failure of the loser's finalizers is added to the result here. */
export const interruptible = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  fiber: AnyFiber
): Effect.Effect<A, E | InterruptedError, R> => {
  let branch: AnyFiber | undefined
  pushFrame(fiber, {
    [onUnwind]() {
      const own = branch?.pollUnsafe()
      if (own?._tag !== "Failure" || !isFailed(outcomeOf(own))) return
      pushFinalizer(fiber, (exit) => missingFailures(own, exit))
    }
  })
  const noted = atomic((running) => {
    branch = running
    return effect
  })
  return Effect.andThen(checkInterrupted, Effect.raceFirst(watchFlag, noted))
}
