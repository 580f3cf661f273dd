/** The public types of the queues. `BlockingQueue.ts` and `BlockingDeque.ts` re-export them. */
import type { InterruptedError } from "@heddle/core"
import type * as Synchronizer from "@heddle/core/Synchronizer"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import type { QueueClosedError } from "../errors.ts"

export const QueueTypeId = "~@heddle/collections/BlockingQueue"

/** A queue whose takers can wait for an item, and whose putters can wait for room. */
export interface BlockingQueue<in out A> extends Pipeable, Inspectable {
  readonly [QueueTypeId]: (item: A) => A
  readonly name: string
  readonly fair: boolean
  /** How many items it holds, those of a delay queue that are not yet due included. */
  readonly size: number
  /** `Infinity` if it is unbounded, and 0 if it is synchronous. */
  readonly capacity: number
  readonly remainingCapacity: number
  readonly isClosed: boolean
  /** How many wait for an item. */
  readonly waitingTakers: number
  /** How many wait for room. */
  readonly waitingPutters: number
}

/** Any queue that can hold an `A`. The pipeable forms take it, so that a queue of a wider type fits them. */
export interface Accepting<in A> {
  readonly [QueueTypeId]: (item: A) => unknown
}

/** How to make a queue. One that is given a name reports its size in metrics. */
export interface Options<out A = never> extends Synchronizer.Options {
  /** What it holds at first. More than its capacity is a defect. */
  readonly items?: Iterable<A> | undefined
}

/** How a call that waits on a queue can fail. */
export type Waits = InterruptedError | QueueClosedError

/** Where a queue keeps its items. */
export interface Store<A> {
  readonly size: number
  push(item: A): void
  /** The next to leave. Like `shift`, only for a store that is not empty. */
  first(): A
  shift(): A
  /** Removes the match that would leave first. */
  remove(matches: (item: A) => boolean): boolean
  /** Removes all matches, and gives them in the order of leaving. If `matches` throws, nothing has changed. */
  removeAll(matches: (item: A) => boolean): Array<A>
  clear(): void
  /** In the order of leaving. */
  toArray(): Array<A>
  some(matches: (item: A) => boolean): boolean
}
