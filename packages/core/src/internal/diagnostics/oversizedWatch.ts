/** Reports a waiter that asks a semaphore for more permits than it has ever had, and so holds up those behind it. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { WaitQueue } from "../model/waiting.ts"
import { threadSchedulerFor } from "../scheduling/dispatch.ts"
import { callerName, quote } from "../support/text.ts"
import { ThreadContext } from "../waiting/records.ts"
import type { QueueNode, WaitQueueImpl } from "../waiting/waitQueue.ts"
import { reportProblem } from "./health.ts"

/** In real time. A semaphore that is being filled permit by permit may hold somebody up for a moment. */
const PATIENCE_MILLIS = 1000

export class OversizedWatch<D> {
  /** The most permits that were ever available at once. The semaphore moves it when it is resized. */
  most: number
  private readonly semaphore: { readonly available: number }
  private readonly queue: WaitQueueImpl
  private readonly permitsOf: (data: D) => number
  /** The waiter whose turn it is, if it asks for more than `most`. */
  private oversized: QueueNode | undefined = undefined
  private hasKeptOut = false
  private hasLogged = false
  /** Cancels the timer, or once that has fired, withdraws the problem. */
  private cancel: (() => void) | undefined = undefined

  constructor(semaphore: { readonly available: number }, queue: WaitQueue<D>, permitsOf: (data: D) => number) {
    this.semaphore = semaphore
    this.queue = queue as unknown as WaitQueueImpl
    this.permitsOf = permitsOf
    this.most = semaphore.available
  }

  /** To be called when permits have been added, or the waiters have changed. */
  review(): void {
    const { available } = this.semaphore
    if (available > this.most) this.most = available
    const first = this.queue.first()
    const oversized = first !== undefined && this.permitsOf(first.data as D) > this.most ? first : undefined
    if (oversized !== this.oversized) {
      this.cancel?.()
      this.cancel = undefined
      this.hasKeptOut = false
      this.oversized = oversized
    }
    if (oversized === undefined || this.cancel !== undefined) return
    const mayHoldUp = this.hasKeptOut || (available > 0 && this.queue.size > 1)
    if (!mayHoldUp) return
    const timer = threadSchedulerFor(oversized.record.fiber).warnAfter(PATIENCE_MILLIS, () => {
      this.cancel = this.report(oversized)
    })
    this.cancel = () => clearTimeout(timer)
  }

  /** For a newcomer that may not pass the waiters. One that gives up soon is in the queue too briefly to be seen there. */
  noteKeptOut(permits: number): void {
    if (this.oversized === undefined || permits > this.semaphore.available) return
    this.hasKeptOut = true
    this.review()
  }

  private report({ data, record }: QueueNode): (() => void) | undefined {
    const { most, permitsOf, queue } = this
    const { available } = this.semaphore
    if (!this.hasKeptOut && !queue.waiters().some((waiter) => permitsOf(waiter.data as D) <= available)) return
    const message =
      `${queue.kind} ${quote(queue.name)}: ${callerName(record)} waits for ${permitsOf(data as D)} permits out of ` +
      `${most}, and holds up others with ${available} free; ask for at most ${most}, or add permits`
    const context = Context.add(record.fiber.context, ThreadContext, undefined)
    if (!this.hasLogged) Effect.runForkWith(context)(Effect.logWarning(message))
    this.hasLogged = true
    return reportProblem(context, { kind: "semaphore", message })
  }
}
