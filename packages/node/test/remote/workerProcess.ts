/** `heddle worker` as a child process. */
import { type ChildProcess, spawn } from "node:child_process"
import { once } from "node:events"
import { fileURLToPath } from "node:url"
import { atExit } from "./redis.ts"

const HEDDLE = fileURLToPath(new URL("../../bin/heddle.js", import.meta.url))

/** Node writes its compile cache when a process exits, which a killed worker never does. This saves a third of a start. */
const FLUSH_CACHE = `data:text/javascript,import { flushCompileCache } from "node:module"; setInterval(flushCompileCache, 500).unref()`

export interface WorkerProcess {
  readonly process: ChildProcess
  /** All that it has written so far. */
  readonly output: () => string
  /** Its exit code, or the signal that killed it. */
  readonly ended: Promise<number | string>
  readonly kill: () => Promise<unknown>
}

/** Returns once it is serving. */
export const startWorker = async (
  module: URL | string,
  redis: string,
  queue: string,
  ...flags: Array<string>
): Promise<WorkerProcess> => {
  const args = ["--import", FLUSH_CACHE, HEDDLE, "worker", String(module), "--queue", queue, ...flags]
  const child = spawn(process.execPath, args, {
    env: { ...process.env, HEDDLE_REDIS: redis, NO_COLOR: "1" },
    stdio: ["ignore", "pipe", "pipe"]
  })
  const kill = (): void => void child.kill("SIGKILL")
  const forget = atExit(kill)
  const ended = once(child, "close").then(([code, signal]) => {
    forget()
    return (code ?? signal) as number | string
  })
  let output = ""
  await new Promise<void>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => void (/Serving/.test((output += text)) && resolve()))
    }
    void ended.then((code) => reject(new Error(`The worker ended with ${code}:\n${output}`)))
  })
  return { process: child, output: () => output, ended, kill: () => (kill(), ended) }
}
