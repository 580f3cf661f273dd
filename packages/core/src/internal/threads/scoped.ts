/** Groups and threads that end when a `Scope` closes. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import { type AnyEffect, atomic } from "../effect/fiber.ts"
import type { ScopedThreadOptions } from "../model/threads.ts"
import { IGNORES_INTERRUPT } from "../waiting/waiter.ts"
import { checkName, makeGroup, makeThread, plainContext, runtimeOf } from "./runtime.ts"
import { closeGroup, untilEmpty } from "./shutdown.ts"
import type { ThreadImpl } from "./thread.ts"

/** Starts `body` in a group of its own, which has the thread's name and is shut down with the caller's scope. */
export const spawnScoped = (
  where: string,
  body: AnyEffect,
  options: ScopedThreadOptions | undefined,
  site?: { stack?: string }
): Effect.Effect<ThreadImpl, never, Scope.Scope> =>
  Effect.uninterruptible(
    Effect.gen(function* () {
      const fiber = yield* Effect.fiber
      const runtime = runtimeOf(where, fiber)
      const name = checkName(where, options?.name ?? `Thread-${runtime.unnamed++}`)
      const group = makeGroup(where, fiber, { name, grace: options?.grace ?? runtime.system.graceMillis })
      // A scope of its own can be closed early, so that a long-lived scope keeps nothing of the threads that have ended.
      const scope = yield* Scope.fork(yield* Effect.scope)
      const thread = yield* Effect.onError(
        Effect.sync(() => makeThread(where, fiber, body, { ...options, name, group }, site)),
        () => Effect.andThen(closeGroup(group), Scope.close(scope, Exit.void))
      )
      // A subgroup may belong to a scope that lives on, such as a cache's.
      const release = Effect.suspend(() =>
        group.isClosed || group.groups.length > 0 ? Effect.void : Scope.close(scope, Exit.void)
      )
      const releaseWhenEmpty = Effect.andThen(
        atomic((waiter) => untilEmpty<never>(group, waiter, IGNORES_INTERRUPT)),
        release
      )
      const context = plainContext(fiber, group)
      thread.extras.observers = [() => void (group.isClosed || Effect.runForkWith(context)(releaseWhenEmpty))]
      yield* Scope.addFinalizerExit(scope, (exit) => closeGroup(group, { exit }))
      // The caller's scope may have closed already, and the group with it.
      if (group.phase === "closed") thread.stop(fiber)
      else thread.start(where, fiber)
      return thread
    })
  )
