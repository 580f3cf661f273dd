/** Runs the tasks that return Effects, with the services of their worker. A worker loads this file only for them. */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Logger from "effect/Logger"
import * as Metric from "effect/Metric"
import * as References from "effect/References"
import * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import type { LogLine } from "../protocol/messages.ts"
import { packLoosely } from "../protocol/packing.ts"
import type { AnyLayer } from "../protocol/services.ts"
import { CurrentTask } from "./currentTask.ts"
import { ReportedMetrics } from "./reportedMetrics.ts"
import { reportingTracer, taskSpan } from "./reportedSpans.ts"
import { Reporter } from "./reporter.ts"
import type { RunningTask, TaskRunner } from "./runningTask.ts"

type Reason = Cause.Reason<unknown>

const errorsOf = (reasons: ReadonlyArray<Reason>): LogLine["errors"] =>
  reasons.flatMap((reason) =>
    reason._tag === "Interrupt" ? [] : [packLoosely(reason._tag === "Fail" ? reason.error : reason.defect)]
  )

/** A fiber of the worker's layer has no task. It logs through `firstTask`, which built the layer for the pool's maker. */
const loggerFor = (firstTask: RunningTask): Logger.Logger<unknown, void> =>
  Logger.make(({ cause, fiber, logLevel, message }) => {
    const task = fiber.getRef(CurrentTask) ?? firstTask
    task.logLine({
      level: logLevel === "All" || logLevel === "None" ? undefined : logLevel,
      message: (Array.isArray(message) ? message : [message]).map((part) => packLoosely(part)),
      errors: errorsOf(cause.reasons),
      annotations: packLoosely(Object.entries(fiber.getRef(References.CurrentLogAnnotations)))
    })
  })

/** A call ends with one error, so the others of `reasons` are logged. */
const endWithFailure = (task: RunningTask, reasons: ReadonlyArray<Reason>): void => {
  const returned = reasons.find(Cause.isFailReason) ?? reasons.find(Cause.isDieReason)
  const errors = errorsOf(reasons.filter((reason) => reason !== returned))
  if (errors.length > 0) {
    const message = [packLoosely("A task had an error that its caller does not get")]
    task.logLine({ level: "Error", message, errors, annotations: undefined })
  }
  if (returned?._tag === "Fail") task.fail("failed", returned.error)
  else if (returned !== undefined) task.threw(returned.defect)
  else task.threw(task.isInterrupted ? task.signal.reason : new Error("The task's Effect interrupted itself"))
}

/** What the Effects of one worker share. */
class EffectRunner {
  private readonly reporter: Reporter
  private readonly tracer: Tracer.Tracer
  private readonly layerScope = Scope.makeUnsafe()
  private context: Context.Context<never>
  /** Merging on every call took a fifth of a worker's time in the benchmark of procedures. */
  private readonly merged = new Map<RunningTask["ownServices"], Context.Context<never>>()

  constructor(firstTask: RunningTask) {
    this.reporter = new Reporter(firstTask.runner)
    this.tracer = reportingTracer(this.reporter)
    this.context = Context.make(Logger.CurrentLoggers, new Set([loggerFor(firstTask)])).pipe(
      // The caller's own minimum level decides what is shown.
      Context.add(References.MinimumLogLevel, "All"),
      Context.add(Metric.MetricRegistry, new ReportedMetrics(this.reporter))
    )
  }

  run(effect: Effect.Effect<unknown, unknown>, task: RunningTask): void {
    const { reporter } = this
    const { trace } = task
    const scope = Scope.makeUnsafe()
    const span = trace?.parent === undefined ? undefined : taskSpan(task, trace.parent, reporter)
    let context: Context.Context<never> = Context.add(this.contextFor(task), CurrentTask, task)
    context = Context.add(context, Scope.Scope, scope)
    if (trace !== undefined) {
      context = Context.add(context, Tracer.MinimumTraceLevel, trace.minimumLevel)
      // A tracer that the worker's layer provides is left in place.
      if (Context.get(context, Tracer.Tracer) === Tracer.nativeTracer) {
        context = Context.add(context, Tracer.Tracer, this.tracer)
      }
      if (span !== undefined) context = Context.add(context, Tracer.ParentSpan, span)
    }
    const fiber = Effect.runForkWith(context)(Effect.onExitPrimitive(effect, (exit) => Scope.closeUnsafe(scope, exit)))
    const end = (exit: Exit.Exit<unknown, unknown>): void => {
      span?.end(0n, exit)
      reporter.flush()
      if (exit._tag === "Success") task.succeed(exit.value)
      else endWithFailure(task, exit.cause.reasons)
    }
    const exit = fiber.pollUnsafe()
    if (exit !== undefined) return end(exit)
    // Ending a task can begin the next one, which must not run inside this fiber or inside whatever woke it.
    fiber.addObserver((exit) => task.catchRejection(Promise.resolve(exit).then(end)))
    task.onInterrupt(() => fiber.interruptUnsafe())
  }

  open(layer: AnyLayer): Effect.Effect<void, unknown, unknown> {
    return Layer.buildWithScope(layer, this.layerScope).pipe(
      // A service that keeps this context, and provides it later, must not hide the task that calls it.
      Effect.updateContext(Context.omit(CurrentTask)<unknown>),
      Effect.map((services) => void (this.context = Context.merge(this.context, services))),
      Effect.onError((cause) => Scope.close(this.layerScope, Exit.failCause(cause)))
    )
  }

  close(): Effect.Effect<void> {
    return Scope.close(this.layerScope, Exit.void)
  }

  private contextFor({ ownServices }: RunningTask): Context.Context<never> {
    const { context } = this
    if (ownServices === undefined) return context
    let merged = this.merged.get(ownServices)
    if (merged === undefined) this.merged.set(ownServices, (merged = Context.merge(context, ownServices(context))))
    return merged
  }
}

/** Inline workers share this module, so its state is kept by worker. */
const runners = new WeakMap<TaskRunner, EffectRunner>()

const runnerOf = (task: RunningTask): EffectRunner => {
  let runner = runners.get(task.runner)
  if (runner === undefined) runners.set(task.runner, (runner = new EffectRunner(task)))
  return runner
}

/** Runs `effect` and ends `task` with its outcome, before it returns if the Effect never waits. */
export const runEffect = (effect: unknown, task: RunningTask): void =>
  runnerOf(task).run(effect as Effect.Effect<unknown, unknown>, task)

/** The Effect that builds the worker's services, and then its handlers on top of them. */
export const openServices = (task: RunningTask, services?: AnyLayer, handlers?: AnyLayer): unknown =>
  runnerOf(task).open(Layer.provideMerge(handlers ?? Layer.empty, services ?? Layer.empty))

/** The Effect that closes them. */
export const closeServices = (task: RunningTask): unknown => runnerOf(task).close()
