/** A worker's start: it loads the task module, tells the host of its tasks, and starts taking calls. */
import type { WorkerData } from "../protocol/messages.ts"
import { packLoosely } from "../protocol/packing.ts"
import { forwardOutput } from "./output.ts"
import { type TaskFunction, tasksOf } from "./taskModule.ts"
import { WorkerMailbox } from "./workerMailbox.ts"

export const serve = async (workerData: WorkerData): Promise<void> => {
  const mailbox = new WorkerMailbox(workerData)
  forwardOutput((event) => mailbox.post(event))
  process.on("uncaughtExceptionMonitor", (error) => mailbox.post({ is: "crashed", error: packLoosely(error) }))
  let tasks: Map<string, TaskFunction>
  try {
    tasks = tasksOf(await import(workerData.module))
  } catch (error) {
    return mailbox.post({ is: "unloadable", error: packLoosely(error) })
  }
  mailbox.start([...tasks.values()])
  mailbox.post({ is: "loaded", exports: [...tasks.keys()] })
}
