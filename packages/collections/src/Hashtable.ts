/**
 * Java's `Hashtable`: a map whose every operation holds its monitor. Take that monitor yourself, with
 * `Monitor.synchronized(table.monitor)`, to make operations on several keys one. Keys are compared with `Synchronizer.equals`, and
 * must not change.
 *
 * **Interruption.** Every Effect here waits to enter the monitor if another fiber holds it. That wait ignores the
 * interrupt flag and gives way to a stop. An operation happens whole or not at all.
 */
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Option from "effect/Option"
import { hasProperty } from "effect/Predicate"
import { Hashtable as HashtableImpl } from "./internal/maps/hashtable.ts"
import { type AcceptingTable, type Hashtable, type HashtableOptions, HashtableTypeId } from "./internal/maps/model.ts"
import * as Table from "./internal/maps/table.ts"

export type { Hashtable, HashtableOptions as Options } from "./internal/maps/model.ts"

const impl = <K, V>(table: Hashtable<K, V>): Table.Table<K, V> => table as HashtableImpl<K, V>

/** Whether `value` is a `Hashtable`. */
export const isHashtable = (value: unknown): value is Hashtable<unknown, unknown> => hasProperty(value, HashtableTypeId)

/** Makes a table. */
export const make = <K, V>(options?: HashtableOptions<K, V>): Effect.Effect<Hashtable<K, V>> =>
  Effect.sync(() => new HashtableImpl(options?.entries))

/** The value of `key`. */
export const get: {
  <K>(key: K): <V2, K2 = K>(table: Hashtable<K2, V2> & AcceptingTable<K, never>) => Effect.Effect<Option.Option<V2>>
  <K, V>(table: Hashtable<K, V>, key: NoInfer<K>): Effect.Effect<Option.Option<V>>
} = dual(2, Table.get)

/** Whether `key` has a value. */
export const containsKey: {
  <K>(key: K): <V>(table: AcceptingTable<K, V>) => Effect.Effect<boolean>
  <K, V>(table: Hashtable<K, V>, key: NoInfer<K>): Effect.Effect<boolean>
} = dual(2, Table.containsKey)

/** Whether a value equals `value`. It searches them all. */
export const containsValue: {
  <V>(value: V): <K>(table: AcceptingTable<K, V>) => Effect.Effect<boolean>
  <K, V>(table: Hashtable<K, V>, value: NoInfer<V>): Effect.Effect<boolean>
} = dual(2, Table.containsValue)

/** A copy of the entries, in the order in which their keys came in. */
export const toArray = <K, V>(table: Hashtable<K, V>): Effect.Effect<Array<[K, V]>> => Table.toArray(impl(table))

/** Sets the value of `key`, and gives the one that it had. */
export const put: {
  <K, V>(
    key: K,
    value: V
  ): <K2 = K, V2 = V>(table: Hashtable<K2, V2> & AcceptingTable<K, V>) => Effect.Effect<Option.Option<V2>>
  <K, V>(table: Hashtable<K, V>, key: K, value: V): Effect.Effect<Option.Option<V>>
  <K, V>(table: Hashtable<K, V>, key: NoInfer<K>, value: NoInfer<V>): Effect.Effect<Option.Option<V>>
} = dual(3, Table.put)

/** Sets the value of `key` unless it has one, which it then gives. */
export const putIfAbsent: {
  <K, V>(
    key: K,
    value: V
  ): <K2 = K, V2 = V>(table: Hashtable<K2, V2> & AcceptingTable<K, V>) => Effect.Effect<Option.Option<V2>>
  <K, V>(table: Hashtable<K, V>, key: K, value: V): Effect.Effect<Option.Option<V>>
  <K, V>(table: Hashtable<K, V>, key: NoInfer<K>, value: NoInfer<V>): Effect.Effect<Option.Option<V>>
} = dual(3, Table.putIfAbsent)

/** `put` for each of `entries`, as one operation. */
export const putAll: {
  <K, V>(entries: Iterable<readonly [K, V]>): (table: AcceptingTable<K, V>) => Effect.Effect<void>
  <K, V>(table: Hashtable<K, V>, entries: Iterable<NoInfer<readonly [K, V]>>): Effect.Effect<void>
} = dual(2, Table.putAll)

/** Sets the value of `key` only if it has one, which it then gives. */
export const replace: {
  <K, V>(
    key: K,
    value: V
  ): <K2 = K, V2 = V>(table: Hashtable<K2, V2> & AcceptingTable<K, V>) => Effect.Effect<Option.Option<V2>>
  <K, V>(table: Hashtable<K, V>, key: K, value: V): Effect.Effect<Option.Option<V>>
  <K, V>(table: Hashtable<K, V>, key: NoInfer<K>, value: NoInfer<V>): Effect.Effect<Option.Option<V>>
} = dual(3, Table.replace)

/** Sets the value of `key` only if it equals `expected`. False if it is not. */
export const replaceIfEqual: {
  <K, V>(key: K, expected: V, value: V): (table: AcceptingTable<K, V>) => Effect.Effect<boolean>
  <K, V>(table: Hashtable<K, V>, key: NoInfer<K>, expected: NoInfer<V>, value: NoInfer<V>): Effect.Effect<boolean>
} = dual(4, Table.replaceIfEqual)

/** Removes `key`, and gives the value that it had. */
export const remove: {
  <K>(key: K): <V2, K2 = K>(table: Hashtable<K2, V2> & AcceptingTable<K, never>) => Effect.Effect<Option.Option<V2>>
  <K, V>(table: Hashtable<K, V>, key: NoInfer<K>): Effect.Effect<Option.Option<V>>
} = dual(2, Table.remove)

/** Removes `key` only if its value equals `expected`. False if it is not. */
export const removeIfEqual: {
  <K, V>(key: K, expected: V): (table: AcceptingTable<K, V>) => Effect.Effect<boolean>
  <K, V>(table: Hashtable<K, V>, key: NoInfer<K>, expected: NoInfer<V>): Effect.Effect<boolean>
} = dual(3, Table.removeIfEqual)

/** Removes all keys. */
export const clear = <K, V>(table: Hashtable<K, V>): Effect.Effect<void> => impl(table).clear()

/**
 * Stores what `f` makes of the value of `key`, or removes the key for `None`, and gives that. `f` runs holding the
 * monitor. It may read the table; a change to the table while it runs is a defect.
 *
 * **Interruption.** If `f` fails or is cut short, the value stays as it was. A stop marks the monitor `damaged`, as in
 * any section.
 */
export const compute: {
  <K, V, E, R>(
    key: K,
    f: (current: Option.Option<V>, key: K) => Effect.Effect<Option.Option<V>, E, R>
  ): (table: Hashtable<K, V>) => Effect.Effect<Option.Option<V>, E, R>
  <K, V, E, R>(
    table: Hashtable<K, V>,
    key: K,
    f: (current: Option.Option<V>, key: K) => Effect.Effect<Option.Option<V>, E, R>
  ): Effect.Effect<Option.Option<V>, E, R>
  <K, V, E, R>(
    table: Hashtable<K, V>,
    key: NoInfer<K>,
    f: (current: Option.Option<V>, key: K) => Effect.Effect<Option.Option<V>, E, R>
  ): Effect.Effect<Option.Option<V>, E, R>
} = dual(3, Table.compute)

/**
 * The value of `key`, which `f` computes if there is none. One `f` runs per key at a time. If it fails or is
 * interrupted, nothing is stored and the next caller runs its own.
 *
 * **Interruption.** As `compute`.
 */
export const computeIfAbsent: {
  <K, V, E, R>(key: K, f: (key: K) => Effect.Effect<V, E, R>): (table: Hashtable<K, V>) => Effect.Effect<V, E, R>
  <K, V, E, R>(table: Hashtable<K, V>, key: K, f: (key: K) => Effect.Effect<V, E, R>): Effect.Effect<V, E, R>
  <K, V, E, R>(table: Hashtable<K, V>, key: NoInfer<K>, f: (key: K) => Effect.Effect<V, E, R>): Effect.Effect<V, E, R>
} = dual(3, Table.computeIfAbsent)

/**
 * `compute` only if `key` has a value.
 *
 * **Interruption.** As `compute`.
 */
export const computeIfPresent: {
  <K, V, E, R>(
    key: K,
    f: (current: V, key: K) => Effect.Effect<Option.Option<V>, E, R>
  ): (table: Hashtable<K, V>) => Effect.Effect<Option.Option<V>, E, R>
  <K, V, E, R>(
    table: Hashtable<K, V>,
    key: K,
    f: (current: V, key: K) => Effect.Effect<Option.Option<V>, E, R>
  ): Effect.Effect<Option.Option<V>, E, R>
  <K, V, E, R>(
    table: Hashtable<K, V>,
    key: NoInfer<K>,
    f: (current: V, key: K) => Effect.Effect<Option.Option<V>, E, R>
  ): Effect.Effect<Option.Option<V>, E, R>
} = dual(3, Table.computeIfPresent)

/**
 * Stores `value` if `key` has none, and otherwise what `f` makes of the two. Gives what it stored.
 *
 * **Interruption.** As `compute`.
 */
export const merge: {
  <K, V, E, R>(
    key: K,
    value: V,
    f: (current: V, value: V) => Effect.Effect<V, E, R>
  ): (table: Hashtable<K, V>) => Effect.Effect<V, E, R>
  <K, V, E, R>(
    table: Hashtable<K, V>,
    key: K,
    value: V,
    f: (current: V, value: V) => Effect.Effect<V, E, R>
  ): Effect.Effect<V, E, R>
  <K, V, E, R>(
    table: Hashtable<K, V>,
    key: NoInfer<K>,
    value: NoInfer<V>,
    f: (current: V, value: V) => Effect.Effect<V, E, R>
  ): Effect.Effect<V, E, R>
} = dual(4, Table.merge)

/** Java's enumeration of the keys: it goes through the live table, and no change makes it fail. */
export const keys = <K, V>(table: Hashtable<K, V>): IterableIterator<K> => impl(table).keys()

/** The enumeration of the values, as `keys` is of the keys. */
export const elements = <K, V>(table: Hashtable<K, V>): IterableIterator<V> => impl(table).values()
