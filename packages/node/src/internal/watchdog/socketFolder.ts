/**
 * Where a watchdog's socket is: in a new folder `heddle-PID-RANDOM` that only its user can enter. No name is ever
 * reused, so nothing that was there before, stale or somebody else's, can be in its place.
 */
import { lstatSync, mkdtempSync, readdirSync, rmdirSync, unlinkSync } from "node:fs"
import { tmpdir } from "node:os"
import { basename, dirname, join } from "node:path"
import { orNothing } from "../orNothing.ts"

const SOCKET = "watchdog.sock"
const FOLDER = /^heddle-(\d+)-\w{6}$/

/** A socket's path has at most 103 bytes on some systems, and a client may put `/proc/PID/root` before it. */
const MAX_BASE_BYTES = 50

export const baseFolder = (): string => (Buffer.byteLength(tmpdir()) <= MAX_BASE_BYTES ? tmpdir() : "/tmp")

export const makeSocketPath = (): string => join(mkdtempSync(join(baseFolder(), `heddle-${process.pid}-`)), SOCKET)

/** The process id in a watchdog's path. */
export const pidIn = (path: string): number | undefined => {
  const digits = basename(path) === SOCKET ? FOLDER.exec(basename(dirname(path)))?.[1] : undefined
  return digits === undefined ? undefined : Number(digits)
}

/** Whether `path` is a socket in a real folder that only `uid` can enter, so that nobody else can have put it there. */
export const isPrivateSocket = (path: string, uid: number): boolean => {
  const folder = orNothing(() => lstatSync(dirname(path)))
  const isPrivate = folder?.isDirectory() === true && folder.uid === uid && (folder.mode & 0o077) === 0
  return isPrivate && orNothing(() => lstatSync(path))?.isSocket() === true
}

/** The sockets of this user's watchdogs in `base`, live or not. */
export const socketsIn = (base: string): Array<string> =>
  (orNothing(() => readdirSync(base)) ?? [])
    .map((name) => join(base, name, SOCKET))
    .filter((path) => pidIn(path) !== undefined && isPrivateSocket(path, process.getuid?.() ?? -1))

/** Removes nothing but the socket, and its folder if that is then empty. Either may have gone already. */
export const removeSocket = (path: string): void => {
  orNothing(() => unlinkSync(path))
  orNothing(() => rmdirSync(dirname(path)))
}

export const isRunning = (pid: number): boolean => {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM"
  }
}
