/** One run of a program, from building its context to classifying its end and stopping its fibers. */
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Logger from "effect/Logger"
import * as Random from "effect/Random"
import { deadlocksAmong } from "../diagnostics/deadlocks.ts"
import { edgesOf } from "../diagnostics/graph.ts"
import type { Deadlock } from "../model/diagnostics.ts"
import type { AnyEffect, AnyFiber } from "../effect/fiber.ts"
import { forceInterrupt, withStepper, yielding } from "../effect/stepping.ts"
import { findRecord, ThreadContext, plainFibers, type FiberRecord } from "../waiting/records.ts"
import { fiberTracker } from "../waiting/tracking.ts"
import { runMain } from "../runtime/main.ts"
import { AwaitHistory } from "./awaitHistory.ts"
import { ExploreError } from "./errors.ts"
import type { Finding } from "./model.ts"
import { TraceWriter } from "./traceWriter.ts"
import type { Strategy } from "./candidate.ts"
import { SeededRandom } from "./random.ts"
import { Chooser, type RunSettings } from "./chooser.ts"
import { StepScheduler } from "./stepScheduler.ts"
import { usualStrategy } from "./strategies.ts"
import type { Coroutine } from "./coroutine.ts"

/** A program, and what it runs in. */
export interface Target {
  /** The public function that was called, for messages. */
  readonly where: string
  readonly program: AnyEffect
  readonly context: Context.Context<never>
  readonly history: AwaitHistory
}

export interface RunResult {
  /** What went wrong, if anything did. */
  readonly kind: Finding["kind"] | undefined
  readonly cause: Cause.Cause<unknown> | undefined
  /** The choices that the run made. */
  readonly record: Chooser
  /** How many promises it waited for. */
  readonly awaits: number
  /** If it went wrong because an await never settled, which is a refusal and no finding: the message for that. */
  readonly unsettled: string | undefined
  /** Empty unless it was asked for. */
  readonly trace: string
}

/** The program gets the services in `callers`, but no loggers: its log would repeat with every run. */
export const makeTarget = (
  where: string,
  program: AnyEffect,
  callers: Context.Context<never>,
  settleMillis: number
): Target => {
  const context = Context.add(
    Context.add(yielding(callers), ThreadContext, undefined),
    Logger.CurrentLoggers,
    new Set()
  )
  return { where, program, context, history: new AwaitHistory(settleMillis) }
}

export const nondeterministic = (target: Target, why: string): ExploreError =>
  new ExploreError({
    reason: "nondeterministic",
    message: `${target.where}: the program is not deterministic: ${why}`
  })

/** Thrown to leave a search that has to start again, or whose caller has been interrupted. */
export class Aborted extends Error {}

/** Throws if the runs so far do not count. */
export const checkHistory = (target: Target): void => {
  const { isAborted, refusal } = target.history
  if (refusal !== undefined) throw nondeterministic(target, refusal)
  if (isAborted) throw new Aborted()
}

const recordsOn = (scheduler: StepScheduler): Array<FiberRecord> =>
  [...scheduler.live.keys()].flatMap((fiber) => findRecord(fiber) ?? [])

/** Runs `scheduler`. An exception from the kernel, such as from a request's `ready`, becomes a failure of the run. */
function* runCatching(scheduler: StepScheduler, isOver: () => boolean): Coroutine<void> {
  try {
    yield* scheduler.runUntil(isOver)
  } catch (defect) {
    scheduler.fail("main", Cause.die(defect))
  }
}

/** How many uninterruptible regions, one after another, a fiber is pulled out of before it is given up. */
const FORCED_ROUNDS = 16

/**
 * Ends every fiber that the run has left. Round -2 interrupts the root and round -1 all fibers, so that finalizers run.
 * The later rounds interrupt by force the fibers that are stuck in uninterruptible regions.
 */
function* cleanUp(scheduler: StepScheduler, root: AnyFiber): Coroutine<void> {
  const { settings } = scheduler.chooser
  scheduler.observer = undefined
  scheduler.awaits.beginCleanUp()
  for (let round = -2; round < FORCED_ROUNDS && scheduler.live.size > 0; round++) {
    scheduler.chooser = new Chooser({ ...settings, maxSteps: Math.max(settings.maxSteps, 10_000) }, usualStrategy)
    for (const { thread } of recordsOn(scheduler)) thread?.setSuspended(false)
    const fibers = Array.from(scheduler.live.keys())
    if (round === -2) root.interruptUnsafe()
    else if (round === -1) for (const fiber of fibers) fiber.interruptUnsafe()
    else {
      // Those that only wait for others to end are spared at first, so that they still finish their own clean-up.
      const blockers = fibers.filter((fiber) => !waitsForAnEnd(fiber))
      for (const fiber of blockers.length > 0 ? blockers : fibers) forceInterrupt(fiber)
    }
    yield* runCatching(scheduler, () => scheduler.live.size === 0 || (round === -2 && root.pollUnsafe() !== undefined))
  }
  for (const record of recordsOn(scheduler)) plainFibers.delete(record)
  scheduler.awaits.close()
}

const waitsForAnEnd = (fiber: AnyFiber): boolean => {
  const record = findRecord(fiber)
  return record !== undefined && ["Thread", "ThreadGroup", "Fiber"].includes(edgesOf(record)?.kind ?? "")
}

/** Runs the program once. Throws if it turns out to depend on the world outside. */
export function* execute(
  target: Target,
  settings: RunSettings,
  strategy: Strategy,
  isTraced = false
): Coroutine<RunResult> {
  checkHistory(target)
  const { history } = target
  const record = new Chooser(settings, strategy)
  const scheduler = new StepScheduler(record, history)
  const traceWriter = isTraced ? new TraceWriter(scheduler) : undefined
  scheduler.observer = traceWriter

  let context = Context.add(
    Context.add(target.context, Clock.Clock, scheduler.clock),
    Random.Random,
    new SeededRandom(settings.seed)
  )
  if (traceWriter !== undefined) context = Context.add(context, Logger.CurrentLoggers, new Set([traceWriter.logger]))
  // The run ends as main fails, and not after the shutdown that follows, which would only lengthen the trace.
  const main = Effect.onExitPrimitive(target.program, (exit) => {
    if (exit._tag === "Failure") scheduler.fail("main", exit.cause)
    return undefined
  })
  const whole = runMain(main, { onUncaught: (thread, cause) => scheduler.uncaught(thread, cause) })
  const root = Effect.runForkWith(withStepper(context, fiberTracker, scheduler))(
    whole as Effect.Effect<unknown, unknown>
  )

  const { awaits, realThreads } = scheduler
  const hasEnded = (): boolean => scheduler.failure !== undefined || root.pollUnsafe() !== undefined
  try {
    yield* runCatching(scheduler, () => hasEnded() || history.isAborted || realThreads.dependency !== undefined)
    if (realThreads.dependency !== undefined) throw nondeterministic(target, realThreads.dependency)
    const exit = root.pollUnsafe()
    if (exit?._tag === "Failure") scheduler.fail("main", exit.cause)

    const { failure } = scheduler
    let kind: RunResult["kind"]
    let deadlocks: Array<Deadlock> = []
    if (failure !== undefined) kind = "failure"
    else if (exit === undefined) {
      deadlocks = deadlocksAmong(recordsOn(scheduler))
      kind = deadlocks.length > 0 ? "deadlock" : record.steps >= settings.maxSteps ? "stepLimit" : "stuck"
    }
    // A program that has never settled a promise itself may have run out of steps because one does not settle.
    const mayBeUnsettled = kind === "stuck" || (kind === "stepLimit" && !history.endsOwnAwaits)
    const unsettled = mayBeUnsettled ? yield* awaits.waitOut() : undefined
    checkHistory(target)
    record.addToFingerprint(kind?.length ?? 0)
    const trace = kind === undefined ? undefined : traceWriter?.render(kind, deadlocks)
    return { kind, cause: failure?.cause, record, awaits: awaits.count, unsettled, trace: trace ?? "" }
  } finally {
    yield* cleanUp(scheduler, root)
  }
}
