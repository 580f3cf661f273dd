/** A thread dump on a signal, as the JVM prints one on `kill -QUIT`. It needs no port and no viewer. */
import { IllegalArgumentError } from "@heddle/core/errors"
import * as Diagnostics from "@heddle/core/Diagnostics"
import { illegalArgument } from "@heddle/core/private"
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { constants } from "node:os"
import { isMainThread } from "node:worker_threads"
import { makeDetachedRunner } from "./internal/detachedRunner.ts"

/** When to print. */
export interface Options {
  /** Default: `"SIGQUIT"`, which is Ctrl+\ in a terminal; on Windows `"SIGBREAK"`, which is Ctrl+Break. */
  readonly signal?: `SIG${string}` | undefined
}

const checkSignal = (signal: string): Effect.Effect<void> => {
  const message = "SignalDump.layer: signals reach only the process's main thread, but this is a worker"
  if (!isMainThread) return Effect.die(new IllegalArgumentError({ message }))
  if (Object.hasOwn(constants.signals, signal) && signal !== "SIGKILL" && signal !== "SIGSTOP") return Effect.void
  return Effect.die(
    illegalArgument("SignalDump.layer", "signal", 'one that a process can catch, such as "SIGUSR2"', signal)
  )
}

const printDump = Diagnostics.dump.pipe(
  Effect.flatMap((dump) => Console.error(Diagnostics.format(dump))),
  Effect.catchDefect((defect) => Effect.logError("The thread dump failed", defect))
)

/**
 * For as long as the layer lives, the signal prints `Diagnostics.format` of a dump to standard error, and the program
 * goes on. Afterwards the signal does what it did before. The layer does not keep the process alive.
 */
export const layer = (options?: Options): Layer.Layer<never, never, ThreadRuntime> =>
  Layer.effectDiscard(
    Effect.gen(function* () {
      const signal = options?.signal ?? (process.platform === "win32" ? "SIGBREAK" : "SIGQUIT")
      yield* checkSignal(signal)
      const run = yield* makeDetachedRunner
      const listener = (): void => run(printDump)
      yield* Effect.acquireRelease(
        Effect.sync(() => process.on(signal, listener)),
        () => Effect.sync(() => process.off(signal, listener))
      )
    })
  )
