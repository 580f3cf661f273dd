/**
 * One call of a task in a remote pool. Its job stays in Redis until the pool removes it, with or without a result.
 *
 *     unsent ──▶ sending ──▶ sent          and from any of them, once the call has ended:  removing ──▶ removed
 *        ▲ no answer │        │ Redis has lost the job
 *        └───────────┴────────┘
 */
import type { Entry } from "@heddle/core/private"
import type * as WaitQueue from "@heddle/core/WaitQueue"
import type { TaskRequest } from "../pool/model/backend.ts"
import type { SpanOwner } from "../pool/telemetry/spanReplay.ts"
import { now } from "../protocol/clock.ts"
import type { Request } from "./format.ts"

export class RemoteCall {
  /** The job's id. Adding a job twice under one id adds it once, so it is safe to send again. */
  readonly id: string
  readonly request: TaskRequest
  readonly jobData: Request
  readonly spanOwner: SpanOwner
  readonly calledAt: number = now()
  stage: "unsent" | "sending" | "sent" | "removing" | "removed" = "unsent"
  waiter!: WaitQueue.Waiter
  /** Its place in the backlog, while it is pending and not running. */
  entry: Entry<RemoteCall> | undefined = undefined
  /** The last attempt to add its job. It never rejects. */
  adding: Promise<unknown> | undefined = undefined
  /** The priority that its job has in Redis. */
  sentPriority = 0
  /** Whether its caller stopped waiting before there was a result. */
  isCancelled = false
  /** Whether this process lost Redis while the job was running. */
  ranDuringOutage = false
  /** Called once its job has been removed from Redis. */
  onRemoved: (() => void) | undefined = undefined

  constructor(id: string, request: TaskRequest, jobData: Request, spanOwner: SpanOwner) {
    this.id = id
    this.request = request
    this.jobData = jobData
    this.spanOwner = spanOwner
  }
}

/** Turns a thread's priority into BullMQ's, of which 1 is the most urgent, and back. */
export const flipPriority = (priority: number): number => 11 - priority
