/** A pool's counts and times, and how long it expects each task to run. */
import * as Probe from "@heddle/core/Probe"
import * as Context from "effect/Context"
import * as Metric from "effect/Metric"
import { toPerformanceTime } from "../../protocol/clock.ts"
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

export const lostWorkersMetric = (pool: string): Metric.Counter<number> =>
  Metric.counter("heddle_pool_lost_workers", {
    description: "Workers that died, were killed or could not start",
    incremental: true,
    attributes: { pool }
  })

/** For each metric registry, how many open pools have each name. Pools with one name share their series. */
const openPools = new WeakMap<Metric.MetricRegistry, Map<string, number>>()

const countOpen = (context: Context.Context<never>, pool: string, change: 1 | -1): number => {
  const registry = Context.get(context, Metric.MetricRegistry)
  const counts = openPools.get(registry) ?? new Map<string, number>()
  const count = (counts.get(pool) ?? 0) + change
  openPools.set(registry, counts)
  if (count === 0) counts.delete(pool)
  else counts.set(pool, count)
  return count
}

export class PoolStats {
  completed = 0
  failed = 0
  cancelled = 0
  lostWorkers = 0
  private isClosed = false
  private readonly pool: string
  private waitMillis = 0
  private runMillis = 0
  private readonly averages = new Map<string, { millis: number }>()
  private readonly context: Context.Context<never>
  private readonly waits: Metric.Histogram<number>
  private readonly runs: Metric.Histogram<number>

  constructor(pool: string, context: Context.Context<never>) {
    const histogram = (name: string, description: string): Metric.Histogram<number> =>
      Metric.histogram(name, { description, boundaries, attributes: { pool, time_unit: "milliseconds" } })
    this.pool = pool
    this.context = context
    countOpen(context, pool, 1)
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

  /** With a `count` of zero it only makes the series, so that a first loss shows as a rise. */
  addLostWorkers(count: number): void {
    this.lostWorkers += count
    lostWorkersMetric(this.pool).updateUnsafe(count, this.context)
  }

  /** `worker` is the name of the track that the flight recorder shows the task on. */
  record(task: string, times: CallTimes, worker: string = this.pool): void {
    if (times.endedAt === 0 || this.isClosed) return
    const waited = Math.max(0, times.beganAt - times.calledAt)
    const ran = times.endedAt - times.beganAt
    this.waitMillis += waited
    this.runMillis += ran
    this.waits.updateUnsafe(waited, this.context)
    this.runs.updateUnsafe(ran, this.context)
    Probe.taskRecorderUnsafe()?.({
      pool: this.pool,
      worker,
      name: task,
      startedAt: toPerformanceTime(times.beganAt),
      endedAt: toPerformanceTime(times.endedAt),
      queuedMillis: waited
    })
    const millis = Math.min(ran, MAX_SAMPLE_MILLIS)
    const known = this.averages.get(task)
    if (known === undefined) this.averages.set(task, { millis })
    else known.millis += (millis - known.millis) / 4
  }

  /** Removes the pool's metric series, unless another open pool has its name. */
  close(): void {
    if (this.isClosed) return
    this.isClosed = true
    if (countOpen(this.context, this.pool, -1) > 0) return
    Metric.removeUnsafe(this.waits, this.context)
    Metric.removeUnsafe(this.runs, this.context)
    Metric.removeUnsafe(lostWorkersMetric(this.pool), this.context)
  }
}
