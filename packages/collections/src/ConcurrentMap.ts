/**
 * Java's `ConcurrentHashMap`: a map whose values can be computed by Effects, atomically for each key. Reads never wait.
 * A write waits only for a computation of the same key. Keys are compared with `Synchronizer.equals`, and must not change.
 */
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Option from "effect/Option"
import { hasProperty } from "effect/Predicate"
import { ConcurrentMapImpl } from "./internal/maps/concurrent.ts"
import { type ConcurrentMap, type ConcurrentMapOptions, ConcurrentMapTypeId } from "./internal/maps/model.ts"
import type { AcceptingMap } from "./internal/maps/model.ts"
import * as Table from "./internal/maps/table.ts"

export type { ConcurrentMap, ConcurrentMapOptions as Options } from "./internal/maps/model.ts"

const impl = <K, V>(map: ConcurrentMap<K, V>): Table.Table<K, V> => map as ConcurrentMapImpl<K, V>

/** Whether `value` is a `ConcurrentMap`. */
export const isConcurrentMap = (value: unknown): value is ConcurrentMap<unknown, unknown> =>
  hasProperty(value, ConcurrentMapTypeId)

/** Makes a map. */
export const make = <K, V>(options?: ConcurrentMapOptions<K, V>): Effect.Effect<ConcurrentMap<K, V>> =>
  Effect.sync(() => new ConcurrentMapImpl(options))

/** The value of `key`. */
export const get: {
  <K>(key: K): <V2, K2 = K>(map: ConcurrentMap<K2, V2> & AcceptingMap<K, never>) => Effect.Effect<Option.Option<V2>>
  <K, V>(map: ConcurrentMap<K, V>, key: NoInfer<K>): Effect.Effect<Option.Option<V>>
} = dual(2, Table.get)

/** Whether `key` has a value. */
export const containsKey: {
  <K>(key: K): <V>(map: AcceptingMap<K, V>) => Effect.Effect<boolean>
  <K, V>(map: ConcurrentMap<K, V>, key: NoInfer<K>): Effect.Effect<boolean>
} = dual(2, Table.containsKey)

/** Whether a value equals `value`. It searches them all. */
export const containsValue: {
  <V>(value: V): <K>(map: AcceptingMap<K, V>) => Effect.Effect<boolean>
  <K, V>(map: ConcurrentMap<K, V>, value: NoInfer<V>): Effect.Effect<boolean>
} = dual(2, Table.containsValue)

/** A copy of the entries, in the order in which their keys came in. */
export const toArray = <K, V>(map: ConcurrentMap<K, V>): Effect.Effect<Array<[K, V]>> => Table.toArray(impl(map))

/**
 * Sets the value of `key`, and gives the one that it had.
 *
 * **Interruption.** Waiting for a computation of the key ignores the flag and gives way to a stop, which changes
 * nothing.
 */
export const put: {
  <K, V>(
    key: K,
    value: V
  ): <K2 = K, V2 = V>(map: ConcurrentMap<K2, V2> & AcceptingMap<K, V>) => Effect.Effect<Option.Option<V2>>
  <K, V>(map: ConcurrentMap<K, V>, key: K, value: V): Effect.Effect<Option.Option<V>>
  <K, V>(map: ConcurrentMap<K, V>, key: NoInfer<K>, value: NoInfer<V>): Effect.Effect<Option.Option<V>>
} = dual(3, Table.put)

/**
 * Sets the value of `key` unless it has one, which it then gives.
 *
 * **Interruption.** As `put`.
 */
export const putIfAbsent: {
  <K, V>(
    key: K,
    value: V
  ): <K2 = K, V2 = V>(map: ConcurrentMap<K2, V2> & AcceptingMap<K, V>) => Effect.Effect<Option.Option<V2>>
  <K, V>(map: ConcurrentMap<K, V>, key: K, value: V): Effect.Effect<Option.Option<V>>
  <K, V>(map: ConcurrentMap<K, V>, key: NoInfer<K>, value: NoInfer<V>): Effect.Effect<Option.Option<V>>
} = dual(3, Table.putIfAbsent)

/**
 * `put` for each of `entries` in turn.
 *
 * **Interruption.** As `put`: the entries before a stop stay in.
 */
export const putAll: {
  <K, V>(entries: Iterable<readonly [K, V]>): (map: AcceptingMap<K, V>) => Effect.Effect<void>
  <K, V>(map: ConcurrentMap<K, V>, entries: Iterable<NoInfer<readonly [K, V]>>): Effect.Effect<void>
} = dual(2, Table.putAll)

/**
 * Sets the value of `key` only if it has one, which it then gives.
 *
 * **Interruption.** As `put`.
 */
export const replace: {
  <K, V>(
    key: K,
    value: V
  ): <K2 = K, V2 = V>(map: ConcurrentMap<K2, V2> & AcceptingMap<K, V>) => Effect.Effect<Option.Option<V2>>
  <K, V>(map: ConcurrentMap<K, V>, key: K, value: V): Effect.Effect<Option.Option<V>>
  <K, V>(map: ConcurrentMap<K, V>, key: NoInfer<K>, value: NoInfer<V>): Effect.Effect<Option.Option<V>>
} = dual(3, Table.replace)

/**
 * Sets the value of `key` only if it equals `expected`. False if it is not.
 *
 * **Interruption.** As `put`.
 */
export const replaceIfEqual: {
  <K, V>(key: K, expected: V, value: V): (map: AcceptingMap<K, V>) => Effect.Effect<boolean>
  <K, V>(map: ConcurrentMap<K, V>, key: NoInfer<K>, expected: NoInfer<V>, value: NoInfer<V>): Effect.Effect<boolean>
} = dual(4, Table.replaceIfEqual)

/**
 * Removes `key`, and gives the value that it had.
 *
 * **Interruption.** As `put`.
 */
export const remove: {
  <K>(key: K): <V2, K2 = K>(map: ConcurrentMap<K2, V2> & AcceptingMap<K, never>) => Effect.Effect<Option.Option<V2>>
  <K, V>(map: ConcurrentMap<K, V>, key: NoInfer<K>): Effect.Effect<Option.Option<V>>
} = dual(2, Table.remove)

/**
 * Removes `key` only if its value equals `expected`. False if it is not.
 *
 * **Interruption.** As `put`.
 */
export const removeIfEqual: {
  <K, V>(key: K, expected: V): (map: AcceptingMap<K, V>) => Effect.Effect<boolean>
  <K, V>(map: ConcurrentMap<K, V>, key: NoInfer<K>, expected: NoInfer<V>): Effect.Effect<boolean>
} = dual(3, Table.removeIfEqual)

/**
 * Removes all keys: at once those that are free, and the others as their computations end.
 *
 * **Interruption.** As `put`: the keys that it removed before a stop stay out.
 */
export const clear = <K, V>(map: ConcurrentMap<K, V>): Effect.Effect<void> => impl(map).clear()

/**
 * Stores what `f` makes of the value of `key`, or removes the key for `None`, and gives that. Other writes of the key
 * wait meanwhile, and reads see the old value. `f` may write other keys; writing its own is a defect.
 *
 * **Interruption.** Waiting for the key ignores the flag and gives way to a stop. If `f` fails or is cut short, the
 * value stays as it was.
 */
export const compute: {
  <K, V, E, R>(
    key: K,
    f: (current: Option.Option<V>, key: K) => Effect.Effect<Option.Option<V>, E, R>
  ): (map: ConcurrentMap<K, V>) => Effect.Effect<Option.Option<V>, E, R>
  <K, V, E, R>(
    map: ConcurrentMap<K, V>,
    key: K,
    f: (current: Option.Option<V>, key: K) => Effect.Effect<Option.Option<V>, E, R>
  ): Effect.Effect<Option.Option<V>, E, R>
  <K, V, E, R>(
    map: ConcurrentMap<K, V>,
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
  <K, V, E, R>(key: K, f: (key: K) => Effect.Effect<V, E, R>): (map: ConcurrentMap<K, V>) => Effect.Effect<V, E, R>
  <K, V, E, R>(map: ConcurrentMap<K, V>, key: K, f: (key: K) => Effect.Effect<V, E, R>): Effect.Effect<V, E, R>
  <K, V, E, R>(map: ConcurrentMap<K, V>, key: NoInfer<K>, f: (key: K) => Effect.Effect<V, E, R>): Effect.Effect<V, E, R>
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
  ): (map: ConcurrentMap<K, V>) => Effect.Effect<Option.Option<V>, E, R>
  <K, V, E, R>(
    map: ConcurrentMap<K, V>,
    key: K,
    f: (current: V, key: K) => Effect.Effect<Option.Option<V>, E, R>
  ): Effect.Effect<Option.Option<V>, E, R>
  <K, V, E, R>(
    map: ConcurrentMap<K, V>,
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
  ): (map: ConcurrentMap<K, V>) => Effect.Effect<V, E, R>
  <K, V, E, R>(
    map: ConcurrentMap<K, V>,
    key: K,
    value: V,
    f: (current: V, value: V) => Effect.Effect<V, E, R>
  ): Effect.Effect<V, E, R>
  <K, V, E, R>(
    map: ConcurrentMap<K, V>,
    key: NoInfer<K>,
    value: NoInfer<V>,
    f: (current: V, value: V) => Effect.Effect<V, E, R>
  ): Effect.Effect<V, E, R>
} = dual(4, Table.merge)

/** A copy of the keys. */
export const keys = <K, V>(map: ConcurrentMap<K, V>): Effect.Effect<Array<K>> =>
  Effect.sync(() => Array.from(impl(map).keys()))

/** A copy of the values. */
export const values = <K, V>(map: ConcurrentMap<K, V>): Effect.Effect<Array<V>> =>
  Effect.sync(() => Array.from(impl(map).values()))
