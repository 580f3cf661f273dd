/** The errors of worker pools and worker threads. */
import * as Data from "effect/Data"

/**
 * The task threw, is not exported, has an input or result that cannot be cloned, or ran past its `timeout`. For a throw,
 * `cause` is what was thrown, with its name, message, stack, own properties and causes.
 */
export class TaskError extends Data.TaggedError("TaskError")<{
  readonly reason: "threw" | "missing" | "clone" | "timeout"
  readonly message: string
  readonly cause: unknown
}> {}

/** The worker could not start, or died under the task. `"remote"`: Redis is away, or it or a worker refused the job. */
export class WorkerError extends Data.TaggedError("WorkerError")<{
  readonly reason: "start" | "exit" | "outOfMemory" | "uncaught" | "killed" | "remote"
  readonly message: string
  readonly cause?: unknown
}> {}
