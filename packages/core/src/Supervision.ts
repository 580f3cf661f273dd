/**
 * Keeps threads running by restarting those that fail, as Erlang's supervisors do. A supervisor is an ordinary Effect,
 * so it can be the child of another.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { isObject } from "effect/Predicate"
import * as Schedule from "effect/Schedule"
import { atomic } from "./internal/effect/fiber.ts"
import type { InterruptedError, ThreadFailedError } from "./internal/errors.ts"
import { WHERE } from "./internal/supervision/attempt.ts"
import { type Policy, Supervisor } from "./internal/supervision/supervisor.ts"
import { checkDuration, illegalArgument } from "./internal/support/arguments.ts"
import { generateName, quote } from "./internal/support/text.ts"
import type { Own, ThreadRuntime } from "./internal/model/threads.ts"
import { makeGroup } from "./internal/threads/runtime.ts"

/**
 * Who restarts when a child fails: only that child, all children, or that child and those after it. The last two also
 * rerun children that had already succeeded.
 */
export type Strategy = "oneForOne" | "oneForAll" | "restForOne"

/** How to supervise. */
export interface Options {
  /** The name of the supervisor's group, and what the log calls it. Default: `Supervisor-0` and so on. */
  readonly name?: string | undefined
  /** Default: `"oneForOne"`. */
  readonly strategy?: Strategy | undefined
  /**
   * Delay and budget of restarts. Each child runs through it separately, with its error or defect as the input. Once
   * it is spent, everything stops and the failure goes up.
   */
  readonly restart: Schedule.Schedule<unknown>
  /** A child that fails after running for this long begins `restart` afresh. Default: one minute. */
  readonly resetAfter?: Duration.Input | undefined
  /** How long each child has between the interrupt and the stop when the supervisor ends it. Default: zero. */
  readonly grace?: Duration.Input | undefined
}

const strategies: Record<Strategy, Policy["affected"]> = {
  oneForOne: (children, index) => [children[index]],
  oneForAll: (children) => children,
  restForOne: (children, index) => children.slice(index)
}

const policyOf = (options: Options): Policy => {
  if (!Schedule.isSchedule(options?.restart)) throw illegalArgument(WHERE, "restart", "a Schedule", options?.restart)
  const { resetAfter = "1 minute", restart, strategy = "oneForOne" } = options
  if (!Object.hasOwn(strategies, strategy)) {
    throw illegalArgument(WHERE, "strategy", `one of ${Object.keys(strategies).map(quote).join(", ")}`, strategy)
  }
  return { affected: strategies[strategy], restart, resetMillis: checkDuration(WHERE, "resetAfter", resetAfter) }
}

/**
 * Runs each child as a thread named after its key, until all have succeeded. They start in the order of the keys and
 * are ended in reverse. Each has a group of its own: the threads that it spawns end with it, and an uncaught failure
 * of theirs is its failure. A child that somebody else interrupts or stops is restarted like one that failed.
 *
 * No failure is lost. One that leads to a restart is logged as a warning, one that spends the budget is the `cause` of
 * the `ThreadFailedError`, and any other, such as a finalizer's while a child is being stopped, is logged as an error.
 *
 * **Interruption.** The flag and a stop both shut the children down, and the call ends after they have. It also fails
 * with `InterruptedError`, in place of a restart, once a group above it is shutting down.
 */
export const run = <Children extends Record<string, Effect.Effect<unknown, unknown, unknown>>>(
  children: Children,
  options: Options
): Effect.Effect<
  void,
  ThreadFailedError | InterruptedError,
  Exclude<Effect.Services<Children[keyof Children]>, Own> | ThreadRuntime
> =>
  atomic((fiber) => {
    if (!isObject(children) || Effect.isEffect(children)) {
      throw illegalArgument(WHERE, "children", "a record of Effects", children)
    }
    const entries = Object.entries(children)
    for (const [name, child] of entries) {
      if (!Effect.isEffect(child)) throw illegalArgument(WHERE, `child ${quote(name)}`, "an Effect", child)
    }
    const policy = policyOf(options)
    const group = makeGroup(WHERE, fiber, { name: options.name ?? generateName("Supervisor"), grace: options.grace })
    return new Supervisor(fiber, group, entries, policy).run()
  })
