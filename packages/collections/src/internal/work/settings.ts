/** A work queue's options, checked and with their defaults. */
import { checkBound, illegalType } from "@heddle/core/private"
import { checkDuration, checkInteger, generateName, quote } from "@heddle/core/Synchronizer"
import type { ThreadGroup } from "@heddle/core/ThreadGroup"
import type { NonEmptyArray } from "effect/Array"
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type { BatchOptions, Options } from "./model.ts"

/** An Effect of the user's. The queue's maker has promised its services. */
export type UserEffect = Effect.Effect<unknown, unknown>

export interface Settings<A> {
  readonly name: string
  /** The queue as a message names it. */
  readonly label: string
  readonly handler: (entries: NonEmptyArray<{ readonly value: { readonly value: A } }>) => UserEffect
  readonly group: ThreadGroup | undefined
  readonly isBatched: boolean
  readonly maxItems: number
  readonly maxDelayMillis: number
  readonly threads: number
  readonly capacity: number
  readonly key: ((item: A) => unknown) | undefined
  readonly priority: ((item: A) => number) | undefined
  readonly timeoutMillis: number
  readonly retry: Schedule.Schedule<unknown> | undefined
  readonly graceMillis: number
  readonly onFailure: (item: A, cause: Cause.Cause<unknown>) => UserEffect
  readonly onAbandoned: (items: ReadonlyArray<A>) => UserEffect
}

const MAX_THREADS = 100_000

export const checkFunction = (where: string, name: string, value: unknown): void => {
  if (typeof value !== "function") throw illegalType(where, name, "a function", value)
}

export const settingsOf = <A>(
  where: string,
  handler: Settings<A>["handler"],
  options: Options<A>,
  batching?: Pick<BatchOptions<A>, "maxItems" | "maxDelay">
): Settings<A> => {
  const { key, name = generateName("WorkQueue"), onAbandoned, onFailure, priority, retry } = options
  for (const [option, value] of Object.entries({ key, priority, onFailure, onAbandoned })) {
    if (value !== undefined) checkFunction(where, option, value)
  }
  if (retry !== undefined && !Schedule.isSchedule(retry)) {
    throw illegalType(where, "retry", "a Schedule, such as Schedule.recurs(3)", retry)
  }
  const label = `WorkQueue ${quote(name)}`
  return {
    name,
    label,
    handler,
    group: options.group,
    isBatched: batching !== undefined,
    maxItems: batching === undefined ? 1 : checkInteger(where, "maxItems", batching.maxItems, 1),
    maxDelayMillis: batching === undefined ? 0 : checkDuration(where, "maxDelay", batching.maxDelay),
    threads: checkInteger(where, "threads", options.threads ?? 1, 1, MAX_THREADS),
    capacity: checkBound(where, "capacity", options.capacity ?? Infinity),
    key,
    priority,
    timeoutMillis: checkDuration(where, "timeout", options.timeout ?? Infinity),
    retry,
    graceMillis: checkDuration(where, "grace", options.grace ?? 5000),
    onFailure: onFailure ?? ((_, cause) => Effect.logError(`${label}: an item failed`, cause)),
    onAbandoned:
      onAbandoned ??
      (({ length }) =>
        Effect.logWarning(`${label} closed with ${length} unfinished ${length === 1 ? "item" : "items"}`))
  }
}
