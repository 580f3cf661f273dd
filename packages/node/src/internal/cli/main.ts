/** The `heddle` command. Each subcommand is a file beside this one. */
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import * as NodeServices from "@effect/platform-node/NodeServices"
import * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import * as Runtime from "effect/Runtime"
import { dump } from "./dump.ts"
import { top } from "./top.ts"
import { trace } from "./trace.ts"
import { worker } from "./worker.ts"

/** A test holds this to the package's version. */
const VERSION = "0.1.0"

const heddle = Command.make("heddle").pipe(
  Command.withDescription("Look at the threads of a running program, or serve a remote pool"),
  Command.withSubcommands([dump, top, trace, worker])
)

/** A subcommand that a signal ends in good order, such as a worker that drains, says so with `process.exitCode`. */
const teardown: Runtime.Teardown = (exit, onExit) =>
  Runtime.defaultTeardown(exit, (code) => onExit(code === 130 && process.exitCode === 0 ? 0 : code))

export const main = (): void =>
  Command.run(heddle, { version: VERSION }).pipe(Effect.provide(NodeServices.layer), NodeRuntime.runMain({ teardown }))
