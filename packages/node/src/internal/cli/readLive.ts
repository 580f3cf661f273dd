import type { UserError } from "effect/cli/CliError"
import type * as Effect from "effect/Effect"
import { readFromWatchdog } from "./process/watchdogClient.ts"
import { pidOf } from "./source.ts"
import { type Connection, read } from "./viewerClient.ts"

/** The body of the answer for `path`, from a process's watchdog or from a viewer. */
export const readLive = (connection: Connection, path: string): Effect.Effect<string, UserError> => {
  const pid = pidOf(connection.url)
  return pid === undefined ? read(connection, path) : readFromWatchdog(pid, path, connection.timeout)
}
