/**
 * The fields and methods of Effect's fibers that are not public API. Everything in Heddle that depends on them goes
 * through this folder, and `selfCheck.ts` tries each assumption before the first use.
 */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Effectable from "effect/Effectable"
import type * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import type { StackFrame } from "effect/References"
import type { Mutable } from "effect/Types"
import { AsyncResource } from "./host.ts"
import { unsupportedEffect } from "./refusal.ts"

export type AnyFiber = Fiber.Fiber<unknown, unknown>
export type AnyEffect = Effect.Effect<unknown, unknown, unknown>

/** The method of an Effect that the run loop calls. It returns the next Effect to run. */
export const evaluate = "~effect/Effect/evaluate"

/** The type of an instruction, such as `"Sync"`, and what it was made from. */
export const identifier = "~effect/Effect/identifier"
export const argument = "~effect/Effect/args"

/** The method of a stack frame that is called as the frame is popped, on success, failure and interruption alike. */
export const onUnwind = "~effect/Effect/ensureCont"

export interface Frame {
  [onUnwind](fiber: AnyFiber): void
}

interface Internals {
  interruptible: boolean
  _stack: Array<unknown>
  _interruptedCause: unknown
  _deferredInterrupt: boolean
  _autoYielded: boolean
  _parent: AnyFiber | undefined
  _yielded: (() => void) | undefined
  _asyncContext: unknown
  evaluate(effect: unknown): void
  yieldWith(onResume: () => void): Effect.Effect<never>
}

const raw = (fiber: AnyFiber): Internals => fiber as unknown as Internals

function StepBase(): void {}
// Each subclass overrides `evaluate`, so this one runs only if Effect has renamed the key.
StepBase.prototype = Effectable.Prototype({
  label: "Heddle",
  evaluate: () => Effect.die(unsupportedEffect("the evaluation of Effects"))
})

/** Base class of an Effect that is a single step of the run loop: a subclass defines `[evaluate](fiber)`. */
export const Step = StepBase as unknown as new <A, E = never, R = never>() => Effect.Effect<A, E, R>

/**
 * Begins `effect` within the current step, so that no yield or interruption can come between. A finished result reaches
 * its continuation, and an `onExit` has its finalizer in place. The caller must return what this returns. The key is
 * spelled out because V8 looks a literal up faster, which takes a tenth off an uncontended section.
 */
export const begin = <A, E, R>(effect: Effect.Effect<A, E, R>, fiber: AnyFiber): Effect.Effect<A, E, R> =>
  (effect as unknown as { [evaluate](fiber: AnyFiber): Effect.Effect<A, E, R> })["~effect/Effect/evaluate"](fiber)

class Atomic<A, E, R> extends Step<A, E, R> {
  readonly body: (fiber: AnyFiber) => Effect.Effect<A, E, R>
  constructor(body: (fiber: AnyFiber) => Effect.Effect<A, E, R>) {
    super()
    this.body = body
  }
  [evaluate](fiber: AnyFiber): AnyEffect {
    return begin(this.body(fiber), fiber)
  }
}

/** Runs `body` and begins the Effect that it returns, all in one step. */
export const atomic = <A, E = never, R = never>(
  body: (fiber: AnyFiber) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> => new Atomic(body)

export const currentFiber: () => AnyFiber | undefined = Fiber.getCurrent

export const stackFrameOf = (fiber: AnyFiber): StackFrame | undefined => fiber.cache.stackFrame

export const pushFrame = (fiber: AnyFiber, frame: Frame): void => {
  raw(fiber)._stack.push(frame)
}

/** The fiber's stack, outermost frame first. */
export const stackOf = (fiber: AnyFiber): ReadonlyArray<object> => raw(fiber)._stack as Array<object>

/** Puts `frame`, once, on both sides of the fiber's outermost frame, which may or may not be that of whoever started it. */
export const surroundOutermostFrame = (fiber: AnyFiber, frame: Frame): void => {
  const stack = raw(fiber)._stack
  if (stack[0] !== frame) stack.splice(0, 1, frame, ...stack.slice(0, 1), frame)
}

/** Whether the fiber came from `forkChild`, and so ends with its parent. */
export const isChild = (fiber: AnyFiber): boolean => raw(fiber)._parent !== undefined

/** Has `onJoin` called whenever anybody begins to wait for the fiber's end, inside that caller's step. */
export const onEachJoin = (fiber: AnyFiber, onJoin: () => void): void => {
  const addObserver = fiber.addObserver.bind(fiber)
  ;(fiber as Mutable<AnyFiber>).addObserver = (observer) => {
    onJoin()
    return addObserver(observer)
  }
}

type Finalizer = (exit: Exit.Exit<unknown, unknown>) => Effect.Effect<void, unknown> | undefined

/** A frame that runs `finalizer` as `Effect.onExit` would. It has no state, so fibers may share one. */
export const finalizerFrame = (finalizer: Finalizer): Frame =>
  Effect.onExitPrimitive(Effect.void, finalizer) as unknown as Frame

export const pushFinalizer = (fiber: AnyFiber, finalizer: Finalizer): void =>
  pushFrame(fiber, finalizerFrame(finalizer))

/** `Effect.map` whose result always goes on in the same step. Effect's own ends the step once in 32 times. */
export const mapInStep = <A, E, R, B>(effect: Effect.Effect<A, E, R>, f: (value: A) => B): Effect.Effect<B, E, R> =>
  Effect.flatMap(effect, (value) => begin(Effect.succeed(f(value)), currentFiber()!))

export const isStoppable = (fiber: AnyFiber): boolean => raw(fiber).interruptible

/** Whether Effect's interruption has been asked for, even if a mask still holds it back. */
export const isStopping = (fiber: AnyFiber): boolean => raw(fiber)._interruptedCause !== undefined

/** Suspends the running fiber. `onResume` is called before the fiber goes on, whether by `resume` or interrupted. */
export const block = (fiber: AnyFiber, onResume: () => void): Effect.Effect<never> => raw(fiber).yieldWith(onResume)

/** Continues a blocked fiber with `effect`, whose first step runs before the scheduler is asked anything. */
export const resume = (fiber: AnyFiber, effect: AnyEffect): void => {
  raw(fiber)._autoYielded = true
  raw(fiber).evaluate(effect)
}

/** Holds interruption back from a blocked fiber until `beginUnmasked`. */
export const mask = (fiber: AnyFiber): void => {
  raw(fiber).interruptible = false
}

/** Undoes `mask` and begins `effect`. An interruption that came meanwhile takes effect after that step. */
export const beginUnmasked = (effect: AnyEffect, fiber: AnyFiber): AnyEffect => {
  const self = raw(fiber)
  self.interruptible = true
  const next = begin(effect, fiber)
  if (self._interruptedCause !== undefined && self.interruptible) self._deferredInterrupt = true
  return next
}

const unstarted = (): void => {}

/** Makes a fiber that has not run yet. It belongs to no parent, and has the caller's `AsyncLocalStorage` values. */
export const makeFiber = (parent: AnyFiber, context: Context.Context<never>, bottom: Frame): AnyFiber => {
  const FiberImpl = parent.constructor as new (context: unknown, interruptible: boolean, parent: AnyFiber) => AnyFiber
  const fiber = new FiberImpl(context, true, parent)
  const self = raw(fiber)
  self._stack = [bottom]
  self._yielded = unstarted
  if (AsyncResource !== undefined) self._asyncContext = new AsyncResource("heddle/Thread")
  return fiber
}

/** Runs a fiber from `makeFiber`, unless an interruption has set it going already. */
export const startFiber = (fiber: AnyFiber, effect: AnyEffect): void => {
  if (raw(fiber)._yielded === unstarted) raw(fiber).evaluate(effect)
}
