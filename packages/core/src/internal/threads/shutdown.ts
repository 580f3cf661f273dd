/** Waiting for the threads of a group, and ending them. The caller's own thread is never waited for. */
import * as Effect from "effect/Effect"
import { type AnyFiber, atomic } from "../effect/fiber.ts"
import { quote } from "../support/text.ts"
import { wait } from "../waiting/wait.ts"
import { IGNORES_FLAG, type Waiter } from "../waiting/waiter.ts"
import type { Group, Vigil } from "./group.ts"
import { leavesOf } from "./state.ts"
import { type ThreadImpl, threadOf } from "./thread.ts"

const STUCK_MILLIS = 5000
const STUCK_NAMES = 20

export const threadsBelow = (group: Group): Array<ThreadImpl> => group.allThreads as Array<ThreadImpl>

const keepVigil = <E>(group: Group, vigil: Vigil, mode: number, millis?: number): Effect.Effect<void, E> => {
  if (vigil.isOver()) return Effect.void
  return wait<void, E>(
    group.vigils,
    // Vigils are granted, each by its own condition. It may have come true by the time the fiber parks.
    { data: vigil, onPark: (waiter) => void (vigil.isOver() && (waiter as Waiter).grant(undefined)) },
    mode,
    millis,
    Effect.void
  )
}

/** Until no thread is left in or below `group`, and each failure has reached somebody. */
export const untilEmpty = <E>(group: Group, fiber: AnyFiber, mode: number, millis?: number): Effect.Effect<void, E> => {
  const caller = threadOf(fiber)
  const isOver = (): boolean =>
    group.undelivered === 0 && group.activeCount === (caller?.isAlive && group.contains(caller.home) ? 1 : 0)
  const pending = (): Array<ThreadImpl> => threadsBelow(group).filter((thread) => thread !== caller)
  return keepVigil(group, { isOver, pending }, mode, millis)
}

/** Until the own threads of `groups` that are not daemons have ended. All of them lie in the first. */
export const untilUsersEnd = (groups: ReadonlyArray<Group>): Effect.Effect<void> =>
  atomic((fiber) => {
    const caller = threadOf(fiber)
    const own = caller !== undefined && !caller.daemon && groups.includes(caller.home) ? 1 : 0
    const isOver = (): boolean => groups.reduce((count, group) => count + group.userCount, 0) === own
    const pending = (): Array<ThreadImpl> =>
      groups.flatMap((group) => group.threads as Array<ThreadImpl>).filter((t) => !t.daemon && t !== caller)
    return keepVigil(groups[0], { isOver, pending }, IGNORES_FLAG)
  })

const describeStuck = (thread: ThreadImpl): string => {
  const waits = leavesOf(thread.root!).flatMap(({ waiter }) => {
    const parked = waiter as Waiter | undefined
    return parked === undefined ? [] : `${parked.line.kind} ${quote(parked.request.blocker ?? parked.line.name)}`
  })
  const on = waits.length > 0 ? waits.join(" and ") : "a finalizer or an uninterruptible region"
  return `${quote(thread.name)} (${thread.state}, ${waits.length > 0 ? "on" : "in"} ${on})`
}

/** Runs `waiting`, and says who holds it up if that takes long in real time. */
const warnIfStuck = (group: Group, waiting: Effect.Effect<void>): Effect.Effect<void> =>
  atomic((fiber) => {
    if (group.census.runner.isVirtual) return waiting
    const { context } = fiber
    const caller = threadOf(fiber)
    const timer = setTimeout(() => {
      const stuck = threadsBelow(group).filter((thread) => thread.isStopped && thread !== caller)
      const names = stuck.slice(0, STUCK_NAMES).map(describeStuck)
      if (stuck.length > STUCK_NAMES) names.push(`${stuck.length - STUCK_NAMES} more`)
      const holdUp = names.length > 0 ? names.join(", ") : "a handler for an uncaught failure"
      Effect.runForkWith(context)(
        Effect.logWarning(`Group ${quote(group.name)}: the shutdown has waited 5 s for ${holdUp}`)
      )
    }, STUCK_MILLIS)
    return Effect.onExitPrimitive(waiting, () => void clearTimeout(timer))
  })

/** Stops `threads`, which lie in or below `group`, and waits for their end. If the caller is one, it goes last. */
export const stopThreads = (group: Group, threads: ReadonlyArray<ThreadImpl>, fiber: AnyFiber): Effect.Effect<void> => {
  const caller = threadOf(fiber)
  const others = threads.filter((thread) => thread !== caller)
  for (const thread of others) thread.stop(fiber)
  let ended = 0
  const isOver = (): boolean => {
    while (ended < others.length && others[ended].hasEnded) ended++
    return ended === others.length && group.undelivered === 0
  }
  const pending = (): Array<ThreadImpl> => others.filter((thread) => thread.isAlive)
  const waiting = isOver() ? Effect.void : warnIfStuck(group, keepVigil(group, { isOver, pending }, IGNORES_FLAG))
  return others.length === threads.length ? waiting : Effect.onExitPrimitive(waiting, () => void caller!.stop(fiber))
}

/** Stops the own threads of `groups`, and those that their finalizers spawn there. All of them lie in the first. */
export const stopOthers = (groups: ReadonlyArray<Group>): Effect.Effect<void> =>
  atomic((fiber) => {
    const caller = threadOf(fiber)
    const others = groups.flatMap((group) => group.threads as Array<ThreadImpl>).filter((thread) => thread !== caller)
    for (const thread of others) thread.interrupt()
    const stopping = stopThreads(groups[0], others, fiber)
    return others.length === 0 ? stopping : Effect.andThen(stopping, stopOthers(groups))
  })

/** Begins a shutdown. Threads that have heard of one are not interrupted again, which would cut their clean-up short. */
const drain = (group: Group, caller: ThreadImpl | undefined): void => {
  const open = group.subtree.filter((each) => each.phase === "open")
  for (const each of open) each.phase = "draining"
  for (const each of open)
    for (const thread of each.threads as Array<ThreadImpl>) if (thread !== caller) thread.interrupt()
}

/** Waits for `graceMillis`, then closes the tree, except for the subtrees of `exempt`, and stops its threads. */
const closeAfter = (
  group: Group,
  graceMillis: number,
  spareCaller: boolean,
  exempt: ReadonlyArray<Group>
): Effect.Effect<Array<ThreadImpl>> =>
  atomic((fiber) => {
    const caller = threadOf(fiber)
    let isClosed = false
    const close = (): Effect.Effect<Array<ThreadImpl>> => {
      isClosed = true
      const left = new Set(exempt.flatMap((each) => each.subtree))
      const groups = group.subtree.filter((each) => !left.has(each))
      const threads = groups.flatMap((each) => each.threads as Array<ThreadImpl>)
      for (const each of groups) {
        each.phase = "closed"
        each.detachIfDone()
      }
      const stopped = threads.filter((thread) => !spareCaller || thread !== caller)
      return Effect.as(stopThreads(group, stopped, fiber), stopped)
    }
    if (graceMillis === 0) return close()
    // A caller that is stopped during the grace period cuts it short, and the threads are stopped all the same.
    const grace = atomic(() => untilEmpty<never>(group, fiber, IGNORES_FLAG, graceMillis))
    return Effect.onExitPrimitive(Effect.flatMap(grace, close), () => (isClosed ? undefined : Effect.asVoid(close())))
  })

/**
 * Interrupts, waits for `graceMillis`, stops, and waits for the finalizers. Succeeds with those that had to be stopped.
 * A caller inside the group is stopped last.
 */
export const shutdown = (group: Group, graceMillis: number): Effect.Effect<Array<ThreadImpl>> =>
  atomic((fiber) => {
    drain(group, threadOf(fiber))
    return closeAfter(group, graceMillis, false, [])
  })

/**
 * The shutdown at the end of a group's scope, with its own grace period. A subgroup that was promised a longer one gets
 * it, counted from the same moment. The caller must be uninterruptible.
 */
export const dissolve = (group: Group, spareCaller = false): Effect.Effect<void> =>
  atomic((fiber) => {
    drain(group, threadOf(fiber))
    const tops = [group]
    const closings: Array<Effect.Effect<unknown>> = []
    for (const top of tops) {
      const patient: Array<Group> = []
      const groups = [top]
      for (const each of groups) {
        for (const child of each.groups) (child.graceMillis > top.graceMillis ? patient : groups).push(child)
      }
      for (const each of patient) tops.push(each)
      closings.push(closeAfter(top, top.graceMillis, spareCaller, patient))
    }
    return closings.length === 1
      ? Effect.asVoid(closings[0])
      : Effect.all(closings, { concurrency: "unbounded", discard: true })
  })
