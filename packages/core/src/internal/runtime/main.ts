/** Opens and closes a runtime together with its diagnostics, and runs its thread "main". */
import * as Effect from "effect/Effect"
import { observeRuntime } from "../diagnostics/runtime.ts"
import { type AnyFiber, atomic } from "../effect/fiber.ts"
import type { RuntimeOptions } from "../model/runtimeOptions.ts"
import type { Own, ThreadRuntime } from "../model/threads.ts"
import { NORM_PRIORITY } from "../scheduling/priority.ts"
import { joinWith, stopOnExit } from "../threads/join.ts"
import { Runtime, RuntimeKey } from "../threads/group.ts"
import { makeThread } from "../threads/runtime.ts"
import { closeGroup, stopOthers, untilUsersEnd } from "../threads/shutdown.ts"
import { IGNORES_INTERRUPT } from "../waiting/waiter.ts"

export const openRuntime = (
  where: string,
  fiber: AnyFiber,
  options: RuntimeOptions | undefined
): { readonly runtime: Runtime; readonly close: Effect.Effect<void> } => {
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

const spawnAndJoinMain = (runtime: Runtime, effect: Effect.Effect<unknown, unknown>): Effect.Effect<unknown, unknown> =>
  atomic((fiber) => {
    const options = { name: "main", priority: NORM_PRIORITY, daemon: false, group: runtime.main }
    const main = makeThread("ThreadRuntime.run", fiber, mainBody(runtime, effect), options)
    main.start("ThreadRuntime.run", fiber)
    stopOnExit(main, fiber)
    const result = (): Effect.Effect<unknown, unknown> => {
      main.markDelivered()
      return main.extras.rawExit ?? main.outcome!
    }
    return joinWith(main, result, IGNORES_INTERRUPT)
  })

export const runMain = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  options?: RuntimeOptions
): Effect.Effect<A, E, Exclude<R, ThreadRuntime | Own>> =>
  Effect.withFiber((fiber) => {
    const { close, runtime } = openRuntime("ThreadRuntime.run", fiber, options)
    const main = spawnAndJoinMain(runtime, effect as Effect.Effect<A, E>) as Effect.Effect<A, E>
    return main.pipe(Effect.provideService(RuntimeKey, runtime), Effect.ensuring(close))
  })
