import type * as Effect from "effect/Effect"
import { type AnyFiber, atomic } from "../effect/fiber.ts"
import type { InterruptedError } from "../errors.ts"
import { recordOf } from "../waiting/tracking.ts"
import { checkInterruptFlag } from "../waiting/wait.ts"

/**
 * Looks at the interrupt flag, runs `body` and begins its Effect, all in one step. A `wait` that `body` returns parks
 * in that step too, so what `body` saw still holds.
 */
export const unlessInterrupted = <A, E, R>(
  body: (fiber: AnyFiber) => Effect.Effect<A, E, R>
): Effect.Effect<A, E | InterruptedError, R> => {
  const self: Effect.Effect<A, E | InterruptedError, R> = atomic(
    (fiber) => checkInterruptFlag(recordOf(fiber), self) ?? body(fiber)
  )
  return self
}
