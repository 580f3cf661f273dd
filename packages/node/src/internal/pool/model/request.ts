/** The options of one call, and their checked form. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Thread from "@heddle/core/Thread"
import type * as Duration from "effect/Duration"
import type { Transferable } from "node:worker_threads"
import { badArgument, ofType } from "../../arguments.ts"
import { checkTask, type TaskRequest } from "./backend.ts"

/** How to run a task. */
export interface RunOptions {
  /** From 1 to 10. Default: the calling thread's, and it follows a change of that. */
  readonly priority?: number | undefined
  /** Tasks with one key run on one worker, one at a time, in the order given. */
  readonly key?: string | number | undefined
  /** Parts of the input to move to the worker, and not copy. They are moved when the task is about to begin. */
  readonly transfer?: ReadonlyArray<Transferable> | undefined
  /** Counts running time only, not time in the queue. */
  readonly timeout?: Duration.Input | undefined
}

// Importing them as values would load all that makes threads, which a pool's cold start can do without.
const MIN_PRIORITY: typeof Thread.MIN_PRIORITY = 1
const MAX_PRIORITY: typeof Thread.MAX_PRIORITY = 10

export const toRequest = (
  where: string,
  task: string,
  input: unknown,
  options: RunOptions | undefined,
  rejectsWhenFull = false
): TaskRequest => {
  const { key, priority, timeout, transfer } = options ?? {}
  checkTask(where, "task", task)
  if (key !== undefined && typeof key !== "string" && typeof key !== "number") {
    throw badArgument(where, "key", "a string or a number", ofType(key))
  }
  if (priority !== undefined) {
    Synchronizer.checkInteger(where, "priority", priority, MIN_PRIORITY, MAX_PRIORITY)
  }
  return {
    task,
    input,
    priority,
    key,
    transfer: transfer?.length === 0 ? undefined : transfer,
    timeoutMillis: timeout === undefined ? undefined : Synchronizer.checkDuration(where, "timeout", timeout),
    rejectsWhenFull
  }
}

/** How to run a task for each of many inputs. */
export interface MapOptions extends Pick<RunOptions, "priority" | "timeout"> {
  /** Give each result as soon as it is there, and not in the order of the inputs. */
  readonly unordered?: boolean | undefined
  /** How many inputs may be in the pool at once. Default: 16 for each worker. */
  readonly concurrency?: number | undefined
}
