/** The public types of the explorer. `Explore.ts` re-exports them. */
import type * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"

/** How to search. */
export interface Options {
  /**
   * - `"random"` picks anew at every step, which suits races between nearby steps.
   * - `"pct"` runs by random priorities and changes them at a few random steps, for bugs that need few switches.
   * - `"pos"`, partial-order sampling, gives each pending step a random priority, so one can be held back for long.
   * - `"exhaustive"` tries every schedule with at most `maxPreemptions`, those with fewer first.
   *
   * Default: the first three in turn, and a form of `"pos"` in which fibers that run the same code share their
   * priorities, so that ten copies of one thread do not drown out an eleventh.
   */
  readonly strategy?: "random" | "pct" | "pos" | "exhaustive" | undefined
  /** The most schedules to try. Default: 1,000, or 100,000 for `"exhaustive"`. */
  readonly runs?: number | undefined
  /** Decides the schedules, and what `Random` gives in each. An exhaustive search has one `Random`. Default: 0. */
  readonly seed?: number | undefined
  /**
   * How often in one schedule a fiber that could go on may lose its turn. A timer that fires while a fiber could run
   * counts as once. Default: no limit, or 2 for `"exhaustive"`.
   */
  readonly maxPreemptions?: number | undefined
  /**
   * A run of more steps than this is a finding. Nobody who can run, and no timer, is passed over for more than a
   * fiftieth of it. From 100 to 10,000,000. Default: 50,000.
   */
  readonly maxSteps?: number | undefined
  /**
   * Whether a timeout or a sleep may end while fibers could still run, as it does on a slow machine. Turn it off for a
   * program that relies on a sleep being long enough. Default: true.
   */
  readonly earlyTimeouts?: boolean | undefined
  /**
   * How long a promise may take, in real time, up to an hour. One that has not settled by then ends the search as
   * `"nondeterministic"`. Default: 5 seconds.
   */
  readonly settleTimeout?: Duration.Input | undefined
}

/** A schedule that goes wrong. */
export interface Finding {
  /**
   * - `"failure"`: the program failed, or a thread did and neither a `join` nor a handler took the failure.
   * - `"deadlock"`: threads wait for one another in a cycle.
   * - `"stuck"`: nothing can run and there is no cycle, as after a lost notification.
   * - `"stepLimit"`: the run went past `maxSteps`.
   */
  readonly kind: "failure" | "deadlock" | "stuck" | "stepLimit"
  /** Give it to `replay`. */
  readonly schedule: string
  /** Who did what and at which line, step by step, for a person to read. */
  readonly trace: string
  /** How many preemptions the schedule has. */
  readonly preemptions: number
  /** What a `"failure"` failed with. */
  readonly cause: Cause.Cause<unknown> | undefined
}

/** The result of a search or a replay. */
export interface Report {
  /** How many schedules were tried, the one that went wrong included. */
  readonly runs: number
  /** Whether an exhaustive search has tried every schedule within its bound, and found nothing. */
  readonly exhausted: boolean
  readonly finding: Finding | undefined
}
