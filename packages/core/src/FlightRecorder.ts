/**
 * Keeps the latest slices, waits, holds and pool tasks in a ring of fixed size, to answer "why was that slow a moment
 * ago". `heddle trace` and the viewer fetch the same trace from outside.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Trace } from "./internal/model/diagnostics.ts"
import type { ThreadRuntime } from "./internal/model/threads.ts"
import { Recorder, startRecorder, stopRecorder } from "./internal/recorder/recorder.ts"
import { checkInteger } from "./internal/support/arguments.ts"
import { runtimeOf } from "./internal/threads/runtime.ts"

export type { Trace } from "./internal/model/diagnostics.ts"

/** How much to keep. */
export interface Options {
  /** How many events, from 1 to 1,000,000. Each takes 64 bytes. Default: 100,000. */
  readonly capacity?: number | undefined
}

/** A running recorder. */
export interface FlightRecorder {
  readonly trace: Effect.Effect<Trace>
}

/** The service that `layer` provides. */
export const FlightRecorder: Context.Service<FlightRecorder, FlightRecorder> =
  Context.Service("@heddle/core/FlightRecorder")

/** Records the runtime's threads, plain fibers' use of Heddle's waits and locks, and pools, while the layer lives. */
export const layer = (options?: Options): Layer.Layer<FlightRecorder, never, ThreadRuntime> =>
  Layer.effect(
    FlightRecorder,
    Effect.withFiber((fiber) => {
      const capacity = checkInteger("FlightRecorder.layer", "capacity", options?.capacity ?? 100_000, 1, 1_000_000)
      const recorder = new Recorder(runtimeOf("FlightRecorder.layer", fiber), capacity)
      const running = Effect.acquireRelease(
        Effect.sync(() => startRecorder(recorder)),
        () => Effect.sync(() => stopRecorder(recorder))
      )
      return Effect.as(running, { trace: Effect.sync(recorder.trace) })
    })
  )

/**
 * What the ring holds, and the waits and holds that still go on, in Chrome's trace event format: one track for each
 * thread, worker and lock. Saved as JSON, it opens in Perfetto and in Chromium's DevTools.
 */
export const trace: Effect.Effect<Trace, never, FlightRecorder> = FlightRecorder.use((recorder) => recorder.trace)
