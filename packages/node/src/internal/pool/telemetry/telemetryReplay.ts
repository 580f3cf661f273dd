/** Takes what workers report to the callers' tracers and to the registry of the pool's maker. */
import type * as Context from "effect/Context"
import type { Report } from "../../protocol/telemetry.ts"
import { warn } from "../failures/warnings.ts"
import { MetricReplay } from "./metricReplay.ts"
import type { Result } from "../failures/result.ts"
import { type SpanOwner, SpanReplay } from "./spanReplay.ts"

export class TelemetryReplay {
  private readonly context: Context.Context<never>
  private readonly spans = new SpanReplay()
  private readonly metrics: MetricReplay

  /** `context` is that of the pool's maker. */
  constructor(context: Context.Context<never>) {
    this.context = context
    this.metrics = new MetricReplay(context)
  }

  /** Call it inside `guard`. Without an `owner`, as when the task has ended, the spans go to the pool's maker. */
  apply({ metrics, spans }: Report, owner: SpanOwner = { context: this.context }): void {
    for (const changes of metrics) this.metrics.apply(changes)
    for (const record of spans) this.spans.apply(record, owner)
  }

  /** Ends the spans that are still open with `result`. */
  endSpans(result: Result): void {
    this.guard(() => this.spans.endAll(result))
  }

  /** A report that cannot be read, or a tracer that throws, must not cost a call its result. */
  guard(work: () => void): void {
    try {
      work()
    } catch (error) {
      warn(this.context, "Spans or metrics of a worker were lost", error)
    }
  }
}
