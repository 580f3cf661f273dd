/**
 * Java's `BlockingQueue`: bounded, unbounded, priority, delay and synchronous. Any value can be an item, `undefined`
 * too, and the queues work between plain fibers.
 *
 * |        | fails     | reports | waits  | waits for a time |
 * | ------ | --------- | ------- | ------ | ---------------- |
 * | insert | `add`     | `offer` | `put`  | `offerTimeout`   |
 * | remove | `remove`  | `poll`  | `take` | `pollTimeout`    |
 * | look   | `element` | `peek`  |        |                  |
 *
 * A call that does not wait, or whose time is up, uses any item or room that is there, even on a fair queue.
 */
import type { InterruptedError } from "@heddle/core"
import { checkBound } from "@heddle/core/private"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type { NonEmptyArray } from "effect/Array"
import type * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual, identity } from "effect/Function"
import type * as Option from "effect/Option"
import type * as Order from "effect/Order"
import { hasProperty } from "effect/Predicate"
import type * as Pull from "effect/Pull"
import type * as Queue from "effect/Queue"
import type * as Stream from "effect/Stream"
import type { QueueClosedError, QueueFullError } from "./internal/errors.ts"
import * as Bulk from "./internal/queues/bulk.ts"
import { DelayQueue } from "./internal/queues/delay.ts"
import * as Forms from "./internal/queues/forms.ts"
import { SortedStore } from "./internal/queues/sortedStore.ts"
import { type Accepting, type BlockingQueue, type Options, QueueTypeId, type Waits } from "./internal/queues/model.ts"
import { impl, QueueImpl } from "./internal/queues/queue.ts"
import { Ring } from "./internal/queues/ring.ts"
import { SynchronousQueue } from "./internal/queues/synchronous.ts"

export type { Accepting, BlockingQueue, Options, Waits } from "./internal/queues/model.ts"

/** How to make a priority queue or a delay queue. */
export interface OrderedOptions<out A = never> extends Options<A> {
  /** The most items that it holds. Default: no limit. */
  readonly capacity?: number | undefined
}

const capacityOf = (where: string, { capacity = Infinity }: OrderedOptions<unknown> = {}): number =>
  checkBound(where, "capacity", capacity)

/** Whether `value` is a `BlockingQueue`. A `BlockingDeque` is one. */
export const isBlockingQueue = (value: unknown): value is BlockingQueue<unknown> => hasProperty(value, QueueTypeId)

/** A first-in, first-out queue of at most `capacity` items, which must be a whole number of at least 1. */
export const bounded = <A>(capacity: number, options?: Options<A>): Effect.Effect<BlockingQueue<A>> =>
  Effect.sync(() => {
    Synchronizer.checkInteger("BlockingQueue.bounded", "capacity", capacity, 1)
    return new QueueImpl("BlockingQueue", new Ring<A>(), capacity, options)
  })

/** A first-in, first-out queue that always has room. */
export const unbounded = <A>(options?: Options<A>): Effect.Effect<BlockingQueue<A>> =>
  Effect.sync(() => new QueueImpl("BlockingQueue", new Ring<A>(), Infinity, options))

/** A queue that gives its least item first. Equal items leave in the order they came. */
export const priority = <A>(
  order: Order.Order<A>,
  options?: OrderedOptions<NoInfer<A>>
): Effect.Effect<BlockingQueue<A>> =>
  Effect.sync(() => {
    const capacity = capacityOf("BlockingQueue.priority", options)
    return new QueueImpl("BlockingQueue", new SortedStore<A, A>(identity, order), capacity, options)
  })

/**
 * A queue that gives an item only once its delay has passed, the earliest first. `delayOf` is asked once, as the item
 * goes in; less than zero means overdue. Time is that of the `Clock` that the queue is made with.
 */
export const delay = <A>(
  delayOf: (item: A) => Duration.Input,
  options?: OrderedOptions<NoInfer<A>>
): Effect.Effect<BlockingQueue<A>> =>
  Effect.clockWith((clock) =>
    Effect.succeed(new DelayQueue(clock, delayOf, capacityOf("BlockingQueue.delay", options), options))
  )

/** A queue that holds nothing: each put waits for a take, and each take for a put. */
export const synchronous = <A>(options?: Synchronizer.Options): Effect.Effect<BlockingQueue<A>> =>
  Effect.sync(() => new SynchronousQueue<A>(options))

/** Inserts `item` at once, or fails. */
export const add: {
  <A>(item: A): (queue: Accepting<A>) => Effect.Effect<void, QueueFullError | QueueClosedError>
  <A>(queue: BlockingQueue<A>, item: NoInfer<A>): Effect.Effect<void, QueueFullError | QueueClosedError>
} = dual(2, Forms.add)

/** Inserts `item` at once if it can. False if the queue is full or closed. */
export const offer: {
  <A>(item: A): (queue: Accepting<A>) => Effect.Effect<boolean>
  <A>(queue: BlockingQueue<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, Forms.offer)

/**
 * Inserts `item`, waiting for room. Fails if the queue is closed, or is closed while it waits.
 *
 * **Interruption.** The flag reaches it, even if there is room, and so does a stop. The item is then not in the queue.
 */
export const put: {
  <A>(item: A): (queue: Accepting<A>) => Effect.Effect<void, Waits>
  <A>(queue: BlockingQueue<A>, item: NoInfer<A>): Effect.Effect<void, Waits>
} = dual(2, Forms.put)

/**
 * `put` that waits at most `timeout`. False if the item did not go in.
 *
 * **Interruption.** As `put`.
 */
export const offerTimeout: {
  <A>(item: A, timeout: Duration.Input): (queue: Accepting<A>) => Effect.Effect<boolean, Waits>
  <A>(queue: BlockingQueue<A>, item: NoInfer<A>, timeout: Duration.Input): Effect.Effect<boolean, Waits>
} = dual(3, Forms.offerTimeout)

/**
 * Puts the items in order, waiting for room as often as it must. Other putters' items may come between them.
 *
 * **Interruption.** As `put` for each item: those that went in before an interruption or a close stay in.
 */
export const putAll: {
  <A>(items: Iterable<A>): (queue: Accepting<A>) => Effect.Effect<void, Waits>
  <A>(queue: BlockingQueue<A>, items: Iterable<NoInfer<A>>): Effect.Effect<void, Waits>
} = dual(2, Bulk.putAll)

/** Removes the next item at once, or fails. */
export const remove = <A>(queue: BlockingQueue<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  Forms.remove(impl(queue))

/** Removes the next item at once, if there is one. */
export const poll = <A>(queue: BlockingQueue<A>): Effect.Effect<Option.Option<A>> => Forms.poll(impl(queue))

/**
 * Removes the next item, waiting for one. Fails once the queue is closed and empty.
 *
 * **Interruption.** The flag reaches it, even if there is an item, and so does a stop. It has then taken nothing. An
 * outer `Effect.timeout` or `race` can discard an item that it has returned, which `pollTimeout` never does.
 */
export const take = <A>(queue: BlockingQueue<A>): Effect.Effect<A, Waits> => impl(queue).take

/**
 * `take` that waits at most `timeout`.
 *
 * **Interruption.** As `take`. With `None` it has taken nothing either.
 */
export const pollTimeout: {
  (timeout: Duration.Input): <A>(queue: BlockingQueue<A>) => Effect.Effect<Option.Option<A>, Waits>
  <A>(queue: BlockingQueue<A>, timeout: Duration.Input): Effect.Effect<Option.Option<A>, Waits>
} = dual(2, Forms.pollTimeout)

/**
 * Waits for one item, and takes with it as many as are there, `limit` in all at most.
 *
 * **Interruption.** As `take`.
 */
export const takeUpTo: {
  (limit: number): <A>(queue: BlockingQueue<A>) => Effect.Effect<NonEmptyArray<A>, Waits>
  <A>(queue: BlockingQueue<A>, limit: number): Effect.Effect<NonEmptyArray<A>, Waits>
} = dual(2, <A>(queue: QueueImpl<A>, limit: number) =>
  WaitQueue.step(() => Bulk.takeUpTo(queue, Synchronizer.checkInteger("BlockingQueue.takeUpTo", "limit", limit, 1)))
)

/** Removes the items that can be taken at once. */
export const drain = <A>(queue: BlockingQueue<A>): Effect.Effect<Array<A>> =>
  WaitQueue.step(() => Effect.succeed(Bulk.drainInto<A, Array<A>>(impl(queue), [], Infinity)))

/** `drain` that removes `limit` items at most. */
export const drainUpTo: {
  (limit: number): <A>(queue: BlockingQueue<A>) => Effect.Effect<Array<A>>
  <A>(queue: BlockingQueue<A>, limit: number): Effect.Effect<Array<A>>
} = dual(2, <A>(queue: QueueImpl<A>, limit: number) =>
  WaitQueue.step(() => {
    Synchronizer.checkInteger("BlockingQueue.drainUpTo", "limit", limit, 0)
    return Effect.succeed(Bulk.drainInto<A, Array<A>>(queue, [], limit))
  })
)

/** The next item, which stays in the queue. That of a delay queue may not be due yet. */
export const peek = <A>(queue: BlockingQueue<A>): Effect.Effect<Option.Option<A>> => Forms.peek(impl(queue))

/** `peek` that fails if the queue is empty. */
export const element = <A>(queue: BlockingQueue<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  Forms.element(impl(queue))

/** Whether the queue holds an item that equals `item`. It searches the whole queue. */
export const contains: {
  <A>(item: A): (queue: Accepting<A>) => Effect.Effect<boolean>
  <A>(queue: BlockingQueue<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, <A>(queue: QueueImpl<A>, item: A) =>
  Effect.sync(() => queue.store.some((held) => Synchronizer.equals(item, held)))
)

/** Removes the first item that equals `item`, due or not. False if there is none. It searches them all. */
export const removeItem: {
  <A>(item: A): (queue: Accepting<A>) => Effect.Effect<boolean>
  <A>(queue: BlockingQueue<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, <A>(queue: QueueImpl<A>, item: A) =>
  Effect.sync(() => {
    const wasThere = queue.store.remove((held) => Synchronizer.equals(item, held))
    queue.removed()
    return wasThere
  })
)

/**
 * Removes all items that match, due or not, and gives them in the order in which they would have left. Waiting putters
 * then get the room; their items are not in the queue yet, and are not tested. If `predicate` throws, nothing changes.
 */
export const removeIf: {
  <A>(predicate: (item: A) => boolean): (queue: BlockingQueue<A>) => Effect.Effect<Array<A>>
  <A>(queue: BlockingQueue<A>, predicate: (item: A) => boolean): Effect.Effect<Array<A>>
} = dual(2, <A>(queue: QueueImpl<A>, predicate: (item: A) => boolean) =>
  WaitQueue.step(() => {
    const removed = queue.store.removeAll(predicate)
    queue.removed()
    return Effect.succeed(removed)
  })
)

/** Discards all items, due or not. Waiting putters then go on. */
export const clear = <A>(queue: BlockingQueue<A>): Effect.Effect<void> =>
  Effect.sync(() => {
    impl(queue).store.clear()
    impl(queue).removed()
  })

/** A copy of the items, in the order in which they would leave. */
export const toArray = <A>(queue: BlockingQueue<A>): Effect.Effect<Array<A>> =>
  Effect.sync(() => impl(queue).store.toArray())

/** Puts, waiting ones too, fail from now on. Takers get what is left, then fail. Closing again does nothing. */
export const close = <A>(queue: BlockingQueue<A>): Effect.Effect<void> => Effect.sync(() => impl(queue).close())

/**
 * Takes one item at a time and runs `f` on it. Succeeds once the queue is closed and empty.
 *
 * **Interruption.** The item in hand is not safe: a stop cuts `f` short, the flag fails any wait of Heddle's inside `f`,
 * and the item does not go back. `f` begins in the step in which its item leaves the queue, so an
 * `Effect.uninterruptible` one runs to its end. To finish the accepted items at a shutdown, use a `WorkQueue`.
 */
export const consume: {
  <A, E, R>(
    f: (item: A) => Effect.Effect<unknown, E, R>
  ): (queue: BlockingQueue<A>) => Effect.Effect<void, E | InterruptedError, R>
  <A, E, R>(
    queue: BlockingQueue<A>,
    f: (item: A) => Effect.Effect<unknown, E, R>
  ): Effect.Effect<void, E | InterruptedError, R>
} = dual(2, Bulk.consume)

/**
 * A stream that takes one item at each pull, and ends once the queue is closed and empty.
 *
 * **Interruption.** Each pull is a `take`. It reads no item ahead, so only those that later stages hold can be lost.
 */
export const toStream = <A>(queue: BlockingQueue<A>): Stream.Stream<A, InterruptedError> => Bulk.toStream(impl(queue))

/**
 * Puts all that `stream` gives, and pulls no more while the queue is full. It does not close the queue.
 *
 * **Interruption.** The flag and a stop both end the stream. Like a close, they drop the rest of the current chunk.
 */
export const putFromStream: {
  <A, E, R>(stream: Stream.Stream<A, E, R>): (queue: Accepting<A>) => Effect.Effect<void, E | Waits, R>
  <A, E, R>(queue: BlockingQueue<A>, stream: Stream.Stream<A, E, R>): Effect.Effect<void, E | Waits, R>
} = dual(2, Bulk.putFromStream)

/**
 * Moves items here from a `Queue` of Effect's, until that one ends or fails. It does not close the queue.
 *
 * **Interruption.** The flag and a stop both reach it. An item stays in `source` until there is room for it, so none is
 * lost, unless either queue has a capacity of 0: then the one item that it holds is.
 */
export const putFromQueue: {
  <A, E>(source: Queue.Dequeue<A, E>): (queue: Accepting<A>) => Effect.Effect<void, Pull.ExcludeDone<E> | Waits>
  <A, E>(queue: BlockingQueue<A>, source: Queue.Dequeue<A, E>): Effect.Effect<void, Pull.ExcludeDone<E> | Waits>
} = dual(2, Bulk.putFromQueue)

/**
 * Moves items to a `Queue` of Effect's, until this queue is closed and empty or it finds that `sink` has ended. It does
 * not end `sink`; `Queue.into` does that.
 *
 * **Interruption.** The flag reaches it between items, and loses none. While `sink` is full it holds one item, which a
 * stop, or a shutdown of `sink`, drops.
 */
export const takeIntoQueue: {
  <A, E>(sink: Queue.Enqueue<A, E>): <B extends A>(queue: BlockingQueue<B>) => Effect.Effect<void, InterruptedError>
  <A, E>(queue: BlockingQueue<A>, sink: Queue.Enqueue<A, E>): Effect.Effect<void, InterruptedError>
} = dual(2, Bulk.takeIntoQueue)
