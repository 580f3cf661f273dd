/** `Explore.mayInterrupt`. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type * as Option from "effect/Option"
import { atomic } from "../effect/fiber.ts"
import { schedulerOf } from "../effect/scheduler.ts"
import { StepScheduler } from "./stepScheduler.ts"

export const mayInterrupt = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<Option.Option<A>, E, R> =>
  atomic((fiber) => {
    const scheduler = schedulerOf(fiber)
    if (!(scheduler instanceof StepScheduler)) return Effect.asSome(effect)
    let wasInterrupted = false
    const interruptible = Effect.withFiber((branch) => {
      scheduler.offerInterrupt(branch, () => (wasInterrupted = true))
      return effect
    })
    // An interruption cannot be taken back, so the Effect needs a fiber of its own. As a branch of a race, that fiber
    // borrows the caller's locks and ends before the caller goes on.
    return Effect.catchCause(Effect.asSome(Effect.raceAllFirst([interruptible])), (cause) => {
      if (!wasInterrupted) return Effect.failCause(cause)
      const others = cause.reasons.filter((reason) => reason._tag !== "Interrupt")
      return others.length === 0 ? Effect.succeedNone : Effect.failCause(Cause.fromReasons(others))
    })
  })
