/**
 * A pool of real threads that run the functions of a task module.
 *
 * A task module is an ordinary `.ts` or `.js` file that exports functions `(input, task) => result`, where the result is
 * a value, a promise, an Effect or an iterator. Callers get their types from `typeof import(...)`. Inputs, results and
 * errors are copied, as `Plain` describes. Every task settles exactly once, and one that has begun is never run again.
 * An idle pool does not keep the process alive, and a busy one does.
 */
import { IllegalArgumentError, type InterruptedError, type RejectedError } from "@heddle/core/errors"
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import * as Layer from "effect/Layer"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import type { Covariant } from "effect/Types"
import type { TaskError, WorkerError } from "./internal/errors.ts"
import { type MapOptions, type RunOptions, toRequest } from "./internal/pool/model/request.ts"
import { type Backend, type Stats, type TaskRequest, TypeId } from "./internal/pool/model/backend.ts"
import type { StreamingBackend } from "./internal/pool/model/streamingBackend.ts"
import type { LocalPool } from "./internal/pool/dispatch/localPool.ts"
import { startPool } from "./internal/pool/dispatch/startPool.ts"
import { checkSize, inlineSettings, type Options, poolSettings } from "./internal/pool/model/settings.ts"
import type { Failure, Input, Item, Named, NamedWithoutInput, Output } from "./internal/pool/model/taskTypes.ts"

export type { Stats } from "./internal/pool/model/backend.ts"
export type { MapOptions, RunOptions } from "./internal/pool/model/request.ts"
export type { Options } from "./internal/pool/model/settings.ts"
export type { Failure, Input, Item, Named, Output, Plain } from "./internal/pool/model/taskTypes.ts"

/** Workers that run the functions of the module whose type is `Tasks`. */
export interface WorkerPool<out Tasks> extends Pipeable, Inspectable {
  readonly [TypeId]: { readonly _Tasks: Covariant<Tasks> }
  readonly name: string
  /** How many workers it has, with those that are starting or retiring. */
  readonly workers: number
  /** How many tasks wait for a worker. Callers that wait for room are not counted. */
  readonly queued: number
  /** How many tasks have begun and not ended. */
  readonly running: number
  /** Whether its closing has begun. */
  readonly isClosed: boolean
  readonly stats: Stats
}

/** How to broadcast. */
export interface BroadcastOptions {
  /** Also run it on each later worker, before that worker's first task. The pool keeps a copy of the input for that. */
  readonly replay?: boolean | undefined
}

/** What any call of a task can fail with. */
export type Errors = TaskError | WorkerError | RejectedError | InterruptedError

/** Whether `value` is a `WorkerPool`. */
export const isWorkerPool = (value: unknown): value is WorkerPool<unknown> => hasProperty(value, TypeId)

const startsWithPool = (args: IArguments): boolean => typeof args[0] !== "string"

/**
 * Starts a pool, which closes with the scope. It fails here, not at the first task, if the module does not load.
 * `module` is a URL, such as `new URL("./tasks.ts", import.meta.url)`, or a path from the working directory.
 *
 * Closing lets the tasks that were accepted go on for `grace`, and then cancels them. Their callers, and any later
 * ones, get `RejectedError`.
 *
 * **Interruption.** The flag is ignored. A stop ends the wait for the workers, and ends them.
 */
export const make = <Tasks>(
  module: URL | string,
  options?: Options<Tasks>
): Effect.Effect<WorkerPool<Tasks>, WorkerError, Scope.Scope> =>
  startPool(() =>
    poolSettings("WorkerPool.make", module, (options ?? {}) as unknown as Options)
  ) as Effect.Effect<never>

/**
 * A pool that runs its tasks on the calling thread: for tests, coverage, debuggers and the explorer. `tasks` is an
 * imported module or any object of functions. Values are copied and calls are ordered as in any pool.
 *
 * `size` is 1 by default, and all its workers share the module's variables. Nothing can cancel a task while it computes,
 * and a task that would have to wait on shared memory throws. The options for Node's workers are ignored.
 *
 * **Interruption.** As `make`.
 */
export const inline = <Tasks>(
  tasks: Tasks,
  options?: Options<NoInfer<Tasks>>
): Effect.Effect<WorkerPool<Tasks>, WorkerError, Scope.Scope> =>
  Effect.flatMap(
    Effect.promise(() =>
      Promise.all([import("./internal/inline/inlineWorker.ts"), import("./internal/pool/dispatch/localPool.ts")])
    ),
    ([{ inlineIsolation }, { makeLocal }]) =>
      makeLocal(
        () => inlineSettings("WorkerPool.inline", tasks, (options ?? {}) as unknown as Options),
        inlineIsolation(tasks as object)
      )
  ) as Effect.Effect<never>

/** `make` as a layer that provides the pool as `service`. */
export const layer = <Id, Tasks>(
  service: Context.Key<Id, WorkerPool<Tasks>>,
  module: URL | string,
  options?: Options<NoInfer<Tasks>>
): Layer.Layer<Id, WorkerError> => Layer.effect(service, make<Tasks>(module, options))

/** The forms of `run` and `tryRun`. */
export interface Run {
  <T, K extends NamedWithoutInput<T>>(
    task: K
  ): (pool: WorkerPool<T>) => Effect.Effect<Output<T[K]>, Failure<T[K]> | Errors>
  <T, K extends NamedWithoutInput<T>>(pool: WorkerPool<T>, task: K): Effect.Effect<Output<T[K]>, Failure<T[K]> | Errors>
  <T, K extends Named<T>>(
    task: K,
    input: Input<T[K]>,
    options?: RunOptions
  ): (pool: WorkerPool<T>) => Effect.Effect<Output<T[K]>, Failure<T[K]> | Errors>
  <T, K extends Named<T>>(
    pool: WorkerPool<T>,
    task: K,
    input: Input<T[K]>,
    options?: RunOptions
  ): Effect.Effect<Output<T[K]>, Failure<T[K]> | Errors>
}

const runAs = (where: string, { rejectsWhenFull }: Pick<TaskRequest, "rejectsWhenFull">): Run =>
  dual(startsWithPool, (pool: Backend, task: string, input: unknown, options?: RunOptions) =>
    Effect.suspend(() => pool.run(toRequest(where, task, input, options, rejectsWhenFull)))
  )

/**
 * Runs a task on a worker and gives its result, after waiting for room if the queue is full. The input is copied when
 * the task is sent to its worker, so leave it unchanged until the call ends.
 *
 * **Interruption.** The flag and a stop both cancel the task. One that has not begun is dropped. A running one sees
 * `task.isInterrupted`, and the call ends when the task has stopped, or at `killAfter`, when its worker is replaced.
 */
export const run: Run = runAs("WorkerPool.run", { rejectsWhenFull: false })

/**
 * `run` that fails with `RejectedError` if the queue is full.
 *
 * **Interruption.** As `run`.
 */
export const tryRun: Run = runAs("WorkerPool.tryRun", { rejectsWhenFull: true })

/**
 * Reads a generator task, which runs at most 16 items ahead of what its reader has taken. It keeps its worker until it
 * ends, and a `timeout` counts all of that time.
 *
 * **Interruption.** The flag and a stop reach the reader as it waits. However the reader leaves, the generator is closed
 * before the stream ends, or its worker is replaced at `killAfter`.
 */
export const stream: {
  <T, K extends NamedWithoutInput<T, "generator">>(task: K): (pool: WorkerPool<T>) => Stream.Stream<Item<T[K]>, Errors>
  <T, K extends NamedWithoutInput<T, "generator">>(pool: WorkerPool<T>, task: K): Stream.Stream<Item<T[K]>, Errors>
  <T, K extends Named<T, "generator">>(
    task: K,
    input: Input<T[K]>,
    options?: RunOptions
  ): (pool: WorkerPool<T>) => Stream.Stream<Item<T[K]>, Errors>
  <T, K extends Named<T, "generator">>(
    pool: WorkerPool<T>,
    task: K,
    input: Input<T[K]>,
    options?: RunOptions
  ): Stream.Stream<Item<T[K]>, Errors>
} = dual(startsWithPool, (pool: StreamingBackend, task: string, input: unknown, options?: RunOptions) =>
  pool.streamTask(task, input, options)
)

/**
 * Runs a task for each input, and gives the results in the same order unless told otherwise. It reads only a bounded way
 * ahead of its reader, so the inputs may be endless. The first failure ends it.
 *
 * **Interruption.** As `run`, for each task that is in the pool.
 */
export const map: {
  <T, K extends Named<T>, E = never, R = never>(
    task: K,
    inputs: Iterable<Input<T[K]>> | Stream.Stream<Input<T[K]>, E, R>,
    options?: MapOptions
  ): (pool: WorkerPool<T>) => Stream.Stream<Output<T[K]>, E | Failure<T[K]> | Errors, R>
  <T, K extends Named<T>, E = never, R = never>(
    pool: WorkerPool<T>,
    task: K,
    inputs: Iterable<Input<T[K]>> | Stream.Stream<Input<T[K]>, E, R>,
    options?: MapOptions
  ): Stream.Stream<Output<T[K]>, E | Failure<T[K]> | Errors, R>
} = dual(
  startsWithPool,
  (pool: StreamingBackend, task: string, inputs: Iterable<unknown> | Stream.Stream<unknown>, options?: MapOptions) =>
    pool.map(task, inputs, options)
)

/**
 * Runs a task once on every worker, ahead of the queue, and gives the results when all have ended. If any fails, so does
 * this, and it is not replayed. A later worker on which a replay fails has not started. A pool that has no worker at the
 * moment starts one.
 *
 * **Interruption.** As `run`, for each worker. Some may have run it already.
 */
export const broadcast: {
  <T, K extends NamedWithoutInput<T>>(
    task: K
  ): (pool: WorkerPool<T>) => Effect.Effect<Array<Output<T[K]>>, Failure<T[K]> | Errors>
  <T, K extends NamedWithoutInput<T>>(
    pool: WorkerPool<T>,
    task: K
  ): Effect.Effect<Array<Output<T[K]>>, Failure<T[K]> | Errors>
  <T, K extends Named<T>>(
    task: K,
    input: Input<T[K]>,
    options?: BroadcastOptions
  ): (pool: WorkerPool<T>) => Effect.Effect<Array<Output<T[K]>>, Failure<T[K]> | Errors>
  <T, K extends Named<T>>(
    pool: WorkerPool<T>,
    task: K,
    input: Input<T[K]>,
    options?: BroadcastOptions
  ): Effect.Effect<Array<Output<T[K]>>, Failure<T[K]> | Errors>
} = dual(startsWithPool, (pool: Backend, task: string, input: unknown, options?: BroadcastOptions) =>
  Effect.suspend(() =>
    pool.broadcast(toRequest("WorkerPool.broadcast", task, input, undefined), options?.replay === true)
  )
)

/**
 * Changes the pool's `size`, to between 1 and 1,024, and does not wait for workers to start or end. A worker beyond the
 * new size finishes its tasks and runs `teardown`, so no task is lost or cut short. A key may move to another worker, and
 * keeps its order. A `minSize` that was given still holds, up to the new size. A pool that is closing ignores this.
 */
export const resize: {
  (size: number): (pool: WorkerPool<unknown>) => Effect.Effect<void>
  (pool: WorkerPool<unknown>, size: number): Effect.Effect<void>
} = dual(2, (pool: Backend, size: number) =>
  Effect.sync(() => {
    if (pool.kind === "WorkerPool") return (pool as LocalPool).resize(checkSize("WorkerPool.resize", size))
    const message = `${pool.kind} ${Synchronizer.quote(pool.name)}: resize needs a local WorkerPool; start or stop workers`
    throw new IllegalArgumentError({ message })
  })
)
