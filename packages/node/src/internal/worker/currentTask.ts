import * as Context from "effect/Context"
import type { RunningTask } from "./runningTask.ts"

/** The task for which a fiber of a worker runs. A fiber can outlive its task. */
export const CurrentTask: Context.Reference<RunningTask | undefined> = Context.Reference<RunningTask | undefined>(
  "@heddle/node/CurrentTask",
  { defaultValue: () => undefined }
)
