/**
 * The viewer's HTTP server. It is Node's own rather than `NodeHttpServer`, which would bring WebSockets and multipart
 * parsing into every program that imports this package, and the viewer's requests into that program's traces.
 */
import * as Diagnostics from "@heddle/core/Diagnostics"
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { createServer, type Server, type ServerResponse } from "node:http"
import type { AddressInfo } from "node:net"
import { makeDetachedRunner } from "../detachedRunner.ts"
import { toReply } from "./data.ts"
import { ViewerError } from "./errors.ts"
import type { Reply } from "./http.ts"
import { route } from "./routes.ts"
import { Sampler } from "./sampler.ts"
import type { Settings } from "./settings.ts"

const HEADERS = {
  "cache-control": "no-store",
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    // The browser itself then refuses to read any string as markup.
    "require-trusted-types-for 'script'"
  ].join("; "),
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff"
}

const send = (response: ServerResponse, { body, status, type }: Reply): void => {
  if (status === 401) response.setHeader("www-authenticate", "Bearer")
  response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` }).end(body)
}

const listen = (server: Server, { host, port }: Settings): Effect.Effect<void, ViewerError> =>
  Effect.callback((resume) => {
    // The listener stays: a later error, such as a lack of file descriptors, must not end the watched program.
    server.on("error", (cause: NodeJS.ErrnoException) => {
      const why = cause.code === "EADDRINUSE" ? "it is in use; choose another, or 0 for any free one" : cause.message
      resume(
        Effect.fail(new ViewerError({ message: `ThreadViewer: cannot listen on ${host} port ${port}: ${why}`, cause }))
      )
    })
    server.listen({ host, port }, () => resume(Effect.void))
  })

const close = (server: Server): Effect.Effect<void> =>
  Effect.callback((resume) => {
    server.close(() => resume(Effect.void))
    server.closeAllConnections()
  })

const urlOf = ({ address, family, port }: AddressInfo): string => {
  const isEveryAddress = address === "0.0.0.0" || address === "::"
  return `http://${isEveryAddress ? "127.0.0.1" : family === "IPv6" ? `[${address}]` : address}:${port}/`
}

/** Serves until the scope closes, and gives the URL. */
export const serve: (settings: Settings) => Effect.Effect<string, ViewerError, Scope.Scope | ThreadRuntime> =
  Effect.fnUntraced(function* (settings) {
    const sampler = new Sampler(Diagnostics.dumpWith({ stackDepth: 0 }), settings.refreshMillis)
    yield* Effect.addFinalizer(() => Effect.sync(() => sampler.forget()))
    const run = yield* makeDetachedRunner
    const server = createServer((request, response) => {
      const reply = toReply(() => route(settings, sampler, request))
      run(Effect.map(reply, (ready) => send(response, ready)))
    })
    yield* Effect.acquireRelease(listen(server, settings), () => close(server))
    return urlOf(server.address() as AddressInfo)
  })
