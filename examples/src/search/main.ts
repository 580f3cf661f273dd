/**
 * An HTTP service, built from layers, that searches a folder. Each request is a named thread of high priority.
 *
 * - `GET /search?q=WORDS` gives the 20 files that have all the words most often. With `&after=VERSION` it first waits
 *   for a newer index than that.
 * - `GET /threads` gives the tree of groups and threads.
 *
 * On SIGTERM it takes no new connections, and gives open requests `--deadline` milliseconds to finish.
 */
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { Effect, Layer, Schema } from "effect"
import { HttpRouter, HttpServerRequest, HttpServerResponse } from "effect/http"
import { createServer } from "node:http"
import { readCommandLine, refuse } from "../commandLine.ts"
import { countIn } from "../indexer/words.ts"
import { Index } from "./index.ts"

const { flags, folder } = readCommandLine("search/main.ts [FOLDER] [--port N] [--pause MILLIS] [--deadline MILLIS]", {
  port: { type: "string", default: "3000" },
  pause: { type: "string", default: "10000" },
  deadline: { type: "string", default: "5000" }
})

const integer = (name: keyof typeof flags, max = 86_400_000): number =>
  /^\d+$/.test(flags[name]) && Number(flags[name]) <= max
    ? Number(flags[name])
    : refuse(`--${name} must be an integer from 0 to ${max}, but was "${flags[name]}"`)

const Query = Schema.Struct({ q: Schema.String, after: Schema.optional(Schema.FiniteFromString) })

const badRequest = (error: string) => HttpServerResponse.json({ error }, { status: 400 })

const search = Effect.gen(function* () {
  const { after = 0, q } = yield* HttpServerRequest.schemaSearchParams(Query)
  const words = yield* Effect.try(() => [...countIn([q]).keys()]).pipe(Effect.orElseSucceed(() => []))
  if (words.length === 0) return yield* badRequest("q must hold a word")
  const { files, version } = yield* Index.use((index) => index.after(after))
  const hits = [...files]
    .filter(([, counts]) => words.every((word) => counts.has(word)))
    .map(([file, counts]) => ({ file, count: words.reduce((sum, word) => sum + counts.get(word)!, 0) }))
    .sort((a, b) => b.count - a.count || (a.file < b.file ? -1 : 1))
  return yield* HttpServerResponse.json({ version, hits: hits.slice(0, 20) })
}).pipe(Effect.catchTag("SchemaError", (error) => badRequest(error.message)))

const threads = Effect.map(ThreadGroup.current, (group) => HttpServerResponse.text(ThreadGroup.list(group)))

let requests = 0

const inThread = <A, E, R>(handler: Effect.Effect<A, E, R>) =>
  Effect.suspend(() => Thread.run(handler, { name: `request-${++requests}`, priority: 9 }))

const Routes = Layer.mergeAll(
  HttpRouter.add("GET", "/search", inThread(search)),
  HttpRouter.add("GET", "/threads", inThread(threads))
)

const Server = NodeHttpServer.layer(createServer, {
  host: "127.0.0.1",
  port: integer("port", 65_535),
  gracefulShutdownTimeout: integer("deadline")
})

// Layers close from the top down, so the index keeps working while the requests drain.
const App = HttpRouter.serve(Routes).pipe(
  Layer.provide(Server),
  Layer.provideMerge(Index.layer(folder, integer("pause"))),
  Layer.provide(ThreadRuntime.layer())
)

Index.use((index) => index.failure).pipe(Effect.provide(App), NodeRuntime.runMain)
