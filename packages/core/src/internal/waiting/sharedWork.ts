/**
 * Work that runs on a thread's fibers but that others need too. What is aimed at the thread does not reach it.
 *
 * Effect runs a `Cache` lookup, `Effect.cached` and the acquire of an `RcRef` on a fiber that is nobody's child, which
 * each caller joins. Such a fiber looks like any other fork, so it counts as shared only once a fiber outside the thread
 * has joined it too. Where the callers wait on a `Deferred` instead, nothing ties them to the work, and the user has to
 * say so with `Thread.shielded`.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { isFiber } from "effect/Fiber"
import { currentFiber, isChild, isStopping, onEachJoin, onUnwind, pushFrame } from "../effect/fiber.ts"
import { supervisorOf } from "../effect/supervisor.ts"
import { dispatch } from "../scheduling/dispatch.ts"
import { NORM_PRIORITY } from "../scheduling/priority.ts"
import { SchedulingUnit } from "../scheduling/threadScheduler.ts"
import { type FiberRecord, Joiners, type ThreadRecord } from "./records.ts"

/** The thread that has called `Thread.shielded` around the making of a context, for fibers that are given no parent. */
export const ShieldedThread: Context.Reference<ThreadRecord | undefined> = Context.Reference<ThreadRecord | undefined>(
  "@heddle/core/ShieldedThread",
  { defaultValue: () => undefined }
)

/** The nearest of `record` and those that started it which may store its result for others, as a cache's lookup does. */
export const detachedAround = (record: FiberRecord): FiberRecord | undefined => {
  for (let at: FiberRecord | undefined = record; at !== undefined && at !== record.thread!.root; at = at.parent) {
    if (at.awaitedBy === undefined && !isChild(at.fiber)) return at
  }
  return undefined
}

/** Runs `effect`, on the running fiber of `record`, out of reach of its thread's flag and suspension. */
export const shield = <A, E, R>(effect: Effect.Effect<A, E, R>, record: FiberRecord): Effect.Effect<A, E, R> => {
  const { fiber, liveThread: thread } = record
  if (thread === undefined || record.isShielded) return effect
  const rejoin = (): void => assignUnits(thread, [record])
  if (thread.suspended && unitFor(record) !== record.unit) {
    rejoin()
    return Effect.suspend(() => shield(effect, record))
  }
  record.isShielded = true
  pushFrame(fiber, {
    [onUnwind]() {
      record.isShielded = false
      if (!thread.suspended) return
      // A cache's lookup still has to hand its result over, so a detached fiber may finish its present run.
      if (detachedAround(record) !== undefined) dispatch(fiber, { fiber: undefined, nextTask: undefined, run: rejoin })
      else rejoin()
    }
  })
  return Effect.provideService(effect, ShieldedThread, thread)
}

/** Called when `record` blocks in one of Effect's waits. */
export const noteJoin = (record: FiberRecord, thread: ThreadRecord): void => {
  const { blockedOn } = record
  if (!isFiber(blockedOn)) return
  const work = supervisorOf(blockedOn) as FiberRecord | undefined
  if (work?.parent !== record || work.joiners !== undefined || isChild(blockedOn) || isStopping(blockedOn)) return
  const joiners = (work.joiners = new Joiners())
  joiners.own.add(record)
  onEachJoin(blockedOn, () => {
    const fiber = currentFiber()
    const joiner = fiber && (supervisorOf(fiber) as FiberRecord | undefined)
    if (joiner?.thread === thread) return void joiners.own.add(joiner)
    const priority = joiner?.effectivePriority ?? NORM_PRIORITY
    if (priority <= joiners.othersPriority) return
    joiners.othersPriority = priority
    joiners.unit = undefined
    if (thread.suspended || priority > thread.priority) assignUnits(thread)
  })
}

/** Whether others wait, or may come to wait, for `record` or for a fiber that started it. */
export const mayBeShared = (record: FiberRecord): boolean => {
  let around: FiberRecord | undefined = record
  while (around !== undefined && around.joiners === undefined) around = around.parent
  return around !== undefined
}

/** The innermost fiber that others wait for, among `record` and those that started it. */
export const sharedWorkAround = (record: FiberRecord): FiberRecord | undefined => {
  let around: FiberRecord | undefined = record
  while (around !== undefined && (around.joiners?.othersPriority ?? 0) === 0) around = around.parent
  return around
}

export const isSharedWork = (record: FiberRecord): boolean =>
  record.isShielded || sharedWorkAround(record) !== undefined

/** What a fiber is scheduled as: its thread, unless the thread has ended or would hold others up. */
export const unitFor = (record: FiberRecord): SchedulingUnit | undefined => {
  const thread = record.liveThread
  if (thread === undefined) return undefined
  const joiners = sharedWorkAround(record)?.joiners
  if (joiners !== undefined && (thread.suspended || joiners.othersPriority > thread.priority)) {
    return (joiners.unit ??= new SchedulingUnit(thread.scheduler, joiners.othersPriority))
  }
  return thread.suspended && record.isShielded ? undefined : thread
}

/** Brings the `unit` of each of `records` up to date, and moves what is queued for them. */
export const assignUnits = (thread: ThreadRecord, records: Iterable<FiberRecord> = thread.records): void => {
  const left = new Set<SchedulingUnit>()
  const moved: Array<FiberRecord> = []
  for (const record of records) {
    const unit = unitFor(record)
    if (unit === record.unit) continue
    left.add(record.unit ?? thread.scheduler.plain)
    record.unit = unit
    moved.push(record)
  }
  for (const unit of left) unit.scheduler.requeue(unit)
  for (const record of moved) record.waiter?.reposition()
}
