/** A real `redis-server` on a free loopback port, for tests and benchmarks. */
import { type ChildProcess, spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { type AddressInfo, connect, createServer } from "node:net"
import { tmpdir } from "node:os"
import { delimiter, join } from "node:path"

const HOST = "127.0.0.1"

export const NO_REDIS =
  'There is no redis-server on PATH. Install it with "apt-get install redis-server" or "brew install redis"'

export const hasRedis: boolean = (process.env.PATH ?? "")
  .split(delimiter)
  .some((folder) => existsSync(join(folder, "redis-server")))

/** Whether to skip the tests of `what`, which it then says. In CI they run anyway, and fail. */
export const skipsWithoutRedis = (what: string): boolean => {
  if (hasRedis || process.env.CI) return false
  process.stderr.write(`Skipped the tests of ${what}. ${NO_REDIS}.\n`)
  return true
}

const exitActions = new Set<() => void>()
process.on("exit", () => exitActions.forEach((action) => action()))

/** One listener serves all the processes of concurrent tests. Gives the function that withdraws `action`. */
export const atExit = (action: () => void): (() => void) => {
  exitActions.add(action)
  return () => void exitActions.delete(action)
}

export interface Reservation {
  readonly port: number
  readonly release: () => Promise<unknown>
}

/**
 * A port is free for a moment before its server binds it. So ports come from below the range in which the system picks
 * one for a socket, and each of vitest's workers has a thousand of its own.
 */
const FIRST_PORT = 12_000 + 1000 * (Number(process.env.VITEST_POOL_ID ?? 0) % 10)
let portsTried = process.pid

/** Holds a port as the near end of a connection, so that it is nobody else's and yet refuses all callers. */
export const reservePort = async (wanted?: number): Promise<Reservation> => {
  const port = wanted ?? FIRST_PORT + (portsTried++ % 1000)
  const anchor = createServer((socket) => socket.on("error", () => {})).listen(0, HOST)
  await once(anchor, "listening")
  const far = (anchor.address() as AddressInfo).port
  const socket = connect({ host: HOST, port: far, localAddress: HOST, localPort: port })
  try {
    await once(socket, "connect")
  } catch (error) {
    anchor.close()
    if (wanted !== undefined || (error as { code?: string }).code !== "EADDRINUSE") throw error
    return reservePort()
  }
  const release = () => {
    anchor.close()
    return once(socket.resetAndDestroy(), "close")
  }
  return { port: socket.localPort!, release }
}

export interface RedisServer {
  readonly url: string
  readonly port: number
  readonly signal: (signal: NodeJS.Signals) => void
  /** Kills it, and keeps its port and its files. */
  readonly crash: () => Promise<void>
  /** Starts it again after `crash`. */
  readonly revive: () => Promise<void>
  readonly stop: () => Promise<void>
}

/** It keeps nothing on disk, unless `flags` say so. */
export const startRedis = (...flags: Array<string>): Promise<RedisServer> =>
  startServer(() => ({ flags: ["--save", "", ...flags] }))

/** A Redis or a Sentinel. `configure` is given its port. */
export const startServer = async (
  configure: (port: number) => { readonly config?: string; readonly flags: ReadonlyArray<string> }
): Promise<RedisServer> => {
  if (!hasRedis) throw new Error(NO_REDIS)
  const folder = mkdtempSync(join(tmpdir(), "heddle-redis-"))
  let reservation: Reservation | undefined = await reservePort()
  let child: ChildProcess | undefined
  const { port } = reservation
  const { config = "", flags } = configure(port)
  const file = join(folder, "redis.conf")
  writeFileSync(file, config)
  const kill = (): void => void child?.kill("SIGKILL")
  const end = async (): Promise<void> => {
    kill()
    if (child?.exitCode === null && child.signalCode === null) await once(child, "exit")
    await reservation?.release()
    reservation = undefined
  }
  const revive = async (): Promise<void> => {
    await end()
    const args = [file, "--bind", HOST, "--port", String(port), "--dir", folder, ...flags]
    const server = (child = spawn("redis-server", args, { stdio: ["ignore", "pipe", "inherit"] }))
    let log = ""
    await new Promise<void>((resolve, reject) => {
      server.stdout.on(
        "data",
        (text) => void (/Ready to accept connections|\+monitor/.test((log += text)) && resolve())
      )
      server.on("error", reject).on("close", () => reject(new Error(`redis-server ended:\n${log}`)))
    })
  }
  const forget = atExit(kill)
  await revive()
  return {
    url: `redis://${HOST}:${port}`,
    port,
    signal: (signal) => void child!.kill(signal),
    crash: async () => {
      await end()
      reservation = await reservePort(port)
    },
    revive,
    stop: async () => {
      forget()
      await end()
      rmSync(folder, { recursive: true, force: true })
    }
  }
}
