/** A pool on Bun and on Deno. */
import { expect, it } from "@effect/vitest"
import { execFile } from "node:child_process"
import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { fileURLToPath } from "node:url"
import { promisify } from "node:util"

const smoke = fileURLToPath(new URL("./fixtures/runtimes/smoke.ts", import.meta.url))

/** Whether to skip the test of `program`, which it then says. In CI it runs anyway, and fails. */
const skipsWithout = (program: string): boolean => {
  const isInstalled = (process.env.PATH ?? "").split(delimiter).some((folder) => existsSync(join(folder, program)))
  if (isInstalled || process.env.CI) return false
  process.stderr.write(`Skipped the test of pools on ${program}, which is not on PATH.\n`)
  return true
}

for (const [program, ...flags] of [
  ["bun", "--no-install"],
  ["deno", "run", "--allow-all", "--no-lock", "--cached-only"]
]) {
  it.concurrent.skipIf(skipsWithout(program))(`runs a pool on ${program}`, async () => {
    const env = { ...process.env, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" }
    const args = [...flags, smoke]
    const { stdout } = await promisify(execFile)(program, args, { env, timeout: 50_000 })
    const [printed, results] = stdout.trim().split("\n")
    expect(printed).toBe("printed")
    expect(JSON.parse(results)).toEqual({
      mapped: true,
      large: 3_000_000,
      isOption: true,
      streamed: 40,
      locked: 2000,
      lines: 300,
      thrown: "threw",
      spun: "timeout",
      exited: "exit",
      crashed: "uncaught",
      afterwards: 1,
      processes: expect.stringContaining('isolation "process" needs Node')
    })
  })
}
