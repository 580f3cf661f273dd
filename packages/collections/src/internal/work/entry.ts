/** An accepted item, and the items that one call of the handler takes. */
import type { NonEmptyArray } from "effect/Array"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type * as Tracer from "effect/Tracer"

/** What a handler takes from whoever put its item. */
export interface Origin {
  readonly span: Tracer.AnySpan | undefined
  readonly annotations: Readonly<Record<string, unknown>>
  /** Runs an Effect on a child fiber, with the putter's `AsyncLocalStorage` values. */
  readonly withAsyncContext: <A, E>(effect: Effect.Effect<A, E>) => Effect.Effect<A, E>
}

/** The items of one key that have not ended, as a list through `nextOfKey`. Only the first of them can begin. */
export interface KeyQueue<A> {
  readonly key: unknown
  last: Entry<A>
}

export interface Entry<A> extends Origin {
  readonly item: A
  /** Counts the accepted items. */
  readonly arrival: number
  /** In milliseconds of the monotonic clock. */
  readonly acceptedAt: number
  readonly priority: number
  keyQueue: KeyQueue<A> | undefined
  nextOfKey: Entry<A> | undefined
}

/** The items of one call of the handler: just one, unless the queue is batched. They are retried together. */
export interface Batch<A> {
  /** In the order in which items start. */
  readonly entries: NonEmptyArray<Entry<A>>
  /** How the handler ended in this try. A stop or a timeout that comes a moment later does not change it. */
  exit: Exit.Exit<unknown, unknown> | undefined
  /** Steps its retry schedule, from its first failure on. */
  nextDelay: ((now: number, error: unknown) => Effect.Effect<[unknown, Duration.Duration], unknown>) | undefined
}

/** Items start in the order of this number: by priority, then by arrival. */
export const rankOf = <A>({ arrival, priority }: Entry<A>): number => arrival - priority * 2 ** 49
