/**
 * A `Thread` on a worker of its own: joined, interrupted, stopped, grouped and dumped like any other. Use it for one
 * long job, and a `WorkerPool` for many short ones.
 *
 * `Thread.interrupt` is a request. The task sees `task.isInterrupted`, and may go on or return a result; if it lets
 * `task.checkInterrupted()` throw, the thread is cancelled. `Thread.stop` makes the same request, and kills the worker
 * after `killAfter`. The operating system schedules a worker, so priority and `Thread.suspend` do not slow it.
 */
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as Thread from "@heddle/core/Thread"
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import * as Effect from "effect/Effect"
import { dual, identity } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type { Covariant } from "effect/Types"
import type { Transferable } from "node:worker_threads"
import type { TaskError, WorkerError } from "./internal/errors.ts"
import { checkTask, plainRequest } from "./internal/pool/model/backend.ts"
import { type WorkerOptions, type WorkerSettings, workerSettings } from "./internal/pool/model/settings.ts"
import { runOnOwnWorker } from "./internal/pool/workers/threadCall.ts"
import { threads } from "./internal/pool/workers/threadWorker.ts"
import type { Failure, Input, Named, NamedWithoutInput, Output } from "./internal/pool/model/taskTypes.ts"

export type { WorkerOptions as ModuleOptions } from "./internal/pool/model/settings.ts"

const TypeId = "~@heddle/node/WorkerThread/Module"

/** A task module whose type is `Tasks`, and how to start a worker for it. */
export interface Module<out Tasks> extends Pipeable, Inspectable {
  readonly [TypeId]: { readonly _Tasks: Covariant<Tasks> }
  readonly url: URL
}

/** How to make a worker thread. */
export interface Options extends Thread.Options {
  /** Parts of the input to move to the worker, and not copy. They are moved once the worker is ready. */
  readonly transfer?: ReadonlyArray<Transferable> | undefined
}

/** The Effect that makes a thread out of the task `F`. */
export type Made<F> = Effect.Effect<
  Thread.Thread<Output<F>, Failure<F> | TaskError | WorkerError>,
  never,
  ThreadRuntime
>

class ModuleImpl extends Synchronizer.Handle implements Module<never> {
  readonly [TypeId] = { _Tasks: identity }
  readonly url: URL
  readonly settings: WorkerSettings
  readonly isolation = threads()

  constructor(settings: WorkerSettings) {
    super()
    this.url = settings.module
    this.settings = settings
  }

  toJSON(): unknown {
    return { _id: "WorkerThread.Module", url: this.url.href }
  }
}

/** Whether `value` is a `Module`. */
export const isModule = (value: unknown): value is Module<unknown> => hasProperty(value, TypeId)

const module_ = <Tasks>(url: URL | string, options?: WorkerOptions<Tasks>): Module<Tasks> =>
  new ModuleImpl(workerSettings("WorkerThread.module", url, (options ?? {}) as unknown as WorkerOptions))

export {
  /** Names a task module and gives it a type. It loads nothing: a module that does not load fails its thread. */
  module_ as module
}

/** The forms of `make` and `spawn`. */
export interface Make {
  <T, K extends NamedWithoutInput<T>>(task: K): (module: Module<T>) => Made<T[K]>
  <T, K extends NamedWithoutInput<T>>(module: Module<T>, task: K): Made<T[K]>
  <T, K extends Named<T>>(task: K, input: Input<T[K]>, options?: Options): (module: Module<T>) => Made<T[K]>
  <T, K extends Named<T>>(module: Module<T>, task: K, input: Input<T[K]>, options?: Options): Made<T[K]>
}

const through = (where: string, makeThread: typeof Thread.make): Make =>
  dual(
    (args) => isModule(args[0]),
    (module: ModuleImpl, task: string, input: unknown, options?: Options) => {
      const request = { ...plainRequest(task, input), transfer: options?.transfer }
      // Called now, while the user's line is on the stack, for `spawnSites`.
      const thread = makeThread(
        Effect.suspend(() => runOnOwnWorker(request, module)),
        options
      )
      return Effect.andThen(
        Effect.sync(() => checkTask(where, "task", task)),
        thread
      )
    }
  )

/** Makes a `NEW` thread. Its worker starts when the thread does, and the input is copied once that is ready. */
export const make: Make = through("WorkerThread.make", Thread.make)

/** `make`, then `Thread.start`. The worker has ended, or has been killed, by the time that a `join` returns. */
export const spawn: Make = through("WorkerThread.spawn", Thread.spawn)
