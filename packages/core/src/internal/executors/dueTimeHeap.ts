/** Tasks by the time at which they are due on one clock, then by arrival. */
import type { Owner } from "../model/waiting.ts"
import { Heap, type HeapNode } from "../support/heap.ts"
import type { TaskQueue, Task } from "./task.ts"

interface DueTask extends HeapNode {
  readonly task: Task
  readonly due: bigint
  readonly order: number
}

export class DueTimeHeap implements TaskQueue {
  /** Reads the clock that the due times refer to, in nanoseconds. */
  readonly now: () => bigint
  private readonly heap = new Heap<DueTask>((a, b) => (a.due === b.due ? a.order < b.order : a.due < b.due))
  private readonly nodes = new Map<Task, DueTask>()
  private arrivals = 0

  constructor(now: () => bigint) {
    this.now = now
  }

  get size(): number {
    return this.nodes.size
  }

  get tasks(): Array<Task> {
    return [...this.nodes.keys()]
  }

  get first(): Task | undefined {
    return this.heap.nodes.at(0)?.task
  }

  /** The time until the first task is due. */
  get millisLeft(): number {
    return this.size === 0 ? Infinity : Number(this.heap.nodes[0].due - this.now()) / 1e6
  }

  add(task: Task, due: bigint): void {
    const node = { task, due, order: this.arrivals++, heapIndex: -1 }
    task.queue = this
    this.nodes.set(task, node)
    this.heap.add(node)
  }

  remove(task: Task): void {
    task.queue = undefined
    this.heap.remove(this.nodes.get(task)!)
    this.nodes.delete(task)
  }

  /** Priority plays no part until the task is due. */
  raisePriority(): void {}

  /** A task in the heap waits for its time and not for any thread, so it cannot be part of a deadlock. */
  owners(): Iterable<Owner> {
    return []
  }
}
