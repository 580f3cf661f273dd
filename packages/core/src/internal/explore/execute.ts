/** One run of a program, from its context to its verdict and the clearing up after it. */
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Logger from "effect/Logger"
import * as Random from "effect/Random"
import * as ThreadRuntime from "../../ThreadRuntime.ts"
import { deadlocksAmong } from "../diagnostics/deadlocks.ts"
import { edgesOf } from "../diagnostics/graph.ts"
import type { Deadlock } from "../model/diagnostics.ts"
import type { AnyEffect, AnyFiber } from "../effect/fiber.ts"
import { forceInterrupt, withStepper, yielding } from "../effect/stepping.ts"
import { findRecord, ThreadContext, plainFibers, type FiberRecord, fiberTracker } from "../waiting/records.ts"
import { ExploreError } from "./errors.ts"
import type { Finding } from "./model.ts"
import { Narrator } from "./narrator.ts"
import type { Strategy } from "./player.ts"
import { Dice } from "./random.ts"
import { Referee, type Rules } from "./referee.ts"
import { Stage } from "./stage.ts"
import { usualStrategy } from "./strategies.ts"

/** A program, and what it runs in. */
export interface Subject {
  /** The public function that was called, for messages. */
  readonly where: string
  readonly program: AnyEffect
  readonly context: Context.Context<never>
}

export interface Outcome {
  /** What went wrong, if anything did. */
  readonly kind: Finding["kind"] | undefined
  readonly cause: Cause.Cause<unknown> | undefined
  readonly record: Referee
  /** Empty unless it was asked for. */
  readonly trace: string
}

/** `callers` is the context of the caller, whose services the program gets. Its log would repeat with every run. */
export const makeSubject = (where: string, program: AnyEffect, callers: Context.Context<never>): Subject => {
  const context = Context.add(
    Context.add(yielding(callers), ThreadContext, undefined),
    Logger.CurrentLoggers,
    new Set()
  )
  return { where, program, context }
}

export const nondeterministic = (subject: Subject, why: string): ExploreError =>
  new ExploreError({
    reason: "nondeterministic",
    message: `${subject.where}: the program is not deterministic: ${why}`
  })

const recordsOn = (stage: Stage): Array<FiberRecord> =>
  [...stage.live.keys()].flatMap((fiber) => findRecord(fiber) ?? [])

/** Plays `stage`. An exception from the kernel, as from a request's `ready`, is a failure like any other. */
const play = (stage: Stage, isOver: () => boolean): void => {
  try {
    stage.play(isOver)
  } catch (defect) {
    stage.fail("main", Cause.die(defect))
  }
}

/** How many uninterruptible regions, one after another, a fiber is pulled out of before it is given up. */
const FORCED_ROUNDS = 16

/** Ends every fiber: in good order as far as that goes, so that finalizers run, and then by force. */
const clearUp = (stage: Stage, root: AnyFiber): void => {
  const { rules } = stage.referee
  stage.audience = undefined
  for (let round = -2; round < FORCED_ROUNDS && stage.live.size > 0; round++) {
    stage.referee = new Referee({ ...rules, maxSteps: Math.max(rules.maxSteps, 10_000) }, usualStrategy)
    for (const { thread } of recordsOn(stage)) thread?.setSuspended(false)
    const fibers = Array.from(stage.live.keys())
    if (round === -2) root.interruptUnsafe()
    else if (round === -1) for (const fiber of fibers) fiber.interruptUnsafe()
    else {
      // Those that only wait for others to end are spared at first, so that they still finish their own clean-up.
      const holdUps = fibers.filter((fiber) => !waitsForAnEnd(fiber))
      for (const fiber of holdUps.length > 0 ? holdUps : fibers) forceInterrupt(fiber)
    }
    play(stage, () => stage.live.size === 0 || (round === -2 && root.pollUnsafe() !== undefined))
  }
  for (const record of recordsOn(stage)) plainFibers.delete(record)
}

const waitsForAnEnd = (fiber: AnyFiber): boolean => {
  const record = findRecord(fiber)
  return record !== undefined && ["Thread", "ThreadGroup", "Fiber"].includes(edgesOf(record)?.kind ?? "")
}

/** Runs the program once. Throws if it turns out to depend on the world outside. */
export const execute = (subject: Subject, rules: Rules, strategy: Strategy, isTraced = false): Outcome => {
  const record = new Referee(rules, strategy)
  const stage = new Stage(record)
  const narrator = isTraced ? new Narrator(stage) : undefined
  stage.audience = narrator

  let context = Context.add(Context.add(subject.context, Clock.Clock, stage.clock), Random.Random, new Dice(rules.seed))
  if (narrator !== undefined) context = Context.add(context, Logger.CurrentLoggers, new Set([narrator.logger]))
  // The run ends as main fails, and not after the shutdown that follows, which is no part of the story.
  const main = Effect.onExitPrimitive(subject.program, (exit) => {
    if (exit._tag === "Failure") stage.fail("main", exit.cause)
    return undefined
  })
  const whole = ThreadRuntime.run(main, { onUncaught: (thread, cause) => stage.uncaught(thread, cause) })
  const root = Effect.runForkWith(withStepper(context, fiberTracker, stage))(whole as Effect.Effect<unknown, unknown>)

  try {
    play(stage, () => stage.failure !== undefined || root.pollUnsafe() !== undefined || stage.outside.isBreached)
    const { dependency } = stage.outside
    if (dependency !== undefined) throw nondeterministic(subject, dependency)
    const exit = root.pollUnsafe()
    if (exit?._tag === "Failure") stage.fail("main", exit.cause)

    const { failure } = stage
    let kind: Outcome["kind"]
    let deadlocks: Array<Deadlock> = []
    if (failure !== undefined) kind = "failure"
    else if (exit === undefined) {
      deadlocks = deadlocksAmong(recordsOn(stage), 0)
      kind = deadlocks.length > 0 ? "deadlock" : stage.isOutOfSteps ? "stepLimit" : "stuck"
    }
    record.witness(kind?.length ?? 0)
    const trace = kind === undefined ? undefined : narrator?.tell(kind, deadlocks)
    return { kind, cause: failure?.cause, record, trace: trace ?? "" }
  } finally {
    clearUp(stage, root)
  }
}
