/** Tasks by the time at which they are due on one clock, then by arrival: a binary heap that can remove any member. */
import type { Owner } from "../model/waiting.ts"
import type { Host, Task } from "./task.ts"

interface Appointment {
  readonly task: Task
  readonly due: bigint
  readonly order: number
  index: number
}

const isBefore = (a: Appointment, b: Appointment): boolean => (a.due === b.due ? a.order < b.order : a.due < b.due)

export class Agenda implements Host {
  /** The clock, in nanoseconds. */
  readonly now: () => bigint
  private readonly heap: Array<Appointment> = []
  private readonly appointments = new Map<Task, Appointment>()
  private arrivals = 0

  constructor(now: () => bigint) {
    this.now = now
  }

  get size(): number {
    return this.heap.length
  }

  get tasks(): Array<Task> {
    return [...this.appointments.keys()]
  }

  get first(): Task | undefined {
    return this.heap.at(0)?.task
  }

  /** Until the first task is due. */
  get millisLeft(): number {
    return this.size === 0 ? Infinity : Number(this.heap[0].due - this.now()) / 1e6
  }

  add(task: Task, due: bigint): void {
    const appointment = { task, due, order: this.arrivals++, index: this.size }
    task.host = this
    this.appointments.set(task, appointment)
    this.sift(appointment, this.size)
  }

  withdraw(task: Task): void {
    const { index } = this.appointments.get(task)!
    const last = this.heap.pop()!
    task.host = undefined
    this.appointments.delete(task)
    if (last.task !== task) this.sift(last, index)
  }

  promote(): void {}

  /** Time alone brings a task out of here. */
  owners(): Iterable<Owner> {
    return []
  }

  /** Fills the hole at `index` with `appointment`, moving it up or down to its place. */
  private sift(appointment: Appointment, index: number): void {
    const { heap } = this
    const fillFrom = (from: number): void => {
      heap[index] = heap[from]
      heap[index].index = index
      index = from
    }
    while (index > 0 && isBefore(appointment, heap[(index - 1) >> 1])) fillFrom((index - 1) >> 1)
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++
      if (!isBefore(heap[child], appointment)) break
      fillFrom(child)
    }
    heap[index] = appointment
    appointment.index = index
  }
}
