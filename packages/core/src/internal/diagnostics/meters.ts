/**
 * Effect `Metric`s that are read when an exporter asks, so that keeping them costs nothing on a hot path. Meters with one
 * id and the same attributes add up to one series.
 */
import * as Context from "effect/Context"
import { constVoid } from "effect/Function"
import * as Metric from "effect/Metric"
import { type BUCKETS, Durations } from "./durations.ts"

export interface Meter {
  readonly id: string
  readonly description: string
  readonly attributes?: Metric.Metric.AttributeSet
  /** Set for a counter. */
  readonly isTotal?: boolean
  /** Set for a histogram, whose `read` gives `Durations`. */
  readonly buckets?: keyof typeof BUCKETS
  readonly read: () => number | Durations
}

/** How many counters and histograms of things that have closed a registry keeps. A pool has up to eleven. */
const MOST_CLOSED_SERIES = 500

const plus = (sum: number | Durations, more: number | Durations): number | Durations =>
  typeof sum === "number" ? sum + (more as number) : new Durations().addAll(sum).addAll(more as Durations)

class Series {
  readonly meters = new Set<Meter>()
  readonly registration: Metric.Registration
  /** What the meters that have gone had counted, so that the series never falls. */
  counted: number | Durations

  constructor(context: Context.Context<never>, { attributes, buckets, description, id, isTotal }: Meter) {
    const options = { description, attributes }
    const register = <State>(metric: Metric.Metric<number, State>, get: () => State): Metric.Registration =>
      Metric.registerUnsafe(metric, context, { get, update: constVoid, modify: constVoid })
    this.counted = buckets === undefined ? 0 : new Durations()
    this.registration =
      buckets !== undefined
        ? register(Metric.histogram(id, { ...options, boundaries: [] }), () =>
            (this.sum as Durations).toHistogram(buckets)
          )
        : isTotal
          ? register(Metric.counter(id, { ...options, incremental: true }), () => ({
              count: this.sum as number,
              incremental: true
            }))
          : register(Metric.gauge(id, options), () => ({ value: this.sum as number }))
  }

  private get sum(): number | Durations {
    return [...this.meters].reduce((sum, meter) => plus(sum, meter.read()), this.counted)
  }
}

/** For each metric registry: its series by key, and the keys of those that have no meter left, oldest first. */
const registries = new WeakMap<object, { readonly all: Map<string, Series>; readonly closed: Set<string> }>()

/**
 * Reports `meters` until the returned function is called. A gauge then goes. A counter or a histogram stays, for an
 * exporter's last flush and for the next thing of that name.
 */
export const addMeters = (context: Context.Context<never>, meters: ReadonlyArray<Meter>): (() => void) => {
  const registry = Context.get(context, Metric.MetricRegistry)
  if (!registries.has(registry)) registries.set(registry, { all: new Map(), closed: new Set() })
  const { all, closed } = registries.get(registry)!
  const drop = (key: string): void => {
    all.get(key)!.registration.remove()
    all.delete(key)
    closed.delete(key)
  }
  // A series outlives its meters, and must not keep their maker's services alive.
  const own = Context.pick(Metric.MetricRegistry, Metric.CurrentMetricAttributes)(context) as Context.Context<never>
  const removals = meters.map((meter) => {
    const key = JSON.stringify([meter.id, meter.attributes, Context.get(context, Metric.CurrentMetricAttributes)])
    const series = all.get(key) ?? new Series(own, meter)
    all.set(key, series)
    closed.delete(key)
    series.meters.add(meter)
    return (): void => {
      if (!series.meters.delete(meter)) return
      const isGauge = meter.isTotal !== true && meter.buckets === undefined
      if (!isGauge) series.counted = plus(series.counted, meter.read())
      if (series.meters.size > 0) return
      if (isGauge) drop(key)
      else if (closed.add(key).size > MOST_CLOSED_SERIES) drop(closed.values().next().value!)
    }
  })
  return () => removals.forEach((remove) => remove())
}
