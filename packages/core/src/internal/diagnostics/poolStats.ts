/** What an executor, a work queue or a pool has done, and how each shows in dumps and metrics. */
import type { PoolInfo, TaskInfo } from "../model/diagnostics.ts"
import { Durations } from "./durations.ts"
import type { Meter } from "./meters.ts"
import { addPool, type PoolCounts } from "./registry.ts"

/** The most tasks of each kind that a dump lists. */
const LISTED_TASKS = 100

const OUTCOMES = ["succeeded", "failed", "cancelled", "rejected"] as const

/** What a pool knows itself. */
export interface PoolSource {
  /** Metrics read this, so it must not visit the backlog. */
  counts(): PoolCounts & { readonly waitingForRoom: number }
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
    const { kind, name } = pool.counts()
    const attributes = { pool: name, kind }
    const times = { attributes, buckets: "seconds" } as const
    const meters = [
      ...OUTCOMES.map((outcome) => ({
        id: "heddle_pool_tasks_total",
        description: "Tasks by how they ended",
        attributes: { ...attributes, outcome },
        isTotal: true,
        read: () => this[outcome]
      })),
      { id: "heddle_pool_wait_seconds", description: "How long a task waited", ...times, read: () => this.waits },
      { id: "heddle_pool_run_seconds", description: "How long a task ran", ...times, read: () => this.runs }
    ]
    const describe = (): PoolInfo => {
      const { cancelled, failed, rejected } = this
      return { ...pool.counts(), failed, cancelled, rejected, ...pool.listTasks(LISTED_TASKS) }
    }
    return addPool(describe, () => pool.counts(), [...meters, ...own])
  }
}

/** Leaves out what is not known, as a dump does. */
export const taskInfo = (name: string, priority: number, caller?: string, worker?: string): TaskInfo => ({
  name,
  priority,
  ...(caller !== undefined && { caller }),
  ...(worker !== undefined && { worker })
})
