/** What an executor, a work queue or a pool has done, and how each shows in dumps and metrics. */
import type { PoolInfo, TaskInfo } from "../model/diagnostics.ts"
import { Durations } from "./durations.ts"
import type { Meter } from "./meters.ts"
import { addPool, type PoolCounts } from "./registry.ts"

/** The most tasks of each kind that a dump lists. */
const LISTED_TASKS = 100

const OUTCOMES = ["succeeded", "failed", "cancelled", "rejected"] as const

/** What a pool knows itself. No count may visit its backlog. */
export interface PoolSource extends PoolCounts {
  readonly waitingForRoom: number
  listTasks(limit: number): Pick<PoolInfo, "queuedTasks" | "runningTasks">
}

export class PoolStats {
  succeeded = 0
  failed = 0
  /** Accepted, and then dropped or stopped. */
  cancelled = 0
  /** Never accepted. */
  rejected = 0
  /** From acceptance to the start. */
  readonly waits: Durations = new Durations()
  readonly runs: Durations = new Durations()

  /** Shows `pool` in dumps and metrics, with the meters that only its kind has, until the returned function is called. */
  report(pool: PoolSource, own: ReadonlyArray<Meter> = []): () => void {
    const attributes = { pool: pool.name, kind: pool.kind }
    const histogram = (id: string, description: string, durations: Durations): Meter => ({
      id,
      description,
      attributes,
      buckets: "seconds",
      read: () => durations
    })
    return addPool(
      () => this.describe(pool),
      () => pool,
      [
        ...OUTCOMES.map((outcome) => ({
          id: "heddle_pool_tasks_total",
          description: "Tasks by how they ended",
          attributes: { ...attributes, outcome },
          isTotal: true,
          read: () => this[outcome]
        })),
        histogram("heddle_pool_wait_seconds", "How long a task waited to start", this.waits),
        histogram("heddle_pool_run_seconds", "How long a task ran", this.runs),
        ...own
      ]
    )
  }

  private describe(pool: PoolSource): PoolInfo {
    const { completed, kind, name, queued, running, waitingForRoom, workers } = pool
    const { cancelled, failed, rejected } = this
    const counts = { workers, queued, running, completed, failed, cancelled, rejected, waitingForRoom }
    return { name, kind, ...counts, ...pool.listTasks(LISTED_TASKS) }
  }
}

/** Leaves out what is not known, as a dump does. */
export const taskInfo = (name: string, priority: number, caller?: string, worker?: string): TaskInfo => ({
  name,
  priority,
  ...(caller !== undefined && { caller }),
  ...(worker !== undefined && { worker })
})
