/**
 * Makes a local pool. Importing its dispatcher and all below that takes longer than a thread takes to boot, so the first
 * threads are launched before it, and boot on other cores meanwhile. The `pool` benchmark measures this cold start.
 */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { WorkerError } from "../../errors.ts"
import type { Backend } from "../model/backend.ts"
import type { Settings } from "../model/settings.ts"
import { type LaunchedThread, launchThread } from "../workers/launchedThread.ts"

const launchFirstThreads = (settings: Settings): Array<LaunchedThread> => {
  const count = Math.max(1, Math.min(settings.minSize, settings.size))
  const launched: Array<LaunchedThread> = []
  try {
    while (launched.length < count) launched.push(launchThread(settings))
  } catch {
    // The pool tries again, and reports the error.
  }
  return launched
}

export const startPool = (makeSettings: () => Settings): Effect.Effect<Backend, WorkerError, Scope.Scope> =>
  Effect.flatMap(Effect.sync(makeSettings), (settings) =>
    Effect.acquireUseRelease(
      Effect.sync(() => (settings.isolation !== "process" ? launchFirstThreads(settings) : [])),
      (launched) =>
        Effect.flatMap(
          Effect.promise(() => import("./localPool.ts")),
          ({ makeLocal }) => makeLocal(() => settings, undefined, launched)
        ),
      // The pool takes each thread that it uses out of the list.
      (unused) => Effect.sync(() => unused.splice(0).forEach(({ worker }) => void worker.terminate()))
    )
  )
