/** The `heddle` command. Each subcommand is a file beside this one. */
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as NodeServices from "@effect/platform-node/NodeServices"
import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import { dump } from "./dump.ts"
import { top } from "./top.ts"

/** A test holds this to the package's version. */
const VERSION = "0.1.0"

const heddle = Command.make("heddle").pipe(
  Command.withDescription("Look at the threads of a running program"),
  Command.withSubcommands([dump, top])
)

export const main = (): void =>
  Command.run(heddle, { version: VERSION }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain)
