import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type { Deadlock } from "./diagnostics.ts"
import type { ThreadRuntime, UncaughtHandler } from "./threads.ts"

/** How to make a runtime. */
export interface RuntimeOptions {
  /** How long threads have between the interrupt and the stop when the runtime shuts down. Default: zero. */
  readonly grace?: Duration.Input | undefined
  /** For failures that no `join` and no nearer handler takes. Default: log them with the thread's name. */
  readonly onUncaught?: UncaughtHandler | undefined
  /** Runs on a plain fiber for each deadlock, once, after it has been logged. It may interrupt or stop a thread. */
  readonly onDeadlock?: ((deadlock: Deadlock) => Effect.Effect<void, never, ThreadRuntime>) | undefined
  /**
   * Warn of a thread that blocks the event loop for this long, or five times as long if it uses little CPU meanwhile.
   * Default: 100 ms. At least 10 ms; `Infinity` for never.
   */
  readonly warnOfOverrun?: Duration.Input | undefined
}
