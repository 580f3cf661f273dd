import { Clock } from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import { Scheduler } from "effect/Scheduler"
import { Supervisor } from "effect/Supervisor"
import { Tracer } from "effect/Tracer"

export type Fork = (effect: Effect.Effect<void>) => Fiber.Fiber<void>

/**
 * Starts fibers that are part of no thread, since a pool must go on while the thread that made it is suspended. They
 * keep the services of `context` through which the explorer follows fibers.
 */
export const forkDetached = (context: Context.Context<never>): Fork =>
  Effect.runForkWith(Context.pick(Scheduler, Clock, Supervisor, Tracer)(context))
