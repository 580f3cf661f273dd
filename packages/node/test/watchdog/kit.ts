import type * as Watchdog from "@heddle/node/Watchdog"
import { Effect } from "effect"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { fileURLToPath } from "node:url"
import { heddle } from "../cli/kit.ts"

export const SERVICE = fileURLToPath(new URL("../fixtures/watchdog/service.ts", import.meta.url))

const source = readFileSync(SERVICE, "utf8").split("\n")

/** How a stack names the line of the service that ends in this comment. */
export const lineOf = (comment: string): string => {
  const index = source.findIndex((line) => line.endsWith(`// ${comment}`))
  if (index < 0) throw new Error(`no line says "${comment}"`)
  return `service.ts:${index + 1}:`
}

export const makeFolder = (): string => mkdtempSync(join(tmpdir(), "wd-"))

/** Starts the service with a temporary folder of its own. Its inspector, if it is opened, takes any free port. */
export const startService = async (options?: Watchdog.Options, entry = [SERVICE], folder = makeFolder()) => {
  const flags = ["--inspect-port=0"]
  const child = spawn(process.execPath, [...flags, ...entry, ...(options ? [JSON.stringify(options)] : [])], {
    env: { ...process.env, TMPDIR: folder }
  })
  const exited = once(child, "exit")
  let output = ""
  let onOutput = Promise.withResolvers<void>()
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      output += text
      onOutput.resolve()
      onOutput = Promise.withResolvers()
    })
  }
  const untilOutput = async (text: string, from = 0): Promise<string> => {
    while (!output.includes(text, from)) {
      if (child.exitCode !== null || child.signalCode !== null) throw new Error(`It ended before "${text}":\n${output}`)
      await Promise.race([onOutput.promise, exited])
    }
    return output.slice(from)
  }
  const send = (command: string): void => void child.stdin.write(`${command}\n`)
  const run = (command: string): Promise<string> => {
    send(command)
    return untilOutput(`done ${command}`, output.length)
  }
  await untilOutput("done starting")
  return {
    child,
    exited,
    folder,
    send,
    run,
    untilOutput,
    output: () => output,
    health: async () => JSON.parse(/^health (.*)$/m.exec(await run("health"))![1]),
    /** Lets `spin` and `callNative` return. */
    release: () => writeFileSync(join(folder, "release"), ""),
    /** Runs the command with nothing but the process id. Only Linux can find a socket in another `TMPDIR`. */
    heddle: (command: string, ...flags: Array<string>) =>
      Effect.runPromise(
        heddle([command, `${child.pid}`, ...flags], process.platform === "linux" ? {} : { TMPDIR: folder })
      ),
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL")
      await exited
      rmSync(folder, { recursive: true, force: true })
    }
  }
}

export type Service = Awaited<ReturnType<typeof startService>>
