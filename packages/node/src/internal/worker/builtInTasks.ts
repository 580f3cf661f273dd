/** The tasks that a worker adds to those of its module: for its services, its procedures and its traced calls. */
import {
  CLOSE_SERVICES,
  type LayerExport,
  LayerTypeId,
  OPEN_SERVICES,
  RUN_TRACED,
  type ServerExport,
  ServerTypeId
} from "../protocol/services.ts"
import type { TracedInput } from "../protocol/telemetry.ts"
import { withEffects } from "./effectLoader.ts"
import type { RunningTask } from "./runningTask.ts"

type BuiltIn = (input: never, task: RunningTask) => unknown

/** What the one export that is marked with `typeId` holds under it. Throws if there are two. */
const findOne = (exports: ReadonlyMap<string, unknown>, typeId: string, what: string, remedy: string): unknown => {
  const marked = [...exports].filter(([, value]) => Object(value) === value && Object.hasOwn(value as object, typeId))
  const [first] = marked
  const second = marked.find(([, value]) => value !== first[1])
  if (second === undefined) return first?.[1]?.[typeId as never]
  throw new Error(`a module may export one ${what}, but has ${first[0]} and ${second[0]}; ${remedy}`)
}

/** Adds them to `tasks`, whose order gives each task its index. */
export const addBuiltInTasks = (tasks: Map<string, BuiltIn>, exports: ReadonlyMap<string, unknown>): void => {
  const layer = findOne(exports, LayerTypeId, "WorkerLayer", "merge their layers") as LayerExport | undefined
  const server = findOne(exports, ServerTypeId, "WorkerRpc server", "merge their groups") as ServerExport | undefined
  for (const [name, procedure] of server?.tasks ?? []) tasks.set(name, procedure as BuiltIn)
  if (layer !== undefined || server !== undefined) {
    tasks.set(OPEN_SERVICES, (data: unknown, task) =>
      withEffects((effects) => effects.openServices(task, layer?.layerFor(data), server?.handlers))
    )
    tasks.set(CLOSE_SERVICES, (_, task) => withEffects((effects) => effects.closeServices(task)))
  }
  const byIndex = [...tasks.values()]
  tasks.set(RUN_TRACED, ([input, index, trace]: TracedInput, task) => {
    task.trace = trace
    return byIndex[index](input as never, task)
  })
}
