/** Says why a worker died or did not start. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import { WorkerError } from "../../errors.ts"
import { describe } from "../common/result.ts"

export const workerError = (name: string, reason: WorkerError["reason"], what: string, cause?: unknown): WorkerError =>
  new WorkerError({ reason, message: `Worker ${Synchronizer.quote(name)} ${what}`, cause })

/** The error for a `Link` whose constructor threw. */
export const startError = (name: string, cause: unknown): WorkerError =>
  workerError(name, "start", `could not start: ${cause instanceof Error ? cause.message : describe(cause)}`, cause)

export class Autopsy {
  /** What Node says that the worker died of. */
  crash: { readonly error: unknown } | undefined = undefined
  /** The last uncaught error, whole. The task module may have handled it, so it says nothing of a death. */
  lastUncaught: { readonly error: unknown } | undefined = undefined

  finding(name: string, exitCode: number, wasStarting: boolean): WorkerError {
    const { crash } = this
    const isOutOfMemory = (crash?.error as { code?: unknown } | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY"
    const cause = crash && (isOutOfMemory ? crash : (this.lastUncaught ?? crash)).error
    const [reason, what] =
      crash === undefined
        ? (["exit", `exited with code ${exitCode}`] as const)
        : isOutOfMemory
          ? (["outOfMemory", "ran out of memory"] as const)
          : (["uncaught", `died of the uncaught ${describe(cause)}`] as const)
    return workerError(name, wasStarting ? "start" : reason, wasStarting ? `${what} while it started` : what, cause)
  }
}
