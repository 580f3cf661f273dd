/** The runtime service, and what a new thread or group takes from the place where it is made. */
import * as Context from "effect/Context"
import type { AnyEffect, AnyFiber } from "../effect/fiber.ts"
import { isStock, schedulerOf, withScheduler } from "../effect/scheduler.ts"
import { IllegalThreadStateError } from "../errors.ts"
import { runnerFor } from "../scheduling/dispatch.ts"
import { MAX_PRIORITY, NORM_PRIORITY } from "../scheduling/priority.ts"
import { checkDuration, checkPriority, illegalArgument } from "../support/arguments.ts"
import { generateName } from "../support/text.ts"
import { Place, tracker } from "../waiting/strand.ts"
import { Census, Group, type Handler } from "./group.ts"
import { inheritedLocals } from "./locals.ts"
import type { GroupOptions, ThreadGroup, ThreadOptions, ThreadRuntime } from "./model.ts"
import { ThreadImpl, threadOf } from "./thread.ts"

export class Runtime extends Census {
  readonly system: Group
  readonly main: Group

  constructor(fiber: AnyFiber, graceMillis: number, handler: Handler | undefined) {
    super(runnerFor(fiber))
    const settings = { maxPriority: MAX_PRIORITY, graceMillis }
    this.system = new Group(this, undefined, { ...settings, name: "system", handler })
    this.main = new Group(this, this.system, { ...settings, name: "main", handler: undefined })
  }
}

export const RuntimeKey: Context.Service<ThreadRuntime, Runtime> = Context.Service("@heddle/core/ThreadRuntime")

export const runtimeOf = (where: string, fiber: AnyFiber): Runtime => {
  const runtime = Context.getOrUndefined(fiber.context, RuntimeKey)
  if (runtime !== undefined) return runtime
  const message = `${where}: there is no ThreadRuntime; use ThreadRuntime.run or provide ThreadRuntime.layer()`
  throw new IllegalThreadStateError({ message })
}

/** A place that also says which group new threads join. A thread is one, and a structured block makes one. */
export interface GroupPlace extends Place {
  readonly home: Group
}

export const currentGroup = (where: string, fiber: AnyFiber): Group => {
  const runtime = runtimeOf(where, fiber)
  const home = (fiber.getRef(Place) as GroupPlace | undefined)?.home
  return home?.census === runtime ? home : runtime.main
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

/** The maker's context, set up so that the thread's fibers are followed and run from the group's run queue. */
const baseContext = (fiber: AnyFiber, maker: ThreadImpl | undefined, home: Group): Context.Context<never> => {
  const { runner } = home.census
  const context = tracker.contextOf(fiber)
  const scheduler = schedulerOf(fiber)
  // A scheduler that a thread has put on top of the run queue, such as a test clock's, is kept.
  const isOnRunner = scheduler === runner || (maker?.runner === runner && !isStock(scheduler))
  return isOnRunner ? context : withScheduler(context, runner)
}

export const makeThread = (
  where: string,
  fiber: AnyFiber,
  body: AnyEffect,
  options: ThreadOptions | undefined
): ThreadImpl => {
  const maker = threadOf(fiber)
  const home = groupOption(where, "group", options?.group, fiber)
  home.checkOpen(where, maker?.home)
  const asked = options?.priority === undefined ? maker?.priority : checkPriority(where, options.priority)
  const name = options?.name === undefined ? `Thread-${home.census.unnamed++}` : checkName(where, options.name)
  const priority = Math.min(asked ?? NORM_PRIORITY, home.maxPriority)
  const thread = new ThreadImpl(body, baseContext(fiber, maker, home), home, name, priority)
  thread.daemon = options?.daemon ?? maker?.daemon ?? false
  if (options?.onUncaught !== undefined) thread.extras.handler = options.onUncaught
  const locals = maker?.extrasIfAny?.locals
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
  parent.checkOpen(where, threadOf(fiber)?.home)
  return new Group(parent.census, parent, {
    name: checkName(where, options?.name ?? generateName("ThreadGroup")),
    maxPriority: checkPriority(where, options?.maxPriority ?? MAX_PRIORITY, "maxPriority"),
    graceMillis: checkDuration(where, "grace", options?.grace ?? 0),
    handler
  })
}
