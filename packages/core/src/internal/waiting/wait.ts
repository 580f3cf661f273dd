/** The way into a wait: the interrupt flag, then the chance to go ahead at once, then parking. */
import * as Effect from "effect/Effect"
import { detector } from "../diagnostics/detector.ts"
import { type AnyEffect, type AnyFiber, begin, evaluate, Step } from "../effect/fiber.ts"
import type { InterruptedError } from "../errors.ts"
import { type Line, Unordered } from "./line.ts"
import { Strand, strandOf } from "./strand.ts"
import { type AnyRequest, interruptedError, SEES_FLAG, Waiter, WATCHES } from "./waiter.ts"

/**
 * What to run in place of a call that the interrupt flag reaches, or nothing if the call may go ahead. `retry` is the
 * call itself, for when a new fiber cannot yet tell whether it is shielded.
 */
export const checkFlag = <A, E, R>(
  strand: Strand,
  retry: Effect.Effect<A, E, R>
): Effect.Effect<A, E | InterruptedError, R> | undefined => {
  const { actor } = strand
  if (actor === undefined || !actor.isInterrupted || strand.isShielded) return undefined
  const settling = strand.settle(retry)
  if (settling !== undefined) return settling
  actor.clearInterrupt()
  return Effect.fail(interruptedError(actor))
}

/** Takes at once or parks, within the running step of `strand`, which must return what this returns. */
export const takeOrPark = (
  strand: Strand,
  line: Line,
  request: AnyRequest,
  mode: number,
  millis: number,
  onTimeout: AnyEffect | undefined
): AnyEffect => {
  if (request.ready !== undefined && (line.size === 0 || line.admits(request.priority ?? strand.urgency))) {
    if (request.ready()) {
      line.overtaken()
      return begin(request.take?.() ?? Effect.void, strand.fiber)
    }
  }
  Strand.observer = detector
  return millis > 0 ? new Waiter(strand, line, request, mode).park(millis, onTimeout) : onTimeout!
}

class Wait<A, E, R> extends Step<A, E, R> {
  readonly line: Line
  readonly request: AnyRequest
  readonly mode: number
  readonly millis: number
  readonly onTimeout: AnyEffect | undefined

  constructor(line: Line, request: AnyRequest, mode: number, millis: number, onTimeout: AnyEffect | undefined) {
    super()
    this.line = line
    this.request = request
    this.mode = mode
    this.millis = millis
    this.onTimeout = onTimeout
  }

  [evaluate](fiber: AnyFiber): AnyEffect {
    const strand = strandOf(fiber)
    return (
      ((this.mode & SEES_FLAG) === 0 ? undefined : checkFlag(strand, this)) ??
      takeOrPark(strand, this.line, this.request, this.mode, this.millis, this.onTimeout)
    )
  }
}

/** Waits in `line`. The caller states the types, since they follow from what it grants. */
export const wait = <A = void, E = never, R = never>(
  line: Line,
  request: AnyRequest,
  mode: number,
  millis: number = Infinity,
  onTimeout?: Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> => new Wait(line, request, mode, millis, onTimeout)

/** Fails with `InterruptedError` when the flag reaches it, and never ends otherwise. */
export const watchFlag: Effect.Effect<never, InterruptedError> = wait(
  new Unordered("Thread", "an interrupt"),
  {},
  SEES_FLAG | WATCHES
)

export const checkInterrupted: Effect.Effect<void, InterruptedError> = Effect.withFiber(
  (fiber) => checkFlag(strandOf(fiber), checkInterrupted) ?? Effect.void
)
