/** Loads `effects.ts`, and with it Effect, when a worker first needs it. */
import type { TaskRunner } from "./runningTask.ts"

export type Effects = typeof import("./effects.ts")

let loaded: Effects | undefined

/** Calls `use` at once if the file has been loaded, and else returns a promise. */
export const withEffects = <A>(use: (effects: Effects) => A): A | Promise<A> =>
  loaded === undefined ? import("./effects.ts").then((effects) => use((loaded = effects))) : use(loaded)

export const runEffect: TaskRunner["runEffect"] = (effect, task) =>
  withEffects((effects) => effects.runEffect(effect, task))

/** For inline workers, whose steps must not depend on the time that an import takes. */
export const provideEffects = (effects: Effects): void => {
  loaded = effects
}
