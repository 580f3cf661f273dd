/** The routes for data that the viewer and the watchdog's socket both serve. */
import type { DumpOptions } from "@heddle/core/Diagnostics"
import * as Probe from "@heddle/core/Probe"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { json, type Reply, text } from "./http.ts"
import type { View } from "./protocol.ts"
import { BadParameter, integerParameter, parseQuery } from "./query.ts"
import type { Sampler } from "./sampler.ts"
import type { Settings } from "./settings.ts"
import { viewOf } from "./view.ts"

export const dumpOptionsIn = ({ searchParams }: URL): DumpOptions =>
  searchParams.has("plainFibers") ? { plainFibers: searchParams.get("plainFibers") === "true" } : {}

export const readView = <R>(
  settings: Pick<Settings, "control" | "refreshMillis">,
  sampler: Sampler<R>,
  url: URL,
  context: Context.Context<never>
): Effect.Effect<Reply, never, R> =>
  Effect.gen(function* () {
    const query = parseQuery(url.searchParams)
    const shown = yield* sampler.read(integerParameter(url.searchParams, "sample"), (sample) => viewOf(sample, query))
    const { refreshMillis } = sampler
    const slowed = refreshMillis > settings.refreshMillis
    const hasTrace = Probe.traceReaderUnsafe(context) !== undefined
    return json({ ...shown, control: settings.control, refreshMillis, slowed, hasTrace } satisfies View)
  })

export const readTrace = (context: Context.Context<never>): Effect.Effect<Reply> => {
  const read = Probe.traceReaderUnsafe(context)
  return Effect.succeed(read ? json(read()) : text("Nothing is recorded; provide FlightRecorder.layer.", 404))
}

/** A reply for every way in which `handle` can end. */
export const toReply = <R>(handle: () => Effect.Effect<Reply, never, R>): Effect.Effect<Reply, never, R> =>
  Effect.catchDefect(Effect.suspend(handle), (defect) =>
    defect instanceof BadParameter
      ? Effect.succeed(text(defect.message, 400))
      : Effect.as(Effect.logError("A request for diagnostics failed", defect), text("It failed; see the log.", 500))
  )
