/** Says why a worker died or did not start. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import { WorkerError } from "../../errors.ts"
import { describe } from "../common/result.ts"

export const workerError = (name: string, reason: WorkerError["reason"], what: string, cause?: unknown): WorkerError =>
  new WorkerError({ reason, message: `Worker ${Synchronizer.quote(name)} ${what}`, cause })

/** The error for a `WorkerConnection` whose constructor threw. */
export const startError = (name: string, cause: unknown): WorkerError =>
  workerError(name, "start", `could not start: ${cause instanceof Error ? cause.message : describe(cause)}`, cause)

/** Collects what a worker and Node report before an exit, and turns it into a `WorkerError`. */
export class ExitDiagnosis {
  /** The error of the `Worker`'s `error` event, which Node emits only for a fatal one. */
  crash: { readonly error: unknown } | undefined = undefined
  /**
   * The worker's own report of its last uncaught error, with the fields that Node's copy lacks. The task module may
   * have handled that error, so it counts only together with `crash`.
   */
  lastUncaught: { readonly error: unknown } | undefined = undefined

  toError(name: string, exitCode: number, wasStarting: boolean): WorkerError {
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
