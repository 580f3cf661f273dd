/** How a call ends, in every kind of pool. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as Cause from "effect/Cause"
import type * as Exit from "effect/Exit"

export type Result = Exit.Exit<unknown, unknown>

/** A thrown value on one line, for a message. */
export const describe = (error: unknown): string =>
  Synchronizer.quote(
    error instanceof Error ? `${error.name}: ${error.message}` : String(Cause.pretty(Cause.fail(error)))
  )
