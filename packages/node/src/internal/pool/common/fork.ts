import { Clock } from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import { Scheduler } from "effect/Scheduler"

export type Fork = (effect: Effect.Effect<void>) => Fiber.Fiber<void>

/**
 * Starts fibers that have the scheduler and the clock of `context`, which the explorer may have supplied, but that are
 * part of no thread: a pool must go on while the thread that made it is suspended.
 */
export const forkDetached = (context: Context.Context<never>): Fork =>
  Effect.runForkWith(Context.pick(Scheduler, Clock)(context))
