/** The kinds of schedule that a timer knows. Each checks its arguments. */
import * as Cron from "effect/Cron"
import * as DateTime from "effect/DateTime"
import type * as Duration from "effect/Duration"
import { checkDuration, illegalArgument } from "../support/arguments.ts"
import { printable } from "../support/text.ts"

/** When a task is due, in nanoseconds on one of the two clocks. */
export interface Plan {
  readonly clock: "elapsed" | "calendar"
  readonly first: (now: bigint) => bigint
  /** For a periodic task, when a run that was due at `last` has ended. */
  readonly next?: (now: bigint, last: bigint) => bigint
}

export const toNanos = (millis: number): bigint => {
  const whole = Math.trunc(millis)
  return BigInt(whole) * 1_000_000n + BigInt(Math.round((millis - whole) * 1e6))
}

interface Periodic {
  readonly initialDelay?: Duration.Input | undefined
  readonly catchUp?: boolean | undefined
}

const checkDelay = (where: string, name: string, input: Duration.Input): bigint => {
  const millis = checkDuration(where, name, input)
  if (millis === Infinity) throw illegalArgument(where, name, "finite", input)
  return toNanos(millis)
}

const periodic = (
  where: string,
  name: string,
  input: Duration.Input,
  options: Periodic | undefined,
  next: (now: bigint, last: bigint, period: bigint) => bigint
): Plan => {
  const period = checkDelay(where, name, input)
  if (period === 0n) throw illegalArgument(where, name, "more than zero", input)
  const delay = checkDelay(where, "initialDelay", options?.initialDelay ?? input)
  return { clock: "elapsed", first: (now) => now + delay, next: (now, last) => next(now, last, period) }
}

export const after = (where: string, input: Duration.Input): Plan => {
  const delay = checkDelay(where, "delay", input)
  return { clock: "elapsed", first: (now) => now + delay }
}

export const at = (where: string, time: DateTime.DateTime): Plan => {
  if (!DateTime.isDateTime(time)) throw illegalArgument(where, "time", "a DateTime", time)
  return { clock: "calendar", first: () => toNanos(DateTime.toEpochMillis(time)) }
}

export const fixedRate = (where: string, input: Duration.Input, options: Periodic | undefined): Plan =>
  periodic(where, "period", input, options, (now, last, period) => {
    const missed = options?.catchUp === false && now > last ? (now - last - 1n) / period : 0n
    return last + (missed + 1n) * period
  })

export const fixedDelay = (where: string, input: Duration.Input, options: Periodic | undefined): Plan =>
  periodic(where, "delay", input, options, (now, _, delay) => now + delay)

const checkCron = (where: string, input: Cron.Cron | string): Cron.Cron => {
  if (Cron.isCron(input)) return input
  if (typeof input !== "string") throw illegalArgument(where, "cron", "a Cron or its text", input)
  const parsed = Cron.parse(input)
  if (parsed._tag === "Success") return parsed.success
  throw illegalArgument(where, "cron", `a cron expression (${printable(parsed.failure.message)})`, input)
}

export const cron = (where: string, input: Cron.Cron | string): Plan => {
  const parsed = checkCron(where, input)
  const following = (time: bigint): bigint => toNanos(Cron.next(parsed, Number(time / 1_000_000n)).getTime())
  const first = (now: bigint): bigint => {
    try {
      return following(now)
    } catch {
      throw illegalArgument(where, "cron", "one that matches some time", Cron.format(parsed))
    }
  }
  // A clock that was set back must not bring the same time round again.
  return { clock: "calendar", first, next: (now, last) => following(now > last ? now : last) }
}
