/**
 * The service that making threads needs: the groups "system" and "main", and the last handler for uncaught failures.
 * Monitors, locks, queues and pools work without it.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Layer from "effect/Layer"
import type { ThreadFailedError } from "./internal/errors.ts"
import type { RuntimeOptions as Options } from "./internal/model/runtimeOptions.ts"
import type { Own, ThreadRuntime as Service } from "./internal/model/threads.ts"
import { openRuntime, runMain } from "./internal/runtime/main.ts"
import * as Supervised from "./internal/supervision/layer.ts"
import { RuntimeKey } from "./internal/threads/group.ts"

export type { RuntimeOptions as Options } from "./internal/model/runtimeOptions.ts"

/** The service that making threads needs. `run` and `layer` provide it. */
export type ThreadRuntime = Service

/** The service's key, for `Context.pick` and the like. What it holds is private. */
export const ThreadRuntime: Context.Key<ThreadRuntime, unknown> = RuntimeKey

/**
 * Runs `effect` as thread "main", in group "main" under group "system". When it succeeds, this waits for the threads of
 * those two groups that are not daemons, stops the daemons, and closes main's `Scope`. When it fails, all groups are
 * shut down first.
 *
 * **Interruption.** Main is stopped and all groups are shut down; this ends once every finalizer has run.
 */
export const run: <Arg extends Effect.Effect<any, any, any> | Options | undefined = Options>(
  effectOrOptions?: Arg,
  options?: Options
) => [Arg] extends [Effect.Effect<infer A, infer E, infer R>]
  ? Effect.Effect<A, E, Exclude<R, ThreadRuntime | Own>>
  : <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, Exclude<R, ThreadRuntime | Own>> = dual(
  (args) => Effect.isEffect(args[0]),
  runMain
)

/**
 * For an application built from layers: the groups without a main thread. Fibers stay plain until `Thread.run` or
 * `Thread.spawn` makes a thread. All groups are shut down with the layer.
 */
export const layer = (options?: Options): Layer.Layer<ThreadRuntime> =>
  Layer.effectContext(
    Effect.acquireRelease(
      Effect.withFiberSucceed((fiber) => openRuntime("ThreadRuntime.layer", fiber, options)),
      ({ close }) => close
    ).pipe(Effect.map(({ runtime }) => Context.make(RuntimeKey, runtime)))
  )

/**
 * `Layer.launch` with a runtime under it. It runs until it is interrupted, or fails when the supervisor of a
 * `Supervision.layer` gives up. Either way the layers close in order, the runtime last.
 *
 * **Interruption.** It ends once all layers have closed.
 */
export const launch: <Arg extends Layer.Layer<never, any, any> | Options | undefined = Options>(
  layerOrOptions?: Arg,
  options?: Options
) => [Arg] extends [Layer.Layer<never, infer E, infer R>]
  ? Effect.Effect<never, E | ThreadFailedError, Exclude<R, ThreadRuntime>>
  : <A, E, R>(
      application: Layer.Layer<A, E, R>
    ) => Effect.Effect<never, E | ThreadFailedError, Exclude<R, ThreadRuntime>> = dual(
  (args) => Layer.isLayer(args[0]),
  (application: Layer.Layer<never, unknown>, options?: Options) =>
    Effect.provide(Supervised.launch(application), layer(options))
)
