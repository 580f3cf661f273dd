/** Finds the runtime of a fiber, and what a new thread or group inherits from the fiber that makes it. */
import * as Context from "effect/Context"
import { withSchedulerAndSupervisor } from "../effect/context.ts"
import { type AnyEffect, type AnyFiber, stackFrameOf } from "../effect/fiber.ts"
import { isDefaultScheduler, schedulerOf } from "../effect/scheduler.ts"
import { secondCopy } from "../effect/refusal.ts"
import { IllegalThreadStateError } from "../errors.ts"
import { threadSchedulerFor } from "../scheduling/dispatch.ts"
import { MAX_PRIORITY, NORM_PRIORITY } from "../scheduling/priority.ts"
import type { ThreadScheduler } from "../scheduling/threadScheduler.ts"
import { checkDuration, checkPriority, illegalArgument } from "../support/arguments.ts"
import { generateName } from "../support/text.ts"
import { ThreadContext } from "../waiting/records.ts"
import { fiberTracker } from "../waiting/tracking.ts"
import { Group, type Handler, Runtime, RuntimeKey } from "./group.ts"
import type { GroupOptions, ThreadGroup, ThreadOptions } from "../model/threads.ts"
import { ThreadImpl, threadOf } from "./thread.ts"

export const runtimeOf = (where: string, fiber: AnyFiber): Runtime => {
  const runtime = Context.getOrUndefined(fiber.context, RuntimeKey)
  if (runtime instanceof Runtime) return runtime
  if (runtime !== undefined) throw secondCopy(runtime)
  const message = `${where}: there is no ThreadRuntime; use ThreadRuntime.run or provide ThreadRuntime.layer()`
  throw new IllegalThreadStateError({ message })
}

/** Also says which group new threads join: that of the current thread, or of a structured block. */
export interface GroupContext extends ThreadContext {
  readonly threadGroup: Group
}

export const currentGroup = (where: string, fiber: AnyFiber): Group => {
  const runtime = runtimeOf(where, fiber)
  const threadGroup = (fiber.getRef(ThreadContext) as GroupContext | undefined)?.threadGroup
  return threadGroup?.runtime === runtime ? threadGroup : runtime.main
}

const groupOption = (where: string, name: string, given: ThreadGroup | undefined, fiber: AnyFiber): Group => {
  if (given === undefined) return currentGroup(where, fiber)
  if (given instanceof Group) return given
  throw illegalArgument(where, name, "a ThreadGroup", given)
}

export const checkName = (where: string, name: string): string => {
  if (typeof name === "string") return name
  throw illegalArgument(where, "name", "a string", name)
}

/**
 * The scheduler for a thread that `fiber` makes. It is the runtime's, unless the fiber runs on one of its own, as it does
 * under a `TestClock` that was provided beside or inside the runtime's layer.
 */
const schedulerFor = (fiber: AnyFiber, creator: ThreadImpl | undefined, runtime: Runtime): ThreadScheduler => {
  const current = schedulerOf(fiber)
  if (current === runtime.scheduler || runtime.scheduler.isExplored) return runtime.scheduler
  if (creator?.threadGroup.runtime === runtime) return creator.scheduler
  return isDefaultScheduler(current) ? (runtime.scheduler.replacement ?? runtime.scheduler) : threadSchedulerFor(fiber)
}

/** The context of `fiber`, changed so that a new thread's fibers get records and run from a run queue. */
export const baseContext = (
  fiber: AnyFiber,
  creator: ThreadImpl | undefined,
  threadGroup: Group,
  scheduler: ThreadScheduler = schedulerFor(fiber, creator, threadGroup.runtime)
): Context.Context<never> => {
  const current = schedulerOf(fiber)
  // A scheduler that a thread has put on top of the run queue, such as a test clock's, is kept.
  const isScheduled = current === scheduler || (creator?.scheduler === scheduler && !isDefaultScheduler(current))
  if (isScheduled) return fiberTracker.contextOf(fiber)
  return withSchedulerAndSupervisor(fiber.context, scheduler, fiberTracker.supervisorFor(fiber))
}

/** The context of `fiber` for a fiber that is part of no thread, but runs from the group's run queue. */
export const plainContext = (fiber: AnyFiber, group: Group): Context.Context<never> =>
  Context.add(baseContext(fiber, threadOf(fiber), group), ThreadContext, undefined) as Context.Context<never>

export const makeThread = (
  where: string,
  fiber: AnyFiber,
  body: AnyEffect,
  options: ThreadOptions | undefined,
  site?: { stack?: string }
): ThreadImpl => {
  const creator = threadOf(fiber)
  const threadGroup = groupOption(where, "group", options?.group, fiber)
  threadGroup.checkOpen(where, creator?.threadGroup)
  const asked = options?.priority === undefined ? creator?.priority : checkPriority(where, options.priority)
  const label = options?.name === undefined ? threadGroup.runtime.unnamed++ : checkName(where, options.name)
  const priority = Math.min(asked ?? NORM_PRIORITY, threadGroup.maxPriority)
  const scheduler = schedulerFor(fiber, creator, threadGroup.runtime)
  const context = baseContext(fiber, creator, threadGroup, scheduler)
  const thread = new ThreadImpl(body, context, threadGroup, label, priority, scheduler)
  thread.daemon = options?.daemon ?? creator?.daemon ?? false
  if (options?.onUncaught !== undefined) thread.extras.handler = options.onUncaught
  const frame = stackFrameOf(fiber)
  if (!threadGroup.runtime.settings.spawnSites) site = undefined
  if (frame !== undefined || site !== undefined) thread.extras.origin = { frame, site }
  const locals = creator?.extrasIfAny?.locals
  if (locals !== undefined) thread.extras.locals = new Map([...locals].filter(([local]) => local.inheritable))
  return thread
}

export const makeGroup = (
  where: string,
  fiber: AnyFiber,
  options: GroupOptions | undefined,
  handler: Handler | undefined = options?.onUncaught
): Group => {
  const parent = groupOption(where, "parent", options?.parent, fiber)
  parent.checkOpen(where, threadOf(fiber)?.threadGroup)
  const group = new Group(parent.runtime, parent, {
    name: checkName(where, options?.name ?? generateName("ThreadGroup")),
    maxPriority: checkPriority(where, options?.maxPriority ?? MAX_PRIORITY, "maxPriority"),
    graceMillis: checkDuration(where, "grace", options?.grace ?? 0),
    handler
  })
  if (options?.beforeShutdown !== undefined) {
    group.shutdownHook = { effect: options.beforeShutdown, context: plainContext(fiber, group), hasBegun: false }
    // Even below a group that is draining, its threads start without their flag set.
    group.phase = "open"
  }
  return group
}
