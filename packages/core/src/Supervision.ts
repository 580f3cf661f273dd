/**
 * Keeps threads running by restarting those that fail, as Erlang's supervisors do. A supervisor is an ordinary Effect,
 * so it can be the child of another.
 */
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Layer from "effect/Layer"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { type AnyEffect, atomic } from "./internal/effect/fiber.ts"
import type { InterruptedError, ThreadFailedError } from "./internal/errors.ts"
import type { Own, ThreadRuntime } from "./internal/model/threads.ts"
import { DynamicSupervisor, type Supervision, TypeId } from "./internal/supervision/dynamic.ts"
import { superviseScoped } from "./internal/supervision/layer.ts"
import { checkChildren, type Options, policyOf } from "./internal/supervision/policy.ts"
import { supervise } from "./internal/supervision/supervisor.ts"
import { generateName } from "./internal/support/text.ts"
import { makeGroup } from "./internal/threads/runtime.ts"

export type { Supervision } from "./internal/supervision/dynamic.ts"
export type { Options, Strategy } from "./internal/supervision/policy.ts"

/**
 * Runs each child as a thread named after its key, until all have succeeded. They start in the order of the keys and
 * are ended in reverse. Each has a group of its own: the threads that it spawns end with it, and an uncaught failure
 * of theirs is its failure. A child that somebody else interrupts or stops is restarted like one that failed.
 *
 * No failure is lost. One that leads to a restart is logged as a warning, one that spends the budget is the `cause` of
 * the `ThreadFailedError`, and any other, such as a finalizer's while a child is being stopped, is logged as an error.
 *
 * **Interruption.** The flag and a stop both shut the children down, and the call ends after they have. It also fails
 * with `InterruptedError`, in place of a restart, once a group above it is shutting down.
 */
export const run = <Children extends Record<string, Effect.Effect<unknown, unknown, unknown>>>(
  children: Children,
  options: Options<NoInfer<Effect.Error<Children[keyof Children]>>>
): Effect.Effect<
  void,
  ThreadFailedError | InterruptedError,
  Exclude<Effect.Services<Children[keyof Children]>, Own> | ThreadRuntime
> =>
  atomic(() => {
    const where = "Supervision.run"
    const entries = checkChildren(where, children)
    const policy = policyOf(where, options)
    return supervise(where, entries, policy, { name: options.name ?? generateName("Supervisor"), grace: options.grace })
  })

/**
 * `run` for as long as the layer lives, so that the children end while the services that they use still work. A
 * supervisor that gives up logs an error, shows in `Diagnostics.health`, and fails a `ThreadRuntime.launch`.
 */
export const layer = <Children extends Record<string, Effect.Effect<unknown, unknown, unknown>>>(
  children: Children,
  options: Options<NoInfer<Effect.Error<Children[keyof Children]>>>
): Layer.Layer<never, never, Exclude<Effect.Services<Children[keyof Children]>, Own> | ThreadRuntime> =>
  Layer.effectDiscard(superviseScoped(children, options))

/** Whether `value` is a supervisor from `make`. */
export const isSupervision = (value: unknown): value is Supervision => hasProperty(value, TypeId)

/**
 * Makes a supervisor whose children come and go, such as one for each tenant. A child that succeeds leaves it. One that
 * has spent its budget leaves too, as an uncaught failure, and the others go on. When the scope closes, all children
 * are shut down together.
 */
export const make = <E = unknown>(
  options: Omit<Options<E>, "strategy">
): Effect.Effect<Supervision, never, Scope.Scope | ThreadRuntime> =>
  Effect.acquireRelease(
    Effect.withFiberSucceed((fiber) => {
      const where = "Supervision.make"
      const policy = policyOf(where, options)
      const name = options.name ?? generateName("Supervisor")
      return new DynamicSupervisor(makeGroup(where, fiber, { name, grace: options.grace }), policy)
    }),
    (supervisor, exit) => supervisor.close(exit)
  )

/**
 * Starts `child` as a thread called `name`, with the caller's services and priority. False, and nothing starts, if a
 * child has that name already. A defect once the supervisor is shutting down.
 */
export const add: {
  <R>(
    name: string,
    child: Effect.Effect<unknown, unknown, R>
  ): (supervisor: Supervision) => Effect.Effect<boolean, never, Exclude<R, Own>>
  <R>(
    supervisor: Supervision,
    name: string,
    child: Effect.Effect<unknown, unknown, R>
  ): Effect.Effect<boolean, never, Exclude<R, Own>>
} = dual(3, (supervisor: DynamicSupervisor, name: string, child: AnyEffect) =>
  Effect.withFiberSucceed((fiber) => supervisor.add(fiber, name, child))
)

/**
 * Shuts the child down, with the supervisor's `grace`, and waits for its end. False if there is none of that name.
 *
 * **Interruption.** The flag is ignored. A stop ends the wait, and the child is still shut down.
 */
export const remove: {
  (name: string): (supervisor: Supervision) => Effect.Effect<boolean>
  (supervisor: Supervision, name: string): Effect.Effect<boolean>
} = dual(2, (supervisor: DynamicSupervisor, name: string) => atomic(() => supervisor.remove(name)))
