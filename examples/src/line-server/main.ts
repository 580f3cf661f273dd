/** Usage: node --conditions=@heddle/source examples/src/line-server/main.ts [port]. Ctrl-C shuts it down. */
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { ThreadRuntime } from "@heddle/core"
import { Console, Effect } from "effect"
import { serve } from "./server.ts"

const port = process.argv[2] ?? "7070"

if (!/^\d+$/.test(port) || Number(port) > 65535) {
  console.error(`The port must be a number from 0 to 65535, but was ${JSON.stringify(port)}`)
  process.exit(2)
}

serve({ port: Number(port) }).pipe(
  Effect.flatMap(({ listener }) => Console.log(`Listening on ${listener.name}`)),
  Effect.andThen(Effect.never),
  Effect.scoped,
  ThreadRuntime.run,
  NodeRuntime.runMain
)
