/** `heddle dump`: one dump of a running program, or a saved one, as text or as JSON. */
import * as Diagnostics from "@heddle/core/Diagnostics"
import { printable, quote } from "@heddle/core/Synchronizer"
import * as Argument from "effect/cli/Argument"
import type { UserError } from "effect/cli/CliError"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { readFile } from "node:fs/promises"
import { failure } from "./failure.ts"
import { dumpByAttaching } from "./process/attach.ts"
import { socketsOf } from "./process/watchdogClient.ts"
import { readLive } from "./readLive.ts"
import { isAddress, pidOf } from "./source.ts"
import { type Connection, connectionFlags } from "./viewerClient.ts"

const readSaved = (path: string): Effect.Effect<Uint8Array, UserError> =>
  Effect.tryPromise({
    try: (signal) => readFile(path, { signal }),
    catch: (error) => {
      const { code, message } = error as NodeJS.ErrnoException
      const reason = code === "ENOENT" ? "there is no such file. If it is a viewer, put http:// before it" : message
      return failure(`Cannot read ${quote(path.split("#token=")[0])}: ${reason}`, error)
    }
  })

const readDump = (
  connection: Connection,
  attach: boolean,
  plainFibers: boolean | undefined
): Effect.Effect<string | Uint8Array, UserError> => {
  const pid = pidOf(connection.url)
  if (attach && pid === undefined) return Effect.fail(failure("--attach needs a process id"))
  if (attach && socketsOf(pid!).length === 0) return dumpByAttaching(pid!, connection.timeout, { plainFibers })
  const path = plainFibers === undefined ? "api/dump" : `api/dump?plainFibers=${plainFibers}`
  return pid !== undefined || isAddress(connection.url) ? readLive(connection, path) : readSaved(connection.url)
}

export const dump = Command.make(
  "dump",
  {
    url: Argument.String("source").pipe(
      Argument.withDescription("A process id, the viewer's URL, or a file that --json wrote")
    ),
    json: Flag.Boolean("json").pipe(Flag.withDescription("Print the dump as JSON"), Flag.withDefault(false)),
    attach: Flag.Boolean("attach").pipe(
      Flag.withDescription("If the process has no watchdog, open Node's inspector in it while the dump is taken"),
      Flag.withDefault(false)
    ),
    plainFibers: Flag.Boolean("plain-fibers").pipe(
      Flag.withDescription("Search for plain fibers, which stops the program. Default: up to 256 MB and 5,000 threads"),
      Flag.optional
    ),
    ...connectionFlags
  },
  Effect.fnUntraced(function* ({ attach, json, plainFibers, ...connection }) {
    const source = yield* readDump(connection, attach, Option.getOrUndefined(plainFibers))
    const parsed = yield* Effect.mapError(Diagnostics.parse(source), (error) =>
      failure(`${quote(connection.url.split("#")[0])} gave no thread dump: ${error.message}`, error)
    )
    // JSON leaves some control characters raw. Their escapes are JSON too, so nothing is lost.
    yield* Console.log(json ? printable(JSON.stringify(parsed)) : Diagnostics.format(parsed))
  })
).pipe(Command.withDescription("Print every thread with its stack and locks, the pools, and any deadlock"))
