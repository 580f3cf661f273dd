import { expect, it } from "@effect/vitest"
import { Cause, Effect, type Exit } from "effect"
import { readFileSync } from "node:fs"
import { TelemetryReplay } from "../../../src/internal/pool/telemetry/telemetryReplay.ts"
import type { Report, SeriesChanges, SpanRecord } from "../../../src/internal/protocol/telemetry.ts"
import { readReply } from "../../../src/internal/remote/format.ts"
import { JobTelemetry, loadReports } from "../../../src/internal/remote/telemetry.ts"
import { countOf, exitOf, pathOf, withOwnMetrics, withSpans } from "../../services/kit.ts"

it.effect("opens the spans and metrics of a stored reply", () =>
  withSpans(
    Effect.fnUntraced(function* (spans) {
      const file = new URL("../../fixtures/stored-jobs/format-1-telemetry.json", import.meta.url)
      const { reply } = JSON.parse(readFileSync(file, "utf8"))
      const replay = new TelemetryReplay(yield* Effect.context<never>())
      for (const report of loadReports(reply.telemetry)) replay.apply(report)
      expect(yield* Effect.flip(readReply("observed", reply))).toHaveProperty("_tag", "Refused")
      expect(spans.map(pathOf)).toEqual(["external > own", "external > own > inner"])
      expect(Cause.squash((exitOf(spans[1]) as Exit.Failure<never, unknown>).cause)).toHaveProperty("_tag", "Refused")
      expect([spans[0].attributes.get("rows"), yield* countOf("observed")]).toEqual([3, 1])
    })
  ).pipe(withOwnMetrics)
)

const common = { description: undefined, attributes: undefined }

const changes = (observations: number): Array<SeriesChanges> => [
  {
    series: { ...common, key: "n", id: "n", type: "Counter", bigint: false, incremental: false },
    updates: [],
    added: 1
  },
  {
    series: { ...common, key: "h", id: "h", type: "Histogram", boundaries: [1] },
    updates: Array.from({ length: observations }, () => 0),
    added: undefined
  }
]

const start = (serial: number): SpanRecord => ({ is: "start", serial }) as SpanRecord

const end = (serial: number, text = ""): SpanRecord =>
  ({ is: "end", serial, attributes: [["text", text]] }) as unknown as SpanRecord

const replyOf = (...reports: Array<Report>) => {
  const job = new JobTelemetry(undefined)
  for (const report of reports) job.onReport(report)
  const stored = loadReports(job.store()!)
  const metrics = stored.flatMap(({ metrics }) => metrics.map(({ series }) => series.id))
  return { isCut: job.isCut, spans: stored.flatMap(({ spans }) => spans), metrics }
}

it("leaves out what a reply cannot carry, but never a counter or the end of a span that it has", () => {
  const starts = Array.from({ length: 10_001 }, (_, index) => start(index + 1))
  const many = replyOf(
    { spans: starts, metrics: changes(1) },
    { spans: [end(10_001), end(1)], metrics: changes(500_000) }
  )
  expect([many.isCut, many.spans.length, many.spans.at(-1), many.metrics]).toEqual([
    true,
    10_001,
    end(1),
    ["n", "h", "n"]
  ])
  const huge = replyOf({ spans: [start(1), end(1, "x".repeat(2 ** 24))], metrics: changes(1) })
  expect(huge).toEqual({ isCut: true, spans: [], metrics: ["n"] })
  expect(replyOf({ spans: [start(1), end(1)], metrics: changes(1) }).isCut).toBe(false)
})

it("leaves out everything if the counters alone are too large", () => {
  const job = new JobTelemetry(undefined)
  const [counter] = changes(0)
  job.onReport({ spans: [], metrics: [{ ...counter, series: { ...counter.series, id: "x".repeat(2 ** 24) } }] })
  expect([job.store(), job.isCut]).toEqual([undefined, true])
})
