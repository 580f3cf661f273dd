import type { Store } from "./model.ts"

interface Entry<A, Key> {
  readonly item: A
  readonly key: Key
  readonly arrival: number
}

const parentOf = (index: number): number => (index - 1) >> 1

/**
 * A stable binary heap: least key first, and equal keys by arrival. Each change does all its comparing before it moves
 * anything, so an order that throws leaves the heap as it was.
 */
export class Heap<A, Key> implements Store<A> {
  private entries: Array<Entry<A, Key>> = []
  private arrivals = 0
  private readonly keyOf: (item: A) => Key
  private readonly order: (self: Key, that: Key) => number

  constructor(keyOf: (item: A) => Key, order: (self: Key, that: Key) => number) {
    this.keyOf = keyOf
    this.order = order
  }

  get size(): number {
    return this.entries.length
  }

  get firstKey(): Key | undefined {
    return this.entries[0]?.key
  }

  push(item: A): void {
    this.raise({ item, key: this.keyOf(item), arrival: this.arrivals++ }, this.size)
  }

  first(): A {
    return this.entries[0].item
  }

  shift(): A {
    const item = this.first()
    this.removeAt(0)
    return item
  }

  remove(matches: (item: A) => boolean): boolean {
    let found = -1
    for (const [index, entry] of this.entries.entries()) {
      if (matches(entry.item) && (found < 0 || this.compare(entry, this.entries[found]) < 0)) found = index
    }
    if (found >= 0) this.removeAt(found)
    return found >= 0
  }

  removeAll(matches: (item: A) => boolean): Array<A> {
    const [kept, removed]: [Array<Entry<A, Key>>, Array<A>] = [[], []]
    for (const entry of this.sorted()) {
      if (matches(entry.item)) removed.push(entry.item)
      else kept.push(entry)
    }
    // A sorted array is a heap.
    this.entries = kept
    return removed
  }

  some(matches: (item: A) => boolean): boolean {
    return this.entries.some((entry) => matches(entry.item))
  }

  clear(): void {
    this.entries = []
  }

  toArray(): Array<A> {
    return this.sorted().map((entry) => entry.item)
  }

  private sorted(): Array<Entry<A, Key>> {
    return this.entries.toSorted((a, b) => this.compare(a, b))
  }

  private compare(a: Entry<A, Key>, b: Entry<A, Key>): number {
    return this.order(a.key, b.key) || a.arrival - b.arrival
  }

  private removeAt(index: number): void {
    const { entries } = this
    const end = entries.length - 1
    if (index < end) {
      const last = entries[end]
      if (index > 0 && this.compare(last, entries[parentOf(index)]) < 0) this.raise(last, index)
      else this.sink(last, index, end)
    }
    entries.pop()
  }

  /** Puts `entry` in the gap at `from`, or above it. */
  private raise(entry: Entry<A, Key>, from: number): void {
    const { entries } = this
    let to = from
    while (to > 0 && this.compare(entry, entries[parentOf(to)]) < 0) to = parentOf(to)
    for (let index = from; index > to; index = parentOf(index)) entries[index] = entries[parentOf(index)]
    entries[to] = entry
  }

  /** Puts `entry` in the gap at `from`, or below it but before `end`. */
  private sink(entry: Entry<A, Key>, from: number, end: number): void {
    const { entries } = this
    let to = from
    for (let child = 2 * to + 1; child < end; child = 2 * to + 1) {
      if (child + 1 < end && this.compare(entries[child + 1], entries[child]) < 0) child++
      if (this.compare(entry, entries[child]) < 0) break
      to = child
    }
    for (let index = to, carried = entry; index >= from; index = parentOf(index)) {
      const displaced = entries[index]
      entries[index] = carried
      carried = displaced
    }
  }
}
