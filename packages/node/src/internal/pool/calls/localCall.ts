/**
 * A caller's task in a local pool. The caller waits once, and its waiter is moved from line to line:
 *
 *     room ──▶ behind its key ──▶ queue, or its seat's line ──▶ sent ──▶ over
 *                                            ▲ taken back before it began │
 *                                            └────────────────────────────┘
 */
import type * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import { now } from "../../protocol/clock.ts"
import type { TaskRequest } from "../common/backend.ts"
import type { Result } from "../common/result.ts"
import { Job } from "../workers/workerCall.ts"
import type { Link } from "../workers/workerConnection.ts"

export interface Desk {
  arrive(ticket: Ticket): void
  leave(ticket: Ticket): void
  settle(ticket: Ticket, result: Result): void
  displace(ticket: Ticket, failure: Result): void
}

let arrivals = 0

export class Ticket extends Job implements WaitQueue.Request<unknown, unknown, never, Ticket> {
  readonly order: number = arrivals++
  readonly calledAt: number = now()
  stage: "new" | "room" | "behindKey" | "queued" | "sent" | "over" = "new"
  waiter!: WaitQueue.Waiter<Ticket>
  /** The index of the only seat that may run it, or -1. */
  seat = -1
  isBroadcast = false
  link: Link | undefined = undefined
  /** How often a younger ticket of another line went first. */
  passes = 0
  /** Whether it has been taken back from a worker. It is not taken back again just for a higher priority. */
  wasDisplaced = false
  /** Called once it is over. */
  onOver: (() => void) | undefined = undefined
  private readonly desk: Desk

  constructor(desk: Desk, call: TaskRequest, context: Context.Context<never>) {
    super(call, context)
    this.desk = desk
  }

  get data(): this {
    return this
  }

  get priority(): number | undefined {
    return this.call.priority
  }

  override get isMovable(): boolean {
    return this.call.transfer === undefined && !this.isBroadcast
  }

  /** Whether its task has begun, and its timeout, if it has one, is being counted. */
  get isRunning(): boolean {
    if (this.link === undefined || this.slot === -1 || !this.link.box.hasBegun(this)) return false
    return this.call.timeoutMillis === undefined || this.stopTimer !== undefined
  }

  onPark(waiter: WaitQueue.Waiter<Ticket>): void {
    this.waiter = waiter
    this.desk.arrive(this)
  }

  onLeave(): void {
    this.desk.leave(this)
  }

  settle(result: Result): void {
    this.desk.settle(this, result)
  }

  override displace(failure: Result): void {
    this.desk.displace(this, failure)
  }
}
