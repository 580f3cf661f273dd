/** The table under `KeyedLock`: a `Mutex` for each key, from when a caller asks for it until the last one has left. */
import type * as Effect from "effect/Effect"
import { isObjectKeyword } from "effect/Predicate"
import { atomic } from "../effect/fiber.ts"
import { defaultScheduler, schedulerOf } from "../effect/scheduler.ts"
import { Handle } from "../support/handle.ts"
import { KeyMap } from "../support/keyMap.ts"
import { ensuringInStep } from "../waiting/ensuring.ts"
import type { Waiter } from "../waiting/waiter.ts"
import { PASS_LIMIT, type QueueNode } from "../waiting/waitQueue.ts"
import { type MutexSource, withMutex } from "./entry.ts"
import type { EntryOptions } from "./hold.ts"
import { EntryQueue, Mutex } from "./mutex.ts"

const MAX_KEY_LENGTH = 100
const MAX_KEY_MEMBERS = 20

/** A key as dumps show it. It goes through `toJSON`, so a `Redacted` stays hidden. */
const describeKey = (key: unknown): string => {
  let members = 0
  const shorten = (_name: string, value: unknown): unknown =>
    ++members > MAX_KEY_MEMBERS ? undefined : typeof value === "bigint" ? String(value) : value
  try {
    const text = isObjectKeyword(key) ? (JSON.stringify(key, shorten) ?? "an object") : String(key)
    return text.length > MAX_KEY_LENGTH ? `${text.slice(0, MAX_KEY_LENGTH)}...` : text
  } catch {
    return "an object"
  }
}

/** People order a key's writes by its lock, so a newcomer goes first only if it is more urgent than every waiter. */
class KeyQueue extends EntryQueue {
  override keepsOrder = true

  /**
   * A newcomer that finds the key free would wait a turn of the event loop for the signalled waiter, which doubles the
   * cost of a section in the benchmark with 10 keys. So a plain fiber goes on in a microtask, except one in every
   * `PASS_LIMIT`, which gives the event loop its turn. Threads and users' schedulers keep their own order.
   */
  override enter(newcomer: QueueNode): void {
    super.enter(newcomer)
    const next = this.signalled as Waiter | undefined
    if (next === undefined || next.order % PASS_LIMIT === 0) return
    if (next.record.thread !== undefined || schedulerOf(next.fiber) !== defaultScheduler) return
    void Promise.resolve().then(() => next.canProceed && next.run())
  }
}

/** Its queues go by the name of the table, so that what is counted by a queue's name does not grow with the keys. */
class KeyMutex<K> extends Mutex {
  private readonly table: LockTable<K>
  private readonly key: K
  /** Gives the mutexes that exist at one time an order, which keys themselves need not have. */
  readonly rank: number
  /** How many calls of `withKeys` keep it in the table, whether or not they have come to it yet. */
  pins = 0
  private nameWithKey: string | undefined = undefined

  constructor(table: LockTable<K>, key: K, rank: number) {
    super("KeyedLock", table.name, table.fair)
    this.table = table
    this.key = key
    this.rank = rank
  }

  override get name(): string {
    return (this.nameWithKey ??= `${this.entryQueue.name}[${describeKey(this.key)}]`)
  }

  override onUserGone(): void {
    if (this.pins === 0 && !this.isLocked && this.queueLength === 0) this.table.mutexes.delete(this.key)
  }

  toJSON(): unknown {
    return { _id: "KeyedLock", name: this.name }
  }

  protected override makeQueue(name: string, fair: boolean): EntryQueue {
    return new KeyQueue(this, name, fair)
  }
}

class KeySource<K> implements MutexSource {
  readonly isReadWrite = false
  private readonly table: LockTable<K>
  private readonly key: K

  constructor(table: LockTable<K>, key: K) {
    this.table = table
    this.key = key
  }

  getMutex(): Mutex {
    return this.table.mutexOf(this.key)
  }
}

export abstract class LockTable<K> extends Handle {
  readonly name: string
  readonly fair: boolean
  readonly mutexes: KeyMap<K, KeyMutex<K>> = new KeyMap()
  private made = 0

  constructor(name: string, fair: boolean) {
    super()
    this.name = name
    this.fair = fair
  }

  get size(): number {
    return this.mutexes.size
  }

  withKey<A, E, R>(key: K, section: Effect.Effect<A, E, R>, options?: EntryOptions): Effect.Effect<A, E, R> {
    return withMutex(new KeySource(this, key), section, options)
  }

  /**
   * All the mutexes are pinned before the first is entered, so two calls agree on the ranks of those that they share.
   */
  withKeys<A, E, R>(keys: ReadonlyArray<K>, section: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> {
    return atomic(() => {
      const pinned: Array<KeyMutex<K>> = []
      const unpin = (): void => {
        for (const mutex of pinned) if (--mutex.pins === 0) mutex.onUserGone()
      }
      try {
        for (const key of keys) {
          const mutex = this.mutexOf(key)
          mutex.pins++
          pinned.push(mutex)
        }
      } catch (defect) {
        // A key's own `Hash` or `Equal` has thrown.
        unpin()
        throw defect
      }
      const innermostFirst = pinned.toSorted((a, b) => b.rank - a.rank)
      return ensuringInStep(
        innermostFirst.reduce((inner, mutex) => withMutex(mutex, inner), section),
        unpin
      )
    })
  }

  mutexOf(key: K): KeyMutex<K> {
    let mutex = this.mutexes.get(key)
    if (mutex === undefined) this.mutexes.set(key, (mutex = new KeyMutex(this, key, this.made++)))
    return mutex
  }
}
