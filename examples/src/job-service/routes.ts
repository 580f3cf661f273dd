import { Diagnostics } from "@heddle/core"
import { ByteSize, Effect, Layer } from "effect"
import { HttpRouter, HttpServerRequest, HttpServerResponse } from "effect/http"
import { Job } from "./job.ts"
import type { Jobs } from "./jobs.ts"

const refuse = (status: number, error: string) => HttpServerResponse.json({ error }, { status })

export const routesFor = ({ store, submit }: Jobs) => {
  const post = Effect.gen(function* () {
    const job = yield* HttpServerRequest.schemaBodyJson(Job)
    if (yield* submit(job)) return yield* HttpServerResponse.json({ id: job.id }, { status: 202 })
    return HttpServerResponse.setHeader(yield* refuse(429, "The queue is full"), "retry-after", "1")
  }).pipe(
    Effect.provideService(HttpServerRequest.MaxBodySize, ByteSize.kibibytes(16)),
    Effect.catchTag("SchemaError", (error) => refuse(400, error.message)),
    Effect.catchTag("HttpServerError", () => refuse(400, "The body must be JSON of at most 16 KiB"))
  )

  const get = Effect.gen(function* () {
    const row = yield* store.find((yield* HttpRouter.params).id!)
    return yield* row === undefined ? refuse(404, "There is no such job") : HttpServerResponse.json(row)
  })

  const health = Effect.flatMap(Diagnostics.health, (answer) =>
    HttpServerResponse.json(answer, { status: answer.ok ? 200 : 503 })
  )

  return Layer.mergeAll(
    HttpRouter.add("POST", "/jobs", post),
    HttpRouter.add("GET", "/jobs/:id", get),
    HttpRouter.add("GET", "/dead", Effect.flatMap(store.dead, HttpServerResponse.json)),
    HttpRouter.add("GET", "/health", health)
  )
}
