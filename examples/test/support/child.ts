/** Runs Node as a child process, on the built packages. */
import { type ChildProcess, spawn, type SpawnOptions } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { fileURLToPath } from "node:url"

export const repository = fileURLToPath(new URL("../../..", import.meta.url))

/** A git-ignored folder from which the packages resolve as they do for a user. */
export const scratch = join(repository, "examples", ".docs")

export interface Result {
  readonly code: number | null
  readonly signal: string | null
  readonly stdout: string
  readonly stderr: string
}

export interface Child {
  readonly process: ChildProcess
  readonly result: Promise<Result>
  /** The first match of `pattern` in what it has written to either stream. Rejects if it ends without one. */
  readonly printed: (pattern: RegExp) => Promise<RegExpExecArray>
}

const inherited = Object.entries(process.env).filter(([name]) => !/^(VITEST|FORCE_COLOR$|INIT_CWD$)/.test(name))

/** A child that is still there after 50 s is killed, so that a hang fails its test and leaves nothing behind. */
export const startNode = (args: ReadonlyArray<string>, options?: SpawnOptions): Child => {
  const env = { ...Object.fromEntries(inherited), NO_COLOR: "1" }
  const child = spawn(process.execPath, args, {
    timeout: 50_000,
    killSignal: "SIGKILL",
    ...options,
    stdio: ["ignore", "pipe", "pipe"],
    env: { ...env, ...options?.env }
  })
  const written = { stdout: "", stderr: "" }
  const watchers = new Set<() => void>()
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text: string) => {
      written[stream] += text
      for (const look of watchers) look()
    })
  }
  const result = once(child, "close").then(([code, signal]): Result => ({ code, signal, ...written }))
  const printed: Child["printed"] = (pattern) =>
    new Promise((resolve, reject) => {
      const look = (): void => {
        const match = pattern.exec(written.stdout) ?? pattern.exec(written.stderr)
        if (match === null) return
        watchers.delete(look)
        resolve(match)
      }
      watchers.add(look)
      look()
      result.then(({ stderr }) => reject(new Error(`It ended without printing ${pattern}:\n${stderr}`)), reject)
    })
  return { process: child, result, printed }
}

export const runNode = (args: ReadonlyArray<string>, options?: SpawnOptions): Promise<Result> =>
  startNode(args, options).result
