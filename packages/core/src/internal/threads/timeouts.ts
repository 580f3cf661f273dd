/** Finds the `Effect.timeout` that will stop a fiber, also where it lies outside the fiber's thread. */
import * as Effect from "effect/Effect"
import { type AnyFiber, isChild, isStoppable } from "../effect/fiber.ts"
import { isTimerBranch } from "../effect/waits.ts"
import { type FiberRecord, findRecord } from "../waiting/records.ts"
import type { Group } from "./group.ts"
import type { ThreadImpl } from "./thread.ts"

/** For a group or a fiber: the fiber that stops it when that one is stopped. Threads keep theirs in `Extras.caller`. */
export const stoppedWith: WeakMap<Group | AnyFiber, FiberRecord> = new WeakMap()

/** A timeout has two branches. Looking through the many of a `forEach` for each of them would take quadratic time. */
const MAX_BRANCHES = 4

const stopperOf = (record: FiberRecord): FiberRecord | undefined => {
  const thread = record.liveThread as ThreadImpl | undefined
  if (thread?.root !== record) {
    return stoppedWith.get(record.fiber) ?? record.awaitedBy ?? (isChild(record.fiber) ? record.parent : undefined)
  }
  let stopper = thread.extrasIfAny?.caller
  for (let group: Group | undefined = thread.threadGroup; group !== undefined; group = group.parent) {
    stopper ??= stoppedWith.get(group)
  }
  return stopper
}

const timerBeside = (record: FiberRecord): FiberRecord | undefined => {
  const branches = record.awaitedBy?.blockedOn
  if (!(branches instanceof Set) || branches.size > MAX_BRANCHES) return undefined
  for (const fiber of branches as Set<AnyFiber>) {
    const branch = fiber === record.fiber ? undefined : findRecord(fiber)
    if (branch === undefined || branch.waiter !== undefined || branch.blockedOn === Effect.never) continue
    if (isTimerBranch(fiber)) return branch
  }
  return undefined
}

/** The sleeping fiber of a timeout whose expiry will stop `record`. */
export const timeoutAround = (record: FiberRecord): FiberRecord | undefined => {
  const seen = new Set<FiberRecord>()
  for (let at: FiberRecord | undefined = record; at !== undefined && !seen.has(at); at = stopperOf(at)) {
    if (!isStoppable(at.fiber)) return undefined
    const timer = timerBeside(at)
    if (timer !== undefined) return timer
    seen.add(at)
  }
  return undefined
}
