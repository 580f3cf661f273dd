import * as Monitor from "@heddle/core/Monitor"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import * as Option from "effect/Option"
import { ConcurrentModificationError } from "../errors.ts"
import { failFast } from "../iteration/failFast.ts"
import { type Hashtable as PublicHashtable, HashtableTypeId } from "./model.ts"
import { Table, type Update } from "./table.ts"

/** `Monitor.of` names a monitor after the class of its object, so this class has the name that dumps should show. */
export class Hashtable<K, V> extends Table<K, V> implements PublicHashtable<K, V> {
  readonly [HashtableTypeId]: (entry: [K, V]) => [K, V] = identity
  readonly monitor: Monitor.Monitor = Monitor.of(this)
  version = 0
  /** Counts new values of old keys too, which `version` does not. */
  private writes = 0

  constructor(entries: Iterable<readonly [K, V]> | undefined) {
    super("Hashtable", entries)
  }

  reading<B, E, R>(operation: Effect.Effect<B, E, R>): Effect.Effect<B, E, R> {
    return Monitor.synchronized(this.monitor, operation)
  }

  writing<B>(_key: K, operation: Effect.Effect<B>): Effect.Effect<B> {
    return Monitor.synchronized(this.monitor, operation)
  }

  update<E, R>(key: K, f: Update<V, E, R>): Effect.Effect<Option.Option<V>, E, R> {
    return Effect.suspend(() => {
      const { writes } = this
      return WaitQueue.map(f(this.lookUp(key)), (value) => {
        if (this.writes !== writes) {
          throw new ConcurrentModificationError({
            message: "Hashtable: changed while one of its values was being computed; return the value instead"
          })
        }
        this.store(key, value)
        return value
      })
    }).pipe(Monitor.synchronized(this.monitor))
  }

  putAll(entries: ReadonlyArray<readonly [K, V]>): Effect.Effect<void> {
    return Effect.sync(() => {
      for (const [key, value] of entries) this.store(key, Option.some(value))
    }).pipe(Monitor.synchronized(this.monitor))
  }

  clear(): Effect.Effect<void> {
    return Effect.sync(() => {
      this.entries.clear()
      this.version++
      this.writes++
    }).pipe(Monitor.synchronized(this.monitor))
  }

  override store(key: K, value: Option.Option<V>): void {
    const { size } = this
    super.store(key, value)
    if (this.size !== size) this.version++
    this.writes++
  }

  [Symbol.iterator](): Iterator<[K, V]> {
    return failFast(this, this.entries[Symbol.iterator]())
  }
}
