/** Logs the failures that reach no caller, so that none is lost. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import { InterruptedError, RejectedError } from "@heddle/core/errors"
import { inspect } from "node:util"
import { TaskError, WorkerError } from "../../errors.ts"
import { describe } from "./result.ts"

export const warn = (context: Context.Context<never>, text: string, cause?: unknown): void =>
  void Effect.runSyncExitWith(context)(
    cause === undefined ? Effect.logWarning(text) : Effect.logWarning(text, Cause.fail(cause))
  )

/** Whether the task itself raised `error`. A lost worker is logged where it is lost. */
const isOfTask = (error: unknown): boolean =>
  error instanceof TaskError
    ? error.reason !== "timeout"
    : !(error instanceof WorkerError || error instanceof RejectedError || error instanceof InterruptedError)

/** Logs `error` if the task raised it. `when` says why no caller gets it. */
export const warnOfFailure = (context: Context.Context<never>, task: string, when: string, error: unknown): void => {
  if (!isOfTask(error)) return
  const cause = error instanceof TaskError ? error.cause : error
  warn(context, `Task ${Synchronizer.quote(task)} failed ${when}: ${describe(cause ?? error)}`, cause)
}

/** `map` and `broadcast` make many calls and fail with one error. This keeps the others, and logs each that differs. */
export class FailureCollector {
  private readonly errors: Array<unknown> = []

  readonly add = (error: unknown): Effect.Effect<void> => Effect.sync(() => void this.errors.push(error))

  logAllBut(exit: Exit.Exit<unknown, unknown>, task: string): Effect.Effect<void> {
    return Effect.withFiber(({ context }) => {
      const reasons = exit._tag === "Failure" ? exit.cause.reasons.filter(Cause.isFailReason) : []
      const reported = new Set(reasons.map(({ error }) => fingerprint(error)))
      for (const error of this.errors) {
        if (reported.has(fingerprint(error))) continue
        reported.add(fingerprint(error))
        warnOfFailure(context, task, "beside the result that its caller got", error)
      }
      return Effect.void
    })
  }
}

/** A tagged error often has no message, and differs from another only in its fields. */
const fingerprint = (error: unknown): string =>
  error instanceof TaskError ? error.message : describe(error) + inspect({ ...(error as object) })
