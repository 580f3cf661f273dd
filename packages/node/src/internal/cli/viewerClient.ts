/** How a subcommand reads from a running viewer. */
import { quote } from "@heddle/core/Synchronizer"
import type { UserError } from "effect/cli/CliError"
import * as Flag from "effect/cli/Flag"
import * as Config from "effect/Config"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import { failure } from "./failure.ts"
import { isAddress } from "./source.ts"

export interface Connection {
  /** The argument as it was given, which may also be a process id. */
  readonly url: string
  readonly token: Option.Option<Redacted.Redacted>
  readonly timeout: number
}

export const connectionFlags = {
  token: Flag.Redacted("token").pipe(
    Flag.withDescription("The viewer's token. Default: $HEDDLE_TOKEN, which other users cannot see"),
    Flag.withFallbackConfig(Config.Redacted("HEDDLE_TOKEN")),
    Flag.optional
  ),
  timeout: Flag.Finite("timeout").pipe(
    Flag.withDescription("How many seconds to wait for an answer. Default: 30"),
    Flag.filter(
      (seconds) => seconds > 0,
      () => "more than 0"
    ),
    Flag.withDefault(30)
  )
}

const baseOf = (given: string): Effect.Effect<URL, UserError> => {
  const url = URL.parse(given.includes("://") ? given : `http://${given}`)
  if (url === null || !/^https?:$/.test(url.protocol) || !isAddress(given)) {
    return Effect.fail(failure(`${quote(given.split("#")[0])} is not a viewer's URL, such as http://127.0.0.1:7300/`))
  }
  if (!url.pathname.endsWith("/")) url.pathname += "/"
  return Effect.succeed(url)
}

const headersFor = (connection: Connection, base: URL): Effect.Effect<Record<string, string>, UserError> => {
  const inUrl = new URLSearchParams(base.hash.slice(1).replaceAll("+", "%2B")).get("token")
  const token = (inUrl ?? Option.match(connection.token, { onNone: () => "", onSome: Redacted.value })).trim()
  if (token === "") return Effect.succeed({})
  return /^[!-~]+$/.test(token)
    ? Effect.succeed({ authorization: `Bearer ${token}` })
    : Effect.fail(failure("The token must be ASCII characters, with no space or line break"))
}

const reasonOf = (error: unknown): string => {
  const { code, message } = ((error as Error).cause ?? error) as NodeJS.ErrnoException
  return code === "ECONNREFUSED" ? "nothing listens there. Does the program provide ThreadViewer.layer?" : message
}

/** The body of the viewer's answer for `path`. */
export const read: (connection: Connection, path: string) => Effect.Effect<string, UserError> = Effect.fnUntraced(
  function* (connection, path) {
    const base = yield* baseOf(connection.url)
    const headers = yield* headersFor(connection, base)
    const silence = `${base.origin} did not answer in ${connection.timeout} s. The program's event loop may be blocked.`
    const { body, status, type } = yield* Effect.tryPromise({
      try: async (signal) => {
        // A viewer never redirects, and the token is for this address only.
        const response = await fetch(new URL(path, base), { headers, redirect: "manual", signal })
        return { status: response.status, type: response.headers.get("content-type"), body: await response.text() }
      },
      catch: (error) => failure(`Cannot read from ${base.origin}: ${reasonOf(error)}`, error)
    }).pipe(Effect.timeoutOrElse({ duration: connection.timeout * 1000, orElse: () => Effect.fail(failure(silence)) }))
    if (status === 200) return body
    const said = type?.startsWith("text/plain") ? `: ${body.slice(0, 200).trim()}` : ". Is it a Heddle viewer?"
    const remedy = status === 401 ? " Set HEDDLE_TOKEN or --token." : ""
    return yield* failure(`${base.origin} answered ${status}${said}${remedy}`)
  }
)
