/** Collects a worker's spans and changes of metrics, and sends them to the host in batches. */
import { NO_CALL } from "../protocol/callId.ts"
import { now } from "../protocol/clock.ts"
import { packLoosely } from "../protocol/packing.ts"
import type { Report, SeriesChanges, SeriesDefinition, SpanRecord } from "../protocol/telemetry.ts"
import { reportFault, type RunningTask, type TaskRunner } from "./runningTask.ts"

const FLUSH_MILLIS = 250
/** How many records and observations make a batch full. */
const MAX_BATCH = 2048

/** A batch belongs to one task or to none, since it goes to that task's caller. It is sent before the task's result. */
export class Reporter {
  private readonly runner: TaskRunner
  private owner: RunningTask | undefined = undefined
  private spans: Array<SpanRecord> = []
  private readonly metrics = new Map<SeriesDefinition, SeriesChanges>()
  private size = 0
  private flushedAt = 0
  private hasTimer = false

  constructor(runner: TaskRunner) {
    this.runner = runner
  }

  addSpan(task: RunningTask | undefined, record: SpanRecord): void {
    this.switchTo(task)
    this.spans.push(record)
    this.afterChange(1)
  }

  /** `change` edits the pending changes of `series`, and returns by how many items they grew. */
  changeSeries(
    task: RunningTask | undefined,
    series: SeriesDefinition,
    change: (changes: SeriesChanges) => number
  ): void {
    this.switchTo(task)
    let changes = this.metrics.get(series)
    if (changes === undefined) {
      this.metrics.set(series, (changes = { series, updates: [], added: undefined }))
      this.size++
    }
    this.afterChange(change(changes))
  }

  flush(): void {
    if (this.size === 0) return
    const report: Report = { spans: this.spans, metrics: [...this.metrics.values()] }
    this.spans = []
    this.metrics.clear()
    this.size = 0
    this.flushedAt = now()
    try {
      this.runner.post({ is: "telemetry", id: this.owner?.currentId ?? NO_CALL, report: packLoosely(report) })
    } catch (error) {
      reportFault(this.runner, error)
    }
  }

  private switchTo(task: RunningTask | undefined): void {
    if (task !== this.owner) this.flush()
    this.owner = task
  }

  private afterChange(growth: number): void {
    this.size += growth
    // A task that computes gives the timer no turn.
    if (this.size >= MAX_BATCH || now() - this.flushedAt > FLUSH_MILLIS) return this.flush()
    if (this.hasTimer) return
    this.hasTimer = true
    setTimeout(() => {
      this.hasTimer = false
      this.flush()
    }, FLUSH_MILLIS).unref()
  }
}
