/** A block whose threads cannot outlive it, and whose first uncaught failure is its own. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { atomic, isStopping } from "../effect/fiber.ts"
import type { ThreadFailedError } from "../errors.ts"
import { Line } from "../waiting/line.ts"
import { Place, strandOf } from "../waiting/strand.ts"
import { wait } from "../waiting/wait.ts"
import { WATCHES } from "../waiting/waiter.ts"
import type { Handler } from "./group.ts"
import type { AnyThread, GroupOptions } from "./model.ts"
import { reportUncaught, threadFailed } from "./outcome.ts"
import { type GroupPlace, makeGroup } from "./runtime.ts"
import { dissolve, untilUsersEnd } from "./shutdown.ts"

export const runStructured = <A, E, R>(
  effect: Effect.Effect<A, E, R>,
  options?: GroupOptions
): Effect.Effect<A, E | ThreadFailedError, R> =>
  atomic((fiber) => {
    let first: { thread: AnyThread; cause: Cause.Cause<unknown>; error: ThreadFailedError } | undefined
    const handler: Handler = (thread, cause) => {
      if (first !== undefined) return options?.onUncaught?.(thread, cause)
      first = { thread, cause, error: threadFailed(thread, cause) }
      alarm.signal()
      return options?.onUncaught?.(thread, cause) ?? Effect.void
    }
    const group = makeGroup("ThreadGroup.structured", fiber, options, handler)
    // Only a thread of the group can raise the alarm, so the watcher is no way out of a deadlock among them.
    const alarm = new Line("ThreadGroup", group.name, false, () => group.allThreads)
    const request = { ready: () => first !== undefined, take: () => Effect.fail(first!.error) }
    const place: GroupPlace = { actor: strandOf(fiber).actor, home: group }
    const body = effect.pipe(Effect.provideService(Place, place), Effect.tap(untilUsersEnd([group])))

    return Effect.onExitPrimitive(
      Effect.raceFirst(body, wait<never, ThreadFailedError>(alarm, request, WATCHES)),
      (exit) =>
        Effect.flatMap(dissolve(group), (): Effect.Effect<void, ThreadFailedError> => {
          if (first === undefined) return Effect.void
          const { cause, error, thread } = first
          const stopping = isStopping(fiber)
          if (exit._tag === "Success" && !stopping) return Effect.fail(error)
          const isReturned = !stopping && exit._tag === "Failure" && Cause.squash(exit.cause) === error
          // The block ends for another reason, so the failure is passed up, unless `onUncaught` has had it.
          return isReturned || options?.onUncaught
            ? Effect.void
            : reportUncaught(thread, cause, undefined, group.parent)
        })
    )
  })
