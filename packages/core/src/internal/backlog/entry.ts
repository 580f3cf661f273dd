import type { HeapNode } from "../support/heap.ts"

/** The lane of the entries that any taker may have. The others are numbered from zero. */
export const SHARED_LANE = -1

/**
 * One piece of work, from its acceptance to its end. Only its `Backlog` changes it.
 *
 *     add ──▶ behindKey ──▶ ready ──take──▶ taken          remove leads from any state to `removed`
 *                             ▲               │
 *                             └─── putBack ───┘
 */
export class Entry<A> implements HeapNode {
  readonly value: A
  /** Counts the entries of its backlog, from zero. */
  readonly arrival: number
  /** Its place among the entries of its lane and priority. It is its `arrival`, unless keys take turns. */
  order: number
  priority: number
  lane: number
  state: "behindKey" | "ready" | "taken" | "removed" = "ready"
  /** Whether it was put back for another try, and so takes no room. */
  isRetry = false
  timesPassedOver = 0
  /** The entries that wait for its key. */
  keyLine: KeyLine<A> | undefined = undefined
  next: Entry<A> | undefined = undefined
  previous: Entry<A> | undefined = undefined
  heapIndex = -1

  constructor(value: A, arrival: number, priority: number, lane: number) {
    this.value = value
    this.arrival = this.order = arrival
    this.priority = priority
    this.lane = lane
  }
}

/** A list whose members carry the links. An entry is in one list at a time. */
export class EntryList<A> {
  first: Entry<A> | undefined = undefined
  last: Entry<A> | undefined = undefined

  push(entry: Entry<A>): void {
    entry.previous = this.last
    if (this.last === undefined) this.first = entry
    else this.last.next = entry
    this.last = entry
  }

  delete(entry: Entry<A>): void {
    const { next, previous } = entry
    if (previous === undefined) this.first = next
    else previous.next = next
    if (next === undefined) this.last = previous
    else next.previous = previous
    entry.next = entry.previous = undefined
  }

  /** The first `limit` entries. */
  slice(limit: number): Array<Entry<A>> {
    const entries: Array<Entry<A>> = []
    for (let entry = this.first; entry !== undefined && entries.length < limit; entry = entry.next) entries.push(entry)
    return entries
  }
}

export interface KeyLine<A> {
  readonly key: unknown
  readonly waiting: EntryList<A>
}
