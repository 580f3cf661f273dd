import { describe, expect, it } from "@effect/vitest"
import { Diagnostics } from "@heddle/core"
import { type Cause, Effect, Fiber, Option, Queue, Terminal } from "effect"
import { once } from "node:events"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { createServer, type RequestListener } from "node:http"
import type { AddressInfo } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import manifest from "../../package.json" with { type: "json" }
import { screen, type ScreenData } from "../../src/internal/cli/screen.ts"
import { watch } from "../../src/internal/cli/top.ts"
import { read } from "../../src/internal/cli/viewerClient.ts"
import { deadlock, dumpOf, info, TOKEN, withViewer } from "../viewer/kit.ts"
import { heddle } from "./kit.ts"

const STEERING = "a\u001b[2J\u009b\u202e"
const ESCAPED = "a\\u001b[2J\\u009b\\u202e"

/** Something other than a viewer, on a free loopback port. */
const stranger = (listener: RequestListener) =>
  Effect.acquireRelease(
    Effect.promise(async () => {
      const server = createServer(listener).listen(0, "127.0.0.1")
      await once(server, "listening")
      return server
    }),
    (server) => Effect.sync(() => server.close().closeAllConnections())
  ).pipe(Effect.map((server) => `http://127.0.0.1:${(server.address() as AddressInfo).port}`))

it.live("--version is the package's", () =>
  Effect.map(heddle(["--version"]), ({ stdout }) => expect(stdout).toContain(manifest.version))
)

describe("dump", () => {
  it.live(
    "prints text that is safe in a terminal, and JSON that is too and loses nothing",
    withViewer({}, function* (url) {
      yield* deadlock(STEERING, "b")
      const text = yield* heddle(["dump", url])
      const json = yield* heddle(["dump", url, "--json"])
      expect(text.stdout).toContain("Found 1 deadlock.")
      for (const { code, stdout } of [text, json]) {
        expect(code).toBe(0)
        expect(stdout).toContain(ESCAPED)
        expect(stdout).not.toMatch(/[^\n\t -~]/)
      }
      expect((yield* Diagnostics.parse(json.stdout)).threads.map(({ name }) => name)).toEqual(["main", STEERING, "b"])
    })
  )

  it.live(
    "takes the token from the environment, and says so when there is none",
    withViewer({ token: TOKEN }, function* (url) {
      expect(yield* heddle(["dump", url], { HEDDLE_TOKEN: TOKEN })).toMatchObject({ code: 0, stderr: "" })
      expect(yield* heddle(["dump", url])).toEqual({
        code: 1,
        stdout: "",
        stderr: expect.stringContaining("answered 401: The viewer needs its token. Set HEDDLE_TOKEN or --token.")
      })
    })
  )

  it.live("reads a saved dump, also as PowerShell saves one", () =>
    Effect.gen(function* () {
      const folder = mkdtempSync(join(tmpdir(), "heddle-"))
      yield* Effect.addFinalizer(() => Effect.sync(() => rmSync(folder, { recursive: true })))
      const dump = dumpOf([info(1, { name: "Zoë" })])
      writeFileSync(join(folder, "saved.json"), `\ufeff${JSON.stringify(dump)}\r\n`, "utf16le")
      expect((yield* heddle(["dump", join(folder, "saved.json")])).stdout.trim()).toBe(Diagnostics.format(dump).trim())
    })
  )

  it.live("dump and top say when something else answers", () =>
    Effect.gen(function* () {
      const url = yield* stranger((_, response) => response.end("{}"))
      expect(yield* heddle(["dump", url])).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("gave no thread dump")
      })
      expect(yield* heddle(["top", url])).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("not that of a Heddle viewer")
      })
    })
  )
})

describe("reading from a viewer", () => {
  const attempt = (url: string, timeout = 30) => read({ url, token: Option.none(), timeout }, "api/view")
  const problem = (url: string, timeout?: number) =>
    Effect.map(Effect.flip(attempt(url, timeout)), (error) => error.userMessage)

  it.live(
    "needs no scheme, and takes a token from the fragment",
    withViewer({ token: TOKEN }, function* (url) {
      expect(yield* attempt(`${new URL(url).host}#token=${TOKEN}`)).toContain('"main"')
    })
  )

  it.live("names what went wrong", () =>
    Effect.gen(function* () {
      for (const url of ["7300", "file:///dump", "http://"])
        expect(yield* problem(url)).toContain("is not a viewer's URL")
      expect(yield* problem(yield* stranger(() => {}), 0.01)).toContain("did not answer in 0.01 s")
      const redirecting = yield* stranger((_, response) => response.writeHead(302, { location: "/login" }).end())
      expect(yield* problem(redirecting)).toContain("answered 302. Is it a Heddle viewer?")
      const rude = yield* stranger((_, response) =>
        response.writeHead(500, { "content-type": "text/plain" }).end(STEERING)
      )
      expect(yield* problem(rude)).toContain(ESCAPED)
      expect(yield* problem(yield* stranger((request) => request.socket.destroy()))).toContain("Cannot read from")
    })
  )
})

describe("top", () => {
  it.live(
    "prints one screen outside a terminal",
    withViewer({}, function* (url) {
      yield* deadlock(STEERING, "b")
      const { code, stdout } = yield* heddle(["top", url, "--sort", "name", "--search", "lock", "--limit", "1"])
      expect(code).toBe(0)
      expect(stdout.replace(/ +/g, " ").split("\n").slice(2)).toEqual([
        'DEADLOCKS: 1. "heddle dump" explains them.',
        "",
        " ID NAME GROUP STATE PRI LOAD CPU WAITS ON",
        expect.stringMatching(/^ \d+ a\\u001b\S+ main DEADLOCKED 5 0% [\d.]+s lock of b \(b\)$/),
        "and 1 more",
        ""
      ])
    })
  )

  it.live(
    "redraws in a terminal until q, and gives the screen back",
    withViewer({}, function* (url) {
      const written = yield* Queue.unbounded<string>()
      const keys = yield* Queue.unbounded<Terminal.UserInput, Cause.Done>()
      const terminal = Terminal.make({
        columns: Effect.succeed(100),
        rows: Effect.succeed(24),
        size: Queue.unbounded<Terminal.Size, Cause.Done>(),
        readInput: Effect.succeed(keys),
        readLine: Effect.never,
        display: (text) => Effect.asVoid(Queue.offer(written, text))
      })
      const untilShown = (text: string) =>
        Effect.repeat(Queue.take(written), { until: (frame) => frame.includes(text) })
      const options = { url, token: Option.none(), timeout: 30, sort: "id", search: "", limit: 100 } as const
      const top = yield* Effect.forkChild(Effect.provideService(watch(options), Terminal.Terminal, terminal))
      expect(yield* untilShown("main")).not.toContain("DEADLOCK")
      yield* deadlock("a", "b")
      yield* untilShown("DEADLOCKS: 1")
      yield* Queue.offer(keys, { input: Option.some("q"), key: { name: "q", ctrl: false, meta: false, shift: false } })
      yield* Fiber.join(top)
      expect((yield* Queue.takeAll(written)).at(-1)).toBe("\u001b[?25h\u001b[?1049l")
    })
  )

  it("fits the terminal, also with wide letters", () => {
    const items = ["short", "線".repeat(30), "x".repeat(30), "left out"].map((name) => ({
      deadlocked: false,
      thread: info(1, { name })
    }))
    const { counts } = dumpOf([])
    const empty = { pools: { items: [] }, deadlocks: { total: 0 } }
    const shown: ScreenData = {
      pid: 1,
      refreshMillis: 1,
      counts,
      timeline: [{ states: {} }],
      ...empty,
      rows: { items, total: 4 }
    }
    expect(screen(shown, 36, 8).slice(3)).toEqual([
      "    ID NAME         GROUP  STATE   …",
      "     1 short        -      WAITING …",
      "     1 線線線線線…  -      WAITING …",
      "     1 xxxxxxxxxxx… -      WAITING …",
      "and 1 more"
    ])
  })
})
