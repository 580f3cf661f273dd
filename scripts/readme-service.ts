import assert from "node:assert"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"

/**
 * Saves the README's service in `folder`, with `prefix` in place of `@heddle/`, and runs it. Throws unless it answers, and
 * finishes in order the jobs that it still holds at SIGTERM.
 */
export const tryReadmeService = async (folder: string, prefix: string): Promise<void> => {
  const readme = readFileSync(join(import.meta.dirname, "..", "README.md"), "utf8")
  for (const [, name, code] of readme.matchAll(/^```ts\r?\n\/\/ (\w+\.ts)\r?\n([^]*?)^```/gm)) {
    writeFileSync(join(folder, name), code.replaceAll('"@heddle/', `"${prefix}`))
  }
  const env = { ...process.env, PORT: "0", NO_COLOR: "1" }
  const child = spawn(process.execPath, ["service.ts"], {
    cwd: folder,
    env,
    timeout: 50_000,
    killSignal: "SIGKILL"
  })
  const closed = once(child, "close")
  let output = ""
  const listening = new Promise<string>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text: string) => {
        const url = /http:\/\/127\.0\.0\.1:\d+/.exec((output += text))?.[0]
        if (url !== undefined) resolve(url)
      })
    }
    closed.then(() => reject(new Error(`The service ended:\n${output}`)), reject)
  })
  try {
    const url = await listening
    const headers = { connection: "close" }
    assert.equal((await fetch(`${url}/health`, { headers })).status, 200)
    for (const n of [35, 2, 10]) {
      const body = JSON.stringify({ customer: "ada", n })
      assert.equal((await fetch(`${url}/jobs`, { method: "POST", headers, body })).status, 202)
    }
  } finally {
    child.kill("SIGTERM")
    await closed
  }
  const results = Array.from(output.matchAll(/ ada (\d+)/g), ([, result]) => result)
  assert.deepEqual(results, ["9227465", "1", "55"], output)
}
