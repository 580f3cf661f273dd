/** The routes for data that the viewer and the watchdog's socket both serve. */
import type { DumpOptions } from "@heddle/core/Diagnostics"
import * as Probe from "@heddle/core/Probe"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { json, Refusal, type Reply, text } from "./http.ts"
import type { View } from "./protocol.ts"
import { integerParameter, parseQuery } from "./query.ts"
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
): Effect.Effect<Reply, Refusal, R> =>
  Effect.gen(function* () {
    const [query, wanted] = yield* Effect.try({
      try: () => [parseQuery(url.searchParams), integerParameter(url.searchParams, "sample")] as const,
      catch: (refusal) => refusal as Refusal
    })
    const shown = yield* sampler.read(wanted, (sample) => viewOf(sample, query))
    const { refreshMillis } = sampler
    const slowed = refreshMillis > settings.refreshMillis
    const hasTrace = Probe.traceReaderUnsafe(context) !== undefined
    return json({ ...shown, control: settings.control, refreshMillis, slowed, hasTrace } satisfies View)
  })

export const readTrace = (context: Context.Context<never>): Effect.Effect<Reply, Refusal> => {
  const read = Probe.traceReaderUnsafe(context)
  return read === undefined
    ? Effect.fail(new Refusal({ status: 404, message: "Nothing is recorded; provide FlightRecorder.layer." }))
    : Effect.succeed(json(read()))
}

/** A reply for every way in which `handle` can end. */
export const toReply = <R>(handle: () => Effect.Effect<Reply, Refusal, R>): Effect.Effect<Reply, never, R> =>
  Effect.suspend(handle).pipe(
    Effect.catchTag("Refusal", ({ message, status }) => Effect.succeed(text(message, status))),
    Effect.catchDefect((defect) =>
      Effect.as(Effect.logError("A request for diagnostics failed", defect), text("It failed; see the log.", 500))
    )
  )
