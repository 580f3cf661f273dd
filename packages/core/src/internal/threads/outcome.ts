/** What a thread's exit means, and where a failure goes that nobody joined. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { isTagged } from "effect/Predicate"
import { CancelledError, IllegalThreadStateError, ThreadFailedError } from "../errors.ts"
import { quote } from "../support/text.ts"
import { errorOf, interruptedThreadOf } from "../waiting/interrupts.ts"
import type { ThreadRecord } from "../waiting/records.ts"
import type { Group, Handler } from "./group.ts"
import type { AnyThread } from "../model/threads.ts"

export type AnyExit = Exit.Exit<unknown, unknown>

const isInterruption = (reason: Cause.Reason<unknown>): boolean =>
  reason._tag === "Interrupt" || isTagged(errorOf(reason), "InterruptedError")

/** The exit of a thread that was interrupted or stopped, and did not fail otherwise. */
export const cancelled: Exit.Exit<never> = Exit.interrupt()

/** Whether `exit` holds an `InterruptedError`. */
export const endedAtInterrupt = (exit: AnyExit): boolean =>
  exit._tag === "Failure" && exit.cause.reasons.some((reason) => reason._tag !== "Interrupt" && isInterruption(reason))

/** The defect for an `InterruptedError` that came to `thread` from another thread, which nobody asked `thread` to act on. */
const strayInterrupt = (reason: Cause.Reason<unknown>, thread: ThreadRecord): Cause.Reason<never> | undefined => {
  const other = interruptedThreadOf(errorOf(reason))
  if (other === undefined || other === thread || thread.isInterrupted) return undefined
  const message =
    `Thread ${quote(thread.name)} ended with the InterruptedError of thread ${quote(other.name)}, which reached it ` +
    "through work that they share, such as a cache, a pool or a Deferred. Wrap that work in Thread.shielded"
  return Cause.makeDieReason(new IllegalThreadStateError({ message }))
}

/**
 * `exit` without its interruptions of either kind, so that no joiner takes them for its own; or `cancelled`. If `thread`
 * is given, an interrupt that was meant for another thread is a defect.
 */
export const outcomeOf = (exit: AnyExit, thread?: ThreadRecord): AnyExit => {
  if (exit._tag === "Success") return exit
  const { reasons } = exit.cause
  if (reasons.length > 0 && !reasons.some(isInterruption)) return exit
  const failures = reasons.flatMap((reason) =>
    isInterruption(reason) ? ((thread && strayInterrupt(reason, thread)) ?? []) : reason
  )
  return failures.length === 0 ? cancelled : Exit.failCause(Cause.fromReasons(failures))
}

export const isFailed = (outcome: AnyExit): outcome is Exit.Failure<unknown, unknown> =>
  outcome._tag === "Failure" && outcome !== cancelled

export const threadCancelled = (name: string): CancelledError =>
  new CancelledError({ message: `Thread ${quote(name)} was cancelled` })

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
