export interface HeapNode {
  /** Its place in the heap that it is in, or -1. */
  heapIndex: number
}

const parentOf = (index: number): number => (index - 1) >> 1

/**
 * A binary heap that can remove any member. Each change does all its comparing before it moves anything, so an order that
 * throws leaves the heap as it was.
 */
export class Heap<N extends HeapNode> {
  /** The first is the least. */
  nodes: Array<N> = []
  private readonly isBefore: (a: N, b: N) => boolean

  constructor(isBefore: (a: N, b: N) => boolean) {
    this.isBefore = isBefore
  }

  add(node: N): void {
    this.fill(this.nodes.length, node, 0)
  }

  remove(node: N): void {
    const end = this.nodes.length - 1
    if (node.heapIndex < end) this.fill(node.heapIndex, this.nodes[end], end)
    this.nodes.pop()
    node.heapIndex = -1
  }

  /** Replaces all members with those of a sorted array, which is a heap as it stands. */
  reset(sorted: Array<N>): void {
    this.nodes = sorted
    sorted.forEach((node, index) => (node.heapIndex = index))
  }

  /** Puts `node` in the gap at `gap`, above it, or below it but before `end`. */
  private fill(gap: number, node: N, end: number): void {
    const { nodes } = this
    let to = gap
    while (to > 0 && this.isBefore(node, nodes[parentOf(to)])) to = parentOf(to)
    if (to < gap) {
      for (let index = gap; index > to; index = parentOf(index)) this.put(nodes[parentOf(index)], index)
      return this.put(node, to)
    }
    for (let child = 2 * to + 1; child < end; child = 2 * to + 1) {
      if (child + 1 < end && this.isBefore(nodes[child + 1], nodes[child])) child++
      if (!this.isBefore(nodes[child], node)) break
      to = child
    }
    for (let index = to, carried = node; index >= gap; index = parentOf(index)) {
      const displaced = nodes[index]
      this.put(carried, index)
      carried = displaced
    }
  }

  private put(node: N, index: number): void {
    this.nodes[index] = node
    node.heapIndex = index
  }
}
