/** Waiting for the threads of a group, and ending them. The caller's own thread is never waited for. */
import * as Effect from "effect/Effect"
import { type AnyFiber, atomic } from "../effect/fiber.ts"
import { quote } from "../support/text.ts"
import { recordOf } from "../waiting/tracking.ts"
import { wait } from "../waiting/wait.ts"
import { IGNORES_INTERRUPT, type Waiter } from "../waiting/waiter.ts"
import type { Group, GroupWait } from "./group.ts"
import { type AnyExit, endedAtInterrupt, isFailed } from "./outcome.ts"
import { leavesOf } from "./state.ts"
import { type ThreadImpl, threadOf } from "./thread.ts"

const STUCK_MILLIS = 5000
const STUCK_NAMES = 20

export const threadsBelow = (group: Group): Array<ThreadImpl> => group.allThreads as Array<ThreadImpl>

const waitInGroup = <E>(group: Group, groupWait: GroupWait, mode: number, millis?: number): Effect.Effect<void, E> => {
  if (groupWait.isOver()) return Effect.void
  return wait<void, E>(
    group.waitQueue,
    // The condition may have come true by the time the fiber parks.
    { data: groupWait, onPark: (waiter) => void (groupWait.isOver() && (waiter as Waiter).grant(undefined)) },
    mode,
    millis,
    Effect.void
  )
}

/** Whether the fiber runs on behalf of a thread that has failed, as the handler of that failure does. */
const isHandler = (fiber: AnyFiber): boolean => {
  const outcome = (recordOf(fiber).thread as ThreadImpl | undefined)?.outcome
  return outcome !== undefined && isFailed(outcome)
}

/**
 * A handler of an uncaught failure waits for the finalizers of `threads`, but not for their handlers, which may be
 * waiting for this one.
 */
const waitOfHandler = (threads: () => ReadonlyArray<ThreadImpl>): GroupWait => {
  const pending = (): Array<ThreadImpl> => threads().filter((thread) => thread.outcome === undefined)
  let left: Array<ThreadImpl> = []
  const isOver = (): boolean => {
    while (left.at(-1)?.outcome !== undefined) left.pop()
    if (left.length === 0) left = pending()
    return left.length === 0
  }
  return { isOver, pending }
}

/** A wait for no thread to be left in or below `group`, and each failure to have reached somebody. */
const waitForEmpty = (group: Group, fiber: AnyFiber): GroupWait => {
  if (isHandler(fiber)) return waitOfHandler(() => threadsBelow(group))
  const caller = threadOf(fiber)
  const isOver = (): boolean =>
    group.undelivered === 0 && group.activeCount === (caller?.isAlive && group.contains(caller.threadGroup) ? 1 : 0)
  const pending = (): Array<ThreadImpl> => threadsBelow(group).filter((thread) => thread !== caller)
  return { isOver, pending }
}

export const untilEmpty = <E>(group: Group, fiber: AnyFiber, mode: number, millis?: number): Effect.Effect<void, E> =>
  waitInGroup(group, waitForEmpty(group, fiber), mode, millis)

/** Until `group` is empty or no shutdown above it is in its grace period. A timer ends that, so it is no deadlock. */
const untilNoGraceAbove = (group: Group): Effect.Effect<void> =>
  atomic((fiber) => {
    const empty = waitForEmpty(group, fiber)
    return waitInGroup(
      group,
      { isOver: () => !group.hasGraceAbove || empty.isOver(), pending: () => [] },
      IGNORES_INTERRUPT
    )
  })

/** Waits for the direct members of `groups` that are not daemons. `groups[0]` must contain the other groups. */
export const untilUsersEnd = (groups: ReadonlyArray<Group>): Effect.Effect<void> =>
  atomic((fiber) => {
    const caller = threadOf(fiber)
    const own = caller !== undefined && !caller.daemon && groups.includes(caller.threadGroup) ? 1 : 0
    const isOver = (): boolean => groups.reduce((count, group) => count + group.userCount, 0) === own
    const pending = (): Array<ThreadImpl> =>
      groups.flatMap((group) => group.threads as Array<ThreadImpl>).filter((t) => !t.daemon && t !== caller)
    return waitInGroup(groups[0], { isOver, pending }, IGNORES_INTERRUPT)
  })

const describeStuck = (thread: ThreadImpl): string => {
  const waits = leavesOf(thread.root!).flatMap(({ waiter }) => {
    const parked = waiter as Waiter | undefined
    return parked === undefined ? [] : `${parked.queue.kind} ${quote(parked.request.blocker ?? parked.queue.name)}`
  })
  const on = waits.length > 0 ? waits.join(" and ") : "a finalizer or an uninterruptible region"
  return `${quote(thread.name)} (${thread.state}, ${waits.length > 0 ? "on" : "in"} ${on})`
}

/** Runs `waiting`, and says who holds it up if that takes long in real time. */
const warnIfStuck = (group: Group, waiting: Effect.Effect<void>): Effect.Effect<void> =>
  atomic((fiber) => {
    const { context } = fiber
    const caller = threadOf(fiber)
    const timer = group.runtime.scheduler.warnAfter(STUCK_MILLIS, () => {
      const stuck = threadsBelow(group).filter((thread) => thread.isStopped && thread !== caller)
      const names = stuck.slice(0, STUCK_NAMES).map(describeStuck)
      if (stuck.length > STUCK_NAMES) names.push(`${stuck.length - STUCK_NAMES} more`)
      const holdUp = names.length > 0 ? names.join(", ") : "a handler for an uncaught failure"
      Effect.runForkWith(context)(
        Effect.logWarning(`Group ${quote(group.name)}: the shutdown has waited 5 s for ${holdUp}`)
      )
    })
    return timer === undefined ? waiting : Effect.onExitPrimitive(waiting, () => void clearTimeout(timer))
  })

/**
 * Stops `threads`, which lie in or below `group`, and waits for their end and then for `rest`.
 * If the caller is one, it goes last.
 */
export const stopThreads = (
  group: Group,
  threads: ReadonlyArray<ThreadImpl>,
  fiber: AnyFiber,
  rest?: Effect.Effect<unknown>
): Effect.Effect<void> => {
  const caller = threadOf(fiber)
  const others = threads.filter((thread) => thread !== caller)
  for (const thread of others) thread.stop(fiber)
  let ended = 0
  const isOver = (): boolean => {
    while (ended < others.length && others[ended].hasEnded) ended++
    return ended === others.length && group.undelivered === 0
  }
  const pending = (): Array<ThreadImpl> => others.filter((thread) => thread.isAlive)
  const groupWait = isHandler(fiber) ? waitOfHandler(() => others) : { isOver, pending }
  const ending = groupWait.isOver() ? Effect.void : warnIfStuck(group, waitInGroup(group, groupWait, IGNORES_INTERRUPT))
  const waiting = rest === undefined ? ending : Effect.andThen(ending, Effect.asVoid(rest))
  return others.length === threads.length ? waiting : Effect.onExitPrimitive(waiting, () => void caller!.stop(fiber))
}

/** Stops the direct members of `groups`, and what their finalizers spawn there. `groups[0]` contains the others. */
export const stopOthers = (groups: ReadonlyArray<Group>): Effect.Effect<void> =>
  atomic((fiber) => {
    const caller = threadOf(fiber)
    const others = groups.flatMap((group) => group.threads as Array<ThreadImpl>).filter((thread) => thread !== caller)
    for (const thread of others) thread.interrupt()
    const stopping = stopThreads(groups[0], others, fiber)
    return others.length === 0 ? stopping : Effect.andThen(stopping, stopOthers(groups))
  })

const hasHook = (group: Group): boolean => group.shutdownHook !== undefined

/** Runs the group's `beforeShutdown`, unless that has begun, and then shuts the group down. */
const beginHook = (group: Group): void => {
  const hook = group.shutdownHook
  if (hook === undefined || hook.hasBegun) return
  hook.hasBegun = true
  const run = hook.effect.pipe(
    Effect.catchCause((cause) => Effect.logError(`Group ${quote(group.name)}: beforeShutdown failed`, cause)),
    Effect.flatMap(() => {
      group.shutdownHook = undefined
      return closeGroup(group)
    }),
    Effect.map(() => group.grantFinishedWaits())
  )
  hook.fiber = Effect.runForkWith(hook.context)(run, { uninterruptible: true })
}

/** Waits until a group with a hook has shut itself down. A caller inside it cannot: the hook may wait for the caller. */
const untilClosedByHook = (group: Group, caller: ThreadImpl | undefined): Effect.Effect<void> => {
  if (group.contains(caller?.threadGroup)) return Effect.void
  const hook = group.shutdownHook
  const isOver = (): boolean => group.phase === "closed" && group.activeCount === 0 && group.undelivered === 0
  return waitInGroup(
    group,
    { isOver, pending: () => (hook?.fiber === undefined ? [] : [hook.fiber]) },
    IGNORES_INTERRUPT
  )
}

/**
 * Begins a shutdown. Threads that have heard of one are not interrupted again, which would cut their clean-up short.
 */
const beginShutdown = (group: Group, caller: ThreadImpl | undefined): void => {
  const reached = group.subtreeUntil(hasHook)
  const open = reached.filter((each) => each.phase === "open" && !hasHook(each))
  for (const each of open) each.phase = "draining"
  for (const each of open) {
    each.onShutdown?.()
    for (const thread of each.threads as Array<ThreadImpl>) if (thread !== caller) thread.interrupt()
  }
  reached.forEach(beginHook)
}

/** The wait for `graceMillis`, or nothing if that is zero. */
const graceOf = (group: Group, graceMillis: number): Effect.Effect<void> | undefined =>
  graceMillis === 0 ? undefined : atomic((fiber) => untilEmpty<never>(group, fiber, IGNORES_INTERRUPT, graceMillis))

/**
 * Waits for `grace`, then closes the tree, except for the subtrees of `exempt`, and stops its threads. The grace period
 * counts from this call, so the result must be run.
 */
const closeAfter = (
  group: Group,
  grace: Effect.Effect<void> | undefined,
  spareCaller: boolean,
  exempt: ReadonlyArray<Group>
): Effect.Effect<Array<ThreadImpl>> => {
  if (grace !== undefined) group.gracePeriods++
  return atomic((fiber) => {
    const caller = threadOf(fiber)
    let isClosed = false
    const close = (): Effect.Effect<Array<ThreadImpl>> => {
      isClosed = true
      if (grace !== undefined && --group.gracePeriods === 0) for (const each of group.subtree) each.grantFinishedWaits()
      const left = new Set(exempt)
      const reached = group.subtreeUntil((each) => left.has(each) || hasHook(each)).filter((each) => !left.has(each))
      const groups = reached.filter((each) => !hasHook(each))
      const hooked = reached.filter(hasHook)
      const threads = groups.flatMap((each) => each.threads as Array<ThreadImpl>)
      for (const each of groups) {
        each.phase = "closed"
        each.detachIfDone()
      }
      const stopped = threads.filter((thread) => !spareCaller || thread !== caller)
      hooked.forEach(beginHook)
      const hooks = hooked.length === 0 ? undefined : Effect.forEach(hooked, (each) => untilClosedByHook(each, caller))
      return Effect.as(stopThreads(group, stopped, fiber, hooks), stopped)
    }
    if (grace === undefined) return close()
    // A caller that is stopped during the grace period cuts it short, and the threads are stopped all the same.
    return Effect.onExitPrimitive(Effect.flatMap(grace, close), () => (isClosed ? undefined : Effect.asVoid(close())))
  })
}

/**
 * Interrupts, waits for `graceMillis`, stops, and waits for the finalizers. Succeeds with those that had to be stopped.
 * A caller inside the group is stopped last.
 */
export const shutdown = (group: Group, graceMillis: number): Effect.Effect<Array<ThreadImpl>> =>
  atomic((fiber) => {
    beginShutdown(group, threadOf(fiber))
    return closeAfter(group, graceOf(group, graceMillis), false, [])
  })

export interface CloseOptions {
  /** How the group's owner ended. */
  readonly exit?: AnyExit | undefined
  readonly spareCaller?: boolean
}

/**
 * The shutdown at the end of a group's scope, with its own grace period. A subgroup that was promised a longer one gets
 * it, counted from the same moment. An owner that ends at the interrupt of a shutdown above does not cut that one's
 * grace period short. The caller must be uninterruptible.
 */
export const closeGroup = (group: Group, { exit, spareCaller = false }: CloseOptions = {}): Effect.Effect<void> =>
  atomic((fiber) => {
    beginShutdown(group, threadOf(fiber))
    const defers = exit !== undefined && endedAtInterrupt(exit) && group.hasGraceAbove
    const roots = [group]
    const closings: Array<Effect.Effect<unknown>> = []
    for (const top of roots) {
      const longerGrace: Array<Group> = []
      const groups = [top]
      for (const each of groups) {
        if (hasHook(each)) continue
        for (const child of each.groups) (child.graceMillis > top.graceMillis ? longerGrace : groups).push(child)
      }
      for (const each of longerGrace) roots.push(each)
      const own = graceOf(top, top.graceMillis)
      const grace = defers ? Effect.andThen(own ?? Effect.void, untilNoGraceAbove(top)) : own
      closings.push(closeAfter(top, grace, spareCaller, longerGrace))
    }
    return closings.length === 1
      ? Effect.asVoid(closings[0])
      : Effect.all(closings, { concurrency: "unbounded", discard: true })
  })
