/** The items that wait, and which of them begin next. It holds no fiber and reads no clock. */
import { KeyMap } from "@heddle/core/Synchronizer"
import type { NonEmptyArray } from "effect/Array"
import { Heap } from "../queues/heap.ts"
import { Ring } from "../queues/ring.ts"
import { type Batch, type Entry, type KeyQueue, rankOf } from "./entry.ts"

const ascending = (a: number, b: number): number => a - b

/** Entries by rank. Most come in that order and go into a ring; only the others pay for a heap. */
class ReadyEntries<A> {
  private readonly inOrder = new Ring<Entry<A>>()
  private readonly others = new Heap<Entry<A>, number>(rankOf, ascending)

  get size(): number {
    return this.inOrder.size + this.others.size
  }

  get firstRank(): number {
    return Math.min(this.inOrder.size > 0 ? rankOf(this.inOrder.first()) : Infinity, this.others.firstKey ?? Infinity)
  }

  push(entry: Entry<A>): void {
    const isInOrder = this.inOrder.size === 0 || rankOf(this.inOrder.last()) < rankOf(entry)
    ;(isInOrder ? this.inOrder : this.others).push(entry)
  }

  shift(): Entry<A> {
    return (this.others.size > 0 && this.others.firstKey === this.firstRank ? this.others : this.inOrder).shift()
  }

  some(matches: (entry: Entry<A>) => boolean): boolean {
    return this.inOrder.some(matches) || this.others.some(matches)
  }
}

export class Backlog<A> {
  /** How many items wait for their first try, and how many for a later one. */
  untried = 0
  retrying = 0
  private readonly maxItems: number
  /** The untried items that do not wait for their key. */
  private readonly ready = new ReadyEntries<A>()
  private readonly keys = new KeyMap<unknown, KeyQueue<A>>()
  private readonly delayed = new Heap<readonly [due: number, Batch<A>], number>(([due]) => due, ascending)
  private readonly dueRetries = new Heap<Batch<A>, number>(({ entries }) => rankOf(entries[0]), ascending)
  /** When the oldest ready item came. It is right whenever the ready items do not fill a batch. */
  private oldestReadyAt = Infinity

  constructor(maxItems: number) {
    this.maxItems = maxItems
  }

  /** When the next retry is due. */
  get nextRetryAt(): number {
    return this.delayed.firstKey ?? Infinity
  }

  /** When the oldest item of a batch that is not full came, if there is such a batch. */
  get partialBatchSince(): number {
    return this.ready.size < this.maxItems ? this.oldestReadyAt : Infinity
  }

  /** Whether every waiting item waits for the key of an item that is running. */
  get isBlocked(): boolean {
    return this.ready.size === 0 && this.retrying === 0
  }

  add(entry: Entry<A>, key: unknown): void {
    const keyQueue = key === undefined ? undefined : this.keys.get(key)
    if (keyQueue !== undefined) {
      entry.keyQueue = keyQueue
      keyQueue.last = keyQueue.last.nextOfKey = entry
    } else {
      if (key !== undefined) this.keys.set(key, (entry.keyQueue = { key, last: entry }))
      this.makeReady(entry)
    }
    this.untried++
  }

  addRetry(batch: Batch<A>, due: number): void {
    this.retrying += batch.entries.length
    this.delayed.push([due, batch])
  }

  /** Lets the retries that are due by `now` begin. */
  admitRetries(now: number): void {
    while (this.nextRetryAt <= now) this.dueRetries.push(this.delayed.shift()[1])
  }

  hasBatch(mayBePartial: boolean): boolean {
    return this.dueRetries.size > 0 || this.hasNewBatch(mayBePartial)
  }

  takeBatch(mayBePartial: boolean): Batch<A> {
    const { dueRetries, ready } = this
    if (dueRetries.size > 0 && !(this.hasNewBatch(mayBePartial) && ready.firstRank < dueRetries.firstKey!)) {
      this.retrying -= dueRetries.first().entries.length
      return dueRetries.shift()
    }
    const entries: NonEmptyArray<Entry<A>> = [ready.shift()]
    while (entries.length < this.maxItems && ready.size > 0) entries.push(ready.shift())
    this.untried -= entries.length
    if (ready.size < this.maxItems) {
      this.oldestReadyAt = Infinity
      if (ready.size > 0) this.eachReady(Infinity, (entry) => this.noteAge(entry))
    }
    return { entries, exit: undefined, nextDelay: undefined }
  }

  /** Lets the next item of the key of `entry`, which has ended, begin. */
  releaseKey({ keyQueue, nextOfKey }: Entry<A>): void {
    if (nextOfKey !== undefined) this.makeReady(nextOfKey)
    else if (keyQueue !== undefined) this.keys.delete(keyQueue.key)
  }

  /** Visits up to `most` of the items that wait only for a thread. */
  eachReady(most: number, visit: (entry: Entry<A>) => void): void {
    this.ready.some((entry) => {
      visit(entry)
      return --most <= 0
    })
  }

  /** Empties the backlog. Gives its items together with those of `stopped`, in order of arrival. */
  abandon(stopped: ReadonlyArray<Batch<A>>): Array<A> {
    const batches = [...stopped, ...this.dueRetries.toArray(), ...this.delayed.toArray().map(([, batch]) => batch)]
    const entries = batches.flatMap((batch) => batch.entries)
    while (this.ready.size > 0) entries.push(this.ready.shift())
    for (const { nextOfKey } of entries) if (nextOfKey !== undefined) entries.push(nextOfKey)
    for (const store of [this.keys, this.delayed, this.dueRetries]) store.clear()
    this.untried = this.retrying = 0
    this.oldestReadyAt = Infinity
    return entries.sort((a, b) => a.arrival - b.arrival).map((entry) => entry.item)
  }

  private hasNewBatch(mayBePartial: boolean): boolean {
    return this.ready.size >= (mayBePartial ? 1 : this.maxItems)
  }

  private makeReady(entry: Entry<A>): void {
    this.ready.push(entry)
    this.noteAge(entry)
  }

  private noteAge(entry: Entry<A>): void {
    this.oldestReadyAt = Math.min(this.oldestReadyAt, entry.acceptedAt)
  }
}
