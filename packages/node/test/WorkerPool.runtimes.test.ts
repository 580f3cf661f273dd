/** A pool on Bun and on Deno. */
import { expect, it } from "@effect/vitest"
import { execFile } from "node:child_process"
import { fileURLToPath } from "node:url"
import { promisify } from "node:util"
import { skipsWithout } from "./programs.ts"

const smoke = fileURLToPath(new URL("./fixtures/runtimes/smoke.ts", import.meta.url))

for (const [program, ...flags] of [
  ["bun", "--no-install"],
  ["deno", "run", "--allow-all", "--no-lock", "--cached-only"]
]) {
  it.concurrent.skipIf(skipsWithout(program, "pools on other runtimes"))(`runs a pool on ${program}`, async () => {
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
