import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { build } from "esbuild"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import type { AddressInfo } from "node:net"
import { join } from "node:path"
import { dumpByAttaching } from "../../src/internal/cli/process/attach.ts"
import { listenersOf } from "../../src/internal/cli/process/proc.ts"
import { readFromWatchdog } from "../../src/internal/cli/process/watchdogClient.ts"
import { isAddress } from "../../src/internal/cli/source.ts"
import { dumpOf, info, TOKEN } from "../viewer/kit.ts"
import { lineOf, makeFolder, SERVICE, startService } from "../watchdog/kit.ts"
import { heddle } from "./kit.ts"

const refusal = <A>(attempt: Effect.Effect<A, { userMessage?: string | undefined }>) =>
  Effect.runPromise(Effect.map(Effect.flip(attempt), (error) => error.userMessage))

describe.concurrent.skipIf(process.platform !== "linux")("--attach", { timeout: 120_000 }, () => {
  it("dumps a process with no watchdog, idle or spinning, and leaves its inspector as it was", async () => {
    await using service = await startService()
    const pid = service.child.pid!
    expect(await refusal(readFromWatchdog(pid, "api/dump", 30))).toContain("has no watchdog")
    await service.run("hangOnSql")
    const idle = await service.heddle("dump", "--attach", "--no-plain-fibers", "--timeout", "100")
    expect(idle).toEqual({ code: 0, stderr: "", stdout: expect.stringContaining(lineOf("needs the connection")) })
    expect(idle.stdout).not.toContain("plain fiber")
    expect(listenersOf(pid)).toEqual([])

    service.send("spin")
    const spinning = JSON.parse(await Effect.runPromise(dumpByAttaching(pid, 100)))
    expect(spinning.blockedLoop.thread).toBe("cruncher")
    expect(spinning.blockedLoop.stack.join()).toContain(lineOf("spins"))
    expect(listenersOf(pid)).toEqual([])

    service.release()
    for (let turn = 0; turn < 3; turn++) await service.health()
    expect(listenersOf(pid)).toEqual([])
    await service.run("openInspector")
    const open = listenersOf(pid)
    expect(await Effect.runPromise(dumpByAttaching(pid, 100, { plainFibers: false }))).toContain('"teller"')
    expect([open.length, listenersOf(pid)]).toEqual([1, open])
  })

  it("sends no signal to a program that is only called node, even one that handles SIGUSR1", async () => {
    const folder = makeFolder()
    copyFileSync("/bin/sh", join(folder, "node"))
    const shell = spawn(join(folder, "node"), ["-c", "trap 'exit 7' USR1; echo ready; read line; exit 0"])
    const exited = once(shell, "exit")
    await once(shell.stdout, "data")
    const message = await refusal(dumpByAttaching(shell.pid!, 30))
    shell.stdin.end()
    rmSync(folder, { recursive: true })
    expect([message, await exited]).toEqual([expect.stringContaining("it is not Node. No signal was sent"), [0, null]])
  })

  it("finds the lines of a minified bundle through its source map, with the watchdog inside", async () => {
    const folder = makeFolder()
    const outfile = join(folder, "bundle.mjs")
    const options = { bundle: true, minify: true, sourcemap: true, platform: "node", format: "esm" } as const
    await build({ ...options, outfile, entryPoints: [SERVICE] })
    await using service = await startService({}, ["--enable-source-maps", outfile], folder)
    await service.run("hangRequest")
    const { fibers } = JSON.parse(await Effect.runPromise(readFromWatchdog(service.child.pid!, "api/dump", 100)))
    expect(fibers).toContainEqual(
      expect.objectContaining({
        waitingOn: { kind: "Effect", name: "Deferred" },
        stack: [expect.stringContaining(lineOf("awaits a reply"))]
      })
    )
  })
})

describe("an argument that looks like a path", () => {
  it("is no address", () => {
    const paths = [
      "dump.txt",
      "dump",
      "dumps/today",
      "./host:80",
      "/tmp/a:80",
      "C:\\a",
      "~/a",
      "host:80/a.txt",
      "../a://b"
    ]
    const addresses = [
      "http://host",
      "host:7300",
      "localhost",
      "127.0.0.1/viewer/",
      "[::1]:80#token=a.b",
      "host.example/#token=a"
    ]
    expect([...paths, ...addresses].filter(isAddress)).toEqual(addresses)
  })

  it("is read as a file, and leads to no request, even if it begins as an address does", async () => {
    let requests = 0
    await using server = createServer((_, response) => response.end(`${++requests}`)).listen(0, "127.0.0.1")
    await once(server, "listening")
    const [cwd, address] = [makeFolder(), `127.0.0.1:${(server.address() as AddressInfo).port}`]
    mkdirSync(join(cwd, address))
    writeFileSync(join(cwd, address, "saved"), JSON.stringify(dumpOf([info(1, { name: "kept" })])))
    const run = (...args: Array<string>) => Effect.runPromise(heddle(args, { HEDDLE_TOKEN: TOKEN }, cwd))
    const results = await Promise.all([
      run("dump", `${address}/saved`),
      run("dump", `${address}/missing`),
      run("top", `${address}/saved`)
    ])
    rmSync(cwd, { recursive: true })
    expect(results).toMatchObject([
      { code: 0, stdout: expect.stringContaining('"kept"') },
      { code: 1, stderr: expect.stringContaining("there is no such file") },
      { code: 1, stderr: expect.stringContaining("is not a viewer's URL") }
    ])
    expect(requests).toBe(0)
  })
})
