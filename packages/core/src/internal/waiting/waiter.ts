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
 *
 * In the code, a waiter is signalled while it is its queue's `signalled`, decided once it has the bit `DECIDED`, and has
 * returned once it has `GONE`.
 */
import { Clock } from "effect/Clock"
import * as Effect from "effect/Effect"
import {
  type AnyEffect,
  type AnyFiber,
  begin,
  beginUnmasked,
  block,
  evaluate,
  isStoppable,
  mask,
  resume
} from "../effect/fiber.ts"
import { startTimer } from "../effect/timer.ts"
import { dispatch } from "../scheduling/dispatch.ts"
import type { RunQueueEntry } from "../scheduling/taskList.ts"
import { checkPriority } from "../support/arguments.ts"
import type { AnyThread } from "../model/threads.ts"
import type { WaitQueueImpl, QueueNode } from "./waitQueue.ts"
import type * as Model from "../model/waiting.ts"
import type { CurrentWait, FiberRecord } from "./records.ts"
import { deliverInterrupt, offerInterrupt } from "./interrupts.ts"
import { mayBeShared } from "./sharedWork.ts"

export interface AnyRequest extends Model.Request<unknown, unknown, unknown, any> {
  /** What dumps say that it waits on, in place of the queue's name. */
  readonly blocker?: string | undefined
  /** For a request that has a place in a `Backlog` too: the waiter's priority, or its suspension, has changed. */
  onReposition?(): void
}

/** How to wait: one of the next two constants, to which `IN_BACKGROUND` may be added. */
export type WaitMode = number
/** Only a stop or the timeout cuts the wait short. */
export const IGNORES_INTERRUPT = 0
/** The thread's interrupt flag ends the wait too. */
export const SEES_INTERRUPT = 1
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

export class Waiter implements QueueNode, CurrentWait, RunQueueEntry, Model.Waiter<unknown> {
  readonly record: FiberRecord
  queue: WaitQueueImpl
  request: AnyRequest
  effectivePriority: number
  order = 0
  next: QueueNode | undefined = undefined
  previous: QueueNode | undefined = undefined
  nextTask: RunQueueEntry | undefined = undefined
  private bits: number
  /**
   * While the fiber waits: what it is to run if the timeout comes. Once the wait is decided: what it is to run, or
   * `undefined` if the request's `take` is to say.
   */
  private result: AnyEffect | undefined = undefined
  private cancelTimer: (() => void) | undefined = undefined

  constructor(record: FiberRecord, queue: WaitQueueImpl, request: AnyRequest, mode: WaitMode) {
    this.record = record
    this.queue = queue
    this.request = request
    this.bits = mode
    this.effectivePriority =
      request.priority === undefined ? record.effectivePriority : checkPriority(queue.kind, request.priority)
  }

  get fiber(): AnyFiber {
    return this.record.fiber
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
    return (this.bits & (DECIDED | GONE)) === 0
  }

  get isTimed(): boolean {
    return this.cancelTimer !== undefined
  }

  /** Whether it has been signalled and would still go ahead if it ran now. A newcomer may have been quicker. */
  get canProceed(): boolean {
    return this.queue.signalled === this && this.queue.first() === this && this.isReady()
  }

  get state(): CurrentWait["state"] {
    if (!this.isWaiting) return "RUNNABLE"
    if ((this.bits & IN_BACKGROUND) !== 0) return undefined
    return this.queue.isMonitorEntry ? "BLOCKED" : this.isTimed ? "TIMED_WAITING" : "WAITING"
  }

  /** Joins the queue and blocks the fiber, which must be the running one and must return what this returns. */
  park(millis: number, onTimeout: AnyEffect | undefined): Effect.Effect<never> {
    const { record } = this
    record.waiter = this
    this.joinQueue()
    if (millis !== Infinity) {
      this.result = onTimeout
      const cancel = startTimer(record.fiber.getRef(Clock), millis, () => this.expire(), record.fiber.context)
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
    this.bits &= ~(SEES_INTERRUPT | EXPIRED)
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
    this.bits |= GRANTED
    if (this.request.commit === true && isStoppable(fiber)) {
      this.bits |= MASKED
      mask(fiber)
    }
    this.decide(result)
    return true
  }

  interrupt(): void {
    if ((this.bits & SEES_INTERRUPT) === 0 || !this.isWaiting) return
    const { fiber, thread } = this.record
    const { clearings } = thread!
    if (!mayBeShared(this.record)) return this.decideInterrupted(clearings)
    // Another thread could join the work between the decision and the failure, so both happen in one task.
    const run = (): void => {
      if (this.isWaiting) this.decideInterrupted(clearings)
      if (!this.isWaiting) this.run()
    }
    dispatch(fiber, { fiber, nextTask: undefined, run })
  }

  reposition(): void {
    if (!this.isWaiting) return
    this.queue.unlink(this)
    this.placeAndSignal()
    this.request.onReposition?.()
  }

  schedule(): void {
    if ((this.bits & SCHEDULED) !== 0) return
    this.bits |= SCHEDULED
    dispatch(this.record.fiber, this)
  }

  run(): void {
    this.bits &= ~SCHEDULED
    if ((this.bits & GONE) !== 0) return
    if ((this.bits & DECIDED) === 0 && !this.dequeueIfStillReady()) return
    this.bits |= RETURNING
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
    return (this.bits & MASKED) === 0 ? begin(result, fiber) : beginUnmasked(result, fiber)
  }

  /** The flag is cleared only on delivery, so it is not lost if this fiber loses a race before it runs. */
  private decideInterrupted(clearings: number): void {
    const { record } = this
    if (offerInterrupt(record)) this.decide(Effect.suspend(() => deliverInterrupt(record, clearings)))
  }

  private joinQueue(): void {
    const { thread } = this.record
    if (thread !== undefined && (this.bits & IN_BACKGROUND) === 0) {
      if (this.queue.isMonitorEntry) thread.blockedCount++
      else thread.waitedCount++
    }
    this.queue.enter(this)
    this.placeAndSignal()
  }

  /** A suspended thread could not use its turn, so its waiter stays unlinked, and keeps its `order` for later. */
  private placeAndSignal(): void {
    const { queue, request, record } = this
    this.effectivePriority = request.priority ?? record.effectivePriority
    if (request.ready === undefined || record.unit?.suspended !== true) queue.link(this)
    queue.signal()
  }

  /** Takes a signalled waiter out of the queue if its request is still ready. A newcomer may have been quicker. */
  private dequeueIfStillReady(): boolean {
    const { canProceed, queue } = this
    if (queue.signalled === this) queue.signalled = undefined
    if (canProceed) {
      this.bits |= DECIDED
      this.result = undefined
      this.stopTimer()
      queue.exit(this, true)
      return true
    }
    if ((this.bits & EXPIRED) !== 0) this.decide(this.result)
    else queue.signal()
    return false
  }

  /** The timeout. A signalled waiter still gets one try, since what it waits for came in time. */
  private expire(): void {
    if (!this.isWaiting) return
    if (this.queue.signalled === this) this.bits |= EXPIRED
    else this.decide(this.result)
  }

  private decide(result: AnyEffect | undefined): void {
    const isGranted = (this.bits & GRANTED) !== 0
    this.bits |= DECIDED
    this.result = result
    this.stopTimer()
    this.queue.exit(this, isGranted)
    this.schedule()
    if (!isGranted) this.request.onLeave?.(this, false)
    this.queue.signal()
  }

  /** Effect calls this before the fiber goes on: from `run`, or because the fiber is being stopped. */
  private unblock(): void {
    const { bits, queue, record } = this
    this.bits |= GONE
    record.waiter = undefined
    record.onUnblock(record.fiber)
    if ((bits & RETURNING) !== 0) return
    if ((bits & DECIDED) === 0) {
      this.stopTimer()
      queue.exit(this, false)
      this.request.onLeave?.(this, false)
      queue.signal()
    } else if ((bits & GRANTED) !== 0) this.request.onLeave?.(this, true)
  }

  private stopTimer(): void {
    const cancel = this.cancelTimer
    this.cancelTimer = undefined
    cancel?.()
  }
}
