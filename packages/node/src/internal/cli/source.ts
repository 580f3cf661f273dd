/** What a subcommand's argument names: a process, a viewer or a file. Only a viewer's address leads to a request. */
import { existsSync } from "node:fs"
import { isIP } from "node:net"

/** Linux has at most 2^22 process ids, and no system more than 2^31. */
export const pidOf = (source: string): number | undefined =>
  /^[1-9]\d{0,8}$/.test(source) ? Number(source) : undefined

const HOST_AND_PATH = /^(?<host>[\w.-]+|\[[\da-f:.]+\])(?<port>:\d{1,5})?(?<path>\/[^#?]*)?(?:[#?].*)?$/i

/**
 * Without a scheme, an address must have a port or a token, or be `localhost` or an IP address, since `dump.txt` is a
 * host name too. Even then it is a path if its first part exists here, or if it ends as a file's name does.
 */
export const isAddress = (source: string): boolean => {
  if (/^[a-z][a-z\d+.-]*:\/\//i.test(source)) return true
  const { host, path = "", port = "" } = HOST_AND_PATH.exec(source)?.groups ?? {}
  if (host === undefined || existsSync(host + port) || /\.\w+$/.test(path)) return false
  return port !== "" || source.includes("#token=") || host === "localhost" || isIP(host.replace(/^\[|\]$/g, "")) !== 0
}
