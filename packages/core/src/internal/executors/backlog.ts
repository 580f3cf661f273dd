/** The tasks that wait for a thread: by priority, then by arrival. Every operation is O(1). */
import { MAX_PRIORITY, PriorityRings } from "../scheduling/priority.ts"
import type { Owner } from "../model/waiting.ts"
import type { TaskQueue, Task } from "./task.ts"

export class Backlog implements TaskQueue {
  size = 0
  readonly owners: () => Iterable<Owner>
  /** Called whenever a task leaves, so that a waiting submitter can take its place. */
  private readonly onRoom: () => void
  private readonly rings = new PriorityRings<Task>()
  private arrivals = 0

  constructor(owners: () => Iterable<Owner>, onRoom: () => void) {
    this.owners = owners
    this.onRoom = onRoom
  }

  get oldest(): Task | undefined {
    return this.rings.oldest()
  }

  add(task: Task): void {
    task.queue = this
    task.order = this.arrivals++
    this.rings.add(task)
    this.size++
  }

  poll(): Task | undefined {
    const task = this.rings.mostUrgent()
    if (task !== undefined) this.remove(task)
    return task
  }

  remove(task: Task): void {
    task.queue = undefined
    this.rings.remove(task)
    this.size--
    this.onRoom()
  }

  /** The task goes behind those that have `priority` already. */
  raisePriority(task: Task, priority: number): void {
    this.rings.remove(task)
    task.effectivePriority = priority
    task.order = this.arrivals++
    this.rings.add(task)
  }

  /** The next `limit` tasks to run. */
  peek(limit: number): Array<Task> {
    const tasks: Array<Task> = []
    for (let priority = MAX_PRIORITY; priority > 0; priority--) {
      if ((this.rings.mask & (1 << priority)) === 0) continue
      const head = this.rings.head(priority)
      for (let task: Task | undefined = head; task !== undefined && tasks.length < limit;) {
        tasks.push(task)
        task = task.next === head ? undefined : task.next
      }
    }
    return tasks
  }
}
