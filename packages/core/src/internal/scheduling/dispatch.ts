/** Finds the run queue for a fiber. There is one for each scheduler of Effect's, shared by all runtimes on it. */
import type { AnyFiber } from "../effect/fiber.ts"
import { dispatcherOf, type Host, isStock, schedulerOf } from "../effect/scheduler.ts"
import { PacedQueue } from "./pacedQueue.ts"
import { Runner, type Task } from "./runner.ts"
import { RunQueue } from "./runQueue.ts"

const runners = new WeakMap<Host, Runner>()

export const runnerFor = (fiber: AnyFiber): Runner => {
  const host = schedulerOf(fiber)
  if (host instanceof Runner) return host
  let runner = runners.get(host)
  if (runner === undefined) {
    // `runSync` flushes only its own fiber's dispatcher, so the turns must come from that one.
    runner = isStock(host) ? new RunQueue(dispatcherOf(fiber)) : new PacedQueue(host)
    runners.set(host, runner)
  }
  return runner
}

/** Has `task` continue `fiber` soon, never inside the caller's stack. */
export const dispatch = (fiber: AnyFiber, task: Task): void => {
  const host = schedulerOf(fiber)
  if (host instanceof Runner) host.submit(fiber, task)
  else if (isStock(host) && host.executionMode === "async") runnerFor(fiber).submit(fiber, task)
  else dispatcherOf(fiber).scheduleTask(() => task.run(), 0)
}
