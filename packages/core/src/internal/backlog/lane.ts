import { highestOf } from "../scheduling/priority.ts"
import { Heap } from "../support/heap.ts"
import { type Entry, EntryList } from "./entry.ts"

const isBefore = (a: Entry<unknown>, b: Entry<unknown>): boolean => a.order < b.order

const earlierOf = <A>(a: Entry<A> | undefined, b: Entry<A> | undefined): Entry<A> | undefined =>
  a === undefined || (b !== undefined && isBefore(b, a)) ? b : a

/** The entries of one priority. Most come in order and go into the list; only the others pay for the heap. */
interface Rank<A> {
  readonly inOrder: EntryList<A>
  readonly late: Heap<Entry<A>>
}

/** Entries that are ready, by priority and then by `order`. */
export class Lane<A> {
  size = 0
  /** Bit `p` is set while priority `p` has an entry. */
  private mask = 0
  private readonly ranks: Array<Rank<A>> = []

  get mostUrgent(): Entry<A> | undefined {
    return this.mask === 0 ? undefined : this.firstOf(highestOf(this.mask))
  }

  get oldest(): Entry<A> | undefined {
    let oldest: Entry<A> | undefined
    for (let rest = this.mask; rest !== 0; rest &= rest - 1)
      oldest = earlierOf(oldest, this.firstOf(highestOf(rest & -rest)))
    return oldest
  }

  add(entry: Entry<A>): void {
    const { inOrder, late } = (this.ranks[entry.priority] ??= {
      inOrder: new EntryList(),
      late: new Heap<Entry<A>>(isBefore)
    })
    if (inOrder.last === undefined || isBefore(inOrder.last, entry)) inOrder.push(entry)
    else late.add(entry)
    this.mask |= 1 << entry.priority
    this.size++
  }

  delete(entry: Entry<A>): void {
    const { inOrder, late } = this.ranks[entry.priority]
    if (entry.heapIndex === -1) inOrder.delete(entry)
    else late.remove(entry)
    if (inOrder.first === undefined && late.nodes.length === 0) this.mask &= ~(1 << entry.priority)
    this.size--
  }

  /** Up to `limit` entries from the front of each list and heap, in no order. */
  sample(limit: number): Array<Entry<A>> {
    return this.ranks.flatMap(({ inOrder, late }) => [...inOrder.slice(limit), ...late.nodes.slice(0, limit)])
  }

  private firstOf(priority: number): Entry<A> | undefined {
    const { inOrder, late } = this.ranks[priority]
    return late.nodes.length === 0 ? inOrder.first : earlierOf(inOrder.first, late.nodes[0])
  }
}
