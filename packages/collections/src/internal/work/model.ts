/** The public types of a work queue. `WorkQueue.ts` re-exports them. */
import type { ThreadGroup } from "@heddle/core/ThreadGroup"
import type * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import type * as Schedule from "effect/Schedule"
import type { Contravariant } from "effect/Types"

export const WorkQueueTypeId = "~@heddle/collections/WorkQueue"

/** A queue together with the threads that handle its items. */
export interface WorkQueue<in A> extends Pipeable, Inspectable {
  readonly [WorkQueueTypeId]: Contravariant<A>
  readonly name: string
  /** How many items wait: for a thread, for their key, or for their next try. */
  readonly queued: number
  /** How many items are with a handler or with `onFailure`. */
  readonly running: number
  /** How many items have been handled with success. */
  readonly completed: number
  /** How many items have gone to `onFailure`. */
  readonly failed: number
  /** Whether it refuses new items. */
  readonly isClosed: boolean
}

/** How to make a queue of `A`s whose handler fails with `E`, and whose callbacks need `R` and `R2`. */
export interface Options<A, E = unknown, R = never, R2 = R> {
  /** What its group, its metrics and the log call it. Its threads are `name-1` and so on. */
  readonly name?: string | undefined
  /**
   * The group above it, whose shutdown closes it. Default: the current one. Give a long-lived group to a queue that is
   * made on first use and then shared.
   */
  readonly group?: ThreadGroup | undefined
  /** How many threads handle items. Default: 1. */
  readonly threads?: number | undefined
  /** How many items may wait for their first try. Default: no limit. */
  readonly capacity?: number | undefined
  /** Items with equal keys run one at a time, in order of arrival, retries included. `undefined` is no key. */
  readonly key?: ((item: A) => unknown) | undefined
  /** From 1 to 10, which the thread has too while it handles the item. Default: the priority of the queue's maker. */
  readonly priority?: ((item: A) => number) | undefined
  /** For one try, which is then stopped and fails with a `TimeoutError`. Default: none. */
  readonly timeout?: Duration.Input | undefined
  /**
   * When to try again after a typed failure or a timeout. A defect is never retried. As under `Effect.retry`, the handler
   * can read `Schedule.CurrentMetadata`. Default: one try.
   */
  readonly retry?: Schedule.Schedule<unknown, E | Cause.TimeoutError> | undefined
  /**
   * Gets an item whose last try has failed, before the next item of its key begins. Like a finalizer, it cannot be
   * stopped. Default: logs an error.
   */
  readonly onFailure?:
    | ((item: A, cause: Cause.Cause<E | Cause.TimeoutError>) => Effect.Effect<unknown, unknown, R>)
    | undefined
  /** How long it goes on working once it is closing. Default: 5 seconds, which ends before a container's usual 10 do. */
  readonly grace?: Duration.Input | undefined
  /**
   * Gets the items that had neither ended nor gone to `onFailure` after `grace`, in order of arrival. It does not wait for
   * an `onFailure` that is itself waiting. Default: logs a warning with their number.
   */
  readonly onAbandoned?: ((items: ReadonlyArray<A>) => Effect.Effect<unknown, unknown, R2>) | undefined
}

/** How to make a queue whose handler takes several items at a time. */
export interface BatchOptions<A, E = unknown, R = never, R2 = R> extends Options<A, E, R, R2> {
  /** The most items in a batch. */
  readonly maxItems: number
  /** How long an item waits for its batch to fill. */
  readonly maxDelay: Duration.Input
}
