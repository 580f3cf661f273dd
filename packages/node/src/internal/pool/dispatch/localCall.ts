/**
 * A call of a task in a local pool. It is the `Request` of its caller's wait, and tells the dispatcher when the caller
 * parks or leaves.
 *
 *     new ──▶ waitingForRoom ──▶ queued ──▶ sent ──▶ settled
 *                                  ▲         │ withdrawn before it began
 *                                  └─────────┘
 *
 * A call skips `waitingForRoom` unless the pool is full. It has an entry in the backlog while it is queued or sent.
 */
import { type Entry, SHARED_LANE } from "@heddle/core/private"
import type * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import { now } from "../../protocol/clock.ts"
import type { TaskRequest } from "../model/backend.ts"
import type { Result } from "../failures/result.ts"
import { WorkerCall } from "../workers/workerCall.ts"
import type { WorkerConnection } from "../workers/workerConnection.ts"

/** What a call needs of its pool. */
export interface CallOwner {
  onCallParked(call: LocalCall): void
  onCallerLeft(call: LocalCall): void
  rerank(call: LocalCall): void
  settle(call: LocalCall, result: Result): void
  reassign(call: LocalCall, failure: Result): void
}

export class LocalCall extends WorkerCall implements WaitQueue.Request<unknown, unknown, never, LocalCall> {
  readonly calledAt: number = now()
  stage: "new" | "waitingForRoom" | "queued" | "sent" | "settled" = "new"
  waiter!: WaitQueue.Waiter<LocalCall>
  entry: Entry<LocalCall> | undefined = undefined
  /** Its lane in the backlog: the index of the only worker slot that may run it, unless any may. */
  slotIndex: number = SHARED_LANE
  isBroadcast = false
  worker: WorkerConnection | undefined = undefined
  /** How often the call was withdrawn from a worker. After the first time, a higher priority does not withdraw it. */
  timesWithdrawn = 0
  onSettled: (() => void) | undefined = undefined
  private readonly dispatcher: CallOwner

  constructor(dispatcher: CallOwner, request: TaskRequest, context: Context.Context<never>) {
    super(request, context)
    this.dispatcher = dispatcher
  }

  get data(): this {
    return this
  }

  get priority(): number | undefined {
    return this.taskRequest.priority
  }

  override get isReassignable(): boolean {
    return this.taskRequest.transfer === undefined && !this.isBroadcast
  }

  /** Whether the task has begun and, if the call has a timeout, the host has started its timer. */
  get isRunning(): boolean {
    if (this.worker === undefined || !this.isInMailbox || !this.worker.mailbox.hasBegun(this)) return false
    return this.taskRequest.timeoutMillis === undefined || this.hasDeadline
  }

  onPark(waiter: WaitQueue.Waiter<LocalCall>): void {
    this.waiter = waiter
    this.dispatcher.onCallParked(this)
  }

  onReposition(): void {
    this.dispatcher.rerank(this)
  }

  onLeave(): void {
    this.dispatcher.onCallerLeft(this)
  }

  settle(result: Result): void {
    this.dispatcher.settle(this, result)
  }

  override reassign(failure: Result): void {
    this.dispatcher.reassign(this, failure)
  }
}
