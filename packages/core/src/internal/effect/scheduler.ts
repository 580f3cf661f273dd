/** All use of Effect's `Scheduler`: a base class for Heddle's own, and what Heddle reads of a fiber's. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Scheduler from "effect/Scheduler"
import type { AnyFiber } from "./fiber.ts"

export type EffectScheduler = Scheduler.Scheduler
export type Dispatcher = Scheduler.SchedulerDispatcher

/** A scheduler that is its own, single dispatcher: it tells whose task it is given from the fiber that is running. */
export abstract class SharedScheduler implements Scheduler.Scheduler, Scheduler.SchedulerDispatcher {
  readonly executionMode = "async"
  abstract shouldYield(fiber: AnyFiber): boolean
  abstract scheduleTask(task: () => void): void
  makeDispatcher(): Dispatcher {
    return this
  }
  /** Only a synchronous scheduler is expected to run its tasks on demand. */
  flush(): void {}
}

export const defaultScheduler: EffectScheduler = Context.get(Context.empty(), Scheduler.Scheduler)

export const schedulerOf = (fiber: AnyFiber): EffectScheduler => fiber.cache.scheduler

export const schedulerOfContext = (context: Context.Context<never>): EffectScheduler =>
  Context.get(context, Scheduler.Scheduler)

export const dispatcherOf = (fiber: AnyFiber): Dispatcher => fiber.currentDispatcher

/** Whether this is Effect's own scheduler, and not one that a test clock or a user put in its place. */
export const isDefaultScheduler = (scheduler: EffectScheduler): boolean => scheduler instanceof Scheduler.MixedScheduler

export const withScheduler = (context: Context.Context<never>, scheduler: EffectScheduler): Context.Context<never> =>
  Context.add(context, Scheduler.Scheduler, scheduler)

/** `context` for a helper fiber that must run to its next wait at once. */
export const unyielding = (context: Context.Context<never>): Context.Context<never> =>
  Context.add(context, Scheduler.PreventSchedulerYield, true)

const defaultBudget = Scheduler.MaxOpsBeforeYield.defaultValue()

/** Whether the fiber has used up a `MaxOpsBeforeYield` that its user chose. Time slices replace the default one. */
export const isOverChosenBudget = (fiber: AnyFiber): boolean => {
  const budget = fiber.cache.maxOpsBeforeYield
  return budget !== defaultBudget && fiber.currentOpCount >= budget
}

/** Whether Effect's own scheduler would have the fiber yield, had it taken `earlierSteps` more. */
export const isOverBudget = (fiber: AnyFiber, earlierSteps = 0): boolean =>
  earlierSteps + fiber.currentOpCount >= fiber.cache.maxOpsBeforeYield

/** How many steps the count of a preempted fiber will lack when it goes on: Effect restarts it at 2. */
export const stepsToCarry = (fiber: AnyFiber): number => fiber.currentOpCount - 2

/** Whether the fiber has taken too few steps since it was started or resumed to have acted on a value. */
export const hasJustResumed = (fiber: AnyFiber): boolean => fiber.currentOpCount < 8

let continuationSource: string | undefined

const findContinuationSource = (): string => {
  let source = ""
  const dispatcher = { scheduleTask: (task: () => void) => void (source = String(task)), flush() {} }
  const scheduler = { executionMode: "async", shouldYield: () => false, makeDispatcher: () => dispatcher } as const
  Effect.runFork(Effect.yieldNow, { scheduler })
  return source
}

/**
 * Whether `task` starts a fiber or continues one after a yield. A dispatcher is not told what a task is for, but all such
 * tasks are closures of one function, whose source is learned from a real yield. A wrong "no" only costs the task its
 * thread's priority until the fiber's first step.
 */
export const isContinuation = (task: () => void): boolean =>
  task.toString() === (continuationSource ??= findContinuationSource())
