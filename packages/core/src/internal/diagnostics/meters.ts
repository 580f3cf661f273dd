/** Effect `Metric`s that are read when an exporter asks, so that keeping them costs nothing on a hot path. */
import * as Context from "effect/Context"
import { constVoid } from "effect/Function"
import * as Metric from "effect/Metric"

export interface Meter {
  readonly id: string
  readonly description: string
  /** A count that only grows. */
  readonly isTotal?: boolean
  readonly read: () => number
}

interface Series {
  readonly readers: Set<() => number>
  readonly registration: Metric.Registration
}

const seriesIn = new WeakMap<object, Map<string, Series>>()

const register = (context: Context.Context<never>, meter: Meter, attributes: Metric.Metric.AttributeSet): Series => {
  const readers = new Set<() => number>()
  const sum = (): number => [...readers].reduce((total, read) => total + read(), 0)
  const options = { description: meter.description, attributes }
  const unchanged = { update: constVoid, modify: constVoid }
  const registration = meter.isTotal
    ? Metric.registerUnsafe(Metric.counter(meter.id, { ...options, incremental: true }), context, {
        get: () => ({ count: sum(), incremental: true }),
        ...unchanged
      })
    : Metric.registerUnsafe(Metric.gauge(meter.id, options), context, { get: () => ({ value: sum() }), ...unchanged })
  return { readers, registration }
}

/** Reports `meters` until the returned function is called. Things of one name add up to one series. */
export const addMeters = (
  context: Context.Context<never>,
  attributes: Metric.Metric.AttributeSet,
  meters: ReadonlyArray<Meter>
): (() => void) => {
  const registry = Context.get(context, Metric.MetricRegistry)
  const all = seriesIn.get(registry) ?? new Map<string, Series>()
  seriesIn.set(registry, all)
  const removals = meters.map((meter) => {
    const key = JSON.stringify([meter.id, attributes])
    const series = all.get(key) ?? register(context, meter, attributes)
    all.set(key, series)
    series.readers.add(meter.read)
    return (): void => {
      if (!series.readers.delete(meter.read) || series.readers.size > 0) return
      all.delete(key)
      series.registration.remove()
    }
  })
  return () => removals.forEach((remove) => remove())
}
