/**
 * The result of a task that was given to an `Executor` or a `Timer`.
 *
 * A task's failure is handled only if a call that is waiting for it returns it. Otherwise it is uncaught and goes, at
 * once and exactly once, to the executor's `onUncaught`, the handlers of the enclosing groups or the log. A later `get`
 * still gets it. A task that ends with nothing but interruptions or `InterruptedError` is cancelled.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Option from "effect/Option"
import { hasProperty } from "effect/Predicate"
import { type AnyEffect, type AnyFiber, atomic } from "./internal/effect/fiber.ts"
import type { CancelledError, InterruptedError } from "./internal/errors.ts"
import { type Future, FutureTypeId } from "./internal/executors/model.ts"
import { onLeaving, type Task } from "./internal/executors/task.ts"
import { checkOneOf, toMillis } from "./internal/support/arguments.ts"
import { wait } from "./internal/waiting/wait.ts"
import { SEES_INTERRUPT } from "./internal/waiting/waiter.ts"

export type { Future, FutureState as State } from "./internal/executors/model.ts"

/** A future, whatever its result. */
export type AnyFuture = Future<unknown, unknown>

/** What `get` can fail with besides the task's own error: the caller was interrupted, or the task was cancelled. */
export type GetError = InterruptedError | CancelledError

/** How to cancel. */
export interface CancelOptions {
  /**
   * What happens to a task that is running. `"stop"`, the default, is Effect's interruption. `"interrupt"` sets its
   * thread's flag, as Java's `cancel(true)` does, and `"finish"` lets it run to its end, as `cancel(false)` does.
   */
  readonly ifRunning?: "stop" | "interrupt" | "finish" | undefined
}

/** Whether `value` is a `Future`. */
export const isFuture = (value: unknown): value is AnyFuture => hasProperty(value, FutureTypeId)

const awaitResult = (
  task: Task,
  fiber: AnyFiber,
  succeed: (value: unknown) => AnyEffect,
  millis?: number
): AnyEffect => {
  const take = (): AnyEffect => (task.outcome!._tag === "Success" ? succeed(task.outcome!.value) : task.collect())
  if (task.isDone) return take()
  task.claims++
  onLeaving(fiber, () => task.dropClaim())
  return wait(task.resultWaiters, { ready: () => task.isDone, take }, SEES_INTERRUPT, millis, Effect.succeedNone)
}

/**
 * Waits until the task is done, its finalizers included, and gives its result.
 *
 * **Interruption.** The flag and a stop end the wait and leave the task alone. If it is done already, the flag is not
 * looked at.
 */
export const get = <A, E>(future: Future<A, E>): Effect.Effect<A, E | GetError> =>
  atomic((fiber) => awaitResult(future as AnyFuture as Task, fiber, Effect.succeed) as Effect.Effect<A, E>)

/**
 * `get` for at most `timeout`; `None` if the task is not done, in which case it goes on.
 *
 * **Interruption.** As `get`.
 */
export const getTimeout: {
  (timeout: Duration.Input): <A, E>(future: Future<A, E>) => Effect.Effect<Option.Option<A>, E | GetError>
  <A, E>(future: Future<A, E>, timeout: Duration.Input): Effect.Effect<Option.Option<A>, E | GetError>
} = dual(2, (task: Task, timeout: Duration.Input) =>
  atomic((fiber) => awaitResult(task, fiber, Effect.succeedSome, toMillis("Future.getTimeout", "timeout", timeout)))
)

/**
 * Cancels the task unless it is done, and succeeds with whether it did. One that has not begun never will, and `get`
 * fails with `CancelledError` from now on. If it stops a running task, it returns once that one's finalizers have run.
 *
 * **Interruption.** The flag is ignored. A stop ends the wait, and the task still stops.
 */
export const cancel: {
  (options?: CancelOptions): (future: AnyFuture) => Effect.Effect<boolean>
  (future: AnyFuture, options?: CancelOptions): Effect.Effect<boolean>
  (future: AnyFuture): Effect.Effect<boolean>
} = dual(
  (args) => isFuture(args[0]),
  (task: Task, options?: CancelOptions) =>
    atomic((fiber) => {
      const ifRunning = options?.ifRunning ?? "stop"
      checkOneOf("Future.cancel", "ifRunning", ifRunning, ["stop", "interrupt", "finish"])
      const hasCancelled = task.cancel(ifRunning)
      return Effect.as(ifRunning === "stop" ? task.untilEnded(fiber) : Effect.void, hasCancelled)
    })
)
