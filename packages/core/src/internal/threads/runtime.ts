/** The runtime service, and what a new thread or group inherits from the fiber that makes it. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { Deadlock, Settings } from "../model/diagnostics.ts"
import { withSchedulerAndSupervisor } from "../effect/context.ts"
import { type AnyEffect, type AnyFiber, stackFrameOf } from "../effect/fiber.ts"
import { isDefaultScheduler, schedulerOf } from "../effect/scheduler.ts"
import { CORE_VERSION, secondCopy } from "../effect/refusal.ts"
import { checkEffect } from "../effect/selfCheck.ts"
import { IllegalThreadStateError } from "../errors.ts"
import { threadSchedulerFor } from "../scheduling/dispatch.ts"
import { OVERRUN_MILLIS } from "../scheduling/overrun.ts"
import { MAX_PRIORITY, NORM_PRIORITY } from "../scheduling/priority.ts"
import type { ThreadScheduler } from "../scheduling/threadScheduler.ts"
import { checkDuration, checkPriority, illegalArgument } from "../support/arguments.ts"
import { generateName, quote } from "../support/text.ts"
import { ThreadContext, fiberTracker } from "../waiting/records.ts"
import { Group, type Handler } from "./group.ts"
import { inheritedLocals } from "./locals.ts"
import type { AnyThread, GroupOptions, ThreadGroup, ThreadOptions, ThreadRuntime } from "../model/threads.ts"
import type { RuntimeOptions } from "../model/runtimeOptions.ts"
import { ThreadImpl, threadOf } from "./thread.ts"

/** What all groups and threads of one `ThreadRuntime` share. */
export class Runtime {
  readonly coreVersion: string = CORE_VERSION
  readonly scheduler: ThreadScheduler
  readonly system: Group
  readonly main: Group
  /** Where to log what concerns no one fiber. */
  readonly context: Context.Context<never>
  settings: Settings = { cpuTiming: true, contentionTiming: false, spawnSites: false }
  deadlocks = 0
  daemons = 0
  peak = 0
  started = 0
  /** The number in the next generated thread name. */
  unnamed = 0
  private readonly onDeadlock: RuntimeOptions["onDeadlock"]
  private readonly overrunMillis: number
  /** The length of the overrun that each thread was last warned of. The next warning takes twice that length. */
  private readonly overruns = new WeakMap<AnyThread, number>()

  constructor(where: string, fiber: AnyFiber, options: RuntimeOptions | undefined) {
    checkEffect()
    this.scheduler = threadSchedulerFor(fiber)
    const settings = { maxPriority: MAX_PRIORITY, graceMillis: checkDuration(where, "grace", options?.grace ?? 0) }
    this.overrunMillis = checkDuration(where, "warnOfOverrun", options?.warnOfOverrun ?? 100)
    if (this.overrunMillis < OVERRUN_MILLIS) {
      throw illegalArgument(where, "warnOfOverrun", `at least ${OVERRUN_MILLIS} ms`, options?.warnOfOverrun)
    }
    this.onDeadlock = options?.onDeadlock
    this.system = new Group(this, undefined, { ...settings, name: "system", handler: options?.onUncaught })
    this.main = new Group(this, this.system, { ...settings, name: "main", handler: undefined })
    this.context = Context.add(
      Context.add(fiber.context, ThreadContext, undefined),
      RuntimeKey,
      this
    ) as Context.Context<never>
  }

  /** Called once for each deadlock that concerns this runtime. */
  deadlocked(deadlock: Deadlock): void {
    const { onDeadlock } = this
    this.deadlocks++
    if (onDeadlock === undefined) return
    Effect.runForkWith(this.context as Context.Context<ThreadRuntime>)(
      Effect.catchCause(
        Effect.suspend(() => onDeadlock(deadlock)),
        (cause) => Effect.logError("The handler for a deadlock failed", cause)
      )
    )
  }

  /** Called when `thread` has run for `millis` at a stretch, `busyMillis` of it on the CPU. */
  overran(thread: AnyThread, millis: number, busyMillis: number): void {
    // Time off the CPU may be a blocking call, but more often a busy machine, which is not the thread's fault.
    const limit = this.overrunMillis * (busyMillis >= this.overrunMillis / 2 ? 1 : 5)
    if (millis < Math.max(limit, 2 * (this.overruns.get(thread) ?? 0))) return
    this.overruns.set(thread, millis)
    const warning =
      `Thread ${quote(thread.name)} blocked the event loop for ${Math.round(millis)} ms. JavaScript between two ` +
      "Effect steps cannot be preempted: split the work into steps, or move it to a worker"
    Effect.runForkWith(this.context)(Effect.logWarning(warning))
  }
}

export const RuntimeKey: Context.Service<ThreadRuntime, Runtime> = Context.Service("@heddle/core/ThreadRuntime")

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
  if (current === runtime.scheduler || runtime.scheduler.hasVirtualTime) return runtime.scheduler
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
  if (locals !== undefined) thread.extras.locals = inheritedLocals(locals)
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
