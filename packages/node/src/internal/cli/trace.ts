/** `heddle trace`: what a program's flight recorder holds. */
import { printable } from "@heddle/core/Synchronizer"
import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import { failure } from "./failure.ts"
import { readLive } from "./readLive.ts"
import { connectionFlags } from "./viewerClient.ts"

export const trace = Command.make(
  "trace",
  {
    url: Argument.String("source").pipe(Argument.withDescription("A process id, or the viewer's URL")),
    ...connectionFlags
  },
  Effect.fnUntraced(function* (connection) {
    if (process.stdout.isTTY) return yield* failure('A trace is megabytes of JSON. Add "> trace.json" to save it')
    const body = yield* readLive(connection, "api/trace")
    if (!body.startsWith('{"traceEvents":')) return yield* failure("The answer is not a trace")
    yield* Console.log(printable(body))
  })
).pipe(Command.withDescription("Print the flight recorder's trace, which Perfetto and Chromium's DevTools open"))
