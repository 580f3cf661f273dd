/** What a thread's exit means, and where a failure goes that nobody joined. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { isTagged } from "effect/Predicate"
import { ThreadFailedError } from "../errors.ts"
import { quote } from "../support/text.ts"
import type { Group, Handler } from "./group.ts"
import type { AnyThread } from "../model/threads.ts"

export type AnyExit = Exit.Exit<unknown, unknown>

const isInterruption = (reason: Cause.Reason<unknown>): boolean =>
  reason._tag === "Interrupt" || isTagged(reason._tag === "Fail" ? reason.error : reason.defect, "InterruptedError")

/** The exit of a thread that was interrupted or stopped, and did not fail otherwise. */
export const cancelled: Exit.Exit<never> = Exit.interrupt()

/** Whether `exit` holds an `InterruptedError`. */
export const endedAtInterrupt = (exit: AnyExit): boolean =>
  exit._tag === "Failure" && exit.cause.reasons.some((reason) => reason._tag !== "Interrupt" && isInterruption(reason))

/** `exit` without its interruptions of either kind, so that no joiner takes them for its own; or `cancelled`. */
export const outcomeOf = (exit: AnyExit): AnyExit => {
  if (exit._tag === "Success") return exit
  const failures = exit.cause.reasons.filter((reason) => !isInterruption(reason))
  if (failures.length === 0) return cancelled
  return failures.length === exit.cause.reasons.length ? exit : Exit.failCause(Cause.fromReasons(failures))
}

export const isFailed = (outcome: AnyExit): outcome is Exit.Failure<unknown, unknown> =>
  outcome._tag === "Failure" && outcome !== cancelled

export const threadFailed = (thread: AnyThread, cause: Cause.Cause<unknown>, detail = ""): ThreadFailedError =>
  new ThreadFailedError({ message: `Thread ${quote(thread.name)} failed${detail}`, thread, cause: Cause.squash(cause) })

/** Gives a failure to the first handler that takes it: `own`, then those of `group` and its ancestors, then the log. */
export const reportUncaught = (
  thread: AnyThread,
  cause: Cause.Cause<unknown>,
  own: Handler | undefined,
  group: Group | undefined
): Effect.Effect<void> => {
  const log = Effect.logError(`Uncaught failure in thread ${quote(thread.name)}`, cause)
  return Effect.suspend(() => {
    let handling = own?.(thread, cause)
    for (let at = group; handling === undefined && at !== undefined; at = at.parent) {
      handling = at.handler?.(thread, cause)
    }
    return handling ?? group?.runtime.scheduler.uncaught(thread, cause) ?? log
  }).pipe(
    Effect.catchCause((failure) =>
      Effect.logError(
        `The handler for an uncaught failure in thread ${quote(thread.name)} failed too`,
        Cause.combine(failure, cause)
      )
    )
  )
}
