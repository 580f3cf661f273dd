/** The strategies that sample schedules at random. Each object serves one run. */
import type { Options } from "./model.ts"
import type { Choice, Candidate, Strategy } from "./candidate.ts"
import { type InterruptHistory, InterruptPlan } from "./interruptPlan.ts"
import { SeededRandom, mix } from "./random.ts"

/** Always makes the usual choice, so it never preempts. */
export const usualStrategy: Strategy = { pick: (choice) => choice.usual, wake: (waiters) => waiters[0] }

/** For how many steps a fiber that has started another goes on undisturbed. Each run draws one of these. */
const HEAD_STARTS = [0, 1, 1, 1, 1, 4]

/** The base of the sampling strategies. It adds two biases, `headStart` and `holdsTimers`, drawn anew for each run. */
abstract class Sampler implements Strategy {
  protected readonly random: SeededRandom
  /** Without a head start for their maker, the first of many threads are mostly done before the last exists. */
  private readonly headStart: number
  /** Whether timers wait until nothing else can run. Otherwise few timed waits would ever be served in time. */
  private readonly holdsTimers: boolean
  private spawner: Candidate | undefined = undefined
  private spawned = 0
  private headStartLeft = 0

  constructor(seed: number) {
    this.random = new SeededRandom(seed)
    this.headStart = this.random.among(HEAD_STARTS)
    this.holdsTimers = this.random.below(3) === 0
  }

  protected abstract among(options: ReadonlyArray<Candidate>, choice: Choice): Candidate

  pick(choice: Choice): Candidate {
    const { options, usual } = choice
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
  private readonly changes: Array<number>
  private readonly length: RunLength
  private contested = 0
  private lowest = 0

  constructor(seed: number, length: RunLength) {
    super(seed)
    this.length = length
    this.changes = Array.from({ length: 1 + this.random.below(MAX_CHANGES) }, () => this.random.below(length.steps))
  }

  protected among(options: ReadonlyArray<Candidate>, { hasYielded, isForced, last }: Choice): Candidate {
    const isChange = options.length > 1 && this.changes.includes(this.contested++)
    if (last !== undefined && (isChange || hasYielded || isForced)) last.rank = --this.lowest
    this.length.steps = Math.max(this.length.steps, this.contested)
    return highest(options, () => this.random.nextDoubleUnsafe())
  }
}

/**
 * Partial-order sampling: each pending step has a random priority, so one can be held back for long. With `byCode`,
 * fibers that are at the same place in the same code share it. Ten copies of a thread then weigh no more than one.
 */
class Pos extends Sampler {
  readonly readsCodeHash: boolean
  private readonly salt: number | undefined

  constructor(seed: number, byCode: boolean) {
    super(seed)
    this.readsCodeHash = byCode
    this.salt = byCode ? seed : undefined
  }

  override pick(choice: Choice): Candidate {
    if (choice.last !== undefined) choice.last.rank = undefined
    return super.pick(choice)
  }

  protected among(options: ReadonlyArray<Candidate>): Candidate {
    return highest(options, (candidate) => {
      const own = this.random.nextDoubleUnsafe()
      return this.salt === undefined || candidate.fiber === undefined
        ? own
        : (mix(this.salt, candidate.codeHash) + own) / 2 ** 32
    })
  }
}

/** The most steps with a choice that a run has had so far. */
interface RunLength {
  steps: number
}

/** `strategy`, with the interrupts of `plan` in between its picks. */
const interrupting = (strategy: Strategy, plan: InterruptPlan): Strategy => ({
  readsCodeHash: strategy.readsCodeHash,
  pick(choice) {
    for (const interrupt of choice.interrupts) if (plan.isDue(interrupt, choice.last)) return interrupt
    return strategy.pick(choice)
  },
  wake: (waiters) => strategy.wake(waiters)
})

/** Gives the strategy for each run of a search. */
export const sampling = (
  name: Exclude<Options["strategy"], "exhaustive">
): ((run: number, seed: number) => Strategy) => {
  const length: RunLength = { steps: 8 }
  const random = (seed: number): Strategy => new RandomWalk(seed)
  const pct = (seed: number): Strategy => new Pct(seed, length)
  const pos = (seed: number): Strategy => new Pos(seed, false)
  const posByCode = (seed: number): Strategy => new Pos(seed, true)
  const turns = name === undefined ? [posByCode, pos, posByCode, pct, random] : [{ random, pct, pos }[name]]
  const history: InterruptHistory = new Map()
  return (run, seed) =>
    interrupting(turns[run % turns.length](seed), new InterruptPlan(history, new SeededRandom(mix(seed, 1))))
}
