/** Says why a worker died or did not start. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import { WorkerError } from "../../errors.ts"
import { trimStack } from "../paths/ownFrames.ts"
import { describe } from "../failures/result.ts"
import type { WorkerCall } from "./workerCall.ts"

export const workerError = (name: string, reason: WorkerError["reason"], what: string, cause?: unknown): WorkerError =>
  trimStack(new WorkerError({ reason, message: `Worker ${Synchronizer.quote(name)} ${what}`, cause }))

/** The error for a `WorkerConnection` whose constructor threw. */
export const startError = (name: string, cause: unknown): WorkerError =>
  workerError(name, "start", `could not start: ${cause instanceof Error ? cause.message : describe(cause)}`, cause)

/** The error for a worker whose cancelled `call` was still running after `killMillis`. */
export const killError = (name: string, call: WorkerCall, killMillis: number): WorkerError => {
  const task = Synchronizer.quote(call.taskRequest.task)
  const remedy = call.hasSeenInterrupt
    ? "The task saw its interrupt flag and went on: make it end sooner, or raise killAfter"
    : "The task never looked at its interrupt flag in that time: call task.checkInterrupted() in its loops, or pass task.signal to what it awaits"
  return workerError(name, "killed", `was killed because task ${task} did not stop within ${killMillis} ms. ${remedy}`)
}

/** How a worker's thread or process ended. */
export interface WorkerExit {
  readonly code: number
  /** The signal that ended a process. */
  readonly signal?: string | undefined
  /** Set if a fatal error ended the worker. */
  readonly crash?: { readonly error: unknown } | undefined
}

export const OUT_OF_MEMORY = "ERR_WORKER_OUT_OF_MEMORY"

/** Turns what a worker and Node report of an exit into a `WorkerError`. */
export class ExitDiagnosis {
  /**
   * The worker's own report of its last uncaught error, with the fields that Node's copy lacks. The task module may
   * have handled that error, so it counts only if the exit was a crash.
   */
  lastUncaught: { readonly error: unknown } | undefined = undefined

  toError(name: string, exit: WorkerExit, wasStarting: boolean): WorkerError {
    const [reason, what, cause] = this.explain(exit)
    return workerError(name, wasStarting ? "start" : reason, wasStarting ? `${what} while it started` : what, cause)
  }

  private explain({ code, crash, signal }: WorkerExit): [WorkerError["reason"], what: string, cause?: unknown] {
    if (crash === undefined) return ["exit", signal === undefined ? `exited with code ${code}` : `died of ${signal}`]
    if ((crash.error as { code?: unknown } | undefined)?.code === OUT_OF_MEMORY) {
      return ["outOfMemory", "ran out of memory", crash.error]
    }
    const { error } = this.lastUncaught ?? crash
    return ["uncaught", `died of the uncaught ${describe(error)}`, error]
  }
}
