/** The strategies that sample schedules at random. Each object serves one run. */
import type { Choice, Candidate, Strategy } from "./candidate.ts"
import { type InterruptHistory, InterruptPlan } from "./interruptPlan.ts"
import { SeededRandom, mix } from "./random.ts"

/** Always makes the usual choice, so it never preempts. */
export const usualStrategy: Strategy = { pick: (choice) => choice.usual, wake: (waiters) => waiters[0] }

/** For how many steps a fiber that has started another goes on undisturbed. Each run draws one of these. */
const HEAD_STARTS = [0, 1, 1, 1, 1, 4]

/** What the runs of one search have seen so far. */
interface SearchHistory {
  /** The most steps with a choice that a run has had. */
  mostContested: number
  readonly interrupts: InterruptHistory
}

/** The base of the sampling strategies. It adds two biases, `headStart` and `holdsTimers`, drawn anew for each run. */
abstract class Sampler implements Strategy {
  protected readonly random: SeededRandom
  protected readonly history: SearchHistory
  private readonly interruptPlan: InterruptPlan
  /** Without a head start for their maker, the first of many threads are mostly done before the last exists. */
  private readonly headStart: number
  /** Whether timers wait until nothing else can run. Otherwise few timed waits would ever be served in time. */
  private readonly holdsTimers: boolean
  private spawner: Candidate | undefined = undefined
  private spawned = 0
  private headStartLeft = 0

  constructor(seed: number, history: SearchHistory) {
    this.random = new SeededRandom(seed)
    this.history = history
    this.interruptPlan = new InterruptPlan(history.interrupts, new SeededRandom(mix(seed, 1)))
    this.headStart = this.random.among(HEAD_STARTS)
    this.holdsTimers = this.random.below(3) === 0
  }

  protected abstract among(options: ReadonlyArray<Candidate>, choice: Choice): Candidate

  pick(choice: Choice): Candidate {
    const { interrupts, last, options, usual } = choice
    for (const interrupt of interrupts) if (this.interruptPlan.isDue(interrupt, last)) return interrupt
    if (this.hasHeadStart(choice)) return usual
    const isHolding = this.holdsTimers && usual.deadline === undefined && options.at(-1)!.deadline !== undefined
    return this.among(isHolding ? options.filter((candidate) => candidate.deadline === undefined) : options, choice)
  }

  wake(waiters: ReadonlyArray<Candidate>): Candidate {
    return this.random.among(waiters)
  }

  private hasHeadStart({ last, usual }: Choice): boolean {
    if (last !== this.spawner) this.headStartLeft = 0
    else if (last !== undefined && last.made > this.spawned) this.headStartLeft = this.headStart
    this.spawner = last
    this.spawned = last?.made ?? 0
    return usual === last && this.headStartLeft-- > 0
  }
}

const highest = (options: ReadonlyArray<Candidate>, rankOf: (candidate: Candidate) => number): Candidate => {
  let best = options[0]
  let bestRank = -Infinity
  for (const candidate of options) {
    const rank = (candidate.rank ??= rankOf(candidate))
    if (rank <= bestRank) continue
    best = candidate
    bestRank = rank
  }
  return best
}

class RandomWalk extends Sampler {
  protected among(options: ReadonlyArray<Candidate>): Candidate {
    return this.random.among(options)
  }
}

const MAX_CHANGES = 4

/** Probabilistic concurrency testing: the highest priority runs, and at a few steps it drops below all others. */
class Pct extends Sampler {
  private readonly changes = Array.from({ length: 1 + this.random.below(MAX_CHANGES) }, () =>
    this.random.below(this.history.mostContested)
  )
  private contested = 0
  private lowest = 0

  protected among(options: ReadonlyArray<Candidate>, { hasYielded, isForced, last }: Choice): Candidate {
    const isChange = options.length > 1 && this.changes.includes(this.contested++)
    if (last !== undefined && (isChange || hasYielded || isForced)) last.rank = --this.lowest
    this.history.mostContested = Math.max(this.history.mostContested, this.contested)
    return highest(options, () => this.random.nextDoubleUnsafe())
  }
}

/** Partial-order sampling: each pending step has a random priority, so one can be held back for long. */
class Pos extends Sampler {
  override pick(choice: Choice): Candidate {
    if (choice.last !== undefined) choice.last.rank = undefined
    return super.pick(choice)
  }

  protected among(options: ReadonlyArray<Candidate>): Candidate {
    return highest(options, (candidate) => this.rankOf(candidate))
  }

  protected rankOf(_candidate: Candidate): number {
    return this.random.nextDoubleUnsafe()
  }
}

/** Fibers that are at the same place in the same code share a priority. Ten copies of a thread weigh no more than one. */
class PosByCode extends Pos {
  readonly readsCodeHash = true

  protected override rankOf(candidate: Candidate): number {
    const own = super.rankOf(candidate)
    return candidate.fiber === undefined ? own : (mix(this.random.seed, candidate.codeHash) + own) / 2 ** 32
  }
}

const SAMPLERS = { random: RandomWalk, pct: Pct, pos: Pos }

/** Gives the strategy for each run of a search. */
export const sampling = (name: keyof typeof SAMPLERS | undefined): ((run: number, seed: number) => Strategy) => {
  const turns = name === undefined ? [PosByCode, Pos, PosByCode, Pct, RandomWalk] : [SAMPLERS[name]]
  const history: SearchHistory = { mostContested: 8, interrupts: new Map() }
  return (run, seed) => new turns[run % turns.length](seed, history)
}
