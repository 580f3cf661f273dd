import { Heap, type HeapNode } from "@heddle/core/private"
import type { Store } from "./model.ts"

interface Keyed<A, Key> extends HeapNode {
  readonly item: A
  readonly key: Key
  readonly arrival: number
}

/** Least key first, and equal keys by arrival. An order that throws leaves the store as it was. */
export class SortedStore<A, Key> implements Store<A> {
  private readonly heap: Heap<Keyed<A, Key>>
  private readonly compare: (a: Keyed<A, Key>, b: Keyed<A, Key>) => number
  private readonly keyOf: (item: A) => Key
  private arrivals = 0

  constructor(keyOf: (item: A) => Key, order: (self: Key, that: Key) => number) {
    this.keyOf = keyOf
    this.compare = (a, b) => order(a.key, b.key) || a.arrival - b.arrival
    this.heap = new Heap((a, b) => this.compare(a, b) < 0)
  }

  get size(): number {
    return this.heap.nodes.length
  }

  get firstKey(): Key | undefined {
    return this.heap.nodes[0]?.key
  }

  push(item: A): void {
    this.heap.add({ item, key: this.keyOf(item), arrival: this.arrivals++, heapIndex: -1 })
  }

  first(): A {
    return this.heap.nodes[0].item
  }

  shift(): A {
    const [first] = this.heap.nodes
    this.heap.remove(first)
    return first.item
  }

  remove(matches: (item: A) => boolean): boolean {
    let found: Keyed<A, Key> | undefined
    for (const node of this.heap.nodes) {
      if (matches(node.item) && (found === undefined || this.compare(node, found) < 0)) found = node
    }
    if (found !== undefined) this.heap.remove(found)
    return found !== undefined
  }

  removeAll(matches: (item: A) => boolean): Array<A> {
    const sorted = this.heap.nodes.toSorted(this.compare)
    const { kept = [], removed = [] } = Object.groupBy(sorted, ({ item }) => (matches(item) ? "removed" : "kept"))
    this.heap.reset(kept)
    return removed.map(({ item }) => item)
  }

  some(matches: (item: A) => boolean): boolean {
    return this.heap.nodes.some(({ item }) => matches(item))
  }

  clear(): void {
    this.heap.reset([])
  }

  toArray(): Array<A> {
    return this.heap.nodes.toSorted(this.compare).map(({ item }) => item)
  }
}
