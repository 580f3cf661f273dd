/** Says why a service hangs: in the log, in `Diagnostics.health`, and to `heddle dump PID`. */
import { checkDuration } from "@heddle/core/Synchronizer"
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { badArgument } from "./internal/arguments.ts"
import { watch } from "./internal/watchdog/watchdog.ts"

/** When to raise an alarm. Both are real time, of at least 10 ms. `Infinity` switches one off. */
export interface Options {
  /** How long the event loop may go without a turn. Default: 1 second. */
  readonly blockedAfter?: Duration.Input | undefined
  /** How long a lock may be held while others wait for it. Default: 30 seconds. */
  readonly heldAfter?: Duration.Input | undefined
}

const checkLimit = (name: string, limit: Duration.Input): number => {
  const millis = checkDuration("Watchdog.layer", name, limit)
  if (millis >= 10) return millis
  throw badArgument("Watchdog.layer", name, "at least 10 ms", `${millis} ms`)
}

/**
 * For as long as the layer lives, logs a blocked event loop and a long hold, each once and with its stack, and answers
 * `heddle dump PID`, `top` and `trace` on a socket that only this user can open. It uses one real thread, and does not
 * keep the process alive. Time in which the process is suspended, or stopped in a debugger, does not count.
 *
 * A stall is logged while it lasts, by calling the program's loggers on top of the code that blocks. A native call
 * cannot be interrupted, so one line goes to standard error, and the stack is logged when the call returns.
 *
 * ```ts
 * import { Thread, ThreadRuntime } from "@heddle/core"
 * import { Watchdog } from "@heddle/node"
 * import { Effect } from "effect"
 *
 * const watchdog = Watchdog.layer({ heldAfter: "10 seconds" })
 *
 * await Thread.sleep("100 millis").pipe(Effect.provide(watchdog), ThreadRuntime.run(), Effect.runPromise)
 * ```
 */
export const layer = (options?: Options): Layer.Layer<never, never, ThreadRuntime> =>
  Layer.effectDiscard(
    Effect.suspend(() =>
      watch(
        checkLimit("blockedAfter", options?.blockedAfter ?? 1000),
        checkLimit("heldAfter", options?.heldAfter ?? 30_000)
      )
    )
  )
