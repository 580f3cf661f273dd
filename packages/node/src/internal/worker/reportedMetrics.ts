/** A worker's registry of metrics. It keeps its own values, as any registry does, and reports every change. */
import * as Context from "effect/Context"
import type * as Metric from "effect/Metric"
import type { SeriesChanges, SeriesDefinition } from "../protocol/telemetry.ts"
import { CurrentTask } from "./currentTask.ts"
import type { Reporter } from "./reporter.ts"

type Entry = Metric.Metric.Metadata<unknown, unknown>

/** A metric does not show its options, so they are read off the state of its new series. */
const definitionOf = (key: string, { attributes, description, hooks, id, type }: Entry): SeriesDefinition => {
  const common = { key, id, description, attributes }
  const snapshot = { type, state: hooks.get(Context.empty()) } as Metric.Metric.Snapshot
  switch (snapshot.type) {
    case "Counter": {
      const { count, incremental } = snapshot.state
      return { ...common, type: "Counter", bigint: typeof count === "bigint", incremental }
    }
    case "Gauge":
      return { ...common, type: "Gauge", bigint: typeof snapshot.state.value === "bigint" }
    case "Frequency":
      return { ...common, type: "Frequency", preregisteredWords: [...snapshot.state.occurrences.keys()] }
    case "Histogram":
      return { ...common, type: "Histogram", boundaries: snapshot.state.buckets.map(([boundary]) => boundary) }
    case "Summary":
      return { ...common, type: "Summary", quantiles: snapshot.state.quantiles.map(([quantile]) => quantile) }
  }
}

/** Counters and gauges are summed up here. Returns by how many items `changes` grew. */
const record = (changes: SeriesChanges, operation: "update" | "modify", input: unknown): number => {
  const { series } = changes
  if (series.type !== "Counter" && series.type !== "Gauge") {
    changes.updates.push(input)
    return 1
  }
  const amount = input as number
  if (series.type === "Gauge" && operation === "update") {
    changes.updates = [amount]
    changes.added = undefined
  } else if (series.type === "Gauge" || !series.incremental || amount >= 0) {
    changes.added = changes.added === undefined ? amount : (changes.added as number) + amount
  }
  return 0
}

export class ReportedMetrics extends Map<string, Entry> {
  private readonly reporter: Reporter

  constructor(reporter: Reporter) {
    super()
    this.reporter = reporter
  }

  /** Effect uses the hooks of `entry` itself for the update that made the series, so they are replaced in place. */
  override set(key: string, entry: Entry): this {
    const { hooks } = entry
    const series = definitionOf(key, entry)
    const reported = (operation: "update" | "modify") => (input: unknown, context: Context.Context<never>) => {
      hooks[operation](input, context)
      const task = Context.get(context, CurrentTask)
      this.reporter.changeSeries(task, series, (changes) => record(changes, operation, input))
    }
    const reporting: Entry["hooks"] = { get: hooks.get, update: reported("update"), modify: reported("modify") }
    return super.set(key, Object.assign(entry, { hooks: reporting }))
  }
}
