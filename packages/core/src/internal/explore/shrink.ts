/** Looks for a simpler schedule that goes wrong in the same way: fewer preemptions, and then fewer switches. */
import { execute, type Outcome, type Subject } from "./execute.ts"
import { Walk } from "./exhaustive.ts"
import type { Choice, Player, Strategy } from "./player.ts"
import type { Stretch } from "./referee.ts"

/** Work that yields after each run, so that its caller can give the event loop a turn. */
export type Work<A> = Generator<void, A, void>

/** The steps that each of the two ways to shrink may spend. A run counts for some more, since it has to be set up. */
const BUDGET = 150_000
const STEPS_PER_RUN = 100

/** Keeps to a list of stretches as far as the program lets it, and does not interfere after that. */
class Follower implements Strategy {
  private readonly stretches: ReadonlyArray<Stretch>
  private readonly woken: Array<number>
  private index = 0
  private steps = 0

  constructor(stretches: ReadonlyArray<Stretch>, woken: ReadonlyArray<number>) {
    this.stretches = stretches
    this.woken = woken.toReversed()
  }

  pick({ isForced, options, usual }: Choice): Player {
    for (; this.index < this.stretches.length; this.index++, this.steps = 0) {
      const { id, isCut, steps } = this.stretches[this.index]
      const player = options.find((option) => option.id === id)
      if (player === undefined && isForced) return usual
      if (player === undefined || (this.steps >= steps && (isCut || player !== usual))) continue
      this.steps++
      return player
    }
    return usual
  }

  wake(waiters: ReadonlyArray<Player>): Player {
    const id = this.woken.pop()
    return waiters.find((waiter) => waiter.id === id) ?? waiters[0]
  }
}

/** The ways to do without the switch at the end of stretch `index`. */
function* editsAt(stretches: ReadonlyArray<Stretch>, index: number): Generator<ReadonlyArray<Stretch>> {
  const stretch = stretches[index]
  const next = stretches.findIndex((other, at) => at > index && other.id === stretch.id)
  if (next >= 0) {
    const joined = { ...stretches[next], steps: stretch.steps + stretches[next].steps }
    yield stretches.with(index, joined).toSpliced(next, 1)
    yield stretches.with(next, joined).toSpliced(index, 1)
  } else yield stretches.toSpliced(index, 1)
  if (stretch.isCut) yield stretches.with(index, { ...stretch, isCut: false })
}

const isSimpler = ({ record }: Outcome, { record: other }: Outcome): boolean =>
  (record.preemptions - other.preemptions || record.stretches.length - other.stretches.length) < 0

export function* shrink(subject: Subject, found: Outcome): Work<Outcome> {
  const { rules } = found.record
  let best = found
  let budget = BUDGET
  const attempt = (strategy: Strategy, maxPreemptions: number): boolean => {
    const outcome = execute(subject, { ...rules, maxPreemptions }, strategy)
    budget -= outcome.record.steps + STEPS_PER_RUN
    if (outcome.kind !== found.kind || !isSimpler(outcome, best)) return false
    best = outcome
    return true
  }
  const follow = (stretches: ReadonlyArray<Stretch>): boolean =>
    attempt(new Follower(stretches, best.record.woken), rules.maxPreemptions)

  function* edit(): Work<void> {
    for (let before: Outcome | undefined; before !== best;) {
      before = best
      // Often only the beginning matters.
      for (let kept = 0; kept < best.record.stretches.length && budget > 0; kept = 2 * kept + 1) {
        follow(best.record.stretches.slice(0, kept))
        yield
      }
      for (let index = 0; index < best.record.stretches.length; index++) {
        for (const edited of editsAt(best.record.stretches, index)) {
          if (budget <= 0) return
          const isBetter = follow(edited)
          yield
          if (!isBetter) continue
          index--
          break
        }
      }
    }
  }

  yield* edit()
  // Edits can end at a schedule that is only the simplest among its neighbours.
  budget = BUDGET
  for (let bound = 0; bound < best.record.preemptions && budget > 0; bound++) {
    const walk = new Walk()
    while (!attempt(walk, bound) && walk.advance() && budget > 0) yield
  }
  yield* edit()
  return best
}
