/** A worker pool's counts and times, and how long it expects each task to run. */
import { checkVersion, type PoolSource, PoolStats } from "@heddle/core/private"
import * as Probe from "@heddle/core/Probe"
import { toPerformanceTime } from "../../protocol/clock.ts"
import type { Stats } from "../model/backend.ts"

/** No task is expected to take less, since sending it and reading its result take this long. */
const MIN_EXPECTED_MILLIS = 0.008
/** Longer runs count as this long. One such run stops a task from being sent ahead, and a few short ones undo that. */
const MAX_SAMPLE_MILLIS = 4

/** Readings of the shared clock. `endedAt` is zero for a task that did not run to an end. */
export interface CallTimes {
  readonly calledAt: number
  readonly beganAt: number
  readonly endedAt: number
}

export const LOST_WORKERS = {
  id: "heddle_pool_lost_workers",
  description: "Workers that died, were killed or could not start"
} as const

export class WorkerPoolStats extends PoolStats {
  lostWorkers = 0
  private readonly pool: string
  private readonly averages = new Map<string, { millis: number }>()

  constructor(pool: string) {
    super()
    checkVersion("@heddle/node", "0.1.0")
    this.pool = pool
  }

  get ended(): number {
    return this.succeeded + this.failed + this.cancelled
  }

  override report(source: PoolSource): () => void {
    const { pool, runs, waits } = this
    const times = { attributes: { pool, time_unit: "milliseconds" }, buckets: "workerPool" } as const
    return super.report(source, [
      { ...LOST_WORKERS, attributes: { pool }, isTotal: true, read: () => this.lostWorkers },
      {
        id: "heddle_pool_wait_time",
        description: "The time from a task's call to its start",
        ...times,
        read: () => waits
      },
      { id: "heddle_pool_run_time", description: "The time from a task's start to its end", ...times, read: () => runs }
    ])
  }

  snapshot(): Stats {
    const { cancelled, failed, lostWorkers, runs, succeeded, waits } = this
    return {
      completed: succeeded,
      failed,
      cancelled,
      lostWorkers,
      waitMillis: waits.sumMillis,
      runMillis: runs.sumMillis
    }
  }

  /** The expected running time of `task`. Infinite until it has run once. */
  expectedMillis(task: string): number {
    const known = this.averages.get(task)
    return known === undefined ? Infinity : Math.max(known.millis, MIN_EXPECTED_MILLIS)
  }

  /** `worker` is the name of the track that the flight recorder shows the task on. */
  record(task: string, times: CallTimes, worker: string = this.pool): void {
    if (times.endedAt === 0) return
    const waited = Math.max(0, times.beganAt - times.calledAt)
    const ran = times.endedAt - times.beganAt
    this.waits.add(waited)
    this.runs.add(ran)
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
}
