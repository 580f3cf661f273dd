/** What the tests of procedures, spans and metrics share. */
import { Effect, Exit, Metric, Option, Tracer } from "effect"

/** Runs `body` with a tracer that puts each span into the array that `body` is given. */
export const withSpans = <A, E, R>(body: (spans: Array<Tracer.NativeSpan>) => Effect.Effect<A, E, R>) =>
  Effect.suspend(() => {
    const spans: Array<Tracer.NativeSpan> = []
    const tracer = Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1] })
    return Effect.withTracer(body(spans), tracer)
  })

/** The names from a span's root down to it. */
export const pathOf = (span: Tracer.AnySpan): string =>
  span._tag === "ExternalSpan"
    ? "external"
    : Option.match(span.parent, { onNone: () => span.name, onSome: (parent) => `${pathOf(parent)} > ${span.name}` })

export const exitOf = ({ status }: Tracer.Span) => (status._tag === "Ended" ? status.exit : Exit.succeed("still open"))

export const withOwnMetrics = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.provideServiceEffect(
    effect,
    Metric.MetricRegistry,
    Effect.sync(() => new Map())
  )

export const countOf = (name: string) => Effect.map(Metric.value(Metric.counter(name)), ({ count }) => count)
