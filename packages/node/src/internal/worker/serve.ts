/** A worker's start: it loads the task module, tells the host of its tasks, and starts taking calls. */
import type { WorkerEvent } from "../protocol/messages.ts"
import { packLoosely } from "../protocol/packing.ts"
import { forwardOutput } from "./output.ts"
import { type TaskFunction, tasksOf } from "./taskModule.ts"

interface Worker {
  post(event: WorkerEvent): void
  start(functions: Array<TaskFunction>): void
}

/** Has `worker` take calls of the tasks in a loaded module. */
export const offerTasks = (worker: Worker, module: object): void => {
  let tasks: Map<string, TaskFunction>
  try {
    tasks = tasksOf(module as Record<string, unknown>)
  } catch (error) {
    return worker.post({ is: "unloadable", error: packLoosely(error) })
  }
  worker.start([...tasks.values()])
  worker.post({ is: "loaded", exports: [...tasks.keys()] })
}

/** Takes over this thread's output and reports of uncaught errors, and loads the module at `url`. */
export const serve = async (worker: Worker, url: string): Promise<void> => {
  forwardOutput((event) => worker.post(event))
  process.on("uncaughtExceptionMonitor", (error) => worker.post({ is: "crashed", error: packLoosely(error) }))
  let module: object
  try {
    module = await import(url)
  } catch (error) {
    return worker.post({ is: "unloadable", error: packLoosely(error) })
  }
  offerTasks(worker, module)
}
