import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"

/** In milliseconds, from 0.25 to about four minutes. */
const boundaries = Metric.exponentialBoundaries({ start: 0.25, factor: 4, count: 12 })

/** The series of one queue, besides those that every pool has. */
export class WorkMetrics {
  private readonly context: Context.Context<never>
  private readonly metrics: {
    readonly [Name in "wait" | "handling" | "retries" | "failures"]: Metric.Metric<number, unknown>
  }

  constructor(name: string, context: Context.Context<never>) {
    const attributes = { pool: name, kind: "WorkQueue" }
    const histogram = (id: string, description: string) => Metric.histogram(id, { description, attributes, boundaries })
    const counter = (id: string, description: string) =>
      Metric.counter(id, { description, attributes, incremental: true })
    this.context = context
    this.metrics = {
      wait: histogram("heddle_work_queue_wait_millis", "How long an item waited for its first try"),
      handling: histogram("heddle_work_queue_handling_millis", "How long a try took"),
      retries: counter("heddle_work_queue_retries", "Failed tries of items that are tried again"),
      failures: counter("heddle_work_queue_failures", "Items that went to onFailure")
    }
    // Reading a series creates it, so that an exporter sees a zero before the first failure.
    for (const metric of Object.values(this.metrics)) metric.valueUnsafe(context)
  }

  record(name: keyof WorkMetrics["metrics"], value: number): void {
    this.metrics[name].updateUnsafe(value, this.context)
  }

  get remove(): Effect.Effect<void> {
    return Effect.provideContext(
      Effect.forEach(Object.values(this.metrics), (metric) => Metric.remove(metric), { discard: true }),
      this.context
    )
  }
}
