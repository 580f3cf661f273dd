/** What Linux tells of another process through `/proc`. Elsewhere, and without permission, these find nothing. */
import { readdirSync, readFileSync, readlinkSync } from "node:fs"
import { endianness } from "node:os"
import { orNothing } from "../../orNothing.ts"

export const readProc = (pid: number, file: string): string | undefined =>
  orNothing(() => readFileSync(`/proc/${pid}/${file}`, "utf8"))

export const readProcLink = (pid: number, link: string): string | undefined =>
  orNothing(() => readlinkSync(`/proc/${pid}/${link}`))

/** The words of one line of `status`. */
export const statusField = (pid: number, name: string): Array<string> | undefined =>
  new RegExp(`^${name}:\\s*(.*)$`, "m").exec(readProc(pid, "status") ?? "")?.[1].split(/\s+/)

/** The rows of a table in `net`, which lists the sockets of all processes, that are about this one's. */
const ownRows = (pid: number, table: string, inodeColumn: number): Array<Array<string>> => {
  const own = new Set(orNothing(() => readdirSync(`/proc/${pid}/fd`))?.map((fd) => readProcLink(pid, `fd/${fd}`)))
  return (readProc(pid, `net/${table}`) ?? "")
    .split("\n")
    .map((line) => line.trim().split(/ +/))
    .filter((row) => own.has(`socket:[${row[inodeColumn]}]`))
}

/** The paths of its Unix sockets, as it sees them. */
export const unixSocketsOf = (pid: number): Array<string> =>
  ownRows(pid, "unix", 6).map((row) => row.slice(7).join(" "))

/** An address is written as 32-bit words in the machine's byte order. One that stands for all becomes loopback. */
const hostOf = (hex: string): string => {
  const bytes = Buffer.from(hex, "hex")
  if (endianness() === "LE") bytes.swap32()
  if (bytes.every((byte) => byte === 0)) return bytes.length === 4 ? "127.0.0.1" : "[::1]"
  return bytes.length === 4 ? bytes.join(".") : `[${bytes.toString("hex").match(/.{4}/g)!.join(":")}]`
}

const LISTENING = "0A"

/** The `host:port` of each TCP socket on which it listens. */
export const listenersOf = (pid: number): Array<string> =>
  [...ownRows(pid, "tcp", 9), ...ownRows(pid, "tcp6", 9)]
    .filter((row) => row[3] === LISTENING)
    .map(([, address]) => `${hostOf(address.split(":")[0])}:${parseInt(address.split(":")[1], 16)}`)
