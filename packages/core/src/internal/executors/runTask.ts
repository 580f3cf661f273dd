/** One run of a task. It gets a fiber of its own inside the thread, so that stopping the task spares the thread. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import { CurrentLogAnnotations } from "effect/References"
import { type AsyncContext, currentAsyncContext, forkWithAsyncContext } from "../effect/asyncContext.ts"
import type { AnyEffect } from "../effect/fiber.ts"
import { schedulerOf, withScheduler } from "../effect/scheduler.ts"
import { type AnyExit, isFailed, outcomeOf } from "../threads/outcome.ts"
import { type Runtime, RuntimeKey } from "../threads/group.ts"
import { stoppedWith } from "../threads/timeouts.ts"
import type { ThreadImpl } from "../threads/thread.ts"
import { ThreadContext } from "../waiting/records.ts"
import { fiberTracker } from "../waiting/tracking.ts"
import type { Task } from "./task.ts"

/** The task's body with its submitter's services and a scope of its own, as a part of `thread`. */
const bodyOf = (task: Task, thread: ThreadImpl): AnyEffect =>
  Effect.withFiber((fiber) => {
    if (task.work === undefined || task.isStopped) return Effect.interrupt
    const { body, context } = task.work
    const annotations = { ...Context.get(context, CurrentLogAnnotations), thread: thread.name }
    const placed = context.pipe(
      Context.add(RuntimeKey, thread.threadGroup.runtime as Runtime),
      Context.add(ThreadContext, thread),
      Context.add(CurrentLogAnnotations, annotations)
    )
    fiber.setContext(withScheduler(placed as Context.Context<never>, schedulerOf(fiber)))
    fiber.setContext(fiberTracker.contextOf(fiber))
    task.fiber = fiber
    if (task.invoker !== undefined) stoppedWith.set(fiber, task.invoker)
    return Effect.scoped(body)
  })

/** Ends the run. A failure that no waiting call can return is reported first. */
const finishRun = (
  task: Task,
  thread: ThreadImpl,
  asyncContext: AsyncContext,
  exit: AnyExit,
  onEnd: () => void
): Effect.Effect<void> => {
  const outcome = outcomeOf(exit, task.isStopped ? undefined : thread)
  const end = (): void => {
    task.end(outcome)
    onEnd()
  }
  task.fiber = undefined
  if (isFailed(outcome)) {
    task.unreportedFailure = { thread, cause: outcome.cause, asyncContext }
    if (task.claims === 0 || task.isDone || task.mayRunAgain) return Effect.map(task.report()!, end)
  }
  end()
  return Effect.void
}

/**
 * Runs `task` in `thread`, which the running fiber is part of. Once it has begun, `onEnd` is called in the step in
 * which the task ends, even if the thread is stopped.
 */
export const runTask = (task: Task, thread: ThreadImpl, onEnd: () => void): Effect.Effect<void> =>
  Effect.uninterruptibleMask((restore) => {
    const asyncContext = task.work?.asyncContext ?? currentAsyncContext()
    return forkWithAsyncContext(asyncContext, bodyOf(task, thread), (child) => {
      const finish = Effect.suspend(() => {
        const isStopped = task.isStopped
        if (child.pollUnsafe() === undefined) task.stopRun()
        // A stopped fiber ends inside the stack of whoever stopped it. Yield, so that the next task does not run there.
        const ended = isStopped ? Effect.tap(Fiber.await(child), Effect.yieldNow) : Fiber.await(child)
        return Effect.flatMap(ended, (exit) => finishRun(task, thread, asyncContext, exit, onEnd))
      })
      return Effect.onExitPrimitive(Effect.asVoid(restore(Fiber.await(child))), () => finish)
    })
  }) as Effect.Effect<void>
