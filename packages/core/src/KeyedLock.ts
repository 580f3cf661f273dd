/**
 * A `ReentrantLock` for each key, which exists only while it is held or waited for. Work on one account, file or user
 * runs one at a time, and never waits for work on another.
 *
 * Keys are compared with `Synchronizer.equals`, as those of a `ConcurrentMap` are. Dumps and deadlock reports show
 * them, so wrap a secret one in `Redacted`. Branches borrow a hold and forks do not. It works between plain fibers too.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty, isIterable } from "effect/Predicate"
import type { Invariant } from "effect/Types"
import { type AnyEffect, atomic } from "./internal/effect/fiber.ts"
import type { InterruptedError } from "./internal/errors.ts"
import { exclusive } from "./internal/locks/entry.ts"
import { LockTable } from "./internal/locks/keyed.ts"
import { illegalArgument, toMillis } from "./internal/support/arguments.ts"
import { dualSectionLast } from "./internal/support/dualSectionLast.ts"
import { generateName } from "./internal/support/text.ts"
import type * as Synchronizer from "./Synchronizer.ts"

const TypeId = "~@heddle/core/KeyedLock"

/** A lock for each `K`. */
export interface KeyedLock<in out K> extends Pipeable, Inspectable {
  readonly [TypeId]: { readonly _K: Invariant<K> }
  readonly name: string
  readonly fair: boolean
  /** How many keys are held or waited for. */
  readonly size: number
}

class KeyedLockImpl<K> extends LockTable<K> implements KeyedLock<K> {
  readonly [TypeId] = { _K: identity }

  toJSON(): unknown {
    return { _id: "KeyedLock", name: this.name, size: this.size }
  }
}

/** Whether `value` is a `KeyedLock`. */
export const isKeyedLock = (value: unknown): value is KeyedLock<unknown> => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = <K>(options?: Synchronizer.Options): KeyedLock<K> =>
  new KeyedLockImpl<K>(options?.name ?? generateName("KeyedLock"), options?.fair ?? false)

/** Makes a lock with every key free. */
export const make = <K>(options?: Synchronizer.Options): Effect.Effect<KeyedLock<K>> =>
  Effect.sync(() => makeUnsafe<K>(options))

/**
 * Runs `section` holding the lock of `key`, and releases it however the section ends. Callers of one priority enter in
 * the order in which they asked for the key. A higher priority goes first, unless the lock is `fair`.
 *
 * **Interruption.** Waiting to enter ignores the interrupt flag and gives way to a stop.
 */
export const withLock: {
  <K>(lock: KeyedLock<K>, key: NoInfer<K>): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <K, A, E, R>(lock: KeyedLock<K>, key: NoInfer<K>, section: Effect.Effect<A, E, R>): Effect.Effect<A, E, R>
} = dualSectionLast(3, (lock: LockTable<unknown>, key: unknown, section: AnyEffect) => lock.withKey(key, section))

/**
 * Runs `section` holding the locks of all `keys`, which may repeat. Two calls cannot deadlock, whatever the order of
 * their keys. A call made while holding another key can, as any nested locks can, and that is reported.
 *
 * It takes the keys one by one, in an order of the lock's own, and joins a key's line only once it holds those before.
 * So calls for the same keys keep their order, but a later call may get a key that this one has not yet come to.
 *
 * **Interruption.** As `withLock`. A stop releases the keys that it has entered so far.
 */
export const withLocks: {
  <K>(
    lock: KeyedLock<K>,
    keys: Iterable<NoInfer<K>>
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <K, A, E, R>(lock: KeyedLock<K>, keys: Iterable<NoInfer<K>>, section: Effect.Effect<A, E, R>): Effect.Effect<A, E, R>
} = ((lock: LockTable<unknown>, keys: Iterable<unknown>, section?: AnyEffect) => {
  // An iterator is read once, here: read at each run, it would leave a retry without any lock.
  const list = typeof keys !== "string" && isIterable(keys) ? Array.from(keys) : undefined
  const run = (body: AnyEffect): AnyEffect =>
    list === undefined
      ? Effect.die(illegalArgument("KeyedLock.withLocks", "keys", "a collection of keys", keys))
      : lock.withKeys(list, body)
  return section === undefined ? run : run(section)
}) as never

/**
 * `withLock` that waits at most `timeout` to enter; `None` if it did not. The section itself has no time limit.
 *
 * **Interruption.** The flag reaches it, even if the key is free, and so does a stop. The section has then not begun.
 */
export const withLockTimeout: {
  <K>(
    lock: KeyedLock<K>,
    key: NoInfer<K>,
    timeout: Duration.Input
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E | InterruptedError, R>
  <K, A, E, R>(
    lock: KeyedLock<K>,
    key: NoInfer<K>,
    timeout: Duration.Input,
    section: Effect.Effect<A, E, R>
  ): Effect.Effect<Option.Option<A>, E | InterruptedError, R>
} = dualSectionLast(4, (lock: LockTable<unknown>, key: unknown, timeout: Duration.Input, section: AnyEffect) =>
  atomic(() => {
    const millis = toMillis("KeyedLock.withLockTimeout", "timeout", timeout)
    return lock.withKey(key, Effect.asSome(section), exclusive.timed(millis))
  })
)
