/** The processes beside a contender, which are killed when its own ends. */
import { spawn, spawnSync } from "node:child_process"
import { once } from "node:events"
import { type AddressInfo, createServer } from "node:net"
import { tmpdir } from "node:os"
import { fileURLToPath } from "node:url"

const start = (command: string, args: ReadonlyArray<string>, ready: string): Promise<void> =>
  new Promise((resolve, reject) => {
    const child = spawn(command, args, { cwd: tmpdir(), stdio: ["ignore", "pipe", "inherit"] })
    process.on("exit", () => child.kill("SIGKILL"))
    let output = ""
    child.stdout.on("data", (text) => void ((output += text).includes(ready) && resolve()))
    child.on("error", reject).on("close", () => reject(new Error(`${command} ended:\n${output}`)))
  })

/** `script` is relative to this folder. */
export const startWorker = (script: string, ...args: Array<string>): Promise<void> =>
  start(process.execPath, [fileURLToPath(new URL(script, import.meta.url)), ...args], "Serving")

/** Gives its URL, or `undefined` if Redis is not installed. It keeps nothing on disk. */
export const startRedis = async (): Promise<string | undefined> => {
  if (spawnSync("redis-server", ["--version"]).error !== undefined) return undefined
  const probe = createServer().listen(0, "127.0.0.1")
  await once(probe, "listening")
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), "close")
  const args = ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--dbfilename", `none-${process.pid}`]
  await start("redis-server", args, "Ready to accept connections")
  return `redis://127.0.0.1:${port}`
}
