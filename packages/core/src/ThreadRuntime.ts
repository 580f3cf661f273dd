/**
 * The service that making threads needs: the groups "system" and "main", and the last handler for uncaught failures.
 * Monitors, locks, queues and pools work without it.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Layer from "effect/Layer"
import { observeRuntime } from "./internal/diagnostics/runtime.ts"
import { type AnyFiber, atomic } from "./internal/effect/fiber.ts"
import { NORM_PRIORITY } from "./internal/scheduling/priority.ts"
import { claiming, stopOnExit, untilEnded } from "./internal/threads/join.ts"
import type { Own, ThreadRuntime as Service } from "./internal/model/threads.ts"
import { makeThread, Runtime, RuntimeKey } from "./internal/threads/runtime.ts"
import type { RuntimeOptions as Options } from "./internal/model/runtimeOptions.ts"
import { closeGroup, stopOthers, untilUsersEnd } from "./internal/threads/shutdown.ts"
import { IGNORES_FLAG } from "./internal/waiting/waiter.ts"

export type { RuntimeOptions as Options } from "./internal/model/runtimeOptions.ts"

/** The service that making threads needs. `run` and `layer` provide it. */
export type ThreadRuntime = Service

/** The service's key, for `Context.pick` and the like. What it holds is private. */
export const ThreadRuntime: Context.Key<ThreadRuntime, unknown> = RuntimeKey

const open = (where: string, fiber: AnyFiber, options: Options | undefined) => {
  const runtime = new Runtime(where, fiber, options)
  const stopObserving = observeRuntime(runtime)
  return { runtime, close: Effect.map(closeGroup(runtime.system, { spareCaller: true }), stopObserving) }
}

/** Main's body: `effect`, and then the end of the other threads, so that main's scope closes last. */
const mainBody = <A, E, R>(runtime: Runtime, effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> => {
  const groups = [runtime.system, runtime.main]
  return effect.pipe(
    Effect.tap(untilUsersEnd(groups)),
    Effect.onExit((exit) =>
      exit._tag === "Success" ? stopOthers(groups) : closeGroup(runtime.system, { spareCaller: true })
    )
  )
}

const runMain = (runtime: Runtime, effect: Effect.Effect<unknown, unknown>): Effect.Effect<unknown, unknown> =>
  atomic((fiber) => {
    const options = { name: "main", priority: NORM_PRIORITY, daemon: false, group: runtime.main }
    const main = makeThread("ThreadRuntime.run", fiber, mainBody(runtime, effect), options)
    main.start("ThreadRuntime.run", fiber)
    stopOnExit(main, fiber)
    const result = (): Effect.Effect<unknown, unknown> => {
      main.markDelivered()
      return main.extras.rawExit ?? main.outcome!
    }
    return untilEnded(main, claiming(main, result), IGNORES_FLAG)
  })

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
  (effect: Effect.Effect<unknown, unknown>, options?: Options) =>
    Effect.withFiber((fiber) => {
      const { close, runtime } = open("ThreadRuntime.run", fiber, options)
      return runMain(runtime, effect).pipe(Effect.provideService(RuntimeKey, runtime), Effect.ensuring(close))
    })
)

/**
 * For an application built from layers: the groups without a main thread. Fibers stay plain until `Thread.run` or
 * `Thread.spawn` makes a thread. All groups are shut down with the layer.
 */
export const layer = (options?: Options): Layer.Layer<ThreadRuntime> =>
  Layer.effectContext(
    Effect.acquireRelease(
      Effect.withFiberSucceed((fiber) => open("ThreadRuntime.layer", fiber, options)),
      ({ close }) => close
    ).pipe(Effect.map(({ runtime }) => Context.make(RuntimeKey, runtime)))
  )
