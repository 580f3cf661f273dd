/**
 * One wait, from parking to going on. This is the only place in Heddle where a fiber blocks.
 *
 *                signal                       runs, ready
 *     queued ───────────────▶ signalled ──────────────────────▶ takes ──▶ returned
 *       │  ▲   runs, not ready   │ │
 *       │  └─────────────────────┘ │                 runs
 *       └──────────────────────────┴──▶ decided ──────────────────────▶ returned
 *            grant, timeout, interrupt
 *
 * The first of grant, timeout and interrupt decides; the others then find nothing to do. A stop leaves from any state
 * before `returned`, except a committed grant. A signalled waiter has taken nothing, so it can always just leave.
 */
import * as Effect from "effect/Effect"
import {
  type AnyEffect,
  type AnyFiber,
  begin,
  beginUnmasked,
  block,
  evaluate,
  isInterruptible,
  mask,
  resume
} from "../effect/fiber.ts"
import { startTimer } from "../effect/timer.ts"
import { InterruptedError } from "../errors.ts"
import { dispatch } from "../scheduling/dispatch.ts"
import type { Task } from "../scheduling/threadScheduler.ts"
import { checkPriority } from "../support/arguments.ts"
import { quote } from "../support/text.ts"
import type { AnyThread } from "../model/threads.ts"
import type { WaitQueueImpl, QueueNode } from "./waitQueue.ts"
import type * as Model from "../model/waiting.ts"
import type { ThreadRecord, CurrentWait, FiberRecord } from "./records.ts"

export interface AnyRequest extends Model.Request<unknown, unknown, unknown, any> {
  /** What dumps say that it waits on, in place of the queue's name. */
  readonly blocker?: string | undefined
}

/** How to wait, as bits. With neither, only a stop or the timeout cuts the wait short. */
export const IGNORES_FLAG = 0
export const SEES_FLAG = 1
/**
 * The wait runs beside other work of the same thread, as one that watches for an interrupt does. It says nothing of the
 * thread's state.
 */
export const IN_BACKGROUND = 2

// The state of a waiter, in the same word as the bits above.
/** It is on the run queue. */
const SCHEDULED = 4
/** Its result is fixed, and it has left its queue. */
const DECIDED = 8
const GRANTED = 16
/** A committed grant holds stops back from the fiber. */
const MASKED = 32
/** Its timeout came while it was signalled. */
const EXPIRED = 64
/** The fiber is being resumed with the result. */
const RETURNING = 128
/** The fiber has gone on, with the result or because it was stopped. */
const GONE = 256

export const interruptedError = (thread: ThreadRecord): InterruptedError =>
  new InterruptedError({ message: `Thread ${quote(thread.name)} was interrupted` })

export class Waiter implements QueueNode, CurrentWait, Task, Model.Waiter<unknown> {
  readonly record: FiberRecord
  queue: WaitQueueImpl
  request: AnyRequest
  effectivePriority: number
  order = 0
  next: QueueNode | undefined = undefined
  previous: QueueNode | undefined = undefined
  nextTask: Task | undefined = undefined
  private flags: number
  /** Once decided, the result, if it is not `take`'s. Before that, the result of a timeout. */
  private result: AnyEffect | undefined = undefined
  private cancelTimer: (() => void) | undefined = undefined

  constructor(record: FiberRecord, queue: WaitQueueImpl, request: AnyRequest, mode: number) {
    this.record = record
    this.queue = queue
    this.request = request
    this.flags = mode
    this.effectivePriority =
      request.priority === undefined ? record.effectivePriority : checkPriority(queue.kind, request.priority)
  }

  get data(): unknown {
    return this.request.data
  }

  get priority(): number {
    return this.effectivePriority
  }

  get thread(): AnyThread | undefined {
    return this.record.liveThread as AnyThread | undefined
  }

  get isWaiting(): boolean {
    return (this.flags & (DECIDED | GONE)) === 0
  }

  get isTimed(): boolean {
    return this.cancelTimer !== undefined
  }

  /** Whether it has been signalled and would still go ahead if it ran now. A newcomer may have been quicker. */
  get isDue(): boolean {
    return this.queue.signalled === this && this.queue.first() === this && this.isReady()
  }

  get state(): CurrentWait["state"] {
    if (!this.isWaiting) return "RUNNABLE"
    if ((this.flags & IN_BACKGROUND) !== 0) return undefined
    return this.queue.isMonitorEntry ? "BLOCKED" : this.isTimed ? "TIMED_WAITING" : "WAITING"
  }

  /** Joins the queue and blocks the fiber, which must be the running one and must return what this returns. */
  park(millis: number, onTimeout: AnyEffect | undefined): Effect.Effect<never> {
    const { record } = this
    record.waiter = this
    this.joinQueue()
    if (millis !== Infinity) {
      this.result = onTimeout
      const cancel = startTimer(record.fiber, millis, () => this.expire())
      // A clock may find that the time has come already.
      if (this.isWaiting) this.cancelTimer = cancel
    }
    if (this.isWaiting) this.request.onPark?.(this)
    const blocked = block(record.fiber, this.unblock.bind(this))
    record.onBlock(record.fiber, this.queue)
    return blocked
  }

  /** Goes on waiting in another queue, as its newest member, without waking the fiber. */
  moveTo(queue: WaitQueueImpl): void {
    const left = this.queue
    left.exit(this, true)
    this.queue = queue
    this.joinQueue()
    left.signal()
    if (this.record.blockedOn !== undefined) this.record.blockedAgain(queue)
  }

  /** `moveTo`, for another request, which neither the timeout nor the interrupt flag can end. */
  continueWith(queue: WaitQueueImpl, request: AnyRequest): void {
    this.stopTimer()
    this.flags &= ~(SEES_FLAG | EXPIRED)
    this.request = request
    this.result = undefined
    this.moveTo(queue)
  }

  isReady(): boolean {
    return this.request.ready?.() === true
  }

  grant(result: AnyEffect | undefined): boolean {
    if (!this.isWaiting) return false
    const { fiber } = this.record
    this.flags |= GRANTED
    if (this.request.commit === true && isInterruptible(fiber)) {
      this.flags |= MASKED
      mask(fiber)
    }
    this.decide(result)
    return true
  }

  interrupt(): void {
    if ((this.flags & SEES_FLAG) === 0 || !this.isWaiting || this.record.isUninterruptible) return
    const thread = this.record.thread!
    const { clearings } = thread
    // The flag is cleared only on delivery, so it is not lost if this fiber loses a race before it runs.
    this.decide(
      Effect.suspend(() => {
        if (thread.clearings === clearings) thread.clearInterrupt()
        return Effect.fail(interruptedError(thread))
      })
    )
  }

  reposition(): void {
    if (!this.isWaiting) return
    this.queue.unlink(this)
    this.link()
  }

  schedule(): void {
    if ((this.flags & SCHEDULED) !== 0) return
    this.flags |= SCHEDULED
    dispatch(this.record.fiber, this)
  }

  run(): void {
    this.flags &= ~SCHEDULED
    if ((this.flags & GONE) !== 0) return
    if ((this.flags & DECIDED) === 0 && !this.claim()) return
    this.flags |= RETURNING
    resume(this.record.fiber, this as unknown as AnyEffect)
  }

  /** The fiber's first step after the wait. */
  [evaluate](fiber: AnyFiber): AnyEffect {
    let result = this.result
    if (result === undefined) {
      try {
        result = this.request.take?.() ?? Effect.void
      } catch (defect) {
        result = Effect.die(defect)
      }
      this.queue.signal()
    }
    return (this.flags & MASKED) === 0 ? begin(result, fiber) : beginUnmasked(result, fiber)
  }

  private joinQueue(): void {
    const { thread } = this.record
    if (thread !== undefined && (this.flags & IN_BACKGROUND) === 0) {
      if (this.queue.isMonitorEntry) thread.blockedCount++
      else thread.waitedCount++
    }
    this.queue.enter(this)
    this.link()
  }

  /** A suspended thread could not use its turn, so its waiter stays unlinked, and keeps its `order` for later. */
  private link(): void {
    const { queue, request, record } = this
    this.effectivePriority = request.priority ?? record.effectivePriority
    if (request.ready === undefined || record.thread?.suspended !== true) queue.link(this)
    queue.signal()
  }

  /** Takes a signalled waiter out of the queue if its request is still ready. A newcomer may have been quicker. */
  private claim(): boolean {
    const { isDue, queue } = this
    if (queue.signalled === this) queue.signalled = undefined
    if (isDue) {
      this.flags |= DECIDED
      this.result = undefined
      this.stopTimer()
      queue.exit(this, true)
      return true
    }
    if ((this.flags & EXPIRED) !== 0) this.decide(this.result)
    else queue.signal()
    return false
  }

  /** The timeout. A signalled waiter still gets one try, since what it waits for came in time. */
  private expire(): void {
    if (!this.isWaiting) return
    if (this.queue.signalled === this) this.flags |= EXPIRED
    else this.decide(this.result)
  }

  private decide(result: AnyEffect | undefined): void {
    const isGranted = (this.flags & GRANTED) !== 0
    this.flags |= DECIDED
    this.result = result
    this.stopTimer()
    this.queue.exit(this, isGranted)
    this.schedule()
    if (!isGranted) this.request.onLeave?.(this, false)
    this.queue.signal()
  }

  /** Effect calls this before the fiber goes on: from `run`, or because the fiber is being stopped. */
  private unblock(): void {
    const { flags, queue, record } = this
    this.flags |= GONE
    record.waiter = undefined
    record.onUnblock(record.fiber)
    if ((flags & RETURNING) !== 0) return
    if ((flags & DECIDED) === 0) {
      this.stopTimer()
      queue.exit(this, false)
      this.request.onLeave?.(this, false)
      queue.signal()
    } else if ((flags & GRANTED) !== 0) this.request.onLeave?.(this, true)
  }

  private stopTimer(): void {
    const cancel = this.cancelTimer
    this.cancelTimer = undefined
    cancel?.()
  }
}
