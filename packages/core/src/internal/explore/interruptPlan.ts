/**
 * When a sampled run interrupts an Effect under `Explore.mayInterrupt`. The first run that meets the Effect leaves it
 * alone and counts its steps. The next ones interrupt it before each of those steps in turn. After that it is at a
 * random step of any fiber, or never, since it may also matter what the others do while the Effect waits.
 */
import type { Candidate } from "./candidate.ts"
import type { SeededRandom } from "./random.ts"

/** Steps since an Effect began: those of its own fiber, and those of all. */
interface Progress {
  own: number
  all: number
}

/** What the runs of a search have seen of each Effect, by the id of the candidate that interrupts it. */
export type InterruptHistory = Map<number, { readonly longest: Progress; nextOwnStep: number }>

export class InterruptPlan {
  private readonly history: InterruptHistory
  private readonly random: SeededRandom
  private readonly planned = new Map<Candidate, { readonly at: Progress; readonly now: Progress }>()

  constructor(history: InterruptHistory, random: SeededRandom) {
    this.history = history
    this.random = random
  }

  /** Is asked before each step while the Effect runs. `last` took the step before. */
  isDue(interrupt: Candidate, last: Candidate | undefined): boolean {
    const { at, now } = this.planned.get(interrupt) ?? this.plan(interrupt)
    const { longest } = this.history.get(interrupt.id)!
    if (last === interrupt.maker) longest.own = Math.max(longest.own, ++now.own)
    longest.all = Math.max(longest.all, ++now.all)
    return now.own >= at.own || now.all >= at.all
  }

  private plan(interrupt: Candidate): { at: Progress; now: Progress } {
    const at = { own: Infinity, all: Infinity }
    const seen = this.history.get(interrupt.id)
    if (seen === undefined) this.history.set(interrupt.id, { longest: { own: 0, all: 0 }, nextOwnStep: 1 })
    else if (seen.nextOwnStep <= seen.longest.own) at.own = seen.nextOwnStep++
    else {
      const counted = this.random.among(["own", "all", "all", undefined] as const)
      if (counted !== undefined) at[counted] = 1 + this.random.below(seen.longest[counted])
    }
    const plan = { at, now: { own: 0, all: 0 } }
    this.planned.set(interrupt, plan)
    return plan
  }
}
