/**
 * Java's `BlockingDeque`: a blocking queue that is open at both ends, for work stealing and for handing an item back.
 *
 * A deque is a `BlockingQueue` that puts at its last end and takes from its first, so `close`, `drain`, `consume`,
 * `toStream` and the rest of that module work on it. Waiters at both ends stand in one line.
 */
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Option from "effect/Option"
import { hasProperty } from "effect/Predicate"
import type { QueueClosedError, QueueFullError } from "./internal/errors.ts"
import { DequeImpl, DequeTypeId } from "./internal/queues/deque.ts"
import * as Forms from "./internal/queues/forms.ts"
import type * as Queue from "./internal/queues/model.ts"
import type { Options, Waits } from "./internal/queues/model.ts"
import { closed, takeWith, type Direction } from "./internal/queues/queue.ts"

/** A `BlockingQueue` that is open at both ends. */
export interface BlockingDeque<in out A> extends Queue.BlockingQueue<A> {
  readonly [DequeTypeId]: typeof DequeTypeId
}

/** Any deque that can hold an `A`. The pipeable forms take it, so that a deque of a wider type fits them. */
export interface Accepting<in A> extends Queue.Accepting<A> {
  readonly [DequeTypeId]: typeof DequeTypeId
}

const forwards = <A>(deque: BlockingDeque<A>): DequeImpl<A> => deque as DequeImpl<A>

const backwards = <A>(deque: BlockingDeque<A>): Direction<A> => forwards(deque).backwards

/** Whether `value` is a `BlockingDeque`. */
export const isBlockingDeque = (value: unknown): value is BlockingDeque<unknown> => hasProperty(value, DequeTypeId)

/** A deque of at most `capacity` items, which must be a whole number of at least 1. */
export const bounded = <A>(capacity: number, options?: Options<A>): Effect.Effect<BlockingDeque<A>> =>
  Effect.sync(() => new DequeImpl(Synchronizer.checkInteger("BlockingDeque.bounded", "capacity", capacity, 1), options))

/** A deque that always has room. */
export const unbounded = <A>(options?: Options<A>): Effect.Effect<BlockingDeque<A>> =>
  Effect.sync(() => new DequeImpl(Infinity, options))

/** Inserts `item` at the front at once, or fails. */
export const addFirst: {
  <A>(item: A): (deque: Accepting<A>) => Effect.Effect<void, QueueFullError | QueueClosedError>
  <A>(deque: BlockingDeque<A>, item: NoInfer<A>): Effect.Effect<void, QueueFullError | QueueClosedError>
} = dual(2, <A>(deque: BlockingDeque<A>, item: A) => Forms.add(backwards(deque), item))

/** Inserts `item` at the back at once, or fails. */
export const addLast: {
  <A>(item: A): (deque: Accepting<A>) => Effect.Effect<void, QueueFullError | QueueClosedError>
  <A>(deque: BlockingDeque<A>, item: NoInfer<A>): Effect.Effect<void, QueueFullError | QueueClosedError>
} = dual(2, Forms.add)

/** Inserts `item` at the front at once if it can. False if the deque is full or closed. */
export const offerFirst: {
  <A>(item: A): (deque: Accepting<A>) => Effect.Effect<boolean>
  <A>(deque: BlockingDeque<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, <A>(deque: BlockingDeque<A>, item: A) => Forms.offer(backwards(deque), item))

/** Inserts `item` at the back at once if it can. False if the deque is full or closed. */
export const offerLast: {
  <A>(item: A): (deque: Accepting<A>) => Effect.Effect<boolean>
  <A>(deque: BlockingDeque<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, Forms.offer)

/**
 * Inserts `item` at the front, waiting for room.
 *
 * **Interruption.** The flag reaches it, even if there is room, and so does a stop. The item is then not in the deque.
 */
export const putFirst: {
  <A>(item: A): (deque: Accepting<A>) => Effect.Effect<void, Waits>
  <A>(deque: BlockingDeque<A>, item: NoInfer<A>): Effect.Effect<void, Waits>
} = dual(2, <A>(deque: BlockingDeque<A>, item: A) => Forms.put(backwards(deque), item))

/**
 * Inserts `item` at the back, waiting for room.
 *
 * **Interruption.** The flag reaches it, even if there is room, and so does a stop. The item is then not in the deque.
 */
export const putLast: {
  <A>(item: A): (deque: Accepting<A>) => Effect.Effect<void, Waits>
  <A>(deque: BlockingDeque<A>, item: NoInfer<A>): Effect.Effect<void, Waits>
} = dual(2, Forms.put)

/**
 * `putFirst` that waits at most `timeout`. False if the item did not go in.
 *
 * **Interruption.** As `putFirst`.
 */
export const offerFirstTimeout: {
  <A>(item: A, timeout: Duration.Input): (deque: Accepting<A>) => Effect.Effect<boolean, Waits>
  <A>(deque: BlockingDeque<A>, item: NoInfer<A>, timeout: Duration.Input): Effect.Effect<boolean, Waits>
} = dual(3, <A>(deque: BlockingDeque<A>, item: A, timeout: Duration.Input) =>
  Forms.offerTimeout(backwards(deque), item, timeout)
)

/**
 * `putLast` that waits at most `timeout`. False if the item did not go in.
 *
 * **Interruption.** As `putLast`.
 */
export const offerLastTimeout: {
  <A>(item: A, timeout: Duration.Input): (deque: Accepting<A>) => Effect.Effect<boolean, Waits>
  <A>(deque: BlockingDeque<A>, item: NoInfer<A>, timeout: Duration.Input): Effect.Effect<boolean, Waits>
} = dual(3, Forms.offerTimeout)

/** Removes the first item at once, or fails. */
export const removeFirst = <A>(deque: BlockingDeque<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  Forms.remove(forwards(deque))

/** Removes the last item at once, or fails. */
export const removeLast = <A>(deque: BlockingDeque<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  Forms.remove(backwards(deque))

/** Removes the first item at once, if there is one. */
export const pollFirst = <A>(deque: BlockingDeque<A>): Effect.Effect<Option.Option<A>> => Forms.poll(forwards(deque))

/** Removes the last item at once, if there is one. */
export const pollLast = <A>(deque: BlockingDeque<A>): Effect.Effect<Option.Option<A>> => Forms.poll(backwards(deque))

/**
 * Removes the first item, waiting for one. Fails once the deque is closed and empty.
 *
 * **Interruption.** The flag reaches it, even if there is an item, and so does a stop. It has then taken nothing.
 */
export const takeFirst = <A>(deque: BlockingDeque<A>): Effect.Effect<A, Waits> => forwards(deque).take

/**
 * Removes the last item, waiting for one. Fails once the deque is closed and empty.
 *
 * **Interruption.** The flag reaches it, even if there is an item, and so does a stop. It has then taken nothing.
 */
export const takeLast = <A>(deque: BlockingDeque<A>): Effect.Effect<A, Waits> =>
  takeWith(backwards(deque), Effect.succeed<A>, closed(forwards(deque)))

/**
 * `takeFirst` that waits at most `timeout`.
 *
 * **Interruption.** As `takeFirst`. With `None` it has taken nothing either.
 */
export const pollFirstTimeout: {
  (timeout: Duration.Input): <A>(deque: BlockingDeque<A>) => Effect.Effect<Option.Option<A>, Waits>
  <A>(deque: BlockingDeque<A>, timeout: Duration.Input): Effect.Effect<Option.Option<A>, Waits>
} = dual(2, Forms.pollTimeout)

/**
 * `takeLast` that waits at most `timeout`.
 *
 * **Interruption.** As `takeLast`. With `None` it has taken nothing either.
 */
export const pollLastTimeout: {
  (timeout: Duration.Input): <A>(deque: BlockingDeque<A>) => Effect.Effect<Option.Option<A>, Waits>
  <A>(deque: BlockingDeque<A>, timeout: Duration.Input): Effect.Effect<Option.Option<A>, Waits>
} = dual(2, <A>(deque: BlockingDeque<A>, timeout: Duration.Input) => Forms.pollTimeout(backwards(deque), timeout))

/** The first item, which stays in the deque. */
export const peekFirst = <A>(deque: BlockingDeque<A>): Effect.Effect<Option.Option<A>> => Forms.peek(forwards(deque))

/** The last item, which stays in the deque. */
export const peekLast = <A>(deque: BlockingDeque<A>): Effect.Effect<Option.Option<A>> => Forms.peek(backwards(deque))

/** `peekFirst` that fails if the deque is empty. */
export const getFirst = <A>(deque: BlockingDeque<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  Forms.element(forwards(deque))

/** `peekLast` that fails if the deque is empty. */
export const getLast = <A>(deque: BlockingDeque<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  Forms.element(backwards(deque))

/** Removes the last item that equals `item`, as `BlockingQueue.removeItem` does the first. */
export const removeLastOccurrence: {
  <A>(item: A): (deque: Accepting<A>) => Effect.Effect<boolean>
  <A>(deque: BlockingDeque<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, <A>(deque: DequeImpl<A>, item: A) =>
  Effect.sync(() => {
    const wasThere = deque.store.removeLast((held) => Synchronizer.equals(item, held))
    deque.removed()
    return wasThere
  })
)
