/** Finds the run queue for a fiber. There is one for each scheduler of Effect's, shared by all runtimes on it. */
import type { AnyFiber } from "../effect/fiber.ts"
import { dispatcherOf, type EffectScheduler, isDefaultScheduler, schedulerOf } from "../effect/scheduler.ts"
import { DelegatingRunQueue } from "./delegatingRunQueue.ts"
import { ThreadScheduler, type RunQueueEntry } from "./threadScheduler.ts"
import { RunQueue } from "./runQueue.ts"

const schedulers = new WeakMap<EffectScheduler, ThreadScheduler>()

export const threadSchedulerFor = (fiber: AnyFiber): ThreadScheduler => {
  const effectScheduler = schedulerOf(fiber)
  if (effectScheduler instanceof ThreadScheduler) return effectScheduler
  let scheduler = schedulers.get(effectScheduler)
  if (scheduler === undefined) {
    // `runSync` flushes only its own fiber's dispatcher, so the run queue must schedule its turns on that one.
    scheduler = isDefaultScheduler(effectScheduler)
      ? new RunQueue(dispatcherOf(fiber))
      : new DelegatingRunQueue(effectScheduler)
    schedulers.set(effectScheduler, scheduler)
  }
  return scheduler
}

/** Has `task` continue `fiber` soon, never inside the caller's stack. */
export const dispatch = (fiber: AnyFiber, task: RunQueueEntry): void => {
  const effectScheduler = schedulerOf(fiber)
  if (effectScheduler instanceof ThreadScheduler) effectScheduler.submit(fiber, task)
  else if (isDefaultScheduler(effectScheduler) && effectScheduler.executionMode === "async")
    threadSchedulerFor(fiber).submit(fiber, task)
  else dispatcherOf(fiber).scheduleTask(() => task.run(), 0)
}
