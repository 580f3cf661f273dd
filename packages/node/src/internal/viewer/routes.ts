/** What the viewer answers to each request. */
import * as Diagnostics from "@heddle/core/Diagnostics"
import { quote } from "@heddle/core/Synchronizer"
import * as Thread from "@heddle/core/Thread"
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { IncomingMessage } from "node:http"
import { dumpOptionsIn, readTrace, readView } from "./data.ts"
import { guardHost, guardOrigin, guardToken } from "./guards.ts"
import { json, type Reply, text } from "./http.ts"
import * as page from "./page.generated.ts"
import type { Sampler } from "./sampler.ts"
import type { Settings } from "./settings.ts"

type Handler = Effect.Effect<Reply, never, ThreadRuntime>

const STACK_DEPTH = 64
const THREAD_PATH = /^\/api\/threads\/(-?[1-9]\d{0,14})(?:\/(interrupt|stop))?$/

const refuse = (status: number, message: string): Handler => Effect.succeed(text(message, status))

/** The page's own files hold no data of the program, so they need no token. */
const pageFile = (path: string): Reply | undefined => {
  if (path === "/") return { status: 200, type: "text/html", body: page.html }
  if (path === "/viewer.js") return { status: 200, type: "text/javascript", body: page.script }
  if (path === "/viewer.css") return { status: 200, type: "text/css", body: page.styles }
  return undefined
}

const threadInfo = (id: number): Handler =>
  Effect.flatMap(Diagnostics.threadInfo(id, { stackDepth: STACK_DEPTH }), (info) =>
    Option.isSome(info) ? Effect.succeed(json(info.value)) : refuse(404, `No live thread has the id ${id}.`)
  )

const control = Effect.fnUntraced(function* (settings: Settings, id: number, action: string) {
  if (!settings.control) return yield* refuse(403, "The viewer is read-only; start it with control: true.")
  const found = yield* Diagnostics.findThread(id)
  if (Option.isNone(found)) return yield* refuse(404, `No live thread that can be controlled has the id ${id}.`)
  const name = quote(found.value.name)
  yield* Effect.logWarning(`The thread viewer was asked to ${action} thread ${name}`)
  // The answer does not wait for the thread's finalizers, which may be what hangs.
  const act = action === "stop" ? Thread.stop : Thread.interrupt
  yield* Effect.forkChild(act(found.value), { startImmediately: true })
  return text(`Asked thread ${name} to ${action}.`, 202)
})

export const route = (settings: Settings, sampler: Sampler<ThreadRuntime>, request: IncomingMessage): Handler => {
  const { headers } = request
  const wrongHost = guardHost(settings, headers)
  if (wrongHost !== undefined) return Effect.succeed(wrongHost)
  const url = URL.parse(`http://viewer${request.url}`)
  if (url === null) return refuse(400, "The path is not valid.")
  const path = url.pathname
  const [, id, action] = THREAD_PATH.exec(path) ?? []
  const method = action === undefined ? "GET" : "POST"
  if (request.method !== method) return refuse(405, `Only ${method} is allowed here.`)
  const file = pageFile(path)
  if (file !== undefined) return Effect.succeed(file)

  const refusal = guardOrigin(headers) ?? guardToken(settings, headers)
  if (refusal !== undefined) return Effect.succeed(refusal)
  if (path === "/api/view") return Effect.contextWith((context) => readView(settings, sampler, url, context))
  if (path === "/api/trace") return Effect.contextWith(readTrace)
  if (path === "/api/dump") return Effect.map(Diagnostics.dumpWith(dumpOptionsIn(url)), json)
  if (path === "/api/dump.txt") return Effect.map(Diagnostics.dump, (dump) => text(Diagnostics.format(dump)))
  if (action !== undefined) return control(settings, Number(id), action)
  if (id !== undefined) return threadInfo(Number(id))
  return refuse(404, "The viewer has no such page.")
}
