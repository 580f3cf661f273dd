/**
 * Deadlocks between the holder of a lock and its own forks, which do not borrow the lock.
 *
 * The fiber that runs a concurrent `Stream` waits on one of Effect's queues, which does not say who will fill it. But a
 * stream forks its workers into a scope of its own. So a fiber that waits on a bounded queue counts as waiting for the
 * fibers of that kind that it started under a lock, while they wait for one.
 */
import * as Context from "effect/Context"
import { hasProperty } from "effect/Predicate"
import * as Scope from "effect/Scope"
import { effectWaitOf, isForkedIntoScope } from "../effect/frames.ts"
import type { FiberRecord } from "../waiting/records.ts"
import type { Waiter } from "../waiting/waiter.ts"

/** The fibers that have waited for a lock, by the fiber that runs their stream. */
const workers = new WeakMap<FiberRecord, Set<FiberRecord>>()

/** A stream's last workers outlive the fiber that started them, so that one is skipped once it has ended. */
const above = ({ grandparent, parent }: FiberRecord): FiberRecord | undefined =>
  parent?.fiber.pollUnsafe() === undefined ? parent : grandparent

/** The scope of `forkScoped` is the user's, and is in the fiber's context. */
const isInPrivateScope = ({ fiber }: FiberRecord): boolean => {
  if (!isForkedIntoScope(fiber)) return false
  const state = Context.getOrUndefined(fiber.context, Scope.Scope)?.state
  return state?._tag !== "Open" || (state.finalizerKey !== fiber && state.finalizers?.has(fiber) !== true)
}

/** Called when `waiter` begins to wait for a lock. */
export const noteStreamWorker = (waiter: FiberRecord): void => {
  for (let fork = waiter, runner = above(fork); fork.beganUnderLock && runner; fork = runner, runner = above(fork)) {
    if (isInPrivateScope(fork)) workers.set(runner, (workers.get(runner) ?? new Set()).add(waiter))
  }
}

const waitsOnBoundedQueue = ({ blockedOn, fiber }: FiberRecord): boolean =>
  hasProperty(blockedOn, "capacity") && blockedOn.capacity !== Infinity && effectWaitOf(fiber, blockedOn) === "Queue"

/** The workers that `runner` waits for, or nothing if it does not wait for a stream with workers that need a lock. */
export const streamWorkersOf = (runner: FiberRecord): Array<unknown> | undefined => {
  const noted = runner.held === undefined && !runner.beganUnderLock ? undefined : workers.get(runner)
  if (noted === undefined || !waitsOnBoundedQueue(runner)) return undefined
  for (const worker of noted) if (worker.waiter === undefined) noted.delete(worker)
  return noted.size === 0 ? undefined : Array.from(noted, (worker) => worker.fiber)
}

/** What to add to the report of a deadlock in which a fiber waits for a lock that one of its ancestors holds. */
export const forkRemedy = (members: ReadonlyArray<FiberRecord>): string => {
  const waitsForAncestor = (member: FiberRecord): boolean => {
    const waiter = member.waiter as Waiter | undefined
    const owners = new Set<unknown>(waiter?.queue.owners(waiter))
    for (let each = above(member); each !== undefined; each = above(each)) {
      if (owners.has(each.fiber)) return true
    }
    return false
  }
  return members.some(waitsForAncestor)
    ? "\n\nThe holder waits for a fiber that it forked, such as a worker of a concurrent Stream, and a fork does not " +
        "borrow the lock. Use Effect.forEach, all or race, whose branches do, or wait for the fork after the section."
    : ""
}
