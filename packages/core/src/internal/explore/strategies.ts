/** The strategies that sample schedules at random. Each object serves one run. */
import type { Options } from "./model.ts"
import type { Choice, Player, Strategy } from "./player.ts"
import { Dice, mix } from "./random.ts"

/** Never interferes. */
export const usualStrategy: Strategy = { pick: (choice) => choice.usual, wake: (waiters) => waiters[0] }

/** For how many steps a fiber that has started another goes on undisturbed. Each run draws one of these. */
const LAUNCH_STEPS = [0, 1, 1, 1, 1, 4]

/** What all sampling strategies share: two habits, which vary from run to run. */
abstract class Sampler implements Strategy {
  protected readonly dice: Dice
  /** Without a head start for their maker, the first of many threads are mostly done before the last exists. */
  private readonly headStart: number
  /** Whether timers wait until nothing else can run. Otherwise few timed waits would ever be served in time. */
  private readonly holdsTimers: boolean
  private launcher: Player | undefined = undefined
  private launched = 0
  private launchSteps = 0

  constructor(seed: number) {
    this.dice = new Dice(seed)
    this.headStart = this.dice.among(LAUNCH_STEPS)
    this.holdsTimers = this.dice.below(3) === 0
  }

  protected abstract among(options: ReadonlyArray<Player>, choice: Choice): Player

  pick(choice: Choice): Player {
    const { options, usual } = choice
    if (this.isLaunching(choice)) return usual
    const isHolding = this.holdsTimers && usual.deadline === undefined && options.at(-1)!.deadline !== undefined
    return this.among(isHolding ? options.filter((player) => player.deadline === undefined) : options, choice)
  }

  wake(waiters: ReadonlyArray<Player>): Player {
    return this.dice.among(waiters)
  }

  private isLaunching({ last, usual }: Choice): boolean {
    if (last !== this.launcher) this.launchSteps = 0
    else if (last !== undefined && last.made > this.launched) this.launchSteps = this.headStart
    this.launcher = last
    this.launched = last?.made ?? 0
    return usual === last && this.launchSteps-- > 0
  }
}

const highest = (options: ReadonlyArray<Player>, rankOf: (player: Player) => number): Player => {
  let best = options[0]
  let bestRank = -Infinity
  for (const player of options) {
    const rank = (player.rank ??= rankOf(player))
    if (rank <= bestRank) continue
    best = player
    bestRank = rank
  }
  return best
}

class RandomWalk extends Sampler {
  protected among(options: ReadonlyArray<Player>): Player {
    return this.dice.among(options)
  }
}

const MOST_CHANGES = 4

/** Probabilistic concurrency testing: the highest priority runs, and at a few steps it drops below all others. */
class Pct extends Sampler {
  private readonly changes: Array<number>
  private readonly length: Length
  private contested = 0
  private lowest = 0

  constructor(seed: number, length: Length) {
    super(seed)
    this.length = length
    this.changes = Array.from({ length: 1 + this.dice.below(MOST_CHANGES) }, () => this.dice.below(length.steps))
  }

  protected among(options: ReadonlyArray<Player>, { hasYielded, isForced, last }: Choice): Player {
    const isChange = options.length > 1 && this.changes.includes(this.contested++)
    if (last !== undefined && (isChange || hasYielded || isForced)) last.rank = --this.lowest
    this.length.steps = Math.max(this.length.steps, this.contested)
    return highest(options, () => this.dice.nextDoubleUnsafe())
  }
}

/**
 * Partial-order sampling: each pending step has a random priority, so one can be held back for long. With `byPlace`,
 * fibers that are at the same place in the same code share it. Ten copies of a thread then weigh no more than one.
 */
class Pos extends Sampler {
  private readonly salt: number | undefined

  constructor(seed: number, byPlace: boolean) {
    super(seed)
    this.salt = byPlace ? seed : undefined
  }

  override pick(choice: Choice): Player {
    if (choice.last !== undefined) choice.last.rank = undefined
    return super.pick(choice)
  }

  protected among(options: ReadonlyArray<Player>): Player {
    return highest(options, (player) => {
      const own = this.dice.nextDoubleUnsafe()
      return this.salt === undefined || player.fiber === undefined
        ? own
        : (mix(this.salt, player.place) + own) / 2 ** 32
    })
  }
}

/** The most steps with a choice that a run has had so far. */
interface Length {
  steps: number
}

/** Gives the strategy for each run of a search. */
export const sampling = (
  name: Exclude<Options["strategy"], "exhaustive">
): ((run: number, seed: number) => Strategy) => {
  const length: Length = { steps: 8 }
  const random = (seed: number): Strategy => new RandomWalk(seed)
  const pct = (seed: number): Strategy => new Pct(seed, length)
  const pos = (seed: number): Strategy => new Pos(seed, false)
  const posByPlace = (seed: number): Strategy => new Pos(seed, true)
  const turns = name === undefined ? [posByPlace, pos, posByPlace, pct, random] : [{ random, pct, pos }[name]]
  return (run, seed) => turns[run % turns.length](seed)
}
