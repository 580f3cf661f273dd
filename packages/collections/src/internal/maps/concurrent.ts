import * as ReentrantLock from "@heddle/core/ReentrantLock"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import { ConcurrentModificationError } from "../errors.ts"
import { type ConcurrentMap, type ConcurrentMapOptions, ConcurrentMapTypeId } from "./model.ts"
import { put, remove, Table, type Update } from "./table.ts"

/** The lock of a key. It exists only while somebody holds it or waits for it. */
interface KeyLock {
  readonly lock: ReentrantLock.ReentrantLock
  users: number
}

export class ConcurrentMapImpl<K, V> extends Table<K, V> implements ConcurrentMap<K, V> {
  readonly [ConcurrentMapTypeId]: (entry: [K, V]) => [K, V] = identity
  readonly name: string
  readonly fair: boolean
  readonly locks: Synchronizer.KeyMap<K, KeyLock> = new Synchronizer.KeyMap()

  constructor(options: ConcurrentMapOptions<K, V> | undefined) {
    super("ConcurrentMap", options?.entries)
    this.name = options?.name ?? Synchronizer.generateName(this.kind)
    this.fair = options?.fair ?? false
  }

  reading<B, E, R>(operation: Effect.Effect<B, E, R>): Effect.Effect<B, E, R> {
    return operation
  }

  writing<B>(key: K, operation: Effect.Effect<B>): Effect.Effect<B> {
    return WaitQueue.step(() => (this.locks.has(key) ? this.locked(key, operation) : operation))
  }

  update<E, R>(key: K, f: Update<V, E, R>): Effect.Effect<Option.Option<V>, E, R> {
    const computed = Effect.suspend(() => f(this.lookUp(key)))
    const stored = WaitQueue.map(computed, (value) => {
      this.store(key, value)
      return value
    })
    return this.locked(key, stored)
  }

  putAll(entries: ReadonlyArray<readonly [K, V]>): Effect.Effect<void> {
    return Effect.forEach(entries, ([key, value]) => put(this, key, value), { discard: true })
  }

  clear(): Effect.Effect<void> {
    return WaitQueue.step(() => {
      for (const key of this.keys()) if (!this.locks.has(key)) this.store(key, Option.none())
      return Effect.forEach(Array.from(this.locks.keys()), (key) => remove(this, key), { discard: true })
    })
  }

  [Symbol.iterator](): Iterator<[K, V]> {
    return Array.from(this.entries).values()
  }

  private locked<B, E, R>(key: K, section: Effect.Effect<B, E, R>): Effect.Effect<B, E, R> {
    return WaitQueue.step(() => {
      const keyLock = this.locks.get(key) ?? this.addLock(key)
      const { lock } = keyLock
      // Only a key that already has a user can be the caller's own.
      const entered = ReentrantLock.withLock(lock, section)
      const checked =
        keyLock.users++ === 0
          ? entered
          : Effect.flatMap(ReentrantLock.holdsLock(lock), (holds) => (holds ? this.recursion() : entered))
      return WaitQueue.ensuring(checked, () => {
        if (--keyLock.users === 0) this.locks.delete(key)
      })
    })
  }

  /** The lock goes by the map's name: a key may be a secret, and names show in dumps. */
  private addLock(key: K): KeyLock {
    const keyLock = { lock: ReentrantLock.makeUnsafe({ name: this.name, fair: this.fair }), users: 0 }
    this.locks.set(key, keyLock)
    return keyLock
  }

  private recursion(): Effect.Effect<never> {
    const message =
      `ConcurrentMap ${Synchronizer.quote(this.name)}: the function that computes a key wrote that key; ` +
      "return the value instead"
    return Effect.die(new ConcurrentModificationError({ message }))
  }
}
