/**
 * Services for the tasks of a module, such as a database, which each worker builds once.
 *
 * A worker builds the layer before `setup` and closes it after `teardown`, within `startTimeout`. A layer that fails is a
 * failed start. A worker that dies or is killed cannot close it.
 */
import { IllegalArgumentError } from "@heddle/core/errors"
import * as Layer from "effect/Layer"
import { hasProperty } from "effect/Predicate"
import { type AnyLayer, type LayerExport, LayerTypeId } from "./internal/protocol/services.ts"

/** Gives the services `A` to the Effects of the task module that exports it. */
export interface WorkerLayer<in out A> {
  readonly [LayerTypeId]: LayerExport<A>
}

/** Whether `value` is a `WorkerLayer`. */
export const isWorkerLayer = (value: unknown): value is WorkerLayer<unknown> => hasProperty(value, LayerTypeId)

const checkLayer = (given: unknown, what: string): AnyLayer => {
  if (Layer.isLayer(given)) return given
  throw new IllegalArgumentError({ message: `WorkerLayer.make: ${what} a Layer, but was of type ${typeof given}` })
}

/**
 * Export the result from a task module, under any name: `export const services = WorkerLayer.make(Database.layer)`. A
 * module may have one. A function is called in each worker, with the pool's `data`.
 */
export const make = <A, E>(layer: Layer.Layer<A, E> | ((data: any) => Layer.Layer<A, E>)): WorkerLayer<A> => {
  if (typeof layer === "function" && !Layer.isLayer(layer)) {
    return { [LayerTypeId]: { layerFor: (data) => checkLayer(layer(data), "the function's result must be") } }
  }
  const checked = checkLayer(layer, "layer must be a function or")
  return { [LayerTypeId]: { layerFor: () => checked } }
}
