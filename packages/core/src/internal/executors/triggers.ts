/** The rules for when a timer's task is due. Each constructor checks the user's arguments. */
import * as Cron from "effect/Cron"
import * as DateTime from "effect/DateTime"
import type * as Duration from "effect/Duration"
import { checkDuration, illegalArgument } from "../support/arguments.ts"
import { printable } from "../support/text.ts"

/** When a task is due, in nanoseconds on one of the two clocks. */
export interface Trigger {
  readonly clock: "elapsed" | "calendar"
  readonly first: (now: bigint) => bigint
  /**
   * The next due time of a periodic task, when the run that was due at `last` has ended. If that run `wasEarly`, it was
   * an extra one, and does not stand for the run at `last`.
   */
  readonly next?: (now: bigint, last: bigint, wasEarly: boolean) => bigint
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
): Trigger => {
  const period = checkDelay(where, name, input)
  if (period === 0n) throw illegalArgument(where, name, "more than zero", input)
  const delay = checkDelay(where, "initialDelay", options?.initialDelay ?? input)
  return {
    clock: "elapsed",
    first: (now) => now + delay,
    next: (now, last, wasEarly) => next(now, wasEarly ? last - period : last, period)
  }
}

export const after = (where: string, input: Duration.Input): Trigger => {
  const delay = checkDelay(where, "delay", input)
  return { clock: "elapsed", first: (now) => now + delay }
}

export const at = (where: string, time: DateTime.DateTime): Trigger => {
  if (!DateTime.isDateTime(time)) throw illegalArgument(where, "time", "a DateTime", time)
  return { clock: "calendar", first: () => toNanos(DateTime.toEpochMillis(time)) }
}

export const fixedRate = (where: string, input: Duration.Input, options: Periodic | undefined): Trigger =>
  periodic(where, "period", input, options, (now, last, period) => {
    const missed = options?.catchUp === false && now > last ? (now - last - 1n) / period : 0n
    return last + (missed + 1n) * period
  })

export const fixedDelay = (where: string, input: Duration.Input, options: Periodic | undefined): Trigger =>
  periodic(where, "delay", input, options, (now, _, delay) => now + delay)

const checkCron = (where: string, input: Cron.Cron | string): Cron.Cron => {
  if (Cron.isCron(input)) return input
  if (typeof input !== "string") throw illegalArgument(where, "cron", "a Cron or its text", input)
  const parsed = Cron.parse(input)
  if (parsed._tag === "Success") return parsed.success
  throw illegalArgument(where, "cron", `a cron expression (${printable(parsed.failure.message)})`, input)
}

export const cron = (where: string, input: Cron.Cron | string): Trigger => {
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
  return { clock: "calendar", first, next: (now, last, wasEarly) => following(wasEarly || now > last ? now : last) }
}
