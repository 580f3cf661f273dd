/**
 * A pool whose workers are `heddle worker <module> --redis <url> --queue <name>` processes, on any number of machines.
 * `WorkerPool.run` and `WorkerPool.map` take it, with the same task modules, types, priorities and errors.
 *
 * Unlike a local pool's, **a task may run more than once**: it is begun again if its worker process dies, up to three
 * times in all. An input or result may take up to 16 MiB. Shared memory, `transfer`, `key`, `stream` and `broadcast`
 * are refused. BullMQ does the queueing; the packages `bullmq` and `ioredis` are loaded when a pool is made.
 */
import type * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import type { WorkerError } from "./internal/errors.ts"
import { makeRemote } from "./internal/remote/pool.ts"
import { type Options, remoteSettings } from "./internal/remote/settings.ts"
import type { WorkerPool } from "./WorkerPool.ts"

export type { Options, TlsOptions } from "./internal/remote/settings.ts"

/**
 * Connects to a queue, and keeps the process alive until the scope closes. It fails within 5 seconds if Redis cannot be
 * reached, or is full, read-only or denied by its ACL. It needs no worker yet: tasks wait for one.
 *
 * Closing lets the tasks that were accepted go on for `grace`, and then cancels them. Their callers, and any later
 * ones, get `RejectedError`.
 *
 * **Interruption.** The flag is ignored, and a stop ends the wait for Redis. Both reach a caller of the pool: its task
 * is removed from the queue or cancelled on its worker, and the call ends when that is done, or after 2 seconds.
 */
export const make = <Tasks>(options: Options): Effect.Effect<WorkerPool<Tasks>, WorkerError, Scope.Scope> =>
  makeRemote(() => remoteSettings("RemotePool.make", options)) as Effect.Effect<never>

/** `make` as a layer that provides the pool as `service`. */
export const layer = <Id, Tasks>(
  service: Context.Key<Id, WorkerPool<Tasks>>,
  options: Options
): Layer.Layer<Id, WorkerError> => Layer.effect(service, make<Tasks>(options))
