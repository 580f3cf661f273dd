/**
 * Java's `Vector`: a list whose every operation holds its monitor. Take that monitor yourself, with
 * `Monitor.synchronized(vector.monitor)`, to make several operations one, or to wait for a change.
 *
 * **Interruption.** Every Effect here waits to enter the monitor if another fiber holds it. That wait ignores the
 * interrupt flag and gives way to a stop. An operation happens whole or not at all.
 */
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Order from "effect/Order"
import { hasProperty } from "effect/Predicate"
import * as List from "./internal/lists/list.ts"
import { type Accepting, type Options, type Vector, VectorTypeId } from "./internal/lists/model.ts"
import { impl, Vector as VectorImpl } from "./internal/lists/vector.ts"

export type { Options, Vector } from "./internal/lists/model.ts"

/** The most that `setSize` grows a vector to. */
const MAX_SET_SIZE = 2 ** 25

/** Whether `value` is a `Vector`. A `Stack` is one. */
export const isVector = (value: unknown): value is Vector<unknown> => hasProperty(value, VectorTypeId)

/** Makes a vector. */
export const make = <A>(options?: Options<A>): Effect.Effect<Vector<A>> =>
  Effect.sync(() => new VectorImpl("Vector", options))

/** The item at `index`. A defect if `index` is out of range. */
export const get: {
  (index: number): <A>(vector: Vector<A>) => Effect.Effect<A>
  <A>(vector: Vector<A>, index: number): Effect.Effect<A>
} = dual(2, List.get)

/** The first item. Fails if there is none. */
export const first = <A>(vector: Vector<A>): Effect.Effect<A, Cause.NoSuchElementError> => List.first(impl(vector))

/** The last item. Fails if there is none. */
export const last = <A>(vector: Vector<A>): Effect.Effect<A, Cause.NoSuchElementError> => List.last(impl(vector))

/** Whether an item equals `item`. */
export const contains: {
  <A>(item: A): (vector: Accepting<A>) => Effect.Effect<boolean>
  <A>(vector: Vector<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, List.contains)

/** Whether it contains each of `items`. */
export const containsAll: {
  <A>(items: Iterable<A>): (vector: Accepting<A>) => Effect.Effect<boolean>
  <A>(vector: Vector<A>, items: Iterable<NoInfer<A>>): Effect.Effect<boolean>
} = dual(2, List.containsAll)

/** The position of the first item that equals `item`, or -1. */
export const indexOf: {
  <A>(item: A): (vector: Accepting<A>) => Effect.Effect<number>
  <A>(vector: Vector<A>, item: NoInfer<A>): Effect.Effect<number>
} = dual(2, List.indexOf)

/** `indexOf` that searches forwards from `index`, which may be past the end. */
export const indexOfFrom: {
  <A>(item: A, index: number): (vector: Accepting<A>) => Effect.Effect<number>
  <A>(vector: Vector<A>, item: NoInfer<A>, index: number): Effect.Effect<number>
} = dual(3, List.indexOfFrom)

/** The position of the last item that equals `item`, or -1. */
export const lastIndexOf: {
  <A>(item: A): (vector: Accepting<A>) => Effect.Effect<number>
  <A>(vector: Vector<A>, item: NoInfer<A>): Effect.Effect<number>
} = dual(2, List.lastIndexOf)

/** `lastIndexOf` that searches backwards from `index`, which may be below zero. */
export const lastIndexOfFrom: {
  <A>(item: A, index: number): (vector: Accepting<A>) => Effect.Effect<number>
  <A>(vector: Vector<A>, item: NoInfer<A>, index: number): Effect.Effect<number>
} = dual(3, List.lastIndexOfFrom)

/** A copy of the items. */
export const toArray = <A>(vector: Vector<A>): Effect.Effect<Array<A>> => List.toArray(impl(vector))

/** A copy of the items from `start` up to, but without, `end`. A defect if either is out of range. */
export const slice: {
  (start: number, end: number): <A>(vector: Vector<A>) => Effect.Effect<Array<A>>
  <A>(vector: Vector<A>, start: number, end: number): Effect.Effect<Array<A>>
} = dual(3, List.slice)

/** Appends `item`. */
export const add: {
  <A>(item: A): (vector: Accepting<A>) => Effect.Effect<void>
  <A>(vector: Vector<A>, item: NoInfer<A>): Effect.Effect<void>
} = dual(2, List.add)

/** Appends `items`, with nothing between them. */
export const addAll: {
  <A>(items: Iterable<A>): (vector: Accepting<A>) => Effect.Effect<void>
  <A>(vector: Vector<A>, items: Iterable<NoInfer<A>>): Effect.Effect<void>
} = dual(2, List.addAll)

/** Inserts `item` at `index`, which may be the size. A defect if `index` is out of range. */
export const insert: {
  <A>(index: number, item: A): (vector: Accepting<A>) => Effect.Effect<void>
  <A>(vector: Vector<A>, index: number, item: NoInfer<A>): Effect.Effect<void>
} = dual(3, List.insert)

/** `insert` for several items. */
export const insertAll: {
  <A>(index: number, items: Iterable<A>): (vector: Accepting<A>) => Effect.Effect<void>
  <A>(vector: Vector<A>, index: number, items: Iterable<NoInfer<A>>): Effect.Effect<void>
} = dual(3, List.insertAll)

/** Replaces the item at `index`, and gives the one that was there. A defect if `index` is out of range. */
export const set: {
  <A>(index: number, item: A): <B = A>(vector: Vector<B> & Accepting<A>) => Effect.Effect<B>
  <A>(vector: Vector<A>, index: number, item: A): Effect.Effect<A>
  <A>(vector: Vector<A>, index: number, item: NoInfer<A>): Effect.Effect<A>
} = dual(3, List.set)

/** Removes the item at `index`, and gives it. A defect if `index` is out of range. */
export const removeAt: {
  (index: number): <A>(vector: Vector<A>) => Effect.Effect<A>
  <A>(vector: Vector<A>, index: number): Effect.Effect<A>
} = dual(2, List.removeAt)

/** Removes the first item that equals `item`. False if there is none. */
export const removeItem: {
  <A>(item: A): (vector: Accepting<A>) => Effect.Effect<boolean>
  <A>(vector: Vector<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, List.removeItem)

/** Removes the items that satisfy `predicate`. False if none does. If it throws, nothing changes. */
export const removeIf: {
  <A>(predicate: (item: A) => boolean): (vector: Vector<A>) => Effect.Effect<boolean>
  <A>(vector: Vector<A>, predicate: (item: A) => boolean): Effect.Effect<boolean>
} = dual(2, List.removeIf)

/** Removes every item that is among `items`. False if none is. */
export const removeAll: {
  <A>(items: Iterable<A>): (vector: Accepting<A>) => Effect.Effect<boolean>
  <A>(vector: Vector<A>, items: Iterable<NoInfer<A>>): Effect.Effect<boolean>
} = dual(2, List.removeAll)

/** Removes every item that is not among `items`. False if all are. */
export const retainAll: {
  <A>(items: Iterable<A>): (vector: Accepting<A>) => Effect.Effect<boolean>
  <A>(vector: Vector<A>, items: Iterable<NoInfer<A>>): Effect.Effect<boolean>
} = dual(2, List.retainAll)

/** Replaces each item with what `f` makes of it. If `f` throws, nothing changes. */
export const replaceAll: {
  <A>(f: (item: A) => A): (vector: Vector<A>) => Effect.Effect<void>
  <A>(vector: Vector<A>, f: NoInfer<(item: A) => A>): Effect.Effect<void>
  <A>(vector: Vector<A>, f: (item: A) => A): Effect.Effect<void>
} = dual(2, List.replaceAll)

/** Sorts the items, keeping equal ones in their order. If `order` throws, nothing changes. */
export const sort: {
  <A>(order: Order.Order<A>): (vector: Vector<A>) => Effect.Effect<void>
  <A>(vector: Vector<A>, order: Order.Order<A>): Effect.Effect<void>
} = dual(2, List.sort)

/** Removes all items. */
export const clear = <A>(vector: Vector<A>): Effect.Effect<void> => List.clear(impl(vector))

/** Cuts the vector down to `size`, or pads it with `filler`. A defect if it would grow past 33,554,432 items. */
export const setSize: {
  <A>(size: number, filler: A): (vector: Accepting<A>) => Effect.Effect<void>
  <A>(vector: Vector<A>, size: number, filler: NoInfer<A>): Effect.Effect<void>
} = dual(3, <A>(vector: VectorImpl<A>, size: number, filler: A) =>
  vector.run(() => {
    Synchronizer.checkInteger("Vector.setSize", "size", size, 0, Math.max(vector.size, MAX_SET_SIZE))
    vector.edit((items) => {
      if (size < items.length) items.length = size
      while (items.length < size) items.push(filler)
    })
  })
)

/** Grows `capacity` to at least `minimum`, by Java's rule. */
export const ensureCapacity: {
  (minimum: number): <A>(vector: Vector<A>) => Effect.Effect<void>
  <A>(vector: Vector<A>, minimum: number): Effect.Effect<void>
} = dual(2, <A>(vector: VectorImpl<A>, minimum: number) =>
  vector.run(() => vector.grow(Synchronizer.checkInteger("Vector.ensureCapacity", "minimum", minimum, 0)))
)

/** Lowers `capacity` to the size. */
export const trimToSize = <A>(vector: Vector<A>): Effect.Effect<void> =>
  impl(vector).run(() => {
    impl(vector).capacity = vector.size
  })

/** Java's enumeration: it goes by position through the live vector, and no change makes it fail. */
export const elements = <A>(vector: Vector<A>): IterableIterator<A> => impl(vector).enumerate()
