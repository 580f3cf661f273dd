/**
 * A live web page of a running program's threads, groups, pools and deadlocks. `heddle dump` and `heddle top` read from
 * it too. It takes samples only while someone looks.
 */
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { ViewerError } from "./internal/viewer/errors.ts"
import { serve } from "./internal/viewer/server.ts"
import { checkOptions, type Options } from "./internal/viewer/settings.ts"

export type { Options } from "./internal/viewer/settings.ts"

/** A running viewer. */
export interface ThreadViewer {
  /** Where the page is, such as `http://127.0.0.1:41923/`. It never holds the token. */
  readonly url: string
}

/** The service that `layer` provides. */
export const ThreadViewer: Context.Service<ThreadViewer, ThreadViewer> = Context.Service("@heddle/node/ThreadViewer")

/** Where the running viewer's page is. */
export const url: Effect.Effect<string, never, ThreadViewer> = ThreadViewer.useSync((viewer) => viewer.url)

/**
 * Serves the viewer for as long as the layer lives, and logs its URL. By default it is read-only, on a free loopback
 * port. Another address without a token is a defect, and nothing listens.
 *
 * ```ts
 * import { ThreadRuntime } from "@heddle/core"
 * import { ThreadViewer } from "@heddle/node"
 * import { Console, Effect } from "effect"
 *
 * const program = Effect.flatMap(ThreadViewer.url, (url) => Console.log(`Open ${url}`))
 *
 * await program.pipe(Effect.provide(ThreadViewer.layer()), ThreadRuntime.run(), Effect.runPromise)
 * ```
 */
export const layer = (options?: Options): Layer.Layer<ThreadViewer, ViewerError, ThreadRuntime> =>
  Layer.effect(
    ThreadViewer,
    Effect.gen(function* () {
      const url = yield* serve(checkOptions(options))
      yield* Effect.logInfo(`The thread viewer is at ${url}`)
      return { url }
    })
  )
