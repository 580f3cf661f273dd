/** `heddle dump`: one dump of a running program, or a saved one, as text or as JSON. */
import * as Diagnostics from "@heddle/core/Diagnostics"
import { printable, quote } from "@heddle/core/Synchronizer"
import * as Argument from "effect/cli/Argument"
import type { UserError } from "effect/cli/CliError"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import { readFile } from "node:fs/promises"
import { failure } from "./failure.ts"
import { connectionFlags, read } from "./viewerClient.ts"

const isFile = (source: string): boolean => !source.includes("://") && /\.json$/i.test(source)

const readSaved = (path: string): Effect.Effect<Uint8Array, UserError> =>
  Effect.tryPromise({
    try: (signal) => readFile(path, { signal }),
    catch: (error) => failure(`Cannot read ${quote(path)}: ${(error as Error).message}`, error)
  })

export const dump = Command.make(
  "dump",
  {
    url: Argument.String("url").pipe(Argument.withDescription("The viewer's URL, or a .json file that --json wrote")),
    json: Flag.Boolean("json").pipe(Flag.withDescription("Print the dump as JSON"), Flag.withDefault(false)),
    ...connectionFlags
  },
  Effect.fnUntraced(function* ({ json, ...connection }) {
    const source = isFile(connection.url) ? yield* readSaved(connection.url) : yield* read(connection, "api/dump")
    const parsed = yield* Effect.mapError(Diagnostics.parse(source), (error) =>
      failure(`${quote(connection.url.split("#")[0])} gave no thread dump: ${error.message}`, error)
    )
    // JSON leaves some control characters raw. Their escapes are JSON too, so nothing is lost.
    yield* Console.log(json ? printable(JSON.stringify(parsed)) : Diagnostics.format(parsed))
  })
).pipe(Command.withDescription("Print every thread with its stack and locks, the pools, and any deadlock"))
