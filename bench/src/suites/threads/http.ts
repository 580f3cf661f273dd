/** A small JSON route on Effect's HTTP server. The client is a process of its own, and the server's CPU time counts. */
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as Effect from "effect/Effect"
import { HttpRouter, HttpServer, HttpServerResponse } from "effect/http"
import * as Layer from "effect/Layer"
import { fork } from "node:child_process"
import { once } from "node:events"
import { createServer } from "node:http"
import { join } from "node:path"
import { median, type Run } from "../../harness/suite.ts"

type Handler = Effect.Effect<HttpServerResponse.HttpServerResponse, unknown, any>

const handler: Handler = Effect.gen(function* () {
  const { id } = yield* HttpRouter.params
  const user = yield* Effect.promise(async () => ({ id, name: "Ann", roles: ["admin", "editor"] }))
  return HttpServerResponse.jsonUnsafe(user)
})

/** The two servers differ by less than a shared machine does from one second to the next, so it takes many passes. */
const PASSES = 41
const WARM_UP_PASSES = 8

const load = async (port: number, { nextTurn, quick }: Run): Promise<number> => {
  const client = fork(join(import.meta.dirname, "httpClient.ts"), [String(port)])
  const count = quick ? 200 : 5000
  const times: Array<number> = []
  for (let pass = 0; pass < (quick ? 1 : WARM_UP_PASSES + PASSES); pass++) {
    await nextTurn()
    const before = process.cpuUsage()
    client.send(count)
    await once(client, "message")
    const { system, user } = process.cpuUsage(before)
    times.push((system + user) / count)
  }
  client.disconnect()
  await once(client, "exit")
  return median(times.slice(-PASSES))
}

/** The microseconds of CPU that a request takes, with the handler inside `wrap`, which may need `services`. */
export const microsPerRequest = (
  run: Run,
  wrap: (handler: Handler) => Handler,
  services: Layer.Layer<never>
): Promise<number> => {
  const route = HttpRouter.add("GET", "/users/:id", wrap(handler))
  const server = HttpRouter.serve(route, { disableLogger: true, disableListenLog: true }).pipe(
    Layer.provideMerge(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 })),
    Layer.provide(services)
  ) as Layer.Layer<HttpServer.HttpServer, unknown>
  const measure = HttpServer.HttpServer.use(({ address }) =>
    Effect.promise(() => load((address as { port: number }).port, run))
  )
  return Effect.runPromise(Effect.provide(measure, server))
}
