/** Tasks by the time at which they are due on one clock, then by arrival: a binary heap that can remove any member. */
import type { Owner } from "../model/waiting.ts"
import type { TaskQueue, Task } from "./task.ts"

interface Entry {
  readonly task: Task
  readonly due: bigint
  readonly order: number
  index: number
}

const isBefore = (a: Entry, b: Entry): boolean => (a.due === b.due ? a.order < b.order : a.due < b.due)

export class DueTimeHeap implements TaskQueue {
  /** Reads the clock that the due times refer to, in nanoseconds. */
  readonly now: () => bigint
  private readonly heap: Array<Entry> = []
  private readonly entries = new Map<Task, Entry>()
  private arrivals = 0

  constructor(now: () => bigint) {
    this.now = now
  }

  get size(): number {
    return this.heap.length
  }

  get tasks(): Array<Task> {
    return [...this.entries.keys()]
  }

  get first(): Task | undefined {
    return this.heap.at(0)?.task
  }

  /** The time until the first task is due. */
  get millisLeft(): number {
    return this.size === 0 ? Infinity : Number(this.heap[0].due - this.now()) / 1e6
  }

  add(task: Task, due: bigint): void {
    const entry = { task, due, order: this.arrivals++, index: this.size }
    task.queue = this
    this.entries.set(task, entry)
    this.sift(entry, this.size)
  }

  remove(task: Task): void {
    const { index } = this.entries.get(task)!
    const last = this.heap.pop()!
    task.queue = undefined
    this.entries.delete(task)
    if (last.task !== task) this.sift(last, index)
  }

  /** Priority plays no part until the task is due. */
  raisePriority(): void {}

  /** A task in the heap waits for its time and not for any thread, so it cannot be part of a deadlock. */
  owners(): Iterable<Owner> {
    return []
  }

  /** Fills the hole at `index` with `entry`, moving it up or down to its place. */
  private sift(entry: Entry, index: number): void {
    const { heap } = this
    const fillFrom = (from: number): void => {
      heap[index] = heap[from]
      heap[index].index = index
      index = from
    }
    while (index > 0 && isBefore(entry, heap[(index - 1) >> 1])) fillFrom((index - 1) >> 1)
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++
      if (!isBefore(heap[child], entry)) break
      fillFrom(child)
    }
    heap[index] = entry
    entry.index = index
  }
}
