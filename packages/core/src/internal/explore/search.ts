/** Tries schedules until one goes wrong, and makes sure on the way that the program does the same thing twice. */
import * as Effect from "effect/Effect"
import { checkInteger, illegalArgument } from "../support/arguments.ts"
import { ExploreError } from "./errors.ts"
import { execute, nondeterministic, type Outcome, type Target } from "./execute.ts"
import { DepthFirstSearch } from "./exhaustive.ts"
import type { Finding, Options, Report } from "./model.ts"
import { mix } from "./random.ts"
import type { RunSettings } from "./chooser.ts"
import { formatSchedule, MIN_STEPS, MAX_STEPS, parseSchedule, Replay, type Schedule } from "./schedule.ts"
import { shrink, type Work } from "./shrink.ts"
import { sampling } from "./strategies.ts"

const STRATEGIES: ReadonlyArray<unknown> = ["random", "pct", "pos", "exhaustive", undefined]

/** To detect nondeterminism, a search that finds nothing repeats at least this many of its runs. */
const MIN_REPEATS = 16
const REPEAT_EVERY = 32

const SLICE_MILLIS = 5

const notRepeatable = (target: Target, outcome?: Outcome): ExploreError =>
  nondeterministic(
    target,
    `it did something else when a schedule${outcome?.kind === undefined ? "" : " that went wrong"} was repeated. ` +
      "Make all its state inside the program, and use Random and Clock in place of Math.random and Date"
  )

/** Runs `schedule`, and returns its outcome only if the run was the very one that it records. */
const rerun = (target: Target, schedule: Schedule, isTraced: boolean): Outcome | undefined => {
  const replay = new Replay(schedule)
  const outcome = execute(target, schedule.settings, replay, isTraced)
  return replay.hasMatched(outcome.record) ? outcome : undefined
}

const repeat = (target: Target, outcome: Outcome, isTraced = false): Outcome => {
  const again = rerun(target, outcome.record, isTraced)
  if (again === undefined) throw notRepeatable(target, outcome)
  return again
}

const findingOf = ({ cause, kind, record, trace }: Outcome): Finding => ({
  kind: kind!,
  schedule: formatSchedule(record),
  trace,
  preemptions: record.preemptions,
  cause
})

/** Each `next` is one run, which tells whether it was the last schedule that there is. */
type Runs = Generator<readonly [outcome: Outcome, isLast: boolean], never>

function* everySchedule(target: Target, settings: RunSettings): Runs {
  for (let bound = 0; ; bound++) {
    const dfs = new DepthFirstSearch()
    let isBoundReached = false
    for (let hasMore = true; hasMore;) {
      const outcome = execute(target, { ...settings, maxPreemptions: bound }, dfs)
      hasMore = dfs.advance()
      if (dfs.hasDiverged) throw notRepeatable(target)
      isBoundReached ||= outcome.record.preemptions === bound
      yield [outcome, !hasMore && (bound === settings.maxPreemptions || !isBoundReached)]
    }
  }
}

function* samples(target: Target, settings: RunSettings, strategyFor: ReturnType<typeof sampling>): Runs {
  for (let run = 0; ; run++) {
    const seed = mix(settings.seed, run)
    yield [execute(target, { ...settings, seed }, strategyFor(run, mix(seed, -1))), false]
  }
}

export function* search(target: Target, options: Options | undefined): Work<Report> {
  const { where } = target
  const { earlyTimeouts = true, maxSteps = 50_000, seed = 0, strategy } = options ?? {}
  if (!STRATEGIES.includes(strategy)) {
    throw illegalArgument(where, "strategy", '"random", "pct", "pos" or "exhaustive"', strategy)
  }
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
  const all = isExhaustive ? everySchedule(target, settings) : samples(target, settings, sampling(strategy))
  for (let runs = 1; ; runs++) {
    const [outcome, isLast] = all.next().value
    if (outcome.kind !== undefined) {
      repeat(target, outcome)
      const simplest = yield* shrink(target, outcome)
      return { runs, exhausted: false, finding: findingOf(repeat(target, simplest, true)) }
    }
    const isOver = isLast || runs === mostRuns
    const repeatsDue = isOver ? Math.max(MIN_REPEATS, repeats + 1) : Math.ceil(runs / REPEAT_EVERY)
    for (; repeats < repeatsDue; repeats++) {
      repeat(target, outcome)
      yield
    }
    if (isOver) return { runs, exhausted: isLast, finding: undefined }
    yield
  }
}

export const replay = (target: Target, text: string): Report => {
  const outcome = rerun(target, parseSchedule(target.where, text), true)
  if (outcome?.kind !== undefined) return { runs: 1, exhausted: false, finding: findingOf(outcome) }
  throw new ExploreError({
    reason: "mismatch",
    message:
      `${target.where}: the schedule does not fit the program, which has changed since it was found or is not ` +
      "deterministic. That does not show that the bug is gone: search again with Explore.check"
  })
}

/** Does `work` in slices, between which other fibers run and the caller can be interrupted. */
export const inSlices = <A>(work: Work<A>): Effect.Effect<A> =>
  Effect.suspend(() => {
    const end = performance.now() + SLICE_MILLIS
    let next = work.next()
    while (next.done !== true && performance.now() < end) next = work.next()
    return next.done === true ? Effect.succeed(next.value) : Effect.andThen(Effect.yieldNow, inSlices(work))
  })
