/** Makes the spans that a worker reports again, in the tracers of their callers. */
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Exit from "effect/Exit"
import * as Option from "effect/Option"
import * as References from "effect/References"
import * as Tracer from "effect/Tracer"
import type { SpanDetails, SpanEnd, SpanRecord, SpanReference, SpanStart, Trace } from "../../protocol/telemetry.ts"
import type { Result } from "../failures/result.ts"

/** A forked fiber can start a span after its parent has ended. An older parent is replaced by the task's span. */
const MAX_ENDED = 256

/** Whose spans they are. */
export interface SpanOwner {
  readonly context: Context.Context<never>
  /** The parent of the spans that the task makes. */
  readonly span?: Tracer.AnySpan | undefined
}

/** What to tell the task of `owner`. Undefined if no tracer is in use, and the worker then reports no span. */
export const traceOf = ({ context, span }: SpanOwner): Trace | undefined => {
  if (Context.get(context, Tracer.Tracer) === Tracer.nativeTracer) return undefined
  if (!Context.get(context, References.TracerEnabled)) return undefined
  return {
    parent: span === undefined ? undefined : { traceId: span.traceId, spanId: span.spanId, sampled: span.sampled },
    minimumLevel: Context.get(context, Tracer.MinimumTraceLevel)
  }
}

const exitOf = ({ reasons }: SpanEnd): Result => {
  if (reasons.length === 0) return Exit.void
  const rebuilt = reasons.map(([tag, value]) =>
    tag === "Fail"
      ? Cause.makeFailReason(value)
      : tag === "Die"
        ? Cause.makeDieReason(value)
        : Cause.makeInterruptReason()
  )
  return Exit.failCause(Cause.fromReasons(rebuilt))
}

interface Replayed {
  readonly span: Tracer.Span
  /** The caller's services. The span's children keep them when they outlive the call. */
  readonly context: Context.Context<never>
}

/** The spans of one worker, by their serial numbers. */
export class SpanReplay {
  private readonly open = new Map<number, Replayed>()
  private readonly ended = new Map<number, Replayed>()

  apply(record: SpanRecord, owner: SpanOwner): void {
    if (record.is === "start") this.start(record, owner)
    else if (record.is === "end") this.end(record, owner)
    else if (owner.span?._tag === "Span") this.addDetails(owner.span, record, owner)
  }

  /** Ends the spans whose own ends will never come, children first. */
  endAll(result: Result): void {
    for (const { context, span } of [...this.open.values()].reverse()) {
      span.end(Context.get(context, Clock.Clock).currentTimeNanosUnsafe(), result)
    }
    this.open.clear()
    this.ended.clear()
  }

  private start({ kind, name, parent, root, sampled, serial, time }: SpanStart, owner: SpanOwner): void {
    const { context } = this.replayed(parent) ?? owner
    const span = Context.get(context, Tracer.Tracer).span({
      name,
      kind,
      root,
      sampled,
      startTime: time,
      parent: Option.fromUndefinedOr(this.find(parent, owner)),
      annotations: Context.empty(),
      links: []
    })
    for (const [key, value] of Object.entries(Context.get(context, References.TracerSpanAnnotations))) {
      span.attribute(key, value)
    }
    this.open.set(serial, { span, context })
  }

  private end(record: SpanEnd, owner: SpanOwner): void {
    const { ended, open } = this
    const replayed = open.get(record.serial)
    if (replayed === undefined) return
    open.delete(record.serial)
    ended.set(record.serial, replayed)
    if (ended.size > MAX_ENDED) ended.delete(ended.keys().next().value!)
    this.addDetails(replayed.span, record, owner)
    replayed.span.end(record.time, exitOf(record))
  }

  private addDetails(span: Tracer.Span, { attributes, events, links }: SpanDetails, owner: SpanOwner): void {
    for (const [key, value] of attributes) span.attribute(key, value)
    for (const [name, time, attributes] of events) span.event(name, time, attributes)
    for (const [reference, attributes] of links) {
      const target = this.find(reference, owner)
      if (target !== undefined) span.addLinks([{ span: target, attributes }])
    }
  }

  private replayed(reference: SpanReference | undefined): Replayed | undefined {
    const serial = reference?.serial
    return serial === undefined ? undefined : (this.open.get(serial) ?? this.ended.get(serial))
  }

  private find(reference: SpanReference | undefined, owner: SpanOwner): Tracer.AnySpan | undefined {
    const known = this.replayed(reference)?.span
    const outside = reference?.outside
    if (known !== undefined || outside === undefined) return known
    return owner.span?.spanId === outside.spanId ? owner.span : Tracer.externalSpan(outside)
  }
}
