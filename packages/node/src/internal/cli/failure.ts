import { printable } from "@heddle/core/Synchronizer"
import { UserError } from "effect/cli/CliError"

/** Ends the command with this one line on standard error and exit code 1. */
export const failure = (message: string, cause?: unknown): UserError =>
  new UserError({ userMessage: printable(message), cause })
