/** The viewer's options, checked. Each check throws, so inside an Effect a bad option is a defect. */
import { IllegalArgumentError } from "@heddle/core/errors"
import { checkDuration, checkInteger, quote } from "@heddle/core/Synchronizer"
import type * as Duration from "effect/Duration"
import * as Redacted from "effect/Redacted"
import { isIPv4 } from "node:net"

/** How to serve the viewer. */
export interface Options {
  /** Default: 0, which takes any free port. */
  readonly port?: number | undefined
  /** The address to listen on. Any but a loopback address needs a `token`. Default: `"127.0.0.1"`. */
  readonly host?: string | undefined
  /** The secret that every request for data must carry: at least 16 ASCII characters, with no space. */
  readonly token?: string | Redacted.Redacted | undefined
  /** Further host names that the viewer is reached by, such as a proxy's, without a port. They need a `token`. */
  readonly allowedHosts?: ReadonlyArray<string> | undefined
  /** Lets the page interrupt and stop threads. Default: false. */
  readonly control?: boolean | undefined
  /** The shortest time between samples, from 10 ms to a minute. Costly samples come less often. Default: 1 second. */
  readonly refresh?: Duration.Input | undefined
}

export interface Settings {
  readonly port: number
  readonly host: string
  readonly token: string | undefined
  readonly allowedHosts: ReadonlyArray<string>
  readonly control: boolean
  readonly refreshMillis: number
}

const WHERE = "ThreadViewer.layer"

const refuse = (problem: string): never => {
  throw new IllegalArgumentError({ message: `${WHERE}: ${problem}` })
}

export const isLoopback = (host: string): boolean =>
  host === "localhost" || host === "::1" || (isIPv4(host) && host.startsWith("127."))

const checkToken = (given: Options["token"]): string | undefined => {
  const token = Redacted.isRedacted(given) ? Redacted.value(given) : given
  if (token === undefined || (typeof token === "string" && /^[!-~]{16,}$/.test(token))) return token
  return refuse("token must be at least 16 ASCII characters, with no space or line break")
}

const checkHostName = (name: string): string =>
  /^[\w.-]+$/.test(name)
    ? name.toLowerCase()
    : refuse(`allowedHosts must hold host names with no scheme or port, but one was ${quote(name)}`)

export const checkOptions = (options: Options = {}): Settings => {
  const token = checkToken(options.token)
  const given = (options.host ?? "localhost").toLowerCase()
  // A resolver is not trusted to keep "localhost" on this machine.
  const host = given === "localhost" ? "127.0.0.1" : given
  const allowedHosts = (options.allowedHosts ?? []).map(checkHostName)
  if (token === undefined && !isLoopback(host)) {
    refuse(`host ${quote(host)} is not a loopback address, so other machines could read every thread; set a token`)
  }
  if (token === undefined && allowedHosts.length > 0) {
    refuse("allowedHosts lets other machines read every thread through a proxy; set a token")
  }
  const refreshMillis = checkDuration(WHERE, "refresh", options.refresh ?? 1000)
  if (refreshMillis < 10 || refreshMillis > 60_000) {
    refuse(`refresh must be from 10 ms to a minute, but was ${refreshMillis} ms`)
  }
  const port = checkInteger(WHERE, "port", options.port ?? 0, 0, 65_535)
  return { port, host, token, allowedHosts, control: options.control === true, refreshMillis }
}
