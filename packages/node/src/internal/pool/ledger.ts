/** A pool's counts and times, and how long it expects each task to run. */
import type * as Context from "effect/Context"
import * as Metric from "effect/Metric"
import type { Stats } from "./backend.ts"
import type { Ticket } from "./ticket.ts"

/** The least that a task is taken to cost, for its trip. */
const LEAST_MILLIS = 0.008
/** One run of this length is enough to stop sending a task ahead, and a few short ones to start again. */
const MOST_MILLIS = 4

const boundaries = Metric.exponentialBoundaries({ start: 0.01, factor: 4, count: 14 })

export class Ledger {
  completed = 0
  failed = 0
  cancelled = 0
  lostWorkers = 0
  private waitMillis = 0
  private runMillis = 0
  private readonly costs = new Map<string, { millis: number }>()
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

  get stats(): Stats {
    const { cancelled, completed, failed, lostWorkers, runMillis, waitMillis } = this
    return { completed, failed, cancelled, lostWorkers, waitMillis, runMillis }
  }

  /** Infinite for a task that has not run yet, and for a generator, which its reader paces. */
  costOf(ticket: Ticket): number {
    const known = ticket.onItem === undefined ? this.costs.get(ticket.call.task) : undefined
    return known === undefined ? Infinity : Math.max(known.millis, LEAST_MILLIS)
  }

  record(ticket: Pick<Ticket, "call" | "calledAt" | "beganAt" | "endedAt">): void {
    if (ticket.endedAt === 0) return
    const waited = Math.max(0, ticket.beganAt - ticket.calledAt)
    const ran = ticket.endedAt - ticket.beganAt
    this.waitMillis += waited
    this.runMillis += ran
    this.waits.updateUnsafe(waited, this.context)
    this.runs.updateUnsafe(ran, this.context)
    const millis = Math.min(ran, MOST_MILLIS)
    const known = this.costs.get(ticket.call.task)
    if (known === undefined) this.costs.set(ticket.call.task, { millis })
    else known.millis += (millis - known.millis) / 4
  }
}
