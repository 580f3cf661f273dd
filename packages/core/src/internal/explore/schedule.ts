/**
 * A schedule as a string, such as `h1.12kw.1x3f.9-2.4-3.k2j1zq`: the version, the step limit, the seed of `Random`,
 * each deviation as the usual choices before it and who is picked, and the run's fingerprint. Numbers are in base 36.
 * A `settleTimeout` above the default follows the version after an `s`, so that a replay waits as long as the search.
 */
import { illegalArgument } from "../support/arguments.ts"
import { allOf, type Candidate, type Choice, type Strategy } from "./candidate.ts"
import type { Deviation, Chooser, RunSettings } from "./chooser.ts"

export const MIN_STEPS = 100
export const MAX_STEPS = 10_000_000

export const DEFAULT_SETTLE_MILLIS = 5000

export interface Schedule {
  readonly settings: RunSettings
  readonly deviations: ReadonlyArray<Deviation>
  readonly fingerprint: number
}

const VERSION = /^h1(?:s[0-9a-z]{1,7})?$/
const NUMBER = /^[0-9a-z]{1,7}$/
const PAIR = /^[0-9a-z]{1,7}-[0-9a-z]{1,7}$/

export const formatSchedule = ({ deviations, fingerprint, settings }: Schedule, settleMillis: number): string => {
  const pairs = deviations.map(({ at, ordinal }, index) => {
    const gap = at - (index === 0 ? 0 : deviations[index - 1].at + 1)
    return `${gap.toString(36)}-${ordinal.toString(36)}`
  })
  const version = settleMillis > DEFAULT_SETTLE_MILLIS ? `h1s${Math.ceil(settleMillis).toString(36)}` : "h1"
  return [version, settings.maxSteps.toString(36), settings.seed.toString(36), ...pairs, fingerprint.toString(36)].join(
    "."
  )
}

export const parseSchedule = (where: string, text: string): Schedule & { readonly settleMillis: number } => {
  const [version = "", ...parts] = typeof text === "string" ? text.trim().split(".") : []
  const numbers = [...parts.slice(0, 2), ...parts.slice(2).slice(-1)]
  const pairs = parts.slice(2, -1)
  const [maxSteps, seed, fingerprint] = numbers.map((part) => parseInt(part, 36))
  const isWellFormed =
    VERSION.test(version) &&
    numbers.length === 3 &&
    numbers.every((part) => NUMBER.test(part)) &&
    pairs.every((part) => PAIR.test(part))
  if (!isWellFormed || maxSteps < MIN_STEPS || maxSteps > MAX_STEPS) {
    const given = typeof text === "string" && text.length > 80 ? `${text.slice(0, 80)}…` : text
    throw illegalArgument(where, "schedule", 'the whole schedule of a finding, which begins with "h1."', given)
  }
  let at = -1
  const deviations = pairs.map((pair) => {
    const [gap, ordinal] = pair.split("-").map((part) => parseInt(part, 36))
    return { at: (at += gap + 1), ordinal }
  })
  const settleMillis = version === "h1" ? DEFAULT_SETTLE_MILLIS : parseInt(version.slice(3), 36)
  const settings = { maxSteps, seed, maxPreemptions: Infinity, earlyTimeouts: true }
  return { settings, deviations, fingerprint, settleMillis }
}

/** Makes the choices of a schedule again. */
export class Replay implements Strategy {
  private readonly schedule: Schedule
  private choices = 0
  private made = 0

  constructor(schedule: Schedule) {
    this.schedule = schedule
  }

  pick(choice: Choice): Candidate {
    return this.deviate(allOf(choice)) ?? choice.usual
  }

  wake(waiters: ReadonlyArray<Candidate>): Candidate {
    return this.deviate(waiters) ?? waiters[0]
  }

  /** Whether the run that this has steered was the very run of the schedule. */
  hasMatched(record: Chooser): boolean {
    return this.made === this.schedule.deviations.length && record.fingerprint === this.schedule.fingerprint
  }

  private deviate(options: ReadonlyArray<Candidate>): Candidate | undefined {
    const deviation = this.schedule.deviations.at(this.made)
    if (deviation?.at !== this.choices++) return undefined
    const picked = options.find((candidate) => candidate.ordinal === deviation.ordinal)
    if (picked !== undefined) this.made++
    return picked
  }
}
