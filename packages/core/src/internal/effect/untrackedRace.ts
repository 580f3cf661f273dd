/**
 * What a scoped hold needs on a plain fiber, where no supervisor was there to see the fiber start. If Effect's
 * internals move, no parent is found, and the hold is released with a warning.
 */
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import { type AnyEffect, type AnyFiber, begin, finalizerFrame, stackOf } from "./fiber.ts"

/** Calls `after` whenever the fiber's context has been set, as it is when a `provide` begins and when it ends. */
export const afterContextChanges = (fiber: AnyFiber, after: () => void): void => {
  const setContext = fiber.setContext.bind(fiber)
  Object.assign(fiber, {
    setContext: (context: AnyFiber["context"]) => {
      setContext(context)
      after()
    }
  })
}

/** A race waits directly on top of its `onExit` frame. `Fiber.join` and other waits have a frame of another kind. */
export const isInRace = (fiber: AnyFiber): boolean =>
  Object.getPrototypeOf(stackOf(fiber).at(-1) ?? {}) === Object.getPrototypeOf(finalizerFrame(() => Effect.void))

/**
 * Finds the fiber whose race `ended` has just won. Effect is about to resume that fiber with the winner's very `Exit`,
 * and the two share `cache`, whose hook for tracers sees each step. Returns the function that removes the hook, to be
 * called once the observers of `ended` have run.
 */
export const findRacingParent = (
  ended: AnyFiber,
  cache: Fiber.Fiber.Cache,
  found: (parent: AnyFiber) => void
): (() => void) => {
  const { tracerContext } = cache
  const restore = (): void => void Object.assign(cache, { tracerContext })
  const hook: typeof tracerContext = (step, fiber) => {
    restore()
    if ((step as unknown) === ended.pollUnsafe() && isInRace(fiber)) found(fiber)
    return tracerContext === undefined
      ? (begin(step as unknown as AnyEffect, fiber) as never)
      : tracerContext(step, fiber)
  }
  Object.assign(cache, { tracerContext: hook })
  return restore
}
