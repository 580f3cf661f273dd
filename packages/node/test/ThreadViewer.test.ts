import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, Thread, ThreadRuntime } from "@heddle/core"
import * as ThreadViewer from "@heddle/node/ThreadViewer"
import { Deferred, Effect, Redacted } from "effect"
import { once } from "node:events"
import { connect } from "node:net"
import { defectOf, outcomeOf, spawnBlocked, untilState, withLogs } from "../../core/test/kit.ts"
import { guardHost } from "../src/internal/viewer/guards.ts"
import { checkOptions } from "../src/internal/viewer/settings.ts"
import { ask, deadlock, getView, TOKEN, withViewer } from "./viewer/kit.ts"

const statusOf = (...args: Parameters<typeof ask>) => Effect.map(ask(...args), ({ status }) => status)
const post = { method: "POST" }
const DATA_PATHS = ["api/view", "api/dump", "api/dump.txt", "api/threads/1"]

describe("the layer", () => {
  it.live(
    "listens on a free loopback port and logs its URL",
    withViewer({}, function* (url, logs) {
      expect(url).toMatch(/^http:\/\/127\.0\.0\.1:[1-9]\d*\/$/)
      expect(logs.map(({ text }) => text)).toEqual([`The thread viewer is at ${url}`])
      expect((yield* ask(url)).headers["content-security-policy"]).toContain("default-src 'none'")
    })
  )

  it.live("ends the connections that are open when it closes", () =>
    withLogs(() =>
      Effect.gen(function* () {
        const { closed } = yield* Effect.gen(function* () {
          const url = yield* ThreadViewer.url
          const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {})
          // The thread may be preempted before its next step, so the listener goes on in this one.
          const connected = once(socket, "connect")
          yield* Effect.promise(() => connected)
          socket.resume().write("GET / HTTP/1.1\r\n")
          yield* ask(url)
          return { closed: new Promise((resolve) => socket.on("close", () => resolve("closed"))) }
        }).pipe(Effect.provide(ThreadViewer.layer()), ThreadRuntime.run())
        expect(yield* Effect.promise(() => closed)).toBe("closed")
      })
    )
  )

  it.live(
    "fails with ViewerError if its port is taken",
    withViewer({}, function* (url) {
      const port = Number(new URL(url).port)
      const error = yield* Effect.flip(Effect.provide(Effect.void, ThreadViewer.layer({ port })))
      expect(error._tag).toBe("ViewerError")
      expect(error.message).toContain(`port ${port}: it is in use`)
    })
  )

  it.live.each<[ThreadViewer.Options, string]>([
    [{ host: "0.0.0.0" }, "set a token"],
    [{ host: "::" }, "set a token"],
    [{ host: "" }, "set a token"],
    [{ allowedHosts: ["proxy.test"] }, "set a token"],
    [{ token: "" }, "at least 16"],
    [{ token: `${TOKEN}\n` }, "no space or line break"],
    [{ token: TOKEN, allowedHosts: ["proxy.test:80"] }, "no scheme or port"],
    [{ port: 65_536 }, "port must be an integer from 0 to 65535"],
    [{ refresh: 0 }, "refresh must be from 10 ms to a minute"]
  ])("refuses to start with %j", ([options, message]) =>
    Effect.gen(function* () {
      const defect = yield* defectOf(ThreadRuntime.run(Effect.provide(Effect.void, ThreadViewer.layer(options))))
      expect(defect._tag).toBe("IllegalArgumentError")
      expect(defect.message).toContain(message)
      expect(defect.message).not.toContain(TOKEN)
    })
  )

  it.live(
    "goes on answering while the thread that built it is suspended",
    withViewer({}, function* () {
      const started = yield* Deferred.make<string>()
      const serve = Effect.flatMap(ThreadViewer.url, (url) =>
        Effect.andThen(Deferred.succeed(started, url), Effect.never)
      )
      const host = yield* Thread.spawn(Effect.provide(serve, ThreadViewer.layer()), { name: "host" })
      const url = yield* Deferred.await(started)
      yield* untilState(host, "WAITING")
      yield* Thread.suspend(host)
      const { rows } = yield* getView(url, "search=host")
      expect(rows.items.map(({ thread }) => [thread.state, thread.suspended])).toEqual([["WAITING", true]])
    })
  )
})

describe("guards", () => {
  it.live(
    "only a loopback name is accepted as Host",
    withViewer({}, function* (url) {
      for (const path of ["", "api/view"]) {
        for (const host of ["localhost:1", "LOCALHOST", "[::1]:80", "127.0.0.1"]) {
          expect(yield* statusOf(url + path, { headers: { host } }), host).toBe(200)
        }
        for (const host of ["other.test", "127.0.0.1.other.test", "localhost.other.test", "other.test@localhost"]) {
          expect(yield* statusOf(url + path, { headers: { host } }), host).toBe(403)
        }
      }
    })
  )

  it("a viewer on another address accepts bare addresses and its allowed names", () => {
    const settings = checkOptions({ host: "0.0.0.0", token: TOKEN, allowedHosts: ["Viewer.test"] })
    const hosts = ["192.0.2.1:80", "[2001:db8::1]", "viewer.test:8443", "other.test", undefined]
    expect(hosts.map((host) => guardHost(settings, { host })?.status)).toEqual([
      undefined,
      undefined,
      undefined,
      403,
      403
    ])
  })

  it.live(
    "another page can neither read nor stop a thread",
    withViewer({ control: true }, function* (url) {
      const thread = yield* spawnBlocked(Effect.never)
      const strangers = [
        { origin: "http://other.test" },
        { origin: "http://127.0.0.1:1" },
        { origin: "null" },
        { "sec-fetch-site": "cross-site" },
        { "sec-fetch-site": "same-site" }
      ]
      for (const headers of strangers) {
        for (const path of DATA_PATHS) expect(yield* statusOf(url + path, { headers })).toBe(403)
        expect(yield* statusOf(`${url}api/threads/${thread.id}/stop`, { ...post, headers })).toBe(403)
      }
      expect(yield* statusOf(`${url}api/threads/${thread.id}/stop`)).toBe(405)
      expect(thread.isAlive).toBe(true)
      expect(yield* statusOf(`${url}api/view`, { headers: { origin: new URL(url).origin } })).toBe(200)
    })
  )

  it.live(
    "with a token, all data needs it",
    withViewer({ token: Redacted.make(TOKEN), control: true, allowedHosts: ["proxy.test"] }, function* (url, logs) {
      for (const headers of [{}, { authorization: `Bearer ${TOKEN}x` }, { authorization: TOKEN }]) {
        for (const path of DATA_PATHS) expect(yield* statusOf(url + path, { headers })).toBe(401)
        expect(yield* statusOf(`${url}api/threads/1/stop`, { ...post, headers })).toBe(401)
      }
      const headers = { authorization: `Bearer ${TOKEN}`, host: "proxy.test", origin: "https://proxy.test" }
      expect(yield* statusOf(`${url}api/view`, { headers })).toBe(200)
      expect(JSON.stringify([url, logs])).not.toContain(TOKEN)
    })
  )

  it.live(
    "it is read-only by default",
    withViewer({}, function* (url) {
      const thread = yield* spawnBlocked(Effect.never)
      for (const action of ["interrupt", "stop"]) {
        const { body, status } = yield* ask(`${url}api/threads/${thread.id}/${action}`, post)
        expect([status, body]).toEqual([403, "The viewer is read-only; start it with control: true."])
      }
      expect([thread.isAlive, thread.isInterrupted]).toEqual([true, false])
    })
  )
})

describe("requests", () => {
  it.live(
    "interrupt reaches the thread, and is logged",
    withViewer({ control: true }, function* (url, logs) {
      const thread = yield* spawnBlocked(outcomeOf(Thread.park()), { name: "parked" })
      expect(yield* statusOf(`${url}api/threads/${thread.id}/interrupt`, post)).toBe(202)
      expect(yield* Thread.join(thread)).toBe("InterruptedError")
      expect(logs.at(-1)!.text).toBe('The thread viewer was asked to interrupt thread "parked"')
      expect(yield* statusOf(`${url}api/threads/${thread.id}/interrupt`, post)).toBe(404)
    })
  )

  it.live(
    "stop answers without waiting for a finalizer that hangs",
    withViewer({ control: true }, function* (url) {
      const gate = yield* Deferred.make<void>()
      const thread = yield* spawnBlocked(Effect.ensuring(Effect.never, Deferred.await(gate)))
      expect(yield* statusOf(`${url}api/threads/${thread.id}/stop`, post)).toBe(202)
      expect(thread.isAlive).toBe(true)
      yield* Deferred.succeed(gate, undefined)
      expect(yield* outcomeOf(Thread.join(thread))).toBe("CancelledError")
    })
  )

  it.live(
    "a dump can be parsed, and one thread comes with its stack and locks",
    withViewer({}, function* (url) {
      const [a] = yield* deadlock("a", "b")
      expect((yield* Diagnostics.parse((yield* ask(`${url}api/dump`)).body)).deadlocks).toHaveLength(1)
      const info = JSON.parse((yield* ask(`${url}api/threads/${a.id}`)).body) as Diagnostics.ThreadInfo
      expect(info).toMatchObject({ holds: ["lock of a"], waitingOn: { name: "lock of b", ownerName: "b" } })
      expect(info.stack[0]).toMatch(/^cross /)
    })
  )

  it.live(
    "a bad request is told what is wrong",
    withViewer({}, function* (url) {
      const cases = [
        ["api/view?limit=1001", 400, 'limit must be an integer from 0 to 1000, but was "1001".'],
        ["api/view?offset=-1", 400, "offset must be an integer"],
        ["api/view?sort=constructor", 400, "sort must be one of id, name"],
        ["api/view?state=asleep", 400, "state must be one of BLOCKED"],
        ["api/threads/0", 404, "no such page"],
        ["api/threads/999999999", 404, "No live thread has the id 999999999."],
        ["%", 404, "no such page"]
      ] as const
      for (const [path, status, message] of cases) {
        expect(yield* ask(url + path)).toMatchObject({ status, body: expect.stringContaining(message) })
      }
    })
  )

  it.live(
    "an answer stays small at 100,000 threads",
    withViewer({}, function* (url) {
      for (let n = 0; n < 100_000; n++) yield* Thread.spawn(Effect.never, { name: `idle-${n}` })
      const view = yield* getView(url, "search=idle&sort=name&descending=true&offset=100")
      expect(view.rows.total).toBe(100_000)
      expect(view.rows.items[0].thread.name).toBe("idle-99899")
      expect(JSON.stringify(view).length).toBeLessThan(50_000)
      expect(view.slowed).toBe(true)
    })
  )
})
