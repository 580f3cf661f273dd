/** The order in which the waiters of one `WaitQueue` are served. */
import { identity } from "effect/Function"
import type { AnyEffect } from "../effect/fiber.ts"
import { highestOf, PriorityRings, type Ranked } from "../scheduling/priority.ts"
import { type Owner, WaitQueueTypeId } from "../model/waiting.ts"
import type { FiberRecord } from "./records.ts"

/** How often the longest waiter may be passed over, by higher priorities and by newcomers, before it must be served. */
export const PASS_LIMIT = 32

/** A waiter, as its queue uses it. `Waiter` implements it. */
export interface QueueNode extends Ranked<QueueNode> {
  readonly record: FiberRecord
  readonly data: unknown
  order: number
  isReady(): boolean
  /** Puts it on the run queue, to try its request. */
  schedule(): void
  grant(result: AnyEffect | undefined): boolean
}

export class WaitQueueImpl {
  readonly name: string
  readonly kind: string
  readonly fair: boolean
  /** Includes the waiters of suspended threads, which are unlinked meanwhile. */
  size = 0
  /** The one waiter that is on its way to try its request. Only one at a time, which keeps the order. */
  signalled: QueueNode | undefined = undefined
  /** Whether a newcomer must be more urgent than every waiter to go first, as where people order a key's work. */
  keepsOrder = false
  private rings: PriorityRings<QueueNode> | undefined = undefined
  private arrivals = 0
  private timesPassedOver = 0
  private readonly findOwners: ((data: never) => Iterable<Owner>) | undefined

  constructor(kind: string, name: string, fair = false, owners?: (data: never) => Iterable<Owner>) {
    this.kind = kind
    this.name = name
    this.fair = fair
    this.findOwners = owners
  }

  get [WaitQueueTypeId](): <D>(data: D) => D {
    return identity
  }

  /** Whether its waiters count as `BLOCKED`, as those at a monitor's entry do. */
  get isMonitorEntry(): boolean {
    return false
  }

  /** Whether the wait needs all its owners to act, as a writer needs all readers to leave, and not just one. */
  get needsAllOwners(): boolean {
    return false
  }

  /** False if `owners` never has any, which spares each wait the look for a deadlock. */
  get mayHaveOwners(): boolean {
    return this.findOwners !== undefined || this.owners !== WaitQueueImpl.prototype.owners
  }

  /** The edges of the wait-for graph that leave `waiter`. */
  owners(waiter: QueueNode): Iterable<Owner> {
    return this.findOwners?.(waiter.data as never) ?? []
  }

  /** The highest priority in the queue, or -1. */
  get topWaiterPriority(): number {
    return highestOf(this.rings?.mask ?? 0)
  }

  /** Called when `topWaiterPriority` may have changed. A lock passes it on to its holder. */
  protected topWaiterChanged(): void {}

  /** Counts `waiter` and gives it its number in the order of arrival. It can be served only once it is linked. */
  enter(waiter: QueueNode): void {
    if (this.size++ === 0) this.arrivals = 0
    waiter.order = this.arrivals++
  }

  link(waiter: QueueNode): void {
    ;(this.rings ??= new PriorityRings()).add(waiter)
    this.topWaiterChanged()
  }

  unlink(waiter: QueueNode): void {
    if (this.signalled === waiter) this.signalled = undefined
    if (waiter.next === undefined) return
    this.rings!.remove(waiter)
    this.topWaiterChanged()
  }

  /** Takes `waiter` out for good. */
  exit(waiter: QueueNode, isServed: boolean): void {
    if (this.rings?.oldest() === waiter) this.timesPassedOver = 0
    else if (isServed) this.timesPassedOver++
    this.size--
    this.unlink(waiter)
  }

  /** The waiter whose turn it is. */
  first(): QueueNode | undefined {
    return this.fair || this.timesPassedOver >= PASS_LIMIT ? this.rings?.oldest() : this.rings?.mostUrgent()
  }

  /** Whether a newcomer may go before the waiters. That saves a switch between fibers, and is what Java does. */
  allowsNewcomer(effectivePriority: number): boolean {
    const { topWaiterPriority } = this
    return (
      topWaiterPriority < 0 ||
      (!this.fair &&
        effectivePriority >= topWaiterPriority + Number(this.keepsOrder) &&
        this.timesPassedOver < PASS_LIMIT)
    )
  }

  /** Counts a newcomer that went first. */
  countPassOver(): void {
    if (this.size > 0) this.timesPassedOver++
  }

  /** To be called after every change that may have made the first waiter ready. */
  signal(): void {
    if (this.size === 0 || this.signalled !== undefined) return
    const first = this.first()
    if (first === undefined || !first.isReady()) return
    this.signalled = first
    first.schedule()
  }

  /** In the order of service, leaving aside that nobody is passed over for ever. */
  waiters(): Array<QueueNode> {
    const waiters = this.rings?.toArray() ?? []
    return this.fair ? waiters.sort((a, b) => a.order - b.order) : waiters
  }

  grantAll(result: AnyEffect | undefined): void {
    if (this.size === 1) this.first()?.grant(result)
    else if (this.size > 0) for (const waiter of this.waiters()) waiter.grant(result)
  }
}

/** A queue for waits that nobody serves in order, such as sleeps. It keeps no list, so all of them can share one. */
export class UnorderedQueue extends WaitQueueImpl {
  override link(): void {}
}
