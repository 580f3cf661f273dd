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
import type { Task } from "../scheduling/runner.ts"
import { checkPriority } from "../support/arguments.ts"
import { quote } from "../support/text.ts"
import type { AnyThread } from "../threads/model.ts"
import type { Line, Queued } from "./line.ts"
import type * as Model from "./model.ts"
import type { Actor, Parked, Strand } from "./strand.ts"

export interface AnyRequest extends Model.Request<unknown, unknown, unknown, any> {
  /** What dumps say that it waits on, in place of the line's name. */
  readonly blocker?: string | undefined
}

/** How to wait, as bits. With neither, only a stop or the timeout cuts the wait short. */
export const IGNORES_FLAG = 0
export const SEES_FLAG = 1
/** The wait stands beside other work of the same thread, and says nothing of the thread's state. */
export const WATCHES = 2

const SCHEDULED = 4
const DECIDED = 8
const GRANTED = 16
const MASKED = 32
const EXPIRED = 64
const RETURNING = 128
const GONE = 256

export const interruptedError = (actor: Actor): InterruptedError =>
  new InterruptedError({ message: `Thread ${quote(actor.name)} was interrupted` })

export class Waiter implements Queued, Parked, Task, Model.Waiter<unknown> {
  readonly strand: Strand
  line: Line
  request: AnyRequest
  urgency: number
  order = 0
  next: Queued | undefined = undefined
  previous: Queued | undefined = undefined
  nextTask: Task | undefined = undefined
  private flags: number
  /** Once decided, the result, if it is not `take`'s. Before that, the result of a timeout. */
  private result: AnyEffect | undefined = undefined
  private cancelTimer: (() => void) | undefined = undefined

  constructor(strand: Strand, line: Line, request: AnyRequest, mode: number) {
    this.strand = strand
    this.line = line
    this.request = request
    this.flags = mode
    this.urgency = request.priority === undefined ? strand.urgency : checkPriority(line.kind, request.priority)
  }

  get data(): unknown {
    return this.request.data
  }

  get priority(): number {
    return this.urgency
  }

  get thread(): AnyThread | undefined {
    return this.strand.liveActor as AnyThread | undefined
  }

  get isWaiting(): boolean {
    return (this.flags & (DECIDED | GONE)) === 0
  }

  get isTimed(): boolean {
    return this.cancelTimer !== undefined
  }

  /** Whether it has been signalled and would still go ahead if it ran now. A newcomer may have been quicker. */
  get isDue(): boolean {
    return this.line.signalled === this && this.line.first() === this && this.isReady()
  }

  get state(): Parked["state"] {
    if (!this.isWaiting) return "RUNNABLE"
    if ((this.flags & WATCHES) !== 0) return undefined
    return this.line.isEntry ? "BLOCKED" : this.isTimed ? "TIMED_WAITING" : "WAITING"
  }

  /** Joins the line and blocks the fiber, which must be the running one and must return what this returns. */
  park(millis: number, onTimeout: AnyEffect | undefined): Effect.Effect<never> {
    const { strand } = this
    strand.waiter = this
    this.joinLine()
    if (millis !== Infinity) {
      this.result = onTimeout
      const cancel = startTimer(strand.fiber, millis, () => this.expire())
      // A clock may find that the time has come already.
      if (this.isWaiting) this.cancelTimer = cancel
    }
    if (this.isWaiting) this.request.onPark?.(this)
    const blocked = block(strand.fiber, this.unblock.bind(this))
    strand.onBlock(strand.fiber, this.line)
    return blocked
  }

  /** Goes on waiting in another line, as its newest member, without waking the fiber. */
  moveTo(line: Line): void {
    const left = this.line
    left.exit(this, true)
    this.line = line
    this.joinLine()
    left.signal()
    if (this.strand.blockedOn !== undefined) this.strand.blockedAgain(line)
  }

  /** `moveTo`, for another request, which neither the timeout nor the interrupt flag can end. */
  continueWith(line: Line, request: AnyRequest): void {
    this.stopTimer()
    this.flags &= ~(SEES_FLAG | EXPIRED)
    this.request = request
    this.result = undefined
    this.moveTo(line)
  }

  isReady(): boolean {
    return this.request.ready?.() === true
  }

  grant(result: AnyEffect | undefined): boolean {
    if (!this.isWaiting) return false
    const { fiber } = this.strand
    this.flags |= GRANTED
    if (this.request.commit === true && isInterruptible(fiber)) {
      this.flags |= MASKED
      mask(fiber)
    }
    this.decide(result)
    return true
  }

  interrupt(): void {
    if ((this.flags & SEES_FLAG) === 0 || !this.isWaiting || this.strand.isShielded) return
    const actor = this.strand.actor!
    const { clearings } = actor
    // The flag is cleared only on delivery, so it is not lost if this fiber loses a race before it runs.
    this.decide(
      Effect.suspend(() => {
        if (actor.clearings === clearings) actor.clearInterrupt()
        return Effect.fail(interruptedError(actor))
      })
    )
  }

  reposition(): void {
    if (!this.isWaiting) return
    this.line.unlink(this)
    this.takePlace()
  }

  schedule(): void {
    if ((this.flags & SCHEDULED) !== 0) return
    this.flags |= SCHEDULED
    dispatch(this.strand.fiber, this)
  }

  run(): void {
    this.flags &= ~SCHEDULED
    if ((this.flags & GONE) !== 0) return
    if ((this.flags & DECIDED) === 0 && !this.claim()) return
    this.flags |= RETURNING
    resume(this.strand.fiber, this as unknown as AnyEffect)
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
      this.line.signal()
    }
    return (this.flags & MASKED) === 0 ? begin(result, fiber) : beginUnmasked(result, fiber)
  }

  private joinLine(): void {
    const { actor } = this.strand
    if (actor !== undefined && (this.flags & WATCHES) === 0) {
      if (this.line.isEntry) actor.blockedCount++
      else actor.waitedCount++
    }
    this.line.enter(this)
    this.takePlace()
  }

  /** A suspended thread could not use its turn, so it stands aside and keeps its place for later. */
  private takePlace(): void {
    const { line, request, strand } = this
    this.urgency = request.priority ?? strand.urgency
    if (request.ready === undefined || strand.actor?.suspended !== true) line.link(this)
    line.signal()
  }

  /** A signalled waiter has its turn. It leaves the line if it can go ahead; a newcomer may have been quicker. */
  private claim(): boolean {
    const { isDue, line } = this
    if (line.signalled === this) line.signalled = undefined
    if (isDue) {
      this.flags |= DECIDED
      this.result = undefined
      this.stopTimer()
      line.exit(this, true)
      return true
    }
    if ((this.flags & EXPIRED) !== 0) this.decide(this.result)
    else line.signal()
    return false
  }

  /** A waiter that is already on its way gets its one try: what it waits for came in time. */
  private expire(): void {
    if (!this.isWaiting) return
    if (this.line.signalled === this) this.flags |= EXPIRED
    else this.decide(this.result)
  }

  private decide(result: AnyEffect | undefined): void {
    const isGranted = (this.flags & GRANTED) !== 0
    this.flags |= DECIDED
    this.result = result
    this.stopTimer()
    this.line.exit(this, isGranted)
    this.schedule()
    if (!isGranted) this.request.onLeave?.(this, false)
    this.line.signal()
  }

  /** Effect calls this before the fiber goes on: from `run`, or because the fiber is being stopped. */
  private unblock(): void {
    const { flags, line, strand } = this
    this.flags |= GONE
    strand.waiter = undefined
    strand.onUnblock(strand.fiber)
    if ((flags & RETURNING) !== 0) return
    if ((flags & DECIDED) === 0) {
      this.stopTimer()
      line.exit(this, false)
      this.request.onLeave?.(this, false)
      line.signal()
    } else if ((flags & GRANTED) !== 0) this.request.onLeave?.(this, true)
  }

  private stopTimer(): void {
    const cancel = this.cancelTimer
    this.cancelTimer = undefined
    cancel?.()
  }
}
