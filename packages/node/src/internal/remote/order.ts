/**
 * A caller's task in a remote pool. Its job stays in Redis until the pool removes it, with or without a result.
 *
 *     unsent ──▶ sending ──▶ sent          and from any of them:  over ──▶ gone
 *        ▲ no answer │        │ Redis has lost it
 *        └───────────┴────────┘
 */
import type * as WaitQueue from "@heddle/core/WaitQueue"
import type { TaskRequest } from "../pool/common/backend.ts"
import { now } from "../protocol/clock.ts"
import type { Request } from "./format.ts"

export interface Desk {
  arrive(order: Order): void
  leave(order: Order): void
}

export class Order implements WaitQueue.Request<unknown, unknown, never, Order> {
  /** The job's id. Adding a job twice under one id adds it once, so it is safe to send again. */
  readonly id: string
  readonly call: TaskRequest
  readonly request: Request
  readonly calledAt: number = now()
  stage: "unsent" | "sending" | "sent" | "over" | "gone" = "unsent"
  waiter!: WaitQueue.Waiter<Order>
  /** The last attempt to add its job. It never rejects. */
  adding: Promise<void> | undefined = undefined
  /** The priority that its job has in Redis. */
  sentPriority = 0
  /** Whether its job has given a reply. */
  isCompleted = false
  /** Whether its caller left without a result. */
  hasLeft = false
  /** Called once it is gone. */
  onGone: (() => void) | undefined = undefined
  private readonly desk: Desk

  constructor(desk: Desk, id: string, call: TaskRequest, request: Request) {
    this.desk = desk
    this.id = id
    this.call = call
    this.request = request
  }

  get data(): this {
    return this
  }

  get priority(): number | undefined {
    return this.call.priority
  }

  onPark(waiter: WaitQueue.Waiter<Order>): void {
    this.waiter = waiter
    this.desk.arrive(this)
  }

  onLeave(): void {
    this.desk.leave(this)
  }
}

/** Turns a thread's priority into BullMQ's, of which 1 is the most urgent, and back. */
export const flipPriority = (priority: number): number => 11 - priority
