/**
 * A bounded number of named threads that run tasks from a backlog, by priority and then by arrival.
 *
 * A task runs with the services of whoever submitted it and a `Scope` of its own. `Future` says where its failure goes.
 * Making an executor needs a `ThreadRuntime`; everything else works from plain fibers too. The threads are light ones,
 * so an executor bounds concurrency and adds no cores. Submitting and cancelling cost the same however long the backlog
 * is. A dump lists the first 100 queued and running tasks.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import { type AnyEffect, atomic } from "./internal/effect/fiber.ts"
import type { CancelledError, InterruptedError, RejectedError } from "./internal/errors.ts"
import { scoped } from "./internal/executors/threadSet.ts"
import * as Invoke from "./internal/executors/invoke.ts"
import type { ThreadSetOptions, Future, Provided, TaskOptions, WhenFull } from "./internal/executors/model.ts"
import { ThreadPool } from "./internal/executors/threadPool.ts"
import { checkBound, checkDuration, checkOneOf, toMillis } from "./internal/support/arguments.ts"
import type { ThreadGroup, ThreadRuntime } from "./internal/model/threads.ts"

export type { Provided, TaskOptions, WhenFull } from "./internal/executors/model.ts"

const TypeId = "~@heddle/core/Executor"

/** Threads and a backlog of tasks. */
export interface Executor extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  /** Holds its threads, and any that its tasks spawn. */
  readonly group: ThreadGroup
  /** The bound that it was made with, or that `resize` has set. */
  readonly maxThreads: number
  /** How many threads it has now. They are started as tasks need them. */
  readonly threadCount: number
  readonly queueCapacity: number
  /** How many tasks are in the backlog, how many its threads have, and how many have run to any kind of end. */
  readonly queued: number
  readonly running: number
  readonly completed: number
  readonly isShutdown: boolean
  /** Shut down, and all its threads have ended. */
  readonly isTerminated: boolean
}

/** How to make an executor. */
export interface Options extends ThreadSetOptions {
  /** The most threads that it has at once. */
  readonly threads: number
  /** The most tasks that wait in the backlog. Default: no limit. */
  readonly queueCapacity?: number | undefined
  /**
   * What a submission does when the backlog is full: wait for room (the default), fail with `RejectedError`, run the
   * task in the caller, or cancel the task that has been in the backlog longest, whatever its priority. A plain fiber
   * that is to run a task waits for an extra thread that stands in for it, and no timeout applies meanwhile.
   */
  readonly whenFull?: WhenFull | undefined
  /** How long a thread stays idle before it ends. Default: for ever. */
  readonly idleTimeout?: Duration.Input | undefined
}

/** What submitting can fail with: the caller was interrupted, or the executor is full or has shut down. */
export type SubmitError = InterruptedError | RejectedError

/** What submitting and then waiting can fail with, besides a task's own error. */
export type InvokeError = SubmitError | CancelledError

/** The second form of each call that takes several tasks lets them be of different types. */
type AnyTask = Effect.Effect<any, any, any>

class ExecutorImpl extends ThreadPool implements Executor {
  readonly [TypeId] = TypeId

  toJSON(): unknown {
    const { completed, isShutdown, name, queued, running, threadCount } = this
    return { _id: "Executor", name, threadCount, running, queued, completed, isShutdown }
  }
}

const impl = (executor: Executor): ThreadPool => executor as ExecutorImpl

const startsWithExecutor = (args: IArguments): boolean => isExecutor(args[0])

/** Whether `value` is an `Executor`. */
export const isExecutor = (value: unknown): value is Executor => hasProperty(value, TypeId)

/**
 * Makes an executor. When its scope closes, queued tasks are cancelled and running ones are interrupted, given `grace`
 * and stopped. To let them all finish, call `shutdown` and `awaitTermination` first.
 *
 * `threads: Infinity` with an `idleTimeout` is Java's cached pool.
 */
export const make = (options: Options): Effect.Effect<Executor, never, Scope.Scope | ThreadRuntime> =>
  scoped((maker) => {
    const threads = checkBound("Executor.make", "threads", options?.threads)
    const queueCapacity = checkBound("Executor.make", "queueCapacity", options.queueCapacity ?? Infinity)
    const idleMillis = checkDuration("Executor.make", "idleTimeout", options.idleTimeout ?? Infinity)
    const whenFull = options.whenFull ?? "wait"
    checkOneOf("Executor.make", "whenFull", whenFull, ["wait", "reject", "callerRuns", "dropOldest"])
    return new ExecutorImpl(maker, { threads, queueCapacity, whenFull, idleMillis }, options)
  })

/**
 * Hands `task` over and gives its `Future`. If the backlog is full, `whenFull` says what happens.
 *
 * **Interruption.** The flag reaches it, even if there is room, and so does a stop. The task has then not been taken.
 * A task that the caller runs itself is interrupted or stopped with the caller.
 */
export const submit: {
  <A, E, R>(
    task: Effect.Effect<A, E, R>,
    options?: TaskOptions
  ): (executor: Executor) => Effect.Effect<Future<A, Exclude<E, InterruptedError>>, SubmitError, Exclude<R, Provided>>
  <A, E, R>(
    executor: Executor,
    task: Effect.Effect<A, E, R>,
    options?: TaskOptions
  ): Effect.Effect<Future<A, Exclude<E, InterruptedError>>, SubmitError, Exclude<R, Provided>>
} = dual(startsWithExecutor, (pool: ThreadPool, body: AnyEffect, options?: TaskOptions) =>
  atomic((fiber) => {
    const task = pool.newTask("Executor.submit", fiber, body, options)
    return pool.offer(task, Effect.succeed(task))
  })
)

/**
 * `submit` that waits at most `timeout` for room; `None` if there was none, in which case the task never runs.
 *
 * **Interruption.** As `submit`.
 */
export const submitTimeout: {
  <A, E, R>(
    task: Effect.Effect<A, E, R>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): (
    executor: Executor
  ) => Effect.Effect<Option.Option<Future<A, Exclude<E, InterruptedError>>>, SubmitError, Exclude<R, Provided>>
  <A, E, R>(
    executor: Executor,
    task: Effect.Effect<A, E, R>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): Effect.Effect<Option.Option<Future<A, Exclude<E, InterruptedError>>>, SubmitError, Exclude<R, Provided>>
} = dual(startsWithExecutor, (pool: ThreadPool, body: AnyEffect, timeout: Duration.Input, options?: TaskOptions) =>
  atomic((fiber) => {
    const millis = toMillis("Executor.submitTimeout", "timeout", timeout)
    const task = pool.newTask("Executor.submitTimeout", fiber, body, options)
    return pool.offer(task, Effect.succeedSome(task), { millis, onTimeout: Effect.succeedNone })
  })
)

/**
 * Submits `task` and waits for its result.
 *
 * **Interruption.** The flag and a stop both cancel the task, and the call ends after its finalizers have run.
 */
export const invoke: {
  <A, E, R>(
    task: Effect.Effect<A, E, R>,
    options?: TaskOptions
  ): (executor: Executor) => Effect.Effect<A, E | InvokeError, Exclude<R, Provided>>
  <A, E, R>(
    executor: Executor,
    task: Effect.Effect<A, E, R>,
    options?: TaskOptions
  ): Effect.Effect<A, E | InvokeError, Exclude<R, Provided>>
} = dual(startsWithExecutor, Invoke.one)

/**
 * Runs all `tasks` and gives their results in order. As soon as one fails or is cancelled or rejected, it cancels the
 * others and fails; wrap the tasks in `Effect.result` to hear from each. A `name` gets a number for each task.
 *
 * **Interruption.** The flag and a stop both cancel the tasks, and the call ends after their finalizers have run.
 */
export const invokeAll: {
  <A, E, R>(
    tasks: Iterable<Effect.Effect<A, E, R>>,
    options?: TaskOptions
  ): (executor: Executor) => Effect.Effect<Array<A>, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    tasks: Iterable<T>,
    options?: TaskOptions
  ): (
    executor: Executor
  ) => Effect.Effect<Array<Effect.Success<T>>, Effect.Error<T> | InvokeError, Exclude<Effect.Services<T>, Provided>>
  <A, E, R>(
    executor: Executor,
    tasks: Iterable<Effect.Effect<A, E, R>>,
    options?: TaskOptions
  ): Effect.Effect<Array<A>, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    executor: Executor,
    tasks: Iterable<T>,
    options?: TaskOptions
  ): Effect.Effect<Array<Effect.Success<T>>, Effect.Error<T> | InvokeError, Exclude<Effect.Services<T>, Provided>>
} = dual(startsWithExecutor, Invoke.all)

/**
 * `invokeAll` for at most `timeout`. The tasks that are not done by then are cancelled, and give `None`.
 *
 * **Interruption.** As `invokeAll`.
 */
export const invokeAllTimeout: {
  <A, E, R>(
    tasks: Iterable<Effect.Effect<A, E, R>>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): (executor: Executor) => Effect.Effect<Array<Option.Option<A>>, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    tasks: Iterable<T>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): (
    executor: Executor
  ) => Effect.Effect<
    Array<Option.Option<Effect.Success<T>>>,
    Effect.Error<T> | InvokeError,
    Exclude<Effect.Services<T>, Provided>
  >
  <A, E, R>(
    executor: Executor,
    tasks: Iterable<Effect.Effect<A, E, R>>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): Effect.Effect<Array<Option.Option<A>>, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    executor: Executor,
    tasks: Iterable<T>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): Effect.Effect<
    Array<Option.Option<Effect.Success<T>>>,
    Effect.Error<T> | InvokeError,
    Exclude<Effect.Services<T>, Provided>
  >
} = dual(startsWithExecutor, Invoke.allTimeout)

/**
 * Gives the result of the first of `tasks` to succeed, and cancels the others. If none does, it fails with the failures
 * of all; if one does, those before it are uncaught. No tasks at all is a defect.
 *
 * **Interruption.** As `invokeAll`.
 */
export const invokeAny: {
  <A, E, R>(
    tasks: Iterable<Effect.Effect<A, E, R>>,
    options?: TaskOptions
  ): (executor: Executor) => Effect.Effect<A, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    tasks: Iterable<T>,
    options?: TaskOptions
  ): (
    executor: Executor
  ) => Effect.Effect<Effect.Success<T>, Effect.Error<T> | InvokeError, Exclude<Effect.Services<T>, Provided>>
  <A, E, R>(
    executor: Executor,
    tasks: Iterable<Effect.Effect<A, E, R>>,
    options?: TaskOptions
  ): Effect.Effect<A, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    executor: Executor,
    tasks: Iterable<T>,
    options?: TaskOptions
  ): Effect.Effect<Effect.Success<T>, Effect.Error<T> | InvokeError, Exclude<Effect.Services<T>, Provided>>
} = dual(startsWithExecutor, Invoke.any)

/**
 * `invokeAny` for at most `timeout`; `None` if no task has succeeded by then, in which case they are cancelled.
 *
 * **Interruption.** As `invokeAll`.
 */
export const invokeAnyTimeout: {
  <A, E, R>(
    tasks: Iterable<Effect.Effect<A, E, R>>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): (executor: Executor) => Effect.Effect<Option.Option<A>, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    tasks: Iterable<T>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): (
    executor: Executor
  ) => Effect.Effect<
    Option.Option<Effect.Success<T>>,
    Effect.Error<T> | InvokeError,
    Exclude<Effect.Services<T>, Provided>
  >
  <A, E, R>(
    executor: Executor,
    tasks: Iterable<Effect.Effect<A, E, R>>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): Effect.Effect<Option.Option<A>, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    executor: Executor,
    tasks: Iterable<T>,
    timeout: Duration.Input,
    options?: TaskOptions
  ): Effect.Effect<
    Option.Option<Effect.Success<T>>,
    Effect.Error<T> | InvokeError,
    Exclude<Effect.Services<T>, Provided>
  >
} = dual(startsWithExecutor, Invoke.anyTimeout)

/**
 * `invokeAll` as a stream of the results in order of completion. When the stream ends early, for whatever reason, the
 * tasks that are not done are cancelled.
 *
 * **Interruption.** As `invokeAll`.
 */
export const invokeStream: {
  <A, E, R>(
    tasks: Iterable<Effect.Effect<A, E, R>>,
    options?: TaskOptions
  ): (executor: Executor) => Stream.Stream<A, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    tasks: Iterable<T>,
    options?: TaskOptions
  ): (
    executor: Executor
  ) => Stream.Stream<Effect.Success<T>, Effect.Error<T> | InvokeError, Exclude<Effect.Services<T>, Provided>>
  <A, E, R>(
    executor: Executor,
    tasks: Iterable<Effect.Effect<A, E, R>>,
    options?: TaskOptions
  ): Stream.Stream<A, E | InvokeError, Exclude<R, Provided>>
  <T extends AnyTask>(
    executor: Executor,
    tasks: Iterable<T>,
    options?: TaskOptions
  ): Stream.Stream<Effect.Success<T>, Effect.Error<T> | InvokeError, Exclude<Effect.Services<T>, Provided>>
} = dual(startsWithExecutor, Invoke.stream)

/**
 * Sets `maxThreads` to `threads`, which is 1 or more. Queued tasks get the new threads at once. Surplus threads end as
 * they become idle, so no task is cut short and none starts until fewer than `threads` run. It does not wait.
 */
export const resize: {
  (threads: number): (executor: Executor) => Effect.Effect<void>
  (executor: Executor, threads: number): Effect.Effect<void>
} = dual(2, (executor: Executor, threads: number) =>
  Effect.sync(() => impl(executor).resize(checkBound("Executor.resize", "threads", threads)))
)

/** Rejects new tasks from now on, those that wait for room included. Running and queued ones go on. It does not wait. */
export const shutdown = (executor: Executor): Effect.Effect<void> => Effect.sync(() => impl(executor).shutdown())

/**
 * `shutdown` that also cancels the queued tasks, which it gives in their order, and sets the interrupt flag of the
 * running ones. It does not wait, and a task that never looks at the flag runs on.
 */
export const shutdownNow = (executor: Executor): Effect.Effect<Array<Future<unknown, unknown>>> =>
  Effect.sync(() => impl(executor).shutdownNow())

/**
 * Waits until the executor has been shut down and its tasks have ended.
 *
 * **Interruption.** The flag and a stop end the wait and leave the executor alone. If it has terminated already, the
 * flag is not looked at.
 */
export const awaitTermination = (executor: Executor): Effect.Effect<void, InterruptedError> =>
  atomic(() => impl(executor).awaitTermination(Effect.void))

/**
 * `awaitTermination` for at most `timeout`. Succeeds with whether it has terminated.
 *
 * **Interruption.** As `awaitTermination`.
 */
export const awaitTerminationTimeout: {
  (timeout: Duration.Input): (executor: Executor) => Effect.Effect<boolean, InterruptedError>
  (executor: Executor, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError>
} = dual(2, (executor: Executor, timeout: Duration.Input) => impl(executor).awaitTerminationTimeout(timeout))
