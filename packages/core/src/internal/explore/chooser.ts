/**
 * Makes and records the choices of one run. It works out which candidates fairness and the bound on preemptions allow,
 * lets the `Strategy` pick one of them, and keeps what is needed to replay and shrink the run.
 */
import type { Candidate, Strategy } from "./candidate.ts"
import { mix } from "./random.ts"

export interface RunSettings {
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

/** Steps of one candidate in a row. */
export interface Segment {
  readonly id: number
  steps: number
  /** Whether the candidate could have gone on when the segment ended. */
  wasPreempted: boolean
}

/** What could run at one point of a run. */
export interface Runnable {
  /** Fibers and tasks that can run, the longest waiting first. `last` is among them only if it has yielded. */
  readonly ready: ReadonlyArray<Candidate>
  readonly timers: ReadonlyArray<Candidate>
  readonly interrupts: ReadonlyArray<Candidate>
  readonly now: number
  /** Whether the candidate that took the last step is still running. */
  readonly canContinue: boolean
  readonly hasYielded: boolean
}

/** No candidate that can run is passed over for more than `maxSteps` divided by this. */
const FAIRNESS_DIVISOR = 50

export class Chooser {
  steps = 0
  preemptions = 0
  /** A hash of all that has happened, by which two runs are told apart. */
  fingerprint = 0
  /** Whether the latest pick was a preemption. */
  hasPreempted = false
  readonly deviations: Array<Deviation> = []
  readonly segments: Array<Segment> = []
  /** The ids of the waiters that `notify` woke, each time that it had a choice. */
  readonly woken: Array<number> = []
  readonly settings: RunSettings
  readonly strategy: Strategy
  private choices = 0
  private last: Candidate | undefined = undefined

  constructor(settings: RunSettings, strategy: Strategy) {
    this.settings = settings
    this.strategy = strategy
  }

  /** Who takes the next step, if anybody can. */
  pick(runnable: Runnable): Candidate | undefined {
    const { canContinue, hasYielded, interrupts, ready, timers } = runnable
    const { last, settings } = this
    const natural = canContinue ? last : (ready.at(0) ?? timers.at(0))
    if (natural === undefined) return undefined
    const overdue = this.ifOverdue(ready.at(0)) ?? this.ifOverdue(timers.at(0))
    const usual = overdue ?? natural
    // While a fiber could run, a timer that is not due yet is early. The timers on offer all have one deadline.
    const areTimersEarly = timers.length > 0 && timers[0].deadline! > runnable.now && natural.deadline === undefined

    const isAtBound = this.preemptions >= settings.maxPreemptions
    let options: Array<Candidate>
    if (overdue !== undefined || (isAtBound && (canContinue || hasYielded))) options = [usual]
    else {
      options = canContinue ? [natural] : []
      for (const candidate of ready) options.push(candidate)
      if (!areTimersEarly || (settings.earlyTimeouts && !isAtBound)) for (const timer of timers) options.push(timer)
    }
    const picked = this.strategy.pick({ options, interrupts, usual, last, hasYielded, isForced: overdue !== undefined })

    const isEarly = areTimersEarly && picked.deadline !== undefined
    this.hasPreempted = picked !== usual && !picked.isInterrupt && (canContinue || hasYielded || isEarly)
    if (this.hasPreempted) this.preemptions++
    this.record(picked, usual)
    const segment = this.segments.at(-1)
    if (picked === last && picked.id === segment!.id) segment!.steps++
    else {
      if (segment !== undefined) segment.wasPreempted = usual === last
      this.segments.push({ id: picked.id, steps: 1, wasPreempted: false })
    }
    this.steps++
    if (!picked.isInterrupt) this.last = picked
    return picked
  }

  wake(waiters: ReadonlyArray<Candidate>): Candidate {
    const picked = this.strategy.wake(waiters)
    this.record(picked, waiters[0])
    this.woken.push(picked.id)
    return picked
  }

  addToFingerprint(code: number): void {
    this.fingerprint = mix(this.fingerprint, code)
  }

  /** Without fairness a loop that waits for another fiber, or for the clock, would never end under most strategies. */
  private ifOverdue(candidate: Candidate | undefined): Candidate | undefined {
    const longAgo = this.steps - this.settings.maxSteps / FAIRNESS_DIVISOR
    return candidate !== undefined && candidate.readySince < longAgo ? candidate : undefined
  }

  private record(picked: Candidate, usual: Candidate): void {
    if (picked !== usual) this.deviations.push({ at: this.choices, ordinal: picked.ordinal })
    this.choices++
    this.addToFingerprint(picked.id)
  }
}
