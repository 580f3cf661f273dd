/** Writes the log lines of a worker's tasks with the loggers of their callers. */
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { LogLine } from "../../protocol/messages.ts"
import { unpackLoosely } from "../../protocol/packing.ts"

export const writeLog = (context: Context.Context<never>, line: LogLine): void => {
  const parts = [
    ...line.message.map((part) => unpackLoosely(part)),
    ...line.errors.map((error) => Cause.fail(unpackLoosely(error)))
  ]
  const annotations =
    line.annotations === undefined ? [] : (unpackLoosely(line.annotations) as Array<[string, unknown]>)
  const log = Effect.annotateLogs(Effect.logWithLevel(line.level)(...parts), Object.fromEntries(annotations))
  Effect.runSyncExitWith(context)(log)
}
