/** The tracer of the tasks whose callers have one. The host makes each span again, in the caller's tracer. */
import * as Context from "effect/Context"
import type * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Option from "effect/Option"
import * as Tracer from "effect/Tracer"
import type { SpanDetails, SpanEnd, SpanIds, SpanReference } from "../protocol/telemetry.ts"
import { CurrentTask } from "./currentTask.ts"
import type { Reporter } from "./reporter.ts"
import type { RunningTask } from "./runningTask.ts"

type SpanOptions = Parameters<Tracer.Tracer["span"]>[0]

let serials = 0

const referenceTo = (span: Tracer.AnySpan): SpanReference =>
  span instanceof WorkerSpan
    ? span.reference
    : { serial: undefined, outside: { traceId: span.traceId, spanId: span.spanId, sampled: span.sampled } }

class WorkerSpan extends Tracer.NativeSpan {
  readonly reference: SpanReference
  private readonly onEnd: (span: WorkerSpan, time: bigint, exit: Exit.Exit<unknown, unknown>) => void

  constructor(options: SpanOptions, reference: SpanReference, onEnd: WorkerSpan["onEnd"]) {
    super(options)
    this.reference = reference
    this.onEnd = onEnd
  }

  override get traceId(): string {
    return this.reference.outside?.traceId ?? super.traceId
  }

  /** A request to another service carries this id, so it is that of a span which the trace really has. */
  override get spanId(): string {
    return this.reference.outside?.spanId ?? super.spanId
  }

  get details(): SpanDetails {
    const links = this.links.map(({ attributes, span }) => [referenceTo(span), attributes] as const)
    return { attributes: [...this.attributes], events: this.events, links }
  }

  override end(time: bigint, exit: Exit.Exit<unknown, unknown>): void {
    if (this.status._tag === "Ended") return
    super.end(time, exit)
    this.onEnd(this, time, exit)
  }
}

const reasonsOf = (exit: Exit.Exit<unknown, unknown>): SpanEnd["reasons"] =>
  (exit._tag === "Success" ? [] : exit.cause.reasons).map((reason) => [
    reason._tag,
    reason._tag === "Fail" ? reason.error : reason._tag === "Die" ? reason.defect : undefined
  ])

/** A service can keep the tracer with which it was built, so each span asks which task it is for. */
export const reportingTracer = (reporter: Reporter): Tracer.Tracer =>
  Tracer.make({
    span(options) {
      const task = Fiber.getCurrent()?.getRef(CurrentTask)
      if (task !== undefined && task.trace === undefined) return new Tracer.NativeSpan(options)
      const { kind, name, root, sampled, startTime } = options
      const serial = ++serials
      const parent = Option.isSome(options.parent) ? referenceTo(options.parent.value) : undefined
      reporter.addSpan(task, { is: "start", serial, name, kind, parent, root, sampled, time: startTime })
      return new WorkerSpan(options, { serial, outside: parent?.outside }, (span, time, exit) =>
        reporter.addSpan(task, { is: "end", serial, time, reasons: reasonsOf(exit), ...span.details })
      )
    }
  })

/** Stands for the span that the host made for `task`, so that `Effect.annotateCurrentSpan` reaches that. */
export const taskSpan = (task: RunningTask, ids: SpanIds, reporter: Reporter): Tracer.Span => {
  const options: SpanOptions = {
    name: "task",
    parent: Option.none(),
    annotations: Context.empty(),
    links: [],
    startTime: 0n,
    kind: "internal",
    root: false,
    sampled: ids.sampled
  }
  return new WorkerSpan(options, { serial: undefined, outside: ids }, ({ details }) => {
    const { attributes, events, links } = details
    if (attributes.length + events.length + links.length > 0) reporter.addSpan(task, { is: "task", ...details })
  })
}
