import { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import { Clock } from "effect/Clock"
import { Console } from "effect/Console"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import { CurrentLoggers, LogToStderr, MinimumLogLevel } from "effect/References"
import type * as Scope from "effect/Scope"

export type DetachedRunner = (effect: Effect.Effect<void, never, ThreadRuntime>) => void

const outsideAnyThread = Context.pick(ThreadRuntime, Clock, Console, CurrentLoggers, LogToStderr, MinimumLogLevel)

/**
 * A function that runs an Effect on a plain fiber, until the scope closes. A layer is often built inside a thread, and
 * a fiber with that context would be part of the thread: suspended with it, and counted in its state and CPU time.
 */
export const makeDetachedRunner: Effect.Effect<DetachedRunner, never, ThreadRuntime | Scope.Scope> = Effect.gen(
  function* () {
    const fibers = yield* FiberSet.make()
    const runFork = Effect.runForkWith(outsideAnyThread(yield* Effect.context<ThreadRuntime>()))
    return (effect) => FiberSet.addUnsafe(fibers, runFork(effect))
  }
)
