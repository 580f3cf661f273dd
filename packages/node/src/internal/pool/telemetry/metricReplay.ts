/** Applies the changes of metrics that workers report to the registry of the pool's maker. */
import type * as Context from "effect/Context"
import * as Metric from "effect/Metric"
import type { SeriesChanges, SeriesDefinition } from "../../protocol/telemetry.ts"

/** Effect does not show a summary's window. This one holds for a summary that the host has not used itself. */
const SUMMARY_WINDOW = { maxAge: "10 minutes", maxSize: 1024 } as const

/** Making a metric and finding its series costs more than a small task. The cache is emptied at this size. */
const MAX_CACHED = 4096

const metricOf = (series: SeriesDefinition): Metric.Metric<never, unknown> => {
  switch (series.type) {
    case "Counter":
      return Metric.counter(series.id, series as { bigint: false })
    case "Gauge":
      return Metric.gauge(series.id, series as { bigint: false })
    case "Frequency":
      return Metric.frequency(series.id, series)
    case "Histogram":
      return Metric.histogram(series.id, series)
    case "Summary":
      return Metric.summaryWithTimestamp(series.id, { ...series, ...SUMMARY_WINDOW })
  }
}

export class MetricReplay {
  private readonly context: Context.Context<never>
  private readonly metrics = new Map<string, Metric.Metric<never, unknown>>()

  constructor(context: Context.Context<never>) {
    this.context = context
  }

  apply({ added, series, updates }: SeriesChanges): void {
    const { context, metrics } = this
    if (metrics.size >= MAX_CACHED) metrics.clear()
    let metric = metrics.get(series.key)
    if (metric === undefined) metrics.set(series.key, (metric = metricOf(series)))
    for (const input of updates) metric.updateUnsafe(input as never, context)
    if (added !== undefined) metric.modifyUnsafe(added as never, context)
  }
}
