/** What the tests of the viewer and of the `heddle` command share. Every server is on a free loopback port. */
import { type Diagnostics, Monitor, Thread, ThreadRuntime } from "@heddle/core"
import * as ThreadViewer from "@heddle/node/ThreadViewer"
import { Deferred, Effect, Layer } from "effect"
import { type IncomingHttpHeaders, request, type RequestOptions } from "node:http"
import { text } from "node:stream/consumers"
import { type LogLine, spawnBlocked, until, withLogs } from "../../../core/test/kit.ts"
import type { View } from "../../src/internal/viewer/protocol.ts"

export const TOKEN = "0123456789+abcdef"

/** A test's body that runs as thread "main" beside a viewer. The threads that it leaves are stopped. */
export const withViewer =
  (
    options: ThreadViewer.Options,
    body: (url: string, logs: Array<LogLine>) => Generator<Effect.Effect<any, any, any>, void, never>
  ) =>
  () =>
    withLogs((logs) =>
      Effect.flatMap(ThreadViewer.url, (url) => Effect.gen(() => body(url, logs))).pipe(
        Effect.provide(ThreadViewer.layer({ refresh: 10, ...options })),
        Thread.run({ name: "main" }),
        Effect.provide(Layer.fresh(ThreadRuntime.layer()))
      )
    ) as Effect.Effect<void, unknown>

export interface Response {
  readonly status: number
  readonly headers: IncomingHttpHeaders
  readonly body: string
}

/** Not `fetch`, which cannot set `Host`. */
export const ask = (url: string, options?: RequestOptions): Effect.Effect<Response> =>
  Effect.promise(
    () =>
      new Promise((resolve, reject) => {
        const pending = request(url, { agent: false, ...options }, (response) => {
          const { headers, statusCode } = response
          text(response).then((body) => resolve({ status: statusCode!, headers, body }), reject)
        })
        pending.on("error", reject).end()
      })
  )

export const getView = (url: string, query = ""): Effect.Effect<View> =>
  Effect.map(ask(`${url}api/view?${query}`), ({ body }) => JSON.parse(body) as View)

/** Threads in a ring, each holding its own monitor and waiting for the next one's. */
export const deadlock = Effect.fnUntraced(function* (...names: Array<string>) {
  const monitors = names.map((name) => Monitor.makeUnsafe({ name: `lock of ${name}` }))
  const gate = yield* Deferred.make<void>()
  const cross = Effect.fn("cross")(function* (index: number) {
    const next = Monitor.synchronized(monitors[(index + 1) % names.length], Effect.void)
    yield* Monitor.synchronized(monitors[index], Effect.andThen(Deferred.await(gate), next))
  })
  const threads = yield* Effect.forEach(names, (name, index) => spawnBlocked(cross(index), { name }))
  yield* Deferred.succeed(gate, undefined)
  yield* until(() => threads.every((thread) => thread.state === "BLOCKED"))
  return threads
})

export const info = (id: number, fields?: Partial<Diagnostics.ThreadInfo>): Diagnostics.ThreadInfo => ({
  id,
  name: `thread-${id}`,
  kind: "fiber",
  state: "WAITING",
  priority: 5,
  daemon: false,
  interrupted: false,
  suspended: false,
  cpuMillis: 0,
  holds: [],
  blockedCount: 0,
  waitedCount: 0,
  blockedMillis: -1,
  waitedMillis: -1,
  stack: [],
  ...fields
})

export const dumpOf = (
  threads: Array<Diagnostics.ThreadInfo>,
  fields?: Partial<Diagnostics.Dump>
): Diagnostics.Dump => ({
  version: 1,
  time: 0,
  counts: { live: threads.length, daemon: 0, peak: threads.length, started: threads.length },
  threads,
  groups: [],
  pools: [],
  deadlocks: [],
  ...fields
})
