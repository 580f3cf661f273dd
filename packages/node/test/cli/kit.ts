import { Effect } from "effect"
import { execFile } from "node:child_process"
import { fileURLToPath } from "node:url"

export const NODE_ARGUMENTS = [fileURLToPath(new URL("../../bin/heddle.js", import.meta.url))]

export interface Result {
  readonly code: unknown
  readonly stdout: string
  readonly stderr: string
}

/** Runs the `heddle` command. */
export const heddle = (
  args: ReadonlyArray<string>,
  env?: Record<string, string>,
  cwd?: string
): Effect.Effect<Result> =>
  Effect.callback((resume, signal) => {
    const options = {
      signal,
      cwd,
      maxBuffer: 1 << 26,
      env: { ...process.env, HEDDLE_TOKEN: undefined, NO_COLOR: "1", ...env }
    }
    execFile(process.execPath, [...NODE_ARGUMENTS, ...args], options, (error, stdout, stderr) =>
      resume(Effect.succeed({ code: error === null ? 0 : error.code, stdout, stderr }))
    )
  })
