/**
 * Java's `CopyOnWriteArrayList`: a list for much reading and little writing, such as one of listeners. Each change
 * copies the items, so a loop sees the list as it was when the loop began, however long it runs. Nothing here waits.
 */
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { dual, identity } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Order from "effect/Order"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import * as List from "./internal/lists/list.ts"

const TypeId = "~@heddle/collections/CopyOnWriteList"

/** A list whose iterators never see a change. */
export interface CopyOnWriteList<in out A> extends Iterable<A>, Pipeable, Inspectable {
  readonly [TypeId]: (item: A) => A
  readonly size: number
}

/** How to make a list. */
export interface Options<out A = never> {
  /** What it holds at first. */
  readonly items?: Iterable<A> | undefined
}

/** Any list that can hold an `A`. The pipeable forms take it, so that a list of a wider type fits them. */
interface Accepting<in A> {
  readonly [TypeId]: (item: A) => unknown
}

class CopyOnWriteListImpl<A> extends List.List<A> implements CopyOnWriteList<A> {
  readonly [TypeId]: (item: A) => A = identity

  guard<B, E>(operation: Effect.Effect<B, E>): Effect.Effect<B, E> {
    return operation
  }

  edit<B>(change: (items: Array<A>) => B): B {
    this.items = this.items.slice()
    return change(this.items)
  }

  [Symbol.iterator](): Iterator<A> {
    return this.items.values()
  }
}

const impl = <A>(list: CopyOnWriteList<A>): List.List<A> => list as CopyOnWriteListImpl<A>

/** Whether `value` is a `CopyOnWriteList`. */
export const isCopyOnWriteList = (value: unknown): value is CopyOnWriteList<unknown> => hasProperty(value, TypeId)

/** Makes a list. */
export const make = <A>(options?: Options<A>): Effect.Effect<CopyOnWriteList<A>> =>
  Effect.sync(() => new CopyOnWriteListImpl("CopyOnWriteList", options?.items))

/** The item at `index`. A defect if `index` is out of range. */
export const get: {
  (index: number): <A>(list: CopyOnWriteList<A>) => Effect.Effect<A>
  <A>(list: CopyOnWriteList<A>, index: number): Effect.Effect<A>
} = dual(2, List.get)

/** The first item. Fails if there is none. */
export const first = <A>(list: CopyOnWriteList<A>): Effect.Effect<A, Cause.NoSuchElementError> => List.first(impl(list))

/** The last item. Fails if there is none. */
export const last = <A>(list: CopyOnWriteList<A>): Effect.Effect<A, Cause.NoSuchElementError> => List.last(impl(list))

/** Whether an item equals `item`. */
export const contains: {
  <A>(item: A): (list: Accepting<A>) => Effect.Effect<boolean>
  <A>(list: CopyOnWriteList<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, List.contains)

/** Whether it contains each of `items`. */
export const containsAll: {
  <A>(items: Iterable<A>): (list: Accepting<A>) => Effect.Effect<boolean>
  <A>(list: CopyOnWriteList<A>, items: Iterable<NoInfer<A>>): Effect.Effect<boolean>
} = dual(2, List.containsAll)

/** The position of the first item that equals `item`, or -1. */
export const indexOf: {
  <A>(item: A): (list: Accepting<A>) => Effect.Effect<number>
  <A>(list: CopyOnWriteList<A>, item: NoInfer<A>): Effect.Effect<number>
} = dual(2, List.indexOf)

/** `indexOf` that searches forwards from `index`, which may be past the end. */
export const indexOfFrom: {
  <A>(item: A, index: number): (list: Accepting<A>) => Effect.Effect<number>
  <A>(list: CopyOnWriteList<A>, item: NoInfer<A>, index: number): Effect.Effect<number>
} = dual(3, List.indexOfFrom)

/** The position of the last item that equals `item`, or -1. */
export const lastIndexOf: {
  <A>(item: A): (list: Accepting<A>) => Effect.Effect<number>
  <A>(list: CopyOnWriteList<A>, item: NoInfer<A>): Effect.Effect<number>
} = dual(2, List.lastIndexOf)

/** `lastIndexOf` that searches backwards from `index`, which may be below zero. */
export const lastIndexOfFrom: {
  <A>(item: A, index: number): (list: Accepting<A>) => Effect.Effect<number>
  <A>(list: CopyOnWriteList<A>, item: NoInfer<A>, index: number): Effect.Effect<number>
} = dual(3, List.lastIndexOfFrom)

/** A copy of the items. */
export const toArray = <A>(list: CopyOnWriteList<A>): Effect.Effect<Array<A>> => List.toArray(impl(list))

/** A copy of the items from `start` up to, but without, `end`. A defect if either is out of range. */
export const slice: {
  (start: number, end: number): <A>(list: CopyOnWriteList<A>) => Effect.Effect<Array<A>>
  <A>(list: CopyOnWriteList<A>, start: number, end: number): Effect.Effect<Array<A>>
} = dual(3, List.slice)

/** Appends `item`. */
export const add: {
  <A>(item: A): (list: Accepting<A>) => Effect.Effect<void>
  <A>(list: CopyOnWriteList<A>, item: NoInfer<A>): Effect.Effect<void>
} = dual(2, List.add)

/** Appends `items`, with nothing between them. */
export const addAll: {
  <A>(items: Iterable<A>): (list: Accepting<A>) => Effect.Effect<void>
  <A>(list: CopyOnWriteList<A>, items: Iterable<NoInfer<A>>): Effect.Effect<void>
} = dual(2, List.addAll)

/** Inserts `item` at `index`, which may be the size. A defect if `index` is out of range. */
export const insert: {
  <A>(index: number, item: A): (list: Accepting<A>) => Effect.Effect<void>
  <A>(list: CopyOnWriteList<A>, index: number, item: NoInfer<A>): Effect.Effect<void>
} = dual(3, List.insert)

/** `insert` for several items. */
export const insertAll: {
  <A>(index: number, items: Iterable<A>): (list: Accepting<A>) => Effect.Effect<void>
  <A>(list: CopyOnWriteList<A>, index: number, items: Iterable<NoInfer<A>>): Effect.Effect<void>
} = dual(3, List.insertAll)

/** Replaces the item at `index`, and gives the one that was there. A defect if `index` is out of range. */
export const set: {
  <A>(index: number, item: A): <B = A>(list: CopyOnWriteList<B> & Accepting<A>) => Effect.Effect<B>
  <A>(list: CopyOnWriteList<A>, index: number, item: A): Effect.Effect<A>
  <A>(list: CopyOnWriteList<A>, index: number, item: NoInfer<A>): Effect.Effect<A>
} = dual(3, List.set)

/** Removes the item at `index`, and gives it. A defect if `index` is out of range. */
export const removeAt: {
  (index: number): <A>(list: CopyOnWriteList<A>) => Effect.Effect<A>
  <A>(list: CopyOnWriteList<A>, index: number): Effect.Effect<A>
} = dual(2, List.removeAt)

/** Removes the first item that equals `item`. False if there is none. */
export const removeItem: {
  <A>(item: A): (list: Accepting<A>) => Effect.Effect<boolean>
  <A>(list: CopyOnWriteList<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, List.removeItem)

/** Removes the items that satisfy `predicate`. False if none does. If it throws, nothing changes. */
export const removeIf: {
  <A>(predicate: (item: A) => boolean): (list: CopyOnWriteList<A>) => Effect.Effect<boolean>
  <A>(list: CopyOnWriteList<A>, predicate: (item: A) => boolean): Effect.Effect<boolean>
} = dual(2, List.removeIf)

/** Removes every item that is among `items`. False if none is. */
export const removeAll: {
  <A>(items: Iterable<A>): (list: Accepting<A>) => Effect.Effect<boolean>
  <A>(list: CopyOnWriteList<A>, items: Iterable<NoInfer<A>>): Effect.Effect<boolean>
} = dual(2, List.removeAll)

/** Removes every item that is not among `items`. False if all are. */
export const retainAll: {
  <A>(items: Iterable<A>): (list: Accepting<A>) => Effect.Effect<boolean>
  <A>(list: CopyOnWriteList<A>, items: Iterable<NoInfer<A>>): Effect.Effect<boolean>
} = dual(2, List.retainAll)

/** Replaces each item with what `f` makes of it. If `f` throws, nothing changes. */
export const replaceAll: {
  <A>(f: (item: A) => A): (list: CopyOnWriteList<A>) => Effect.Effect<void>
  <A>(list: CopyOnWriteList<A>, f: NoInfer<(item: A) => A>): Effect.Effect<void>
  <A>(list: CopyOnWriteList<A>, f: (item: A) => A): Effect.Effect<void>
} = dual(2, List.replaceAll)

/** Sorts the items, keeping equal ones in their order. If `order` throws, nothing changes. */
export const sort: {
  <A>(order: Order.Order<A>): (list: CopyOnWriteList<A>) => Effect.Effect<void>
  <A>(list: CopyOnWriteList<A>, order: Order.Order<A>): Effect.Effect<void>
} = dual(2, List.sort)

/** Removes all items. */
export const clear = <A>(list: CopyOnWriteList<A>): Effect.Effect<void> => List.clear(impl(list))

/** Appends `item` unless the list contains it. False if it does. */
export const addIfAbsent: {
  <A>(item: A): (list: Accepting<A>) => Effect.Effect<boolean>
  <A>(list: CopyOnWriteList<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, <A>(list: List.List<A>, item: A) => WaitQueue.map(List.addAllAbsent(list, [item]), (count) => count > 0))

/** `addIfAbsent` for each of `items`, as one change. Gives how many it added. */
export const addAllAbsent: {
  <A>(items: Iterable<A>): (list: Accepting<A>) => Effect.Effect<number>
  <A>(list: CopyOnWriteList<A>, items: Iterable<NoInfer<A>>): Effect.Effect<number>
} = dual(2, List.addAllAbsent)
