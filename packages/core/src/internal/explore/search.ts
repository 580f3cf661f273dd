/** Tries schedules until one goes wrong, and makes sure on the way that the program does the same thing twice. */
import type * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type { AnyEffect } from "../effect/fiber.ts"
import { checkDuration, checkInteger, checkOneOf, illegalArgument } from "../support/arguments.ts"
import { ExploreError } from "./errors.ts"
import { Aborted, checkHistory, execute, makeTarget, nondeterministic, type RunResult, type Target } from "./execute.ts"
import { DepthFirstSearch } from "./exhaustive.ts"
import type { Finding, Options, Report } from "./model.ts"
import { mix } from "./random.ts"
import type { RunSettings } from "./chooser.ts"
import {
  DEFAULT_SETTLE_MILLIS,
  formatSchedule,
  MIN_STEPS,
  MAX_STEPS,
  parseSchedule,
  Replay,
  type Schedule
} from "./schedule.ts"
import { shrink } from "./shrink.ts"
import { sampling } from "./strategies.ts"
import { inSlices, type Coroutine } from "./coroutine.ts"

/** To detect nondeterminism, a search that finds nothing repeats at least this many of its runs. */
const MIN_REPEATS = 16
const REPEAT_EVERY = 32

const MAX_SETTLE_MILLIS = 3_600_000

const notRepeatable = (target: Target, result?: RunResult): ExploreError =>
  nondeterministic(
    target,
    `it did something else when a schedule${result?.kind === undefined ? "" : " that went wrong"} was repeated. ` +
      "Make all its state inside the program, and use Random and Clock in place of Math.random and Date"
  )

/** Runs `schedule`, and returns its result only if the run was the very one that it records. */
function* rerun(target: Target, schedule: Schedule, isTraced: boolean): Coroutine<RunResult | undefined> {
  const strategy = new Replay(schedule)
  const result = yield* execute(target, schedule.settings, strategy, isTraced)
  return strategy.hasMatched(result.record) ? result : undefined
}

function* repeat(target: Target, result: RunResult, isTraced = false): Coroutine<RunResult> {
  const again = yield* rerun(target, result.record, isTraced)
  if (again !== undefined) return again
  // What was too slow once, such as an import, may be quick the second time.
  throw result.unsettled === undefined ? notRepeatable(target, result) : nondeterministic(target, result.unsettled)
}

const findingOf = (target: Target, { cause, kind, record, trace, unsettled }: RunResult): Finding => {
  if (unsettled !== undefined) throw nondeterministic(target, `${unsettled}\n\n${trace}`)
  const schedule = formatSchedule(record, target.history.settleMillis)
  return { kind: kind!, schedule, trace, preemptions: record.preemptions, cause }
}

/** Each call is one run, which tells whether it was the last schedule that there is. */
type NextRun = () => Coroutine<readonly [result: RunResult, isLast: boolean]>

const everySchedule = (target: Target, settings: RunSettings): NextRun => {
  let bound = 0
  let dfs = new DepthFirstSearch()
  let isBoundReached = false
  return function* () {
    const result = yield* execute(target, { ...settings, maxPreemptions: bound }, dfs)
    const hasMore = dfs.advance()
    if (dfs.hasDiverged) throw notRepeatable(target)
    isBoundReached ||= result.record.preemptions === bound
    if (hasMore) return [result, false]
    const isLast = bound++ === settings.maxPreemptions || !isBoundReached
    dfs = new DepthFirstSearch()
    isBoundReached = false
    return [result, isLast]
  }
}

const samples = (target: Target, settings: RunSettings, strategyFor: ReturnType<typeof sampling>): NextRun => {
  let run = 0
  return function* () {
    const seed = mix(settings.seed, run)
    return [yield* execute(target, { ...settings, seed }, strategyFor(run++, mix(seed, -1))), false]
  }
}

function* trySchedules(target: Target, options: Options | undefined): Coroutine<Report> {
  const { where } = target
  const { earlyTimeouts = true, maxSteps = 50_000, seed = 0, strategy } = options ?? {}
  if (strategy !== undefined) checkOneOf(where, "strategy", strategy, ["random", "pct", "pos", "exhaustive"])
  if (!Number.isSafeInteger(seed)) throw illegalArgument(where, "seed", "an integer", seed)
  if (typeof earlyTimeouts !== "boolean") throw illegalArgument(where, "earlyTimeouts", "a boolean", earlyTimeouts)
  const isExhaustive = strategy === "exhaustive"
  const mostRuns = checkInteger(where, "runs", options?.runs ?? (isExhaustive ? 100_000 : 1000), 1)
  const bound = options?.maxPreemptions ?? (isExhaustive ? 2 : Infinity)
  const settings: RunSettings = {
    maxSteps: checkInteger(where, "maxSteps", maxSteps, MIN_STEPS, MAX_STEPS),
    maxPreemptions: bound === Infinity ? bound : checkInteger(where, "maxPreemptions", bound, 0),
    earlyTimeouts,
    seed: mix(mix(0, seed | 0), Math.floor(seed / 2 ** 32))
  }

  let repeats = 0
  const nextRun = isExhaustive ? everySchedule(target, settings) : samples(target, settings, sampling(strategy))
  for (let runs = 1; ; runs++) {
    const [result, isLast] = yield* nextRun()
    if (result.kind !== undefined) {
      yield* repeat(target, result)
      const isEndlessWait = result.unsettled !== undefined && result.kind === "stepLimit"
      const simplest = isEndlessWait ? result : yield* shrink(target, result)
      return { runs, exhausted: false, finding: findingOf(target, yield* repeat(target, simplest, true)) }
    }
    const isOver = isLast || runs === mostRuns
    const repeatsDue = isOver ? Math.max(MIN_REPEATS, repeats + 1) : Math.ceil(runs / REPEAT_EVERY)
    for (; repeats < repeatsDue; repeats++) {
      yield* repeat(target, result)
      yield
    }
    if (isOver) return { runs, exhausted: isLast, finding: undefined }
    yield
  }
}

/** Does `attempt` from the start until it has made no wrong guess about an await. See `AwaitHistory`. */
function* untilConfirmed(target: Target, attempt: () => Coroutine<Report>): Coroutine<Report> {
  const { history } = target
  for (; ; history.restart()) {
    try {
      return yield* attempt()
    } catch (error) {
      // A wrong guess that has not come to light yet can make a program look as if it did something else.
      if (error instanceof ExploreError) yield* history.confirmGuesses(false)
      else if (!(error instanceof Aborted)) throw error
      if (history.refusal !== undefined) throw nondeterministic(target, history.refusal)
      if (!history.hasGuessedWrong || history.isStopped) throw error
    }
    yield
  }
}

const explore = (target: Target, attempt: () => Coroutine<Report>): Effect.Effect<Report> =>
  inSlices(untilConfirmed(target, attempt), () => target.history.stop())

export const search = (
  where: string,
  program: AnyEffect,
  context: Context.Context<never>,
  options: Options | undefined
): Effect.Effect<Report> => {
  const settleMillis = checkDuration(where, "settleTimeout", options?.settleTimeout ?? DEFAULT_SETTLE_MILLIS)
  if (settleMillis === 0 || settleMillis > MAX_SETTLE_MILLIS) {
    throw illegalArgument(where, "settleTimeout", "more than zero and at most an hour", options?.settleTimeout)
  }
  const target = makeTarget(where, program, context, settleMillis)
  return explore(target, function* () {
    const report = yield* trySchedules(target, options)
    yield* target.history.confirmGuesses(report.finding === undefined)
    checkHistory(target)
    return report
  })
}

export const replay = (
  where: string,
  program: AnyEffect,
  context: Context.Context<never>,
  text: string
): Effect.Effect<Report> => {
  const schedule = parseSchedule(where, text)
  const target = makeTarget(where, program, context, schedule.settleMillis)
  target.history.tracksHostWork = true
  return explore(target, function* () {
    const result = yield* rerun(target, schedule, true)
    if (result?.kind !== undefined) return { runs: 1, exhausted: false, finding: findingOf(target, result) }
    throw new ExploreError({
      reason: "mismatch",
      message:
        `${where}: the schedule does not fit the program, which has changed since it was found or is not ` +
        "deterministic. That does not show that the bug is gone: search again with Explore.check"
    })
  })
}
