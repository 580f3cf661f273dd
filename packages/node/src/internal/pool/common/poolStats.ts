/** A pool's counts and times, and how long it expects each task to run. */
import type * as Context from "effect/Context"
import * as Metric from "effect/Metric"
import type { Stats } from "./backend.ts"

/** No task is expected to take less, since sending it and reading its result take this long. */
const MIN_EXPECTED_MILLIS = 0.008
/** Longer runs count as this long. One such run stops a task from being sent ahead, and a few short ones undo that. */
const MAX_SAMPLE_MILLIS = 4

const boundaries = Metric.exponentialBoundaries({ start: 0.01, factor: 4, count: 14 })

/** Readings of the shared clock. `endedAt` is zero for a task that did not run to an end. */
export interface CallTimes {
  readonly calledAt: number
  readonly beganAt: number
  readonly endedAt: number
}

export class PoolStats {
  completed = 0
  failed = 0
  cancelled = 0
  lostWorkers = 0
  private waitMillis = 0
  private runMillis = 0
  private readonly averages = new Map<string, { millis: number }>()
  private readonly context: Context.Context<never>
  private readonly waits: Metric.Histogram<number>
  private readonly runs: Metric.Histogram<number>

  constructor(pool: string, context: Context.Context<never>) {
    const histogram = (name: string, description: string): Metric.Histogram<number> =>
      Metric.histogram(name, { description, boundaries, attributes: { pool, time_unit: "milliseconds" } })
    this.context = context
    this.waits = histogram("heddle_pool_wait_time", "The time from a task's call to its start")
    this.runs = histogram("heddle_pool_run_time", "The time from a task's start to its end")
  }

  snapshot(): Stats {
    const { cancelled, completed, failed, lostWorkers, runMillis, waitMillis } = this
    return { completed, failed, cancelled, lostWorkers, waitMillis, runMillis }
  }

  /** The expected running time of `task`. Infinite until it has run once. */
  expectedMillis(task: string): number {
    const known = this.averages.get(task)
    return known === undefined ? Infinity : Math.max(known.millis, MIN_EXPECTED_MILLIS)
  }

  record(task: string, times: CallTimes): void {
    if (times.endedAt === 0) return
    const waited = Math.max(0, times.beganAt - times.calledAt)
    const ran = times.endedAt - times.beganAt
    this.waitMillis += waited
    this.runMillis += ran
    this.waits.updateUnsafe(waited, this.context)
    this.runs.updateUnsafe(ran, this.context)
    const millis = Math.min(ran, MAX_SAMPLE_MILLIS)
    const known = this.averages.get(task)
    if (known === undefined) this.averages.set(task, { millis })
    else known.millis += (millis - known.millis) / 4
  }
}
