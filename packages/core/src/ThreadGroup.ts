/**
 * Groups form a tree, and no thread outlives its group. Whatever acts on a group acts on all groups below it.
 *
 * To shut a group down is to interrupt its threads, wait for its grace period, stop those that are left, and wait for
 * their finalizers. It then leaves its parent, and spawning into it is a defect.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { atomic } from "./internal/effect/fiber.ts"
import type { InterruptedError, ThreadFailedError } from "./internal/errors.ts"
import { checkDuration, checkPriority } from "./internal/support/arguments.ts"
import type { Group } from "./internal/threads/group.ts"
import {
  type AnyThread,
  type GroupOptions as Options,
  GroupTypeId,
  type ThreadGroup,
  type ThreadRuntime
} from "./internal/model/threads.ts"
import { currentGroup, makeGroup } from "./internal/threads/runtime.ts"
import * as Shutdown from "./internal/threads/shutdown.ts"
import { runStructured } from "./internal/threads/structured.ts"
import { type ThreadImpl, threadOf } from "./internal/threads/thread.ts"
import { SEES_INTERRUPT } from "./internal/waiting/waiter.ts"

export type { GroupOptions as Options, ThreadGroup } from "./internal/model/threads.ts"

/** How a shutdown went. */
export interface ShutdownReport {
  /** The threads that outlasted the grace period. */
  readonly stopped: ReadonlyArray<AnyThread>
}

const impl = (group: ThreadGroup): Group => group as Group

const threadsIn = (group: ThreadGroup): Array<ThreadImpl> => Shutdown.threadsBelow(impl(group))

/** Whether `value` is a `ThreadGroup`. */
export const isThreadGroup = (value: unknown): value is ThreadGroup => hasProperty(value, GroupTypeId)

/** Makes Java's kind of group: one member's failure leaves the others alone. It is shut down when its scope closes. */
export const make = (options?: Options): Effect.Effect<ThreadGroup, never, Scope.Scope | ThreadRuntime> =>
  Effect.acquireRelease(
    Effect.withFiberSucceed((fiber) => makeGroup("ThreadGroup.make", fiber, options)),
    (group, exit) => Shutdown.closeGroup(group, { exit })
  )

/**
 * Runs `effect` so that the threads it spawns join a new group. When it succeeds, this waits for those that are not
 * daemons and shuts the group down. The first uncaught failure that no nearer handler takes interrupts `effect`, shuts
 * the group down and fails the block; `onUncaught` hears of it too.
 *
 * **Interruption.** The flag is ignored while it waits for its threads. A stop shuts the group down first.
 */
export const structured: <Arg extends Effect.Effect<any, any, any> | Options | undefined = Options>(
  effectOrOptions?: Arg,
  options?: Options
) => [Arg] extends [Effect.Effect<infer A, infer E, infer R>]
  ? Effect.Effect<A, E | ThreadFailedError, R | ThreadRuntime>
  : <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E | ThreadFailedError, R | ThreadRuntime> = dual(
  (args) => Effect.isEffect(args[0]),
  runStructured
)

/** The group that a thread spawned here would join. */
export const current: Effect.Effect<ThreadGroup, never, ThreadRuntime> = Effect.withFiberSucceed((fiber) =>
  currentGroup("ThreadGroup.current", fiber)
)

/** Whether `other` is `group` itself or lies below it. */
export const parentOf: {
  (other: ThreadGroup): (group: ThreadGroup) => boolean
  (group: ThreadGroup, other: ThreadGroup): boolean
} = dual(2, (group: Group, other: Group) => group.contains(other))

/**
 * Sets the maximum priority of the group and of all below it, to no more than its parent's. As in Java, threads that
 * are above it already keep their priority.
 */
export const setMaxPriority: {
  (maxPriority: number): (group: ThreadGroup) => Effect.Effect<void>
  (group: ThreadGroup, maxPriority: number): Effect.Effect<void>
} = dual(2, (group: Group, maxPriority: number) =>
  Effect.sync(() => {
    const asked = checkPriority("ThreadGroup.setMaxPriority", maxPriority, "maxPriority")
    const allowed = Math.min(asked, group.parent?.maxPriority ?? asked)
    for (const each of group.subtree) each.maxPriority = allowed
  })
)

/** The group with its threads and subgroups as an indented tree, a line each. */
export const list = (group: ThreadGroup): string => {
  const indents = new Map<Group | undefined, string>()
  return impl(group)
    .subtree.flatMap((each) => {
      const indent = indents.get(each.parent) ?? ""
      indents.set(each, `${indent}    `)
      return [indent + each.toString(), ...each.threads.map((thread) => `${indent}    ${thread.toString()}`)]
    })
    .join("\n")
}

/** `Thread.interrupt` for every thread. */
export const interrupt = (group: ThreadGroup): Effect.Effect<void> =>
  Effect.sync(() => threadsIn(group).forEach((thread) => thread.interrupt()))

/** `Thread.suspend` for every thread that is alive now. */
export const suspend = (group: ThreadGroup): Effect.Effect<void> =>
  atomic((fiber) => {
    for (const thread of threadsIn(group)) thread.suspend()
    return threadOf(fiber)?.isSuspended ? Effect.yieldNow : Effect.void
  })

/** `Thread.resume` for every thread. */
export const resume = (group: ThreadGroup): Effect.Effect<void> =>
  Effect.sync(() => threadsIn(group).forEach((thread) => thread.setSuspended(false)))

/**
 * `Thread.stop` for every thread that is alive now, the caller's own last. The group stays open.
 *
 * **Interruption.** The flag is ignored. A stop ends the wait, and the threads still stop.
 */
export const stop = (group: ThreadGroup): Effect.Effect<void> =>
  atomic((fiber) => Shutdown.stopThreads(impl(group), threadsIn(group), fiber))

/**
 * Waits until no thread is left but the caller's own, daemons included. It handles no failures.
 *
 * **Interruption.** The flag and a stop end the wait and leave the threads alone.
 */
export const join = (group: ThreadGroup): Effect.Effect<void, InterruptedError> =>
  atomic((fiber) => Shutdown.untilEmpty(impl(group), fiber, SEES_INTERRUPT))

/**
 * Shuts the group down with a grace period of `grace`, and says who had to be stopped. During that period its own
 * threads may still spawn others, which start with their flag set. A caller inside the group is stopped last.
 *
 * **Interruption.** The flag is ignored. A stop cuts the grace period short, and the threads are still stopped.
 */
export const shutdown: {
  (grace: Duration.Input): (group: ThreadGroup) => Effect.Effect<ShutdownReport>
  (group: ThreadGroup, grace: Duration.Input): Effect.Effect<ShutdownReport>
} = dual(2, (group: Group, grace: Duration.Input) =>
  Effect.suspend(() => Shutdown.shutdown(group, checkDuration("ThreadGroup.shutdown", "grace", grace))).pipe(
    Effect.map((stopped) => ({ stopped }))
  )
)
