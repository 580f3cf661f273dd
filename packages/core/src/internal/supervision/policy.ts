/** A supervisor's options and children, checked. */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { isObject } from "effect/Predicate"
import * as Schedule from "effect/Schedule"
import type { AnyEffect } from "../effect/fiber.ts"
import { checkDuration, illegalArgument } from "../support/arguments.ts"
import { quote } from "../support/text.ts"

/**
 * Who restarts when a child fails: only that child, all children, or that child and those after it. The last two also
 * rerun children that had already succeeded.
 */
export type Strategy = "oneForOne" | "oneForAll" | "restForOne"

/** How to supervise children that fail with `E`. */
export interface Options<E = unknown> {
  /** The name of the supervisor's group, and what the log calls it. Default: `Supervisor-0` and so on. */
  readonly name?: string | undefined
  /** Default: `"oneForOne"`. */
  readonly strategy?: Strategy | undefined
  /**
   * Delay and budget of restarts. Each child runs through it separately. Its input is the child's error, but may also
   * be a defect, a `CancelledError`, or the error of a thread that the child has spawned.
   */
  readonly restart: Schedule.Schedule<unknown, E>
  /** A child that fails after running for this long begins `restart` afresh. Default: one minute. */
  readonly resetAfter?: Duration.Input | undefined
  /**
   * How long each child has between the interrupt and the stop when the supervisor ends it. Default: zero, and for a
   * `layer` the runtime's.
   */
  readonly grace?: Duration.Input | undefined
}

export interface Policy {
  /** The children to restart when `children[index]` fails. */
  readonly affected: <C>(children: ReadonlyArray<C>, index: number) => ReadonlyArray<C>
  readonly restart: Schedule.Schedule<unknown>
  readonly resetMillis: number
}

const strategies: Record<Strategy, Policy["affected"]> = {
  oneForOne: (children, index) => [children[index]],
  oneForAll: (children) => children,
  restForOne: (children, index) => children.slice(index)
}

export const policyOf = (where: string, options: Options<never>): Policy => {
  if (!Schedule.isSchedule(options?.restart)) throw illegalArgument(where, "restart", "a Schedule", options?.restart)
  const { resetAfter = "1 minute", restart, strategy = "oneForOne" } = options as Options
  if (!Object.hasOwn(strategies, strategy)) {
    throw illegalArgument(where, "strategy", `one of ${Object.keys(strategies).map(quote).join(", ")}`, strategy)
  }
  return { affected: strategies[strategy], restart, resetMillis: checkDuration(where, "resetAfter", resetAfter) }
}

export const checkChildren = (where: string, children: Record<string, AnyEffect>): Array<[string, AnyEffect]> => {
  if (!isObject(children) || Effect.isEffect(children)) {
    throw illegalArgument(where, "children", "a record of Effects", children)
  }
  const entries = Object.entries(children)
  for (const [name, child] of entries) {
    if (!Effect.isEffect(child)) throw illegalArgument(where, `child ${quote(name)}`, "an Effect", child)
  }
  return entries
}
