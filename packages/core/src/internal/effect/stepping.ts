/** What it takes to run fibers one step at a time. `test/internal/stepping.test.ts` pins each assumption. */
import * as Context from "effect/Context"
import * as Scheduler from "effect/Scheduler"
import * as Supervisor from "effect/Supervisor"
import * as Tracer from "effect/Tracer"
import { type AwaitWatcher, intercepted, intercepting } from "./awaits.ts"
import { type AnyFiber, argument, evaluate, identifier } from "./fiber.ts"
import { unsupportedEffect } from "./refusal.ts"
import { type EffectScheduler, withScheduler } from "./scheduler.ts"

/** One instruction of the run loop. */
export interface Instruction {
  readonly [identifier]?: string
  readonly [argument]?: unknown
}

/** A scheduler that also sees every fiber of a context start and end, and each instruction that it runs. */
export interface Stepper extends EffectScheduler, Supervisor.Supervisor, AwaitWatcher {
  /** `instruction` has run, and `next` is what it left the fiber to run. */
  executed(instruction: Instruction, next: unknown): void
}

/** `context` with `stepper` in charge of its fibers. `first` sees each new fiber before `stepper` does. */
export const withStepper = (
  context: Context.Context<never>,
  first: Supervisor.Supervisor,
  stepper: Stepper
): Context.Context<never> => {
  const outer = Context.get(context, Tracer.Tracer)
  const tracer: Tracer.Tracer = {
    span: (options) => outer.span(options),
    context: intercepting((given, fiber) => {
      const instruction = (given as Instruction)[identifier] === "Async" ? intercepted(given, fiber, stepper) : given
      const next = outer.context === undefined ? instruction[evaluate](fiber) : outer.context(instruction, fiber)
      stepper.executed(instruction as Instruction, next)
      return next
    })
  }
  const supervised = Context.add(context, Supervisor.Supervisor, Supervisor.combine(first, stepper))
  return withScheduler(Context.add(supervised, Tracer.Tracer, tracer), stepper)
}

/** `context` with `PreventSchedulerYield` turned off. */
export const yielding = (context: Context.Context<never>): Context.Context<never> =>
  Context.add(context, Scheduler.PreventSchedulerYield, false)

/** Whether an instruction only prepared the next one, so that no other fiber can tell that it has run. */
export const isSilent = (instruction: Instruction, next: unknown): boolean => {
  switch (instruction[identifier]) {
    case "OnSuccess":
    case "OnFailure":
    case "OnSuccessAndFailure":
    case "Exit":
      return true
    case "Suspend":
      return (next as Instruction | undefined)?.[identifier] === "Iterator"
    default:
      return false
  }
}

/** A number that tells most types of instruction apart. */
export const typeCodeOf = (instruction: Instruction): number => {
  const name = instruction[identifier]
  return name === undefined ? 0 : name.length * 128 + name.charCodeAt(0)
}

/** A number that tells most `Effect.sync`s apart, such as a read of a `Ref` from a write. It varies between builds. */
export const sourceCodeOf = (instruction: Instruction): number =>
  instruction[identifier] === "Sync" ? String(instruction[argument]).length : 0

/**
 * For `shouldYield`: whether the fiber has run no instruction since it was resumed. This also restarts its count of
 * instructions, by which Effect would otherwise add one at places that depend on when it was last resumed.
 */
export const isJustResumed = (fiber: AnyFiber): boolean => {
  const counted = fiber as { currentOpCount: number }
  if (counted.currentOpCount === 1) return true
  counted.currentOpCount = 1
  return false
}

type Yielding = {
  yieldNow(effect: unknown, priority?: number, isAutomatic?: boolean, dispatcher?: unknown): unknown
}

/**
 * A dispatcher is not told whose task it is given. This has the tasks that start or continue `fiber` go to `schedule`
 * instead. `isAutomatic` is false for a start and for `Effect.yieldNow`.
 */
export const divertYields = (fiber: AnyFiber, schedule: (task: () => void, isAutomatic: boolean) => void): void => {
  const self = fiber as unknown as Yielding
  const original = Object.getPrototypeOf(fiber) as Yielding
  if (typeof original.yieldNow !== "function") throw unsupportedEffect("Fiber.yieldNow")
  self.yieldNow = (effect, priority, isAutomatic = false) =>
    original.yieldNow.call(self, effect, priority, isAutomatic, {
      scheduleTask: (task: () => void) => schedule(task, isAutomatic)
    })
}

/** Interrupts a fiber even in an uninterruptible region. Only for one that can never go on by itself. */
export const forceInterrupt = (fiber: AnyFiber): void => {
  ;(fiber as unknown as { interruptible: boolean }).interruptible = true
  fiber.interruptUnsafe()
}
