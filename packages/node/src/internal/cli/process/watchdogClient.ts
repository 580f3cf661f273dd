/** How a subcommand reads from a process's watchdog. No token goes there: the socket's folder keeps others out. */
import type { UserError } from "effect/cli/CliError"
import * as Effect from "effect/Effect"
import { get } from "node:http"
import { text } from "node:stream/consumers"
import { baseFolder, isPrivateSocket, isRunning, pidIn, socketsIn } from "../../watchdog/socketFolder.ts"
import { failure } from "../failure.ts"
import { statusField, unixSocketsOf } from "./proc.ts"

/** Linux says which sockets the process has, whatever its `TMPDIR` and even in a container. Elsewhere the name must do. */
export const socketsOf = (pid: number): Array<string> => {
  const uid = statusField(pid, "Uid")?.[1]
  if (uid === undefined) return socketsIn(baseFolder()).filter((path) => pidIn(path) === pid)
  return [...new Set(unixSocketsOf(pid))]
    .filter((path) => pidIn(path) !== undefined)
    .map((path) => `/proc/${pid}/root${path}`)
    .filter((path) => isPrivateSocket(path, Number(uid)))
}

export const checkRunning = (pid: number): Effect.Effect<void, UserError> => {
  if (!isRunning(pid)) return Effect.fail(failure(`No process has the id ${pid}`))
  const isStopped = /^[Tt]$/.test(statusField(pid, "State")?.[0] ?? "")
  return isStopped ? Effect.fail(failure(`Process ${pid} is suspended, so it cannot answer`)) : Effect.void
}

const request = (socketPath: string, path: string): Effect.Effect<{ status: number; body: string }, Error> =>
  Effect.callback((resume, signal) => {
    const fail = (error: Error): void => resume(Effect.fail(error))
    get({ socketPath, path: `/${path}`, agent: false, signal }, (response) => {
      text(response).then((body) => resume(Effect.succeed({ status: response.statusCode!, body })), fail)
    }).on("error", fail)
  })

export const readFromWatchdog: (pid: number, path: string, timeout: number) => Effect.Effect<string, UserError> =
  Effect.fnUntraced(function* (pid, path, timeout) {
    yield* checkRunning(pid)
    const sockets = socketsOf(pid)
    if (sockets.length === 0) {
      return yield* failure(
        `Process ${pid} has no watchdog that this user can reach. Provide Watchdog.layer, or use "heddle dump ${pid} --attach"`
      )
    }
    const { body, status } = yield* Effect.firstSuccessOf(sockets.map((socket) => request(socket, path))).pipe(
      Effect.mapError((error) => failure(`Cannot read from the watchdog of process ${pid}: ${error.message}`, error)),
      Effect.timeoutOrElse({
        duration: timeout * 1000,
        orElse: () => Effect.fail(failure(`Process ${pid} did not answer in ${timeout} s`))
      })
    )
    return status === 200 ? body : yield* failure(`Process ${pid} answered: ${body.slice(0, 200)}`)
  })
