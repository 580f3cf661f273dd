/** The spans and metrics that a worker reports. Replies in Redis hold these too, so fields are only ever added. */
import type { LogLevel } from "effect/LogLevel"
import type { SpanKind } from "effect/Tracer"

/** Names a span that exists outside the worker. */
export interface SpanIds {
  readonly traceId: string
  readonly spanId: string
  readonly sampled: boolean
}

/** What a task is told when its caller has a tracer. */
export interface Trace {
  readonly parent: SpanIds | undefined
  readonly minimumLevel: LogLevel
}

export type TracedInput = readonly [input: unknown, exportIndex: number, trace: Trace]

/**
 * A span's parent, or the target of a link. The caller's tracer chooses the real ids, so a span of the worker's goes by
 * its `serial`. `outside` is its nearest ancestor outside the worker, or the span itself if it has no serial.
 */
export interface SpanReference {
  readonly serial: number | undefined
  readonly outside: SpanIds | undefined
}

export interface SpanStart {
  readonly is: "start"
  readonly serial: number
  readonly name: string
  readonly kind: SpanKind
  readonly parent: SpanReference | undefined
  readonly root: boolean
  readonly sampled: boolean
  readonly time: bigint
}

export interface SpanDetails {
  readonly attributes: ReadonlyArray<readonly [key: string, value: unknown]>
  readonly events: ReadonlyArray<readonly [name: string, time: bigint, attributes: Record<string, unknown>]>
  readonly links: ReadonlyArray<readonly [span: SpanReference, attributes: Record<string, unknown>]>
}

export interface SpanEnd extends SpanDetails {
  readonly is: "end"
  readonly serial: number
  readonly time: bigint
  /** Empty for a success, whose value stays in the worker. */
  readonly reasons: ReadonlyArray<readonly [tag: "Fail" | "Die" | "Interrupt", value: unknown]>
}

/** What a task has added to its own span, which the host made. */
export interface TaskSpanDetails extends SpanDetails {
  readonly is: "task"
}

export type SpanRecord = SpanStart | SpanEnd | TaskSpanDetails

/** What the host needs to make a series of a metric. */
export type SeriesDefinition = {
  /** The key of the series in the worker's registry. */
  readonly key: string
  readonly id: string
  readonly description: string | undefined
  readonly attributes: Readonly<Record<string, string>> | undefined
} & (
  | { readonly type: "Counter"; readonly bigint: boolean; readonly incremental: boolean }
  | { readonly type: "Gauge"; readonly bigint: boolean }
  | { readonly type: "Frequency"; readonly preregisteredWords: ReadonlyArray<string> }
  | { readonly type: "Histogram"; readonly boundaries: ReadonlyArray<number> }
  | { readonly type: "Summary"; readonly quantiles: ReadonlyArray<number> }
)

/** The changes of one series: first each of `updates`, then `added`. */
export interface SeriesChanges {
  readonly series: SeriesDefinition
  updates: Array<unknown>
  added: number | bigint | undefined
}

export interface Report {
  readonly spans: ReadonlyArray<SpanRecord>
  readonly metrics: ReadonlyArray<SeriesChanges>
}
