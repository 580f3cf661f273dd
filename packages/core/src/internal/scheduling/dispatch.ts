/** Finds the run queue for a fiber. There is one for each scheduler of Effect's, shared by all runtimes on it. */
import type { AnyFiber } from "../effect/fiber.ts"
import {
  defaultScheduler,
  dispatcherOf,
  type EffectScheduler,
  isDefaultScheduler,
  schedulerOf
} from "../effect/scheduler.ts"
import { testClockBehind } from "../effect/testClock.ts"
import { DelegatingRunQueue } from "./delegatingRunQueue.ts"
import { RunQueue } from "./runQueue.ts"
import type { RunQueueEntry } from "./taskList.ts"
import { scheduledFiberOf, ThreadScheduler } from "./threadScheduler.ts"

const schedulers = new WeakMap<EffectScheduler, ThreadScheduler>()

let defaultQueue: RunQueue | undefined

const defaultRunQueue = (): RunQueue =>
  (defaultQueue ??= new RunQueue(defaultScheduler, defaultScheduler.makeDispatcher()))

/**
 * `runSync` runs the tasks of its own fiber's dispatcher and then returns. After that the dispatcher uses microtasks,
 * which would starve the event loop, so the threads that are left move to the default run queue.
 */
const runQueueForRunSync = (fiber: AnyFiber): RunQueue => {
  const queue = new RunQueue(schedulerOf(fiber), dispatcherOf(fiber))
  void Promise.resolve().then(() => queue.handOver(defaultRunQueue()))
  return queue
}

const makeScheduler = (effectScheduler: EffectScheduler, fiber: AnyFiber): ThreadScheduler => {
  if (!isDefaultScheduler(effectScheduler)) return new DelegatingRunQueue(effectScheduler, fiber)
  if (effectScheduler.executionMode === "sync") return runQueueForRunSync(fiber)
  return new RunQueue(effectScheduler, effectScheduler.makeDispatcher())
}

export const threadSchedulerFor = (fiber: AnyFiber): ThreadScheduler => {
  const effectScheduler = schedulerOf(fiber)
  if (effectScheduler === defaultScheduler) return defaultRunQueue()
  if (effectScheduler instanceof ThreadScheduler) return effectScheduler
  // A test clock that is provided inside a thread passes its tasks on to that thread's run queue.
  const below = scheduledFiberOf(fiber)?.unit?.scheduler
  if (below !== undefined && testClockBehind(effectScheduler, fiber) !== undefined) return below
  let scheduler = schedulers.get(effectScheduler)
  if (scheduler === undefined) schedulers.set(effectScheduler, (scheduler = makeScheduler(effectScheduler, fiber)))
  return scheduler
}

/** Has `task` continue `fiber` soon, never inside the caller's stack. */
export const dispatch = (fiber: AnyFiber, task: RunQueueEntry): void => {
  const effectScheduler = schedulerOf(fiber)
  if (effectScheduler instanceof ThreadScheduler) return effectScheduler.submit(fiber, task)
  if (isDefaultScheduler(effectScheduler) && effectScheduler.executionMode === "async") {
    return threadSchedulerFor(fiber).submit(fiber, task)
  }
  const below = scheduledFiberOf(fiber)?.unit?.scheduler
  if (below === undefined) dispatcherOf(fiber).scheduleTask(() => task.run(), 0)
  else below.submitThrough(fiber, () => task.run())
}
