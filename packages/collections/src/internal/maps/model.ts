/** The public types of the maps. `ConcurrentMap.ts` and `Hashtable.ts` re-export them. */
import type { Monitor } from "@heddle/core/Monitor"
import type * as Synchronizer from "@heddle/core/Synchronizer"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"

export const ConcurrentMapTypeId = "~@heddle/collections/ConcurrentMap"

export const HashtableTypeId = "~@heddle/collections/Hashtable"

/** A map that is locked one key at a time. An iterator goes through a copy of the entries. */
export interface ConcurrentMap<in out K, in out V> extends Iterable<[K, V]>, Pipeable, Inspectable {
  readonly [ConcurrentMapTypeId]: (entry: [K, V]) => [K, V]
  readonly name: string
  readonly size: number
}

/**
 * A map that is guarded by a monitor. Its properties and iterators do not wait for the monitor. An iterator throws a
 * `ConcurrentModificationError` once a key has been added or removed.
 */
export interface Hashtable<in out K, in out V> extends Iterable<[K, V]>, Pipeable, Inspectable {
  readonly [HashtableTypeId]: (entry: [K, V]) => [K, V]
  /** What its operations hold: the same as `Monitor.of(table)`. */
  readonly monitor: Monitor
  readonly size: number
}

/** How to make a table. */
export interface HashtableOptions<out K = never, out V = never> {
  /** What it holds at first. */
  readonly entries?: Iterable<readonly [K, V]> | undefined
}

/** How to make a map. `name` and `fair` are those of the locks on its keys. */
export interface ConcurrentMapOptions<out K = never, out V = never> extends Synchronizer.Options {
  /** What it holds at first. */
  readonly entries?: Iterable<readonly [K, V]> | undefined
}

/** Any map that can hold a `K` and a `V`. The pipeable forms take it, so that a map of wider types fits them. */
export interface AcceptingMap<in K, in V> {
  readonly [ConcurrentMapTypeId]: (entry: [K, V]) => unknown
}

/** Any table that can hold a `K` and a `V`. The pipeable forms take it, so that a table of wider types fits them. */
export interface AcceptingTable<in K, in V> {
  readonly [HashtableTypeId]: (entry: [K, V]) => unknown
}
