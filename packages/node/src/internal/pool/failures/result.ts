/** How a call ends, in every kind of pool. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as Cause from "effect/Cause"
import type * as Exit from "effect/Exit"
import { TaskError } from "../../errors.ts"
import { trimStack } from "../paths/ownFrames.ts"

export type Result = Exit.Exit<unknown, unknown>

export const taskError = (task: string, reason: TaskError["reason"], what: string, cause?: unknown): TaskError =>
  trimStack(new TaskError({ reason, message: `Task ${Synchronizer.quote(task)} ${what}`, cause }))

/** A thrown value on one line, for a message. It never throws. */
export const describe = (error: unknown): string => {
  try {
    return Synchronizer.quote(
      error instanceof Error ? `${error.name}: ${error.message}` : String(Cause.pretty(Cause.fail(error)))
    )
  } catch {
    return "a value that cannot be printed"
  }
}
