/** The public types of a vector. `Vector.ts` re-exports it. */
import type { Monitor } from "@heddle/core/Monitor"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"

export const VectorTypeId = "~@heddle/collections/Vector"

/**
 * A list that is guarded by a monitor. Its properties and iterators do not wait for the monitor. An iterator throws a
 * `ConcurrentModificationError` once items have been added, removed or moved.
 */
export interface Vector<in out A> extends Iterable<A>, Pipeable, Inspectable {
  readonly [VectorTypeId]: (item: A) => A
  /** What its operations hold: the same as `Monitor.of(vector)`. */
  readonly monitor: Monitor
  readonly size: number
  /** What Java's would be. It is only a count: it neither limits the size nor reserves memory. */
  readonly capacity: number
}

/** How to make a vector or a stack. */
export interface Options<out A = never> {
  /** What it holds at first. */
  readonly items?: Iterable<A> | undefined
  /** Its first `capacity`. Default: 10. */
  readonly initialCapacity?: number | undefined
  /** What `capacity` grows by when it must. Default: 0, which doubles it. */
  readonly capacityIncrement?: number | undefined
}

/** Any vector that can hold an `A`. The pipeable forms take it, so that a vector of a wider type fits them. */
export interface Accepting<in A> {
  readonly [VectorTypeId]: (item: A) => unknown
}
