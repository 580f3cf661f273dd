import * as Context from "effect/Context"
import * as Metric from "effect/Metric"

/** In milliseconds, from 0.25 to about four minutes. */
const boundaries = Metric.exponentialBoundaries({ start: 0.25, factor: 4, count: 12 })

type Update = (value: number) => void

/** For each registry, by the name of the queue. */
const inUse = new WeakMap<object, Map<string, WorkMetrics>>()

/** The series of a queue, besides those that every pool has. Queues of one name share them. */
export class WorkMetrics {
  readonly waited: Update
  readonly handled: Update
  readonly retried: Update
  readonly failed: Update
  private readonly context: Context.Context<never>
  private readonly registrations: Array<Metric.Registration> = []
  private readonly unlist: () => void
  private users = 0

  static acquire(name: string, context: Context.Context<never>): WorkMetrics {
    const registry = Context.get(context, Metric.MetricRegistry)
    const byName = inUse.get(registry) ?? new Map<string, WorkMetrics>()
    const metrics = byName.get(name) ?? new WorkMetrics(name, context, () => byName.delete(name))
    inUse.set(registry, byName.set(name, metrics))
    metrics.users++
    return metrics
  }

  private constructor(name: string, context: Context.Context<never>, unlist: () => void) {
    this.unlist = unlist
    const attributes = { pool: name, kind: "WorkQueue" }
    const histogram = (id: string, description: string): Update =>
      this.register(Metric.histogram(id, { description, attributes, boundaries }))
    const counter = (id: string, description: string): Update =>
      this.register(Metric.counter(id, { description, attributes, incremental: true }))
    this.context = context
    this.waited = histogram("heddle_work_queue_wait_millis", "How long an item waited for its first try")
    this.handled = histogram("heddle_work_queue_handling_millis", "How long a try took")
    this.retried = counter("heddle_work_queue_retries", "Failed tries of items that are tried again")
    this.failed = counter("heddle_work_queue_failures", "Items that went to onFailure")
  }

  release(): void {
    if (--this.users > 0) return
    this.unlist()
    for (const registration of this.registrations) registration.remove()
  }

  /** The state is made in a registry of its own and only shown in the maker's, so that an update looks nothing up. */
  private register(metric: Metric.Metric<number, unknown>): Update {
    const { context } = this
    const registry = new Map<string, Metric.Metric.Metadata<number, unknown>>()
    metric.valueUnsafe(Context.make(Metric.MetricRegistry, registry))
    const [{ hooks }] = registry.values()
    this.registrations.push(Metric.registerUnsafe(metric, context, hooks))
    return (value) => hooks.update(value, context)
  }
}
