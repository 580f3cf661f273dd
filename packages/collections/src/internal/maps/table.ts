/** The operations that `ConcurrentMap` and `Hashtable` share. The two differ only in what they lock. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Effect from "effect/Effect"
import { toJson } from "effect/Inspectable"
import * as Option from "effect/Option"

/** What a computation makes of a key's value. `None` stands for no value. */
export type Update<V, E, R> = (current: Option.Option<V>) => Effect.Effect<Option.Option<V>, E, R>

export abstract class Table<K, V> extends Synchronizer.Handle {
  readonly kind: string
  readonly entries: Synchronizer.KeyMap<K, V> = new Synchronizer.KeyMap()

  constructor(kind: string, entries: Iterable<readonly [K, V]> = []) {
    super()
    this.kind = kind
    for (const [key, value] of entries) this.entries.set(key, value)
  }

  get size(): number {
    return this.entries.size
  }

  /** Puts around a read whatever it must hold. */
  abstract reading<B, E, R>(operation: Effect.Effect<B, E, R>): Effect.Effect<B, E, R>

  /** Puts around a write of `key`, which takes one step, whatever it must hold. */
  abstract writing<B>(key: K, operation: Effect.Effect<B>): Effect.Effect<B>

  /** Runs `f` and stores its result, with no other write of `key` between. */
  abstract update<E, R>(key: K, f: Update<V, E, R>): Effect.Effect<Option.Option<V>, E, R>

  abstract putAll(entries: ReadonlyArray<readonly [K, V]>): Effect.Effect<void>

  abstract clear(): Effect.Effect<void>

  lookUp(key: K): Option.Option<V> {
    const value = this.entries.get(key)
    return value !== undefined || this.entries.has(key) ? Option.some(value as V) : Option.none()
  }

  store(key: K, value: Option.Option<V>): void {
    if (Option.isSome(value)) this.entries.set(key, value.value)
    else this.entries.delete(key)
  }

  *keys(): IterableIterator<K> {
    yield* this.entries.keys()
  }

  *values(): IterableIterator<V> {
    yield* this.entries.values()
  }

  toJSON(): unknown {
    return { _id: this.kind, entries: toJson(Array.from(this.entries)) }
  }
}

/** Stores `value` if the current one passes `test`, and gives the current one. */
const swapIf = <K, V>(
  table: Table<K, V>,
  key: K,
  value: Option.Option<V>,
  test: (current: Option.Option<V>) => boolean
): Effect.Effect<Option.Option<V>> =>
  table.writing(
    key,
    Effect.sync(() => {
      const current = table.lookUp(key)
      if (test(current)) table.store(key, value)
      return current
    })
  )

const swapIfEqual = <K, V>(
  table: Table<K, V>,
  key: K,
  expected: V,
  value: Option.Option<V>
): Effect.Effect<boolean> => {
  const isExpected = (current: Option.Option<V>): boolean =>
    Option.isSome(current) && Synchronizer.equals(current.value, expected)
  return WaitQueue.map(swapIf(table, key, value, isExpected), isExpected)
}

export const get = <K, V>(table: Table<K, V>, key: K): Effect.Effect<Option.Option<V>> =>
  table.reading(Effect.sync(() => table.lookUp(key)))

export const containsKey = <K, V>(table: Table<K, V>, key: K): Effect.Effect<boolean> =>
  Effect.map(get(table, key), Option.isSome)

export const containsValue = <K, V>(table: Table<K, V>, value: V): Effect.Effect<boolean> =>
  table.reading(
    Effect.sync(() => {
      for (const held of table.values()) if (Synchronizer.equals(value, held)) return true
      return false
    })
  )

export const toArray = <K, V>(table: Table<K, V>): Effect.Effect<Array<[K, V]>> =>
  table.reading(Effect.sync(() => Array.from(table.entries)))

export const put = <K, V>(table: Table<K, V>, key: K, value: V): Effect.Effect<Option.Option<V>> =>
  swapIf(table, key, Option.some(value), () => true)

export const putIfAbsent = <K, V>(table: Table<K, V>, key: K, value: V): Effect.Effect<Option.Option<V>> =>
  swapIf(table, key, Option.some(value), Option.isNone)

export const putAll = <K, V>(table: Table<K, V>, entries: Iterable<readonly [K, V]>): Effect.Effect<void> =>
  WaitQueue.step(() => table.putAll(Array.from(entries)))

export const replace = <K, V>(table: Table<K, V>, key: K, value: V): Effect.Effect<Option.Option<V>> =>
  swapIf(table, key, Option.some(value), Option.isSome)

export const replaceIfEqual = <K, V>(table: Table<K, V>, key: K, expected: V, value: V): Effect.Effect<boolean> =>
  swapIfEqual(table, key, expected, Option.some(value))

export const remove = <K, V>(table: Table<K, V>, key: K): Effect.Effect<Option.Option<V>> =>
  swapIf(table, key, Option.none(), Option.isSome)

export const removeIfEqual = <K, V>(table: Table<K, V>, key: K, expected: V): Effect.Effect<boolean> =>
  swapIfEqual(table, key, expected, Option.none())

export const compute = <K, V, E, R>(
  table: Table<K, V>,
  key: K,
  f: (current: Option.Option<V>, key: K) => Effect.Effect<Option.Option<V>, E, R>
): Effect.Effect<Option.Option<V>, E, R> => table.update(key, (current) => f(current, key))

/** `update` for a function that always leaves a value. */
const updateToSome = <K, V, E, R>(
  table: Table<K, V>,
  key: K,
  f: (current: Option.Option<V>) => Effect.Effect<V, E, R>
): Effect.Effect<V, E, R> =>
  WaitQueue.map(
    table.update(key, (current) => Effect.asSome(f(current))),
    Option.getOrThrow
  )

/** A value that is there is only read, so it is given without waiting for the key. */
export const computeIfAbsent = <K, V, E, R>(
  table: Table<K, V>,
  key: K,
  f: (key: K) => Effect.Effect<V, E, R>
): Effect.Effect<V, E, R> =>
  Effect.flatMap(get(table, key), (seen) =>
    Option.isSome(seen)
      ? Effect.succeed(seen.value)
      : updateToSome(table, key, (current) => (Option.isSome(current) ? Effect.succeed(current.value) : f(key)))
  )

export const computeIfPresent = <K, V, E, R>(
  table: Table<K, V>,
  key: K,
  f: (current: V, key: K) => Effect.Effect<Option.Option<V>, E, R>
): Effect.Effect<Option.Option<V>, E, R> =>
  table.update(key, (current) => (Option.isSome(current) ? f(current.value, key) : Effect.succeedNone))

export const merge = <K, V, E, R>(
  table: Table<K, V>,
  key: K,
  value: V,
  f: (current: V, value: V) => Effect.Effect<V, E, R>
): Effect.Effect<V, E, R> =>
  updateToSome(table, key, (current) => (Option.isSome(current) ? f(current.value, value) : Effect.succeed(value)))
