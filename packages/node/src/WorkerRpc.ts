/**
 * Effect's `RpcGroup` on any pool. Payloads, results and errors go through their Schemas, so classes arrive as classes.
 * Each call is a task of the pool, with its priority, key, timeout and cancelling.
 *
 * Data that does not fit its Schema, and a handler's defect, fail that call alone with a `TaskError`.
 */
import { IllegalArgumentError } from "@heddle/core/errors"
import { quote } from "@heddle/core/Synchronizer"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { hasProperty } from "effect/Predicate"
import type * as Rpc from "effect/rpc/Rpc"
import type { RpcClient } from "effect/rpc/RpcClient"
import type { RpcGroup } from "effect/rpc/RpcGroup"
import type * as Scope from "effect/Scope"
import type { Covariant } from "effect/Types"
import { badArgument, ofType } from "./internal/arguments.ts"
import { type Backend, TypeId as PoolTypeId } from "./internal/pool/model/backend.ts"
import type { Provided } from "./internal/pool/model/taskTypes.ts"
import { type ServerExport, ServerTypeId } from "./internal/protocol/services.ts"
import type { Task } from "./internal/protocol/task.ts"
import { ProcedureClient } from "./internal/rpc/client.ts"
import { type Procedure, procedureOf } from "./internal/rpc/procedure.ts"
import { taskFor } from "./internal/rpc/server.ts"
import { CurrentTask } from "./internal/worker/currentTask.ts"
import type * as WorkerPool from "./WorkerPool.ts"

/** Serves the procedures `Rpcs` in the task module that exports it, whose `WorkerLayer` must provide `R`. */
export interface Server<out Rpcs, out R = never> {
  readonly [ServerTypeId]: ServerExport & { readonly _Rpcs?: Covariant<Rpcs>; readonly _R?: Covariant<R> }
}

/** For each procedure, how to run a call with a given payload. */
export type Options<Rpcs extends Rpc.Any> = {
  readonly [P in Rpcs as P["_tag"]]?: ((payload: Rpc.Payload<P>) => WorkerPool.RunOptions) | undefined
}

/** `unknown` if the module `Tasks` can serve `Rpcs`, and otherwise a type that says what it lacks. */
type Serves<Tasks, Rpcs> = 0 extends 1 & Tasks
  ? unknown
  : Tasks extends { readonly default: Server<infer Served, infer R> }
    ? [Rpcs] extends [Served]
      ? [R] extends [Provided<Tasks>]
        ? unknown
        : { readonly "the module's WorkerLayer lacks": Exclude<R, Provided<Tasks>> }
      : { readonly "the module does not serve": Exclude<Rpcs, Served> }
    : { readonly "the module's default export must be": "WorkerRpc.serve(group, handlers)" }

/** Whether `value` is a `Server`. */
export const isServer = (value: unknown): value is Server<unknown, unknown> => hasProperty(value, ServerTypeId)

const refuse = (where: string, name: string, allowed: string, given: unknown): never => {
  throw badArgument(`WorkerRpc.${where}`, name, allowed, ofType(given))
}

const proceduresOf = (where: string, group: unknown): Array<Procedure> =>
  hasProperty(group, "requests") && group.requests instanceof Map
    ? Array.from(group.requests.values(), procedureOf)
    : refuse(where, "group", "an RpcGroup", group)

/**
 * Make the result a task module's default export: `export default WorkerRpc.serve(group, group.toLayer({ ... }))`. Each
 * worker builds `handlers` once, on top of the module's `WorkerLayer`. The module may export plain tasks as well.
 */
export const serve = <Rpcs extends Rpc.Any, E, R = never>(
  group: RpcGroup<Rpcs>,
  handlers: Layer.Layer<NoInfer<Rpc.ToHandler<Rpcs> | Rpc.Middleware<Rpcs>>, E, R>
): Server<Rpcs, R | Rpc.ServicesServer<Rpcs>> => {
  const tasks = new Map(proceduresOf("serve", group).map((procedure) => [procedure.task, taskFor(procedure)]))
  if (!Layer.isLayer(handlers)) refuse("serve", "handlers", "a Layer, such as group.toLayer({ ... })", handlers)
  return { [ServerTypeId]: { handlers, tasks } }
}

/**
 * The task of a handler, or of any Effect that a task returned. A loop that never yields calls its `checkInterrupted`.
 * Anywhere else it dies.
 */
export const task: Effect.Effect<Task> = Effect.flatMap(CurrentTask, (current) =>
  current === undefined
    ? Effect.die(new IllegalArgumentError({ message: "WorkerRpc.task: only an Effect that a pool runs has a task" }))
    : Effect.succeed(current)
)

/**
 * Makes Effect's own kind of client for a pool whose module serves `group`: `yield* client.Resize({ ... })`, or a `Stream`
 * for a streaming procedure, which runs at most 16 chunks ahead of its reader and which a remote pool refuses. Once the
 * scope has closed, new calls fail with `RejectedError`.
 *
 * A call with `discard: true` returns as soon as the pool has it, and its failure is logged. Only its timeout and the
 * closing of the pool cancel it.
 *
 * **Interruption.** The flag and a stop both cancel a call, as in `WorkerPool.run` and `WorkerPool.stream`. That
 * interrupts its handler, and the call ends when the handler's finalizers have run, or at `killAfter`.
 */
export const client = <Rpcs extends Rpc.Any, Tasks>(
  group: RpcGroup<Rpcs>,
  pool: WorkerPool.WorkerPool<Tasks> & NoInfer<Serves<Tasks, Rpcs>>,
  options?: NoInfer<Options<Rpcs>>
): Effect.Effect<RpcClient<Rpcs, WorkerPool.Errors>, never, Scope.Scope | Rpc.MiddlewareClient<Rpcs>> =>
  Effect.gen(function* () {
    const procedures = proceduresOf("client", group)
    if (!hasProperty(pool, PoolTypeId)) refuse("client", "pool", "a WorkerPool", pool)
    const optionsByTag = new Map<string, unknown>(Object.entries(options ?? {}))
    for (const [tag, given] of optionsByTag) {
      if (given === undefined || typeof given === "function") continue
      refuse("client", `the option ${quote(tag)}`, "a function of the payload", given)
    }
    const context = yield* Effect.context<never>()
    const methods: Array<readonly [string, unknown]> = []
    for (const procedure of procedures) {
      const tag = procedure.rpc._tag
      const caller = new ProcedureClient(procedure, pool as unknown as Backend, optionsByTag.get(tag) as never, context)
      yield* Effect.addFinalizer(() => Effect.sync(() => caller.close()))
      methods.push([tag, caller.invoke])
    }
    return Object.fromEntries(methods) as RpcClient<Rpcs, WorkerPool.Errors>
  })
