/** How a worker finds the `WorkerLayer` and the `WorkerRpc` server of its module, and how the host reaches them. */
import type * as Layer from "effect/Layer"
import type { Covariant } from "effect/Types"

export const LayerTypeId = "~@heddle/node/WorkerLayer"
export const ServerTypeId = "~@heddle/node/WorkerRpc/Server"

/** A layer whose needs the types of its module have checked already. */
export type AnyLayer = Layer.Layer<never, unknown, unknown>

/** What a `WorkerLayer` holds under its type id. */
export interface LayerExport<Services = unknown> {
  readonly _Services?: Covariant<Services>
  readonly layerFor: (data: unknown) => AnyLayer
}

/** What a `WorkerRpc.Server` holds under its type id. */
export interface ServerExport {
  readonly handlers: AnyLayer
  /** One task for each procedure. */
  readonly tasks: ReadonlyMap<string, (input: never, task: never) => unknown>
}

/** The names of the tasks that a worker adds to those of its module all begin with this. */
export const BUILT_IN = "~heddle/"

/** Builds the module's layer and handlers from the pool's `data`. A module that has neither lacks this task. */
export const OPEN_SERVICES = `${BUILT_IN}open`

/** Closes what `OPEN_SERVICES` built. */
export const CLOSE_SERVICES = `${BUILT_IN}close`

/** Runs another task for a caller that has a tracer. Its input is a `TracedInput`. */
export const RUN_TRACED = `${BUILT_IN}traced`
