/** `heddle dump PID --attach`: a dump of a process that has no watchdog, taken through Node's inspector. */
import type { DumpOptions } from "@heddle/core/Diagnostics"
import type { UserError } from "effect/cli/CliError"
import * as Console from "effect/Console"
import * as Effect from "effect/Effect"
import type { Runtime } from "node:inspector"
import { failure } from "../failure.ts"
import { type OpenInspector, openInspector } from "./openInspector.ts"
import { listenersOf } from "./proc.ts"
import { checkRunning } from "./watchdogClient.ts"

/** Core puts this in place with its first runtime or lock. */
const HOOK = `globalThis[Symbol.for("@heddle/core/attach")]`

const LOOP_TURNS = `new Promise((resolve) => process.getBuiltinModule("timers").setImmediate(resolve, true))`
const dumpCode = (options: DumpOptions): string => `${HOOK}.dump(${JSON.stringify(options)}).then(JSON.stringify)`
const dumpBlockedCode = (options: DumpOptions): string =>
  `JSON.stringify(${HOOK}.dumpBlocked(${JSON.stringify(options)}))\n//# sourceURL=heddle:interruption`
/** Node also queues the signal for its event loop, so a loop that was blocked opens the inspector again as it goes on. */
const CLOSE = `{
  const { close } = process.getBuiltinModule("inspector"), { setImmediate } = process.getBuiltinModule("timers")
  setImmediate(() => setImmediate(close))
  close()
}`

/** Runs `expression` on the process's main thread, interrupting its JavaScript if need be. */
const evaluate = (url: string, expression: string, awaitPromise = false): Effect.Effect<unknown, UserError> =>
  Effect.acquireUseRelease(
    Effect.sync(() => new WebSocket(url)),
    (socket) =>
      Effect.callback<unknown, UserError>((resume) => {
        const params = { expression, awaitPromise, returnByValue: true, silent: true, disableBreaks: true }
        socket.onopen = () => socket.send(JSON.stringify({ id: 1, method: "Runtime.evaluate", params }))
        socket.onclose = socket.onerror = () => resume(Effect.fail(failure("The inspector closed before it answered")))
        socket.onmessage = ({ data }) => {
          const { result } = JSON.parse(data as string) as { readonly result?: Runtime.EvaluateReturnType }
          if (result !== undefined && result.exceptionDetails === undefined) resume(Effect.succeed(result.result.value))
          else resume(Effect.fail(failure(`The dump failed in the process: ${result?.result.description}`)))
        }
      }),
    (socket) => Effect.sync(() => socket.close())
  )

const close = Effect.fnUntraced(function* (pid: number, { url, wasOpen }: OpenInspector) {
  if (wasOpen) return
  const { host, port } = new URL(url)
  const isOpen = Effect.sync(() => listenersOf(pid).some((address) => address.endsWith(`:${port}`)))
  // Closing ends the connection that asks for it, so no answer comes.
  const closing = Effect.andThen(Effect.ignore(evaluate(url, CLOSE)), Effect.delay(isOpen, "20 millis"))
  yield* Effect.timeoutOption(Effect.repeat(closing, { while: (stillOpen) => stillOpen }), "10 seconds")
  if (yield* isOpen) yield* Console.error(`The inspector of process ${pid} could not be closed. It listens on ${host}.`)
})

const takeDump = Effect.fnUntraced(function* (pid: number, url: string, options: DumpOptions) {
  if ((yield* evaluate(url, `${HOOK} === undefined`)) === true) {
    return yield* failure(`Process ${pid} has made no thread or lock with a release of Heddle that --attach can read`)
  }
  while (true) {
    const turned = yield* Effect.timeoutOption(evaluate(url, LOOP_TURNS, true), "1 second")
    const json = yield* turned._tag === "Some"
      ? evaluate(url, dumpCode(options), true)
      : evaluate(url, dumpBlockedCode(options))
    if (typeof json === "string") return json
  }
})

/** The dump as JSON. The inspector is closed again however this ends, unless it was open before. */
export const dumpByAttaching = (
  pid: number,
  timeout: number,
  options: DumpOptions = {}
): Effect.Effect<string, UserError> =>
  Effect.acquireUseRelease(
    Effect.andThen(checkRunning(pid), openInspector(pid, timeout)),
    ({ url }) =>
      Effect.timeoutOrElse(takeDump(pid, url, options), {
        duration: timeout * 1000,
        orElse: () => Effect.fail(failure(`Process ${pid} did not answer in ${timeout} s`))
      }),
    (inspector) => close(pid, inspector)
  )
