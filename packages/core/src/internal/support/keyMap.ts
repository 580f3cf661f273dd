import * as Equal from "effect/Equal"
import { bucketOf } from "./equality.ts"

/** A `Map` whose keys are compared with `Synchronizer.equals`. Of equal keys it keeps the first. */
export class KeyMap<K, V> implements Iterable<[K, V]> {
  private readonly entries = new Map<K, V>()
  /** The stored keys that are compared by their contents. */
  private readonly buckets = new Map<string | number, Array<K>>()
  /** Remembered for each of those keys, so that one whose contents have changed can still be deleted. */
  private readonly bucketIds = new Map<K, string | number>()

  get size(): number {
    return this.entries.size
  }

  has(key: K): boolean {
    return this.entries.has(this.stored(key))
  }

  get(key: K): V | undefined {
    return this.entries.get(this.stored(key))
  }

  set(key: K, value: V): void {
    const id = this.bucketIdOf(key)
    const stored = this.find(key, id)
    if (id !== undefined && stored === key) {
      this.buckets.set(id, [...(this.buckets.get(id) ?? []), key])
      this.bucketIds.set(key, id)
    }
    this.entries.set(stored, value)
  }

  delete(key: K): boolean {
    const stored = this.stored(key)
    const id = this.bucketIds.size === 0 ? undefined : this.bucketIds.get(stored)
    if (id !== undefined) {
      const others = this.buckets.get(id)!.filter((other) => other !== stored)
      if (others.length === 0) this.buckets.delete(id)
      else this.buckets.set(id, others)
      this.bucketIds.delete(stored)
    }
    return this.entries.delete(stored)
  }

  clear(): void {
    this.entries.clear()
    this.buckets.clear()
    this.bucketIds.clear()
  }

  keys(): IterableIterator<K> {
    return this.entries.keys()
  }

  values(): IterableIterator<V> {
    return this.entries.values()
  }

  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries.entries()
  }

  /** Nothing if no search is needed: `key` equals only itself, or is itself stored. */
  private bucketIdOf(key: K): string | number | undefined {
    return (typeof key !== "object" && typeof key !== "function") || this.entries.has(key) ? undefined : bucketOf(key)
  }

  private find(key: K, id: string | number | undefined): K {
    return id === undefined ? key : (this.buckets.get(id)?.find((other) => Equal.equals(key, other)) ?? key)
  }

  /** The stored key that equals `key`, or else `key`. */
  private stored(key: K): K {
    return this.find(key, this.bucketIdOf(key))
  }
}
