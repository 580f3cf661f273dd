/** A clean-up that runs in the step in which its Effect ends, and even if the fiber dies without unwinding. */
import type * as Effect from "effect/Effect"
import { type AnyEffect, type AnyFiber, evaluate, type Frame, onUnwind, pushFrame, Step } from "../effect/fiber.ts"
import { recordOf } from "./tracking.ts"

/** It has no state, so it serves as its own stack frame on any number of fibers. */
class Ensuring<A, E, R> extends Step<A, E, R> implements Frame {
  readonly effect: AnyEffect
  readonly cleanUp: () => void

  constructor(effect: AnyEffect, cleanUp: () => void) {
    super()
    this.effect = effect
    this.cleanUp = cleanUp
  }

  [evaluate](fiber: AnyFiber): AnyEffect {
    ;(recordOf(fiber).cleanUps ??= []).push(this.cleanUp)
    pushFrame(fiber, this)
    return this.effect
  }

  [onUnwind](fiber: AnyFiber): void {
    recordOf(fiber).cleanUps!.pop()
    this.cleanUp()
  }
}

/** Calls `cleanUp` however `effect` ends. Its result goes on in that step, where `Effect.onExit` takes another. */
export const ensuringInStep = <A, E, R>(effect: Effect.Effect<A, E, R>, cleanUp: () => void): Effect.Effect<A, E, R> =>
  new Ensuring(effect, cleanUp)
