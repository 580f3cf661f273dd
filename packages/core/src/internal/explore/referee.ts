/** The rules of one run: who may take the next step and at what cost. It asks the strategy, and keeps the record. */
import type { Player, Strategy } from "./player.ts"
import { mix } from "./random.ts"

export interface Rules {
  readonly maxSteps: number
  readonly maxPreemptions: number
  readonly earlyTimeouts: boolean
  /** The seed of the program's `Random`. */
  readonly seed: number
}

/** A choice that was not the usual one. */
export interface Deviation {
  /** How many choices came before it. */
  readonly at: number
  readonly ordinal: number
}

/** Steps of one player in a row. */
export interface Stretch {
  readonly id: number
  steps: number
  /** Whether it would have gone on. */
  isCut: boolean
}

export interface Position {
  /** Fibers and tasks that can run, the longest waiting first. `last` is among them only if it has yielded. */
  readonly ready: ReadonlyArray<Player>
  readonly timers: ReadonlyArray<Player>
  readonly now: number
  /** Whether the player that took the last step is still running. */
  readonly canContinue: boolean
  readonly hasYielded: boolean
}

const PATIENCE_SHARE = 50

export class Referee {
  steps = 0
  preemptions = 0
  /** A hash of all that has happened, by which two runs are told apart. */
  fingerprint = 0
  /** Whether the latest pick was a preemption. */
  hasPreempted = false
  readonly deviations: Array<Deviation> = []
  readonly stretches: Array<Stretch> = []
  /** The ids of those whom `notify` woke, where there was a choice. */
  readonly woken: Array<number> = []
  readonly rules: Rules
  private readonly strategy: Strategy
  private choices = 0
  private last: Player | undefined = undefined

  constructor(rules: Rules, strategy: Strategy) {
    this.rules = rules
    this.strategy = strategy
  }

  /** Who takes the next step, if anybody can. */
  pick({ canContinue, hasYielded, now, ready, timers }: Position): Player | undefined {
    const { last, rules } = this
    const natural = canContinue ? last : (ready.at(0) ?? timers.at(0))
    if (natural === undefined) return undefined
    // Without this a loop that waits for another fiber, or for the clock, would never end under most strategies.
    const longAgo = this.steps - rules.maxSteps / PATIENCE_SHARE
    const overdue = [ready.at(0), timers.at(0)].find((player) => player !== undefined && player.since < longAgo)
    const usual = overdue ?? natural
    const isEarly = (player: Player): boolean =>
      player.deadline !== undefined && player.deadline > now && natural.deadline === undefined
    const isFree = (player: Player): boolean => player === usual || !(canContinue || hasYielded || isEarly(player))

    let options = overdue !== undefined ? [overdue] : canContinue ? [last!, ...ready, ...timers] : [...ready, ...timers]
    if (this.preemptions >= rules.maxPreemptions) options = options.filter(isFree)
    else if (!rules.earlyTimeouts) options = options.filter((player) => player === usual || !isEarly(player))
    const picked = this.strategy.pick({ options, usual, last, hasYielded, isForced: overdue !== undefined })

    this.hasPreempted = !isFree(picked)
    if (this.hasPreempted) this.preemptions++
    this.record(picked, usual)
    const stretch = this.stretches.at(-1)
    if (picked === last) stretch!.steps++
    else {
      if (stretch !== undefined) stretch.isCut = usual === last
      this.stretches.push({ id: picked.id, steps: 1, isCut: false })
    }
    this.steps++
    return (this.last = picked)
  }

  wake(waiters: ReadonlyArray<Player>): Player {
    const picked = this.strategy.wake(waiters)
    this.record(picked, waiters[0])
    this.woken.push(picked.id)
    return picked
  }

  /** Makes `code` part of the fingerprint. */
  witness(code: number): void {
    this.fingerprint = mix(this.fingerprint, code)
  }

  private record(picked: Player, usual: Player): void {
    if (picked !== usual) this.deviations.push({ at: this.choices, ordinal: picked.ordinal })
    this.choices++
    this.witness(picked.id)
  }
}
