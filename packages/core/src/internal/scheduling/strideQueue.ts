/** Decides which priority runs next. Within one priority the order is that of arrival. */
import { highestOf, MAX_PRIORITY, PriorityRings, type Ranked } from "./priority.ts"

export const SLICE_MILLIS = 1

/** However small its share, a priority runs once the others have had this much time. */
const STARVATION_MILLIS = 1000

/** Why something is on the run queue. */
export type Arrival = typeof WOKEN | typeof YIELDED | typeof PREEMPTED
export const WOKEN = 0
export const YIELDED = 1
export const PREEMPTED = 2

export interface Runnable<T> extends Ranked<T> {
  order: number
  arrival: Arrival
}

/**
 * Stride scheduling. Each priority has a `pass`, which grows by the time it used divided by its weight: 2 to the power
 * of the priority, for each of its members. The lowest pass runs next, with two exceptions:
 *
 * - A member that has woken goes before lower priorities, free of charge, for up to a slice between two of their runs.
 * - A member that has yielded lets lower priorities that woke before it go first.
 */
export class StrideQueue<T extends Runnable<T>> {
  private readonly rings = new PriorityRings<T>()
  private readonly members = new Int32Array(MAX_PRIORITY + 1)
  private readonly woken = new Int32Array(MAX_PRIORITY + 1)
  private readonly pass = new Float64Array(MAX_PRIORITY + 1)
  private readonly servedAt = new Float64Array(MAX_PRIORITY + 1)
  /** The lowest pass after the latest run. A priority that was idle starts from here, so idling earns it no credit. */
  private floor = 0
  private busyMillis = 0
  private aheadMillis = 0
  private isAhead = false
  private arrivals = 0

  get isEmpty(): boolean {
    return this.rings.mask === 0
  }

  /** The highest priority with a member, or -1. */
  get highestPriority(): number {
    return highestOf(this.rings.mask)
  }

  /** Whether `priority` has had a slice more than its share. */
  isOverdrawn(priority: number): boolean {
    return (this.pass[priority] - this.floor) * (1 << priority) > SLICE_MILLIS
  }

  /** Counts time that a thread of `priority` has taken without being picked. */
  chargeOutOfTurn(priority: number, millis: number): void {
    const pass = Math.max(this.pass[priority], this.floor)
    this.pass[priority] = pass + millis / ((1 << priority) * (this.members[priority] + 1))
  }

  add(member: T, arrival: Arrival): void {
    const priority = member.effectivePriority
    if (this.members[priority]++ === 0) {
      if (this.pass[priority] < this.floor) this.pass[priority] = this.floor
      this.servedAt[priority] = this.busyMillis
    }
    if (arrival === WOKEN) this.woken[priority]++
    member.arrival = arrival
    member.order = this.arrivals++
    this.rings.add(member)
  }

  remove(member: T): void {
    this.members[member.effectivePriority]--
    if (member.arrival === WOKEN) this.woken[member.effectivePriority]--
    this.rings.remove(member)
    // Keeps `order` a small integer, which V8 stores in place.
    if (this.rings.mask === 0) this.arrivals = 0
  }

  /** The member to run next; the queue must not be empty. To run it, `remove` it and then `charge` its priority. */
  peek(): T {
    const { mask } = this.rings
    this.isAhead = false
    if ((mask & (mask - 1)) === 0) return this.rings.head(highestOf(mask))

    let due = highestOf(mask)
    let awake = 0
    for (let rest = mask; rest !== 0;) {
      const priority = highestOf(rest)
      rest ^= 1 << priority
      if (this.busyMillis - this.servedAt[priority] > STARVATION_MILLIS) return this.rings.head(priority)
      if (this.pass[priority] < this.pass[due]) due = priority
      if (awake === 0 && this.woken[priority] > 0) awake = priority
    }
    if (awake > due && this.aheadMillis < SLICE_MILLIS) {
      this.isAhead = true
      return this.rings.head(awake)
    }
    const head = this.rings.head(due)
    return head.arrival === YIELDED ? (this.wokenBefore(head) ?? head) : head
  }

  charge(priority: number, millis: number): void {
    this.servedAt[priority] = this.busyMillis += millis
    if (this.isAhead) {
      this.aheadMillis += millis
      return
    }
    this.aheadMillis = 0
    let floor = (this.pass[priority] += millis / ((1 << priority) * (this.members[priority] + 1)))
    for (let rest = this.rings.mask; rest !== 0; rest &= rest - 1) {
      floor = Math.min(floor, this.pass[highestOf(rest & -rest)])
    }
    if (floor > this.floor) this.floor = floor
  }

  private wokenBefore(yielder: T): T | undefined {
    for (let rest = this.rings.mask & ((1 << yielder.effectivePriority) - 1); rest !== 0;) {
      const head = this.rings.head(highestOf(rest))
      if (head.arrival === WOKEN && head.order < yielder.order) return head
      rest ^= 1 << head.effectivePriority
    }
    return undefined
  }
}
