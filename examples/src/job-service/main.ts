/**
 * A service that factorizes numbers, in order for each customer. `npm run job-service` starts it, and the environment
 * may set `PORT`, `DATABASE`, `CAPACITY` and `LOG_LEVEL`.
 *
 * - `POST /jobs` with `{ "id": "a1", "customer": "acme", "number": 91 }` answers 202 once the job is stored, or 429.
 * - `GET /jobs/ID` gives a job's state and result, `GET /dead` the latest that failed, and `GET /health` any problems.
 *
 * On SIGTERM it takes no more requests and works on for five seconds. What is left then is picked up at the next start.
 */
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { SqliteClient } from "@effect/sql-sqlite-node"
import { ThreadRuntime } from "@heddle/core"
import { WorkerPool } from "@heddle/node"
import { Config, Effect, Layer, References } from "effect"
import { HttpRouter } from "effect/http"
import { createServer } from "node:http"
import { startJobs } from "./jobs.ts"
import { routesFor } from "./routes.ts"

const Server = Effect.gen(function* () {
  const pool = yield* WorkerPool.make<typeof import("./worker.ts")>(new URL("./worker.ts", import.meta.url))
  const jobs = yield* startJobs(pool, yield* Config.withDefault(Config.Int("CAPACITY"), 1000))
  const port = yield* Config.withDefault(Config.Int("PORT"), 3000)
  const server = NodeHttpServer.layer(createServer, { host: "127.0.0.1", port })
  return Layer.provide(HttpRouter.serve(routesFor(jobs), { disableLogger: true }), server)
})

// What was made last closes first: the server, the queue, the pool, the database.
Layer.unwrap(Server).pipe(
  Layer.provide(SqliteClient.layerConfig({ filename: Config.withDefault(Config.String("DATABASE"), "jobs.db") })),
  ThreadRuntime.launch(),
  Effect.provideServiceEffect(References.MinimumLogLevel, Config.withDefault(Config.LogLevel("LOG_LEVEL"), "Info")),
  NodeRuntime.runMain
)
