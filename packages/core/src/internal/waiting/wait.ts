/** The way into a wait: the interrupt flag, then the chance to go ahead at once, then parking. */
import * as Effect from "effect/Effect"
import { type AnyEffect, type AnyFiber, begin, evaluate, Step } from "../effect/fiber.ts"
import type { InterruptedError } from "../errors.ts"
import { type WaitQueueImpl, UnorderedQueue } from "./waitQueue.ts"
import type { FiberRecord } from "./records.ts"
import { recordOf } from "./tracking.ts"
import { deliverInterrupt, offerInterrupt } from "./interrupts.ts"
import { type AnyRequest, type WaitMode, SEES_INTERRUPT, Waiter, IN_BACKGROUND } from "./waiter.ts"

/**
 * What to run in place of a call that the interrupt flag reaches, or nothing if the call may go ahead. `retry` is the
 * call itself, for when a new fiber cannot yet tell whether its parent is uninterruptible.
 */
export const checkInterruptFlag = <A, E, R>(
  record: FiberRecord,
  retry: Effect.Effect<A, E, R>
): Effect.Effect<A, E | InterruptedError, R> | undefined => {
  const { thread } = record
  if (thread === undefined || !thread.isInterrupted || !offerInterrupt(record)) return undefined
  const retrying = record.yieldUntilBranchKnown(retry)
  if (retrying !== undefined) return retrying
  return deliverInterrupt(record, thread.clearings)
}

/** Takes at once or parks, within the running step of `record`, which must return what this returns. */
export const takeOrPark = (
  record: FiberRecord,
  queue: WaitQueueImpl,
  request: AnyRequest,
  mode: WaitMode,
  millis: number,
  onTimeout: AnyEffect | undefined
): AnyEffect => {
  if (
    request.ready !== undefined &&
    (queue.size === 0 || queue.allowsNewcomer(request.priority ?? record.effectivePriority))
  ) {
    if (request.ready()) {
      queue.countPassOver()
      return begin(request.take?.() ?? Effect.void, record.fiber)
    }
  }
  return millis > 0 ? new Waiter(record, queue, request, mode).park(millis, onTimeout) : onTimeout!
}

class Wait<A, E, R> extends Step<A, E, R> {
  readonly queue: WaitQueueImpl
  readonly request: AnyRequest
  readonly mode: WaitMode
  readonly millis: number
  readonly onTimeout: AnyEffect | undefined

  constructor(
    queue: WaitQueueImpl,
    request: AnyRequest,
    mode: WaitMode,
    millis: number,
    onTimeout: AnyEffect | undefined
  ) {
    super()
    this.queue = queue
    this.request = request
    this.mode = mode
    this.millis = millis
    this.onTimeout = onTimeout
  }

  [evaluate](fiber: AnyFiber): AnyEffect {
    const record = recordOf(fiber)
    return (
      ((this.mode & SEES_INTERRUPT) === 0 ? undefined : checkInterruptFlag(record, this)) ??
      takeOrPark(record, this.queue, this.request, this.mode, this.millis, this.onTimeout)
    )
  }
}

/** Waits in `queue`. The caller states the types, since they follow from what it grants. */
export const wait = <A = void, E = never, R = never>(
  queue: WaitQueueImpl,
  request: AnyRequest,
  mode: WaitMode,
  millis: number = Infinity,
  onTimeout?: Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> => new Wait(queue, request, mode, millis, onTimeout)

/** Fails with `InterruptedError` when the flag reaches it, and never ends otherwise. */
export const watchFlag: Effect.Effect<never, InterruptedError> = wait(
  new UnorderedQueue("Thread", "an interrupt"),
  {},
  SEES_INTERRUPT | IN_BACKGROUND
)

export const checkInterrupted: Effect.Effect<void, InterruptedError> = Effect.withFiber(
  (fiber) => checkInterruptFlag(recordOf(fiber), checkInterrupted) ?? Effect.void
)
