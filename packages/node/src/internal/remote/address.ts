/** Reads the URL of Redis. No error repeats any part of a URL, since any part of a mistyped one may be a password. */

export interface Endpoint {
  readonly host: string
  readonly port: number
}

export interface Credentials {
  readonly username: string
  readonly password: string
}

export interface Address {
  readonly topology: "single" | "sentinel" | "cluster"
  /** The server, the Sentinels, or some nodes of the Cluster. */
  readonly endpoints: ReadonlyArray<Endpoint>
  readonly usesTls: boolean
  readonly credentials: Credentials
  readonly db: number
  /** The name under which the Sentinels know the primary. */
  readonly primaryName: string
  readonly sentinelCredentials: Credentials
  /** The URL without its users and passwords. */
  readonly safeUrl: string
}

const FORMS = {
  single: {
    usage: "redis://[user:password@]host[:port][/database]",
    path: /^(?:\/(?<db>\d*))?$/,
    defaultPort: 6379
  },
  sentinel: {
    usage: "redis+sentinel://[user:password@]host:port,host:port/PRIMARY[/database][?sentinelPassword=...]",
    path: /^\/(?<primary>[^/@]+)(?:\/(?<db>\d*))?$/,
    defaultPort: 26_379
  },
  cluster: {
    usage: "redis+cluster://[user:password@]host:port,host:port",
    path: /^(?:\/0?)?$/,
    defaultPort: 6379
  }
} as const

/** A URL has one host, so the list of hosts is cut out and each is parsed by itself. */
const PARTS =
  /^(?<scheme>rediss?(?:\+(?<topology>sentinel|cluster))?):\/\/(?<user>[^/?#]*@)?(?<hosts>[^/?#]*)(?<rest>.*)$/is

const parseSentinelQuery = (search: string): Credentials | undefined => {
  const credentials = { username: "", password: "" }
  // `URLSearchParams` would turn a password's "+" into a space.
  for (const pair of search === "" ? [] : search.slice(1).split("&")) {
    const [, name, value] = /^sentinel(Username|Password)=(.*)$/.exec(pair) ?? []
    if (name === undefined) return undefined
    credentials[name === "Username" ? "username" : "password"] = decodeURIComponent(value)
  }
  return credentials
}

/** Throws `URIError` for bad percent-encoding. */
const parseParts = (topology: Address["topology"], parts: Record<string, string>): Address | undefined => {
  const { hosts, rest, scheme, user = "" } = parts
  const form = FORMS[topology]
  const urls = (topology === "single" ? [hosts] : hosts.split(",")).map((host) =>
    URL.parse(`${scheme}://${user}${host}${rest}`)
  )
  if (!urls.every((url): url is URL => url !== null && url.hostname !== "" && !url.hostname.includes(","))) {
    return undefined
  }
  const [{ hash, password, pathname, protocol, search, username }] = urls
  // An unescaped "/", "?" or "#" in a password would otherwise make a part of it the host, which messages show.
  const path = form.path.exec(pathname)
  const sentinelCredentials = topology === "sentinel" || search === "" ? parseSentinelQuery(search) : undefined
  if (path === null || sentinelCredentials === undefined || hash !== "") return undefined
  return {
    topology,
    endpoints: urls.map(({ hostname, port }) => ({
      host: hostname.replace(/^\[|\]$/g, ""),
      port: port === "" ? form.defaultPort : Number(port)
    })),
    usesTls: protocol.startsWith("rediss"),
    credentials: { username: decodeURIComponent(username), password: decodeURIComponent(password) },
    db: Number(path.groups?.db ?? 0),
    primaryName: decodeURIComponent(path.groups?.primary ?? ""),
    sentinelCredentials,
    safeUrl: `${protocol}//${urls.map(({ host }) => host).join(",")}${pathname}`
  }
}

/** Throws an error that says which form the URL must have. */
export const parseAddress = (text: unknown): Address => {
  const parts = typeof text === "string" ? PARTS.exec(text.trim())?.groups : undefined
  const topology = (parts?.topology?.toLowerCase() ?? "single") as Address["topology"]
  let address: Address | undefined
  try {
    address = parts && parseParts(topology, parts)
  } catch {
    address = undefined
  }
  if (address !== undefined) return address
  const others = topology === "single" ? ". Sentinel and Cluster have redis+sentinel:// and redis+cluster://" : ""
  throw new Error(
    `The URL of Redis must be ${FORMS[topology].usage}, with rediss in place of redis for TLS, ` +
      `and any special character of a password percent-encoded${others}`
  )
}
