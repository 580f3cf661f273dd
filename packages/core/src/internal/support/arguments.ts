/** Checks of arguments. Each throws, so inside an Effect a bad argument is a defect. */
import * as Duration from "effect/Duration"
import { format } from "effect/Formatter"
import * as Option from "effect/Option"
import { IllegalArgumentError } from "../errors.ts"
import { MAX_PRIORITY, MIN_PRIORITY } from "../scheduling/priority.ts"
import { printable, quote } from "./text.ts"

const mustBe = (where: string, name: string, allowed: string, given: string): IllegalArgumentError =>
  new IllegalArgumentError({ message: `${where}: ${name} must be ${allowed}, but was ${printable(given)}` })

export const illegalArgument = (where: string, name: string, allowed: string, given: unknown): IllegalArgumentError =>
  mustBe(where, name, allowed, format(given))

/** `illegalArgument` for a value that may be a secret or huge. It names only the type. */
export const illegalType = (where: string, name: string, allowed: string, given: unknown): IllegalArgumentError => {
  const type = typeof given === "object" ? Object.prototype.toString.call(given) : `of type ${typeof given}`
  return mustBe(where, name, allowed, given === null ? "null" : type)
}

export const checkInteger = (where: string, name: string, value: number, min: number, max?: number): number => {
  if (Number.isSafeInteger(value) && value >= min && (max === undefined || value <= max)) return value
  const range = max === undefined ? `of at least ${min}` : `from ${min} to ${max}`
  throw illegalArgument(where, name, `an integer ${range}`, value)
}

export const checkOneOf = (where: string, name: string, value: string, allowed: ReadonlyArray<string>): void => {
  if (allowed.includes(value)) return
  const quoted = allowed.map(quote)
  throw illegalArgument(where, name, `${quoted.slice(0, -1).join(", ")} or ${quoted.at(-1)}`, value)
}

/** A limit of at least 1, or `Infinity` for none. */
export const checkBound = (where: string, name: string, value: number): number =>
  value === Infinity ? value : checkInteger(where, name, value, 1)

export const checkPriority = (where: string, priority: number, name = "priority"): number =>
  checkInteger(where, name, priority, MIN_PRIORITY, MAX_PRIORITY)

/** A timeout in milliseconds. As in `java.util.concurrent`, one below zero is allowed and does not wait. */
export const toMillis = (where: string, name: string, input: Duration.Input): number => {
  if (typeof input === "number" && !Number.isNaN(input)) return input
  const duration = typeof input === "number" ? undefined : Option.getOrUndefined(Duration.fromInput(input))
  if (duration === undefined) throw illegalArgument(where, name, "a duration", input)
  return Duration.toMillis(duration)
}

/** `toMillis` for where Java refuses a negative time. */
export const checkDuration = (where: string, name: string, input: Duration.Input): number => {
  const millis = toMillis(where, name, input)
  if (millis < 0) throw illegalArgument(where, name, "zero or more", input)
  return millis
}
