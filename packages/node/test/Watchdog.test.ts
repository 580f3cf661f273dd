import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { Diagnostics, Monitor, Thread, ThreadRuntime } from "@heddle/core"
import * as Watchdog from "@heddle/node/Watchdog"
import { Effect } from "effect"
import { once } from "node:events"
import { chmodSync, existsSync, mkdirSync, readdirSync, rmdirSync, statSync, symlinkSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { setTimeout } from "node:timers/promises"
import { vi } from "vitest"
import { defectOf, spawnBlocked, withLogs } from "../../core/test/kit.ts"
import { isPrivateSocket, socketsIn } from "../src/internal/watchdog/socketFolder.ts"
import { lineOf, makeFolder, type Service, startService } from "./watchdog/kit.ts"

const ALARM = "The event loop has been blocked"

/** The paragraph of a dump or a log that has this line of the service. */
const blockWith = (text: string, comment: string) => text.split("\n\n").find((block) => block.includes(lineOf(comment)))

describe.concurrent("a service with a watchdog", { timeout: 120_000 }, () => {
  describe("that hangs, asked by its process id", { concurrent: false }, () => {
    let service: Service
    let dump: string
    beforeAll(async () => {
      service = await startService({ heldAfter: 100 })
      for (const hang of ["hangRequest", "hangOnSql", "hangInStream"]) await service.run(hang)
      const { stderr, stdout } = await service.heddle("dump", "--timeout", "100")
      expect(stderr).toBe("")
      dump = stdout
    }, 120_000)
    afterAll(() => service?.[Symbol.asyncDispose]())

    it("shows the line at which a request's plain fiber waits", () => {
      expect(blockWith(dump, "awaits a reply")).toMatch(/^1 plain fiber [^]*waiting on Effect "Deferred"/)
    })

    it("shows both lines of a cycle through a lock and the SQL connection", () => {
      expect(blockWith(dump, "needs the connection")).toMatch(
        /^"auditor".* waiting=[^]*"Semaphore"[^]*locked "accounts"/
      )
      expect(blockWith(dump, "needs the lock")).toMatch(/^"teller"[^]*Monitor "accounts", owned by "auditor"/)
    })

    it("shows a holder's stream, and the line at which its workers need the lock", () => {
      expect(blockWith(dump, "runs the stream")).toMatch(/^"indexer"[^]*locked "index"/)
      expect(blockWith(dump, "needs its holder's lock")).toMatch(/"indexer"[^]*Monitor "index", owned by "indexer"/)
    })

    it("logs a long hold once, with the stacks of its holder and its waiters", async () => {
      const title = 'Monitor "accounts" has been held by "auditor" for over'
      await service.untilOutput(title)
      const { problems } = await service.health()
      const [, log, ...more] = service.output().split(title)
      expect(more.filter((part) => part.includes("\tat "))).toEqual([])
      for (const line of ["needs the connection", "needs the lock"]) expect(log).toContain(lineOf(line))
      expect(problems).toContainEqual({ kind: "long hold", message: expect.stringContaining(title) })
    })

    it("has a socket that only its user can open", () => {
      const [socket] = socketsIn(service.folder)
      expect([dirname(socket), socket].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600])
    })

    it("logs a loop that spins while it spins, once, and still answers dump, top and trace", async () => {
      const before = service.output().length
      service.send("spin")
      const log = await service.untilOutput(lineOf("spins"), before)
      expect(log).toMatch(new RegExp(`WARN .*${ALARM} for [\\d.]+ s by "cruncher":\\n`))
      expect(await service.untilOutput("spawned at", before)).toContain("\n\tspawned at ")
      const [spinning, top, trace] = await Promise.all(
        ["dump", "top", "trace"].map((command) => service.heddle(command, "--timeout", "100"))
      )
      expect(blockWith(spinning.stdout, "spins")).toMatch(/^The event loop is blocked by "cruncher":/)
      expect(blockWith(spinning.stdout, "spins")).toContain(lineOf("calls the loop"))
      expect(blockWith(spinning.stdout, "awaits a reply")).toBeDefined()
      expect(top.stdout).toMatch(/Contended Monitor accounts: 1 waits[^]*EVENT LOOP BLOCKED by cruncher[^]* teller /)
      expect(JSON.parse(trace.stdout).traceEvents).toContainEqual(
        expect.objectContaining({ name: "hold: Monitor accounts by auditor" })
      )
      service.release()
      expect((await service.health()).problems).toContainEqual({
        kind: "blocked event loop",
        message: expect.stringContaining(lineOf("spins"))
      })
      expect(service.output().split(`s by "cruncher":`)).toHaveLength(2)
    })
  })

  it("reports a native call while it lasts and its line afterwards, and is healthy again later", async ({ expect }) => {
    await using service = await startService({ blockedAfter: 50 })
    const before = service.output().length
    service.send("callNative")
    await service.untilOutput("in native code", before)
    service.release()
    await service.untilOutput(lineOf("calls native code"), before)
    await expect.poll(service.health, { timeout: 60_000 }).toEqual({ ok: true, problems: [] })
  })

  it("raises no alarm for being suspended or stopped in a debugger", async () => {
    await using service = await startService({})
    await service.run("openInspector")
    const socket = new WebSocket(/ws:\S+/.exec(await service.untilOutput("For help"))![0])
    await once(socket, "open")
    const ask = (method: string, answer: string) =>
      new Promise((resolve) => {
        socket.onmessage = ({ data }) => (data as string).includes(answer) && resolve(data)
        socket.send(JSON.stringify({ id: 1, method }))
      })
    await ask("Debugger.enable", '"debuggerId"')
    await service.run("keepBusy")
    const before = service.output().length
    service.child.kill("SIGSTOP")
    // The time that passes is what is tested: it is longer than `blockedAfter`.
    await setTimeout(1300)
    service.child.kill("SIGCONT")
    await service.run("health")
    await ask("Debugger.pause", '"Debugger.paused"')
    await setTimeout(2500)
    socket.close()
    await service.run("health")
    expect(service.output().slice(before)).not.toContain(ALARM)
  })

  it("removes a killed process's socket, leaves other files alone, and removes its own at exit", async ({ expect }) => {
    await using killed = await startService({})
    const { folder } = killed
    const [stale] = socketsIn(folder)
    killed.child.kill("SIGKILL")
    await killed.exited
    const [file, link] = ["aaaaaa", "bbbbbb"].map((suffix) => join(folder, `heddle-${killed.child.pid}-${suffix}`))
    mkdirSync(file, 0o700)
    writeFileSync(join(file, "watchdog.sock"), "not a socket")
    symlinkSync(dirname(stale), link)
    const uid = process.getuid!()
    expect([isPrivateSocket(stale, uid), isPrivateSocket(stale, uid + 1)]).toEqual([true, false])
    chmodSync(dirname(stale), 0o777)
    expect(socketsIn(folder)).toEqual([])
    chmodSync(dirname(stale), 0o700)
    expect(socketsIn(folder)).toEqual([stale])

    await using next = await startService({}, undefined, folder)
    await expect.poll(() => existsSync(dirname(stale)), { timeout: 30_000 }).toBe(false)
    next.child.stdin.end()
    await next.exited
    expect(readdirSync(folder).map((name) => join(folder, name))).toEqual([file, link])
  })
})

it.live("a long hold leaves health when it ends, and the layer leaves nothing behind", () =>
  withLogs(() =>
    Effect.gen(function* () {
      const folder = makeFolder()
      vi.stubEnv("TMPDIR", folder)
      yield* Effect.addFinalizer(() => Effect.sync(() => [vi.unstubAllEnvs(), rmdirSync(folder)]))
      const untilHealthIs = (ok: boolean) =>
        Effect.repeat(Effect.delay(Diagnostics.health, 2), { until: (health) => health.ok === ok })
      const locked = Monitor.synchronized(yield* Monitor.make())
      const contest = Effect.tap(spawnBlocked(locked(Thread.park()), { daemon: true }), () =>
        spawnBlocked(locked(Effect.void), { daemon: true })
      )
      yield* Effect.gen(function* () {
        const holder = yield* contest
        yield* untilHealthIs(false)
        yield* Thread.unpark(holder)
        yield* untilHealthIs(true)
        yield* contest
        yield* untilHealthIs(false)
      }).pipe(Effect.provide(Watchdog.layer({ heldAfter: 10, blockedAfter: Infinity })))
      expect([(yield* Diagnostics.health).ok, readdirSync(folder)]).toEqual([true, []])
    }).pipe(ThreadRuntime.run())
  )
)

it.live("a limit below 10 ms is a defect", () =>
  Effect.map(defectOf(ThreadRuntime.run(Effect.provide(Effect.void, Watchdog.layer({ blockedAfter: 0 })))), (defect) =>
    expect(defect.message).toBe("Watchdog.layer: blockedAfter must be at least 10 ms, but was 0 ms")
  )
)
