/** A block whose threads cannot outlive it, and whose first uncaught failure is its own. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import { atomic, isStoppable, isStopping } from "../effect/fiber.ts"
import type { ThreadFailedError } from "../errors.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { ThreadContext } from "../waiting/records.ts"
import { recordOf } from "../waiting/tracking.ts"
import { wait } from "../waiting/wait.ts"
import { IN_BACKGROUND } from "../waiting/waiter.ts"
import type { Handler } from "./group.ts"
import type { AnyThread, GroupOptions } from "../model/threads.ts"
import { type AnyExit, isFailed, outcomeOf, reportUncaught, threadFailed } from "./outcome.ts"
import { type GroupContext, makeGroup } from "./runtime.ts"
import { closeGroup, untilUsersEnd } from "./shutdown.ts"
import { stoppedWith } from "./timeouts.ts"

/**
 * Runs `body`, then `cleanUp` whatever happens, and ends with what `conclude` gives. A stop may or may not swallow a
 * failure on its way out, so `conclude` is told if one is pending, and should then report the failure, not return it.
 */
export const runThenConclude = <A, E, R, B, E2>(
  body: Effect.Effect<A, E, R>,
  cleanUp: (exit: Exit.Exit<A, E>) => Effect.Effect<void>,
  conclude: (exit: Exit.Exit<A, E>, isStopped: boolean) => Effect.Effect<B, E2>
): Effect.Effect<B, E2, R> =>
  atomic((fiber) => {
    const canBeStopped = isStoppable(fiber)
    return Effect.uninterruptibleMask((restore) =>
      Effect.flatMap(Effect.exit(restore(body)), (exit) =>
        Effect.andThen(
          cleanUp(exit),
          atomic(() => conclude(exit, canBeStopped && isStopping(fiber)))
        )
      )
    )
  })

export const runStructured = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  options?: GroupOptions
): Effect.Effect<A, E | ThreadFailedError, R> =>
  atomic((fiber) => {
    let first: { thread: AnyThread; cause: Cause.Cause<unknown>; error: ThreadFailedError } | undefined
    const handler: Handler = (thread, cause) => {
      if (first !== undefined) return options?.onUncaught?.(thread, cause)
      first = { thread, cause, error: threadFailed(thread, cause) }
      failureQueue.signal()
      return options?.onUncaught?.(thread, cause) ?? Effect.void
    }
    const group = makeGroup("ThreadGroup.structured", fiber, options, handler)
    stoppedWith.set(group, recordOf(fiber))
    // Only a thread of the group can fail it, so with them as owners this wait does not hide a deadlock among them.
    const failureQueue = new WaitQueueImpl("ThreadGroup", group.name, false, () => group.allThreads)
    const inGroup: GroupContext = { thread: recordOf(fiber).thread, threadGroup: group }
    // A race forgets how its loser ended, and a finalizer of the body may have failed.
    let own: Exit.Exit<A, E> | undefined
    const body = Effect.onExitPrimitive(
      effect.pipe(Effect.provideService(ThreadContext, inGroup), Effect.tap(untilUsersEnd([group]))),
      (exit) => void (own = exit)
    )
    const race = Effect.raceFirst(
      Effect.asVoid(body),
      wait(failureQueue, { ready: () => first !== undefined }, IN_BACKGROUND)
    )
    const cleanUp = (exit: AnyExit): Effect.Effect<void> => closeGroup(group, { exit })

    return runThenConclude(race, cleanUp, (raced, isStopped): Effect.Effect<A, E | ThreadFailedError> => {
      const exit = own ?? (raced as Exit.Exit<never, E>)
      if (first === undefined) return exit
      const { cause, error, thread } = first
      if (raced._tag === "Success" && !isStopped) {
        const outcome = outcomeOf(exit)
        const others = isFailed(outcome) ? (outcome.cause as Cause.Cause<E>) : Cause.empty
        return Effect.failCause(Cause.combine(Cause.fail(error), others))
      }
      // The block ends for another reason, so the failure is passed up, unless `onUncaught` has had it.
      return options?.onUncaught ? exit : Effect.andThen(reportUncaught(thread, cause, undefined, group.parent), exit)
    })
  })
