/** Finds the run queue for a fiber. There is one for each scheduler of Effect's, shared by all runtimes on it. */
import type { AnyFiber } from "../effect/fiber.ts"
import { dispatcherOf, type EffectScheduler, isDefaultScheduler, schedulerOf } from "../effect/scheduler.ts"
import { DelegatingRunQueue } from "./delegatingRunQueue.ts"
import { ThreadScheduler, type Task } from "./threadScheduler.ts"
import { RunQueue } from "./runQueue.ts"

const schedulers = new WeakMap<EffectScheduler, ThreadScheduler>()

export const threadSchedulerFor = (fiber: AnyFiber): ThreadScheduler => {
  const host = schedulerOf(fiber)
  if (host instanceof ThreadScheduler) return host
  let scheduler = schedulers.get(host)
  if (scheduler === undefined) {
    // `runSync` flushes only its own fiber's dispatcher, so the run queue must schedule its turns on that one.
    scheduler = isDefaultScheduler(host) ? new RunQueue(dispatcherOf(fiber)) : new DelegatingRunQueue(host)
    schedulers.set(host, scheduler)
  }
  return scheduler
}

/** Has `task` continue `fiber` soon, never inside the caller's stack. */
export const dispatch = (fiber: AnyFiber, task: Task): void => {
  const host = schedulerOf(fiber)
  if (host instanceof ThreadScheduler) host.submit(fiber, task)
  else if (isDefaultScheduler(host) && host.executionMode === "async") threadSchedulerFor(fiber).submit(fiber, task)
  else dispatcherOf(fiber).scheduleTask(() => task.run(), 0)
}
