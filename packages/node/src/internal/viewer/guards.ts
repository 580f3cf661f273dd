/** Access control. Each guard returns the reply that refuses a request, or `undefined` to let it pass. */
import { createHash, timingSafeEqual } from "node:crypto"
import type { IncomingHttpHeaders } from "node:http"
import { isIP } from "node:net"
import { type Reply, text } from "./http.ts"
import { isLoopback, type Settings } from "./settings.ts"

const HOST_HEADER = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/

/**
 * Against DNS rebinding, where a web site points its own name at this machine. A bare address cannot be rebound. The
 * port is not compared, so that a tunnel can change it.
 */
export const guardHost = (settings: Settings, headers: IncomingHttpHeaders): Reply | undefined => {
  const match = HOST_HEADER.exec(headers.host?.toLowerCase() ?? "")
  const name = match?.[1] ?? match?.[2] ?? ""
  if (isLoopback(name) || settings.allowedHosts.includes(name)) return undefined
  if (match !== null && !isLoopback(settings.host) && (name === settings.host || isIP(name) !== 0)) return undefined
  return text("The viewer does not answer to this host name; add it to allowedHosts.", 403)
}

/** Against other pages in the user's browser. A request from an `<img>` has no `Origin`, only `Sec-Fetch-Site`. */
export const guardOrigin = (headers: IncomingHttpHeaders): Reply | undefined => {
  const { origin, "sec-fetch-site": site = "none" } = headers
  const isOwnOrigin = origin === undefined || URL.parse(origin)?.host === headers.host?.toLowerCase()
  if (isOwnOrigin && (site === "none" || site === "same-origin")) return undefined
  return text("The viewer answers only its own page.", 403)
}

const digest = (value: string): Buffer => createHash("sha256").update(value).digest()

export const guardToken = ({ token }: Settings, headers: IncomingHttpHeaders): Reply | undefined => {
  if (token === undefined) return undefined
  const given = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1]
  if (given !== undefined && timingSafeEqual(digest(given), digest(token))) return undefined
  return text(given === undefined ? "The viewer needs its token." : "The token is wrong.", 401)
}
