/** Looks for a simpler schedule that goes wrong in the same way: fewer preemptions, and then fewer switches. */
import { execute, type RunResult, type Target } from "./execute.ts"
import { DepthFirstSearch } from "./exhaustive.ts"
import { allOf, type Candidate, type Choice, type Strategy } from "./candidate.ts"
import type { Segment } from "./chooser.ts"
import type { Coroutine } from "./coroutine.ts"

/** The steps that editing segments, and then the exhaustive search, may each spend. */
const BUDGET = 150_000
/** What setting up a run costs, and a typical await, counted in steps. */
const STEPS_PER_RUN = 100
const STEPS_PER_AWAIT = 100

/** Follows a list of segments as far as the program allows, and makes the usual choices after that. */
class SegmentReplay implements Strategy {
  private readonly segments: ReadonlyArray<Segment>
  private readonly woken: Array<number>
  private index = 0
  private steps = 0

  constructor(segments: ReadonlyArray<Segment>, woken: ReadonlyArray<number>) {
    this.segments = segments
    this.woken = woken.toReversed()
  }

  pick(choice: Choice): Candidate {
    const { isForced, usual } = choice
    const options = allOf(choice)
    for (; this.index < this.segments.length; this.index++, this.steps = 0) {
      const { id, wasPreempted, steps } = this.segments[this.index]
      const candidate = options.find((option) => option.id === id)
      if (candidate === undefined && isForced) return usual
      if (candidate === undefined || (this.steps >= steps && (wasPreempted || candidate !== usual))) continue
      this.steps++
      return candidate
    }
    return usual
  }

  wake(waiters: ReadonlyArray<Candidate>): Candidate {
    const id = this.woken.pop()
    return waiters.find((waiter) => waiter.id === id) ?? waiters[0]
  }
}

/** The ways to do without the switch at the end of segment `index`. */
function* editsAt(segments: ReadonlyArray<Segment>, index: number): Generator<ReadonlyArray<Segment>> {
  const segment = segments[index]
  const next = segments.findIndex((other, at) => at > index && other.id === segment.id)
  if (next >= 0) {
    const joined = { ...segments[next], steps: segment.steps + segments[next].steps }
    yield segments.with(index, joined).toSpliced(next, 1)
    yield segments.with(next, joined).toSpliced(index, 1)
  } else yield segments.toSpliced(index, 1)
  if (segment.wasPreempted) yield segments.with(index, { ...segment, wasPreempted: false })
}

const isSimpler = ({ record }: RunResult, { record: other }: RunResult): boolean =>
  (record.preemptions - other.preemptions || record.segments.length - other.segments.length) < 0

export function* shrink(target: Target, found: RunResult): Coroutine<RunResult> {
  const { settings } = found.record
  let best = found
  let budget = BUDGET
  function* attempt(strategy: Strategy, maxPreemptions: number): Coroutine<boolean> {
    const result = yield* execute(target, { ...settings, maxPreemptions }, strategy)
    budget -= result.record.steps + STEPS_PER_RUN + result.awaits * STEPS_PER_AWAIT
    yield
    const isAlike = result.kind === found.kind && !result.unsettled === !found.unsettled
    if (!isAlike || !isSimpler(result, best)) return false
    best = result
    return true
  }
  const follow = (segments: ReadonlyArray<Segment>): Coroutine<boolean> =>
    attempt(new SegmentReplay(segments, best.record.woken), settings.maxPreemptions)

  function* edit(): Coroutine<void> {
    for (let before: RunResult | undefined; before !== best;) {
      before = best
      // Often only the beginning matters.
      for (let kept = 0; kept < best.record.segments.length && budget > 0; kept = 2 * kept + 1) {
        yield* follow(best.record.segments.slice(0, kept))
      }
      for (let index = 0; index < best.record.segments.length; index++) {
        for (const edited of editsAt(best.record.segments, index)) {
          if (budget <= 0) return
          if (!(yield* follow(edited))) continue
          index--
          break
        }
      }
    }
  }

  try {
    yield* edit()
    // Edits can end at a schedule that is only the simplest among its neighbours.
    budget = BUDGET
    for (let bound = 0; bound < best.record.preemptions && budget > 0; bound++) {
      const dfs = new DepthFirstSearch()
      while (!(yield* attempt(dfs, bound)) && dfs.advance() && budget > 0);
    }
    yield* edit()
  } catch (error) {
    // Another schedule was refused. The finding in hand still holds, and says more than a refusal.
    if (target.history.refusal === undefined) throw error
    target.history.refusal = undefined
  }
  return best
}
