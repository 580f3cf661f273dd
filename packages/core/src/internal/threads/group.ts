/** The tree of groups, the bookkeeping of who is in each, and the `Runtime` at its root. */
import type * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { AnyFiber } from "../effect/fiber.ts"
import { CORE_VERSION } from "../effect/refusal.ts"
import { checkEffect } from "../effect/selfCheck.ts"
import { IllegalThreadStateError } from "../errors.ts"
import type { Deadlock, Settings } from "../model/diagnostics.ts"
import type { RuntimeOptions } from "../model/runtimeOptions.ts"
import { type AnyThread, GroupTypeId, type ThreadGroup, type ThreadRuntime } from "../model/threads.ts"
import type { Owner } from "../model/waiting.ts"
import { threadSchedulerFor } from "../scheduling/dispatch.ts"
import { OVERRUN_MILLIS } from "../scheduling/overrun.ts"
import { MAX_PRIORITY } from "../scheduling/priority.ts"
import type { ThreadScheduler } from "../scheduling/threadScheduler.ts"
import { checkDuration, illegalArgument } from "../support/arguments.ts"
import { Handle } from "../support/handle.ts"
import { printable, quote } from "../support/text.ts"
import { ThreadContext } from "../waiting/records.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"

/** A thread, as its group sees it. The members of a group are a list through their own fields. */
export interface Member extends AnyThread {
  nextMember: Member | undefined
  previousMember: Member | undefined
}

/** A handler for uncaught failures that may decline, by returning nothing. */
export type Handler = (thread: AnyThread, cause: Cause.Cause<unknown>) => Effect.Effect<void> | undefined

/** A wait for a condition on a group. It is checked each time that a thread or a grace period ends. */
export interface GroupWait {
  isOver(): boolean
  /** The threads that it still waits for. */
  pending(): Iterable<Owner>
}

/** The `beforeShutdown` of a group, with the context to run it in. */
export interface ShutdownHook {
  readonly effect: Effect.Effect<void>
  readonly context: Context.Context<never>
  hasBegun: boolean
  /** The fiber that runs it and then shuts the group down. */
  fiber?: Owner
}

export interface GroupSettings {
  readonly name: string
  readonly maxPriority: number
  readonly graceMillis: number
  readonly handler: Handler | undefined
}

let lastId = 0

export class Group extends Handle implements ThreadGroup {
  readonly [GroupTypeId] = GroupTypeId
  readonly id: number = ++lastId
  readonly runtime: Runtime
  readonly parent: Group | undefined
  readonly name: string
  readonly graceMillis: number
  readonly handler: Handler | undefined
  /** Those who wait with a `GroupWait`. */
  readonly waitQueue: WaitQueueImpl
  maxPriority: number
  /** While it is draining, its own threads may still start others. Once it is closed, nobody may. */
  phase: "open" | "draining" | "closed"
  activeCount = 0
  /** This group's own live threads that are not daemons. */
  userCount = 0
  /** Failures of ended threads, here and below, that have yet to reach a joiner or a handler. */
  undelivered = 0
  /** How many shutdowns of this group are in their grace period. */
  gracePeriods = 0
  /** Called once, as its shutdown or that of a group above it begins. */
  onShutdown: (() => void) | undefined = undefined
  /** The group's `beforeShutdown`. Until that has ended, a shutdown only starts it, and spares this group and its subgroups. */
  shutdownHook: ShutdownHook | undefined = undefined
  private readonly children = new Set<Group>()
  private first: Member | undefined = undefined
  private last: Member | undefined = undefined

  constructor(runtime: Runtime, parent: Group | undefined, settings: GroupSettings) {
    super()
    this.runtime = runtime
    this.parent = parent
    this.name = settings.name
    this.maxPriority = Math.min(settings.maxPriority, parent?.maxPriority ?? Infinity)
    this.graceMillis = settings.graceMillis
    this.handler = settings.handler
    this.phase = parent?.phase ?? "open"
    this.waitQueue = new WaitQueueImpl("ThreadGroup", this.name, false, (groupWait: GroupWait) => groupWait.pending())
    parent?.children.add(this)
  }

  get isClosed(): boolean {
    return this.phase !== "open"
  }

  /** Whether a shutdown above it is in its grace period, and so will stop its threads later. */
  get hasGraceAbove(): boolean {
    let above = this.parent
    while (above?.gracePeriods === 0) above = above.parent
    return above !== undefined
  }

  get threads(): Array<Member> {
    const threads: Array<Member> = []
    for (let member = this.first; member !== undefined; member = member.nextMember) threads.push(member)
    return threads
  }

  get groups(): Array<Group> {
    return [...this.children]
  }

  /** This group and all below it, each before its own subgroups. */
  get subtree(): Array<Group> {
    return this.subtreeUntil(() => false)
  }

  /** `subtree` without what lies below the groups that match `isLeaf`. */
  subtreeUntil(isLeaf: (group: Group) => boolean): Array<Group> {
    const groups: Array<Group> = []
    for (const stack: Array<Group> = [this]; stack.length > 0;) {
      const group = stack.pop()!
      groups.push(group)
      if (!isLeaf(group)) for (const child of group.groups.reverse()) stack.push(child)
    }
    return groups
  }

  get allGroups(): Array<Group> {
    return this.subtree.slice(1)
  }

  get allThreads(): Array<Member> {
    return this.subtree.flatMap((group) => group.threads)
  }

  get activeGroupCount(): number {
    return this.subtree.length - 1
  }

  /** Whether `other` is this group or lies below it. */
  contains(other: Group | undefined): boolean {
    while (other !== undefined && other !== this) other = other.parent
    return other !== undefined
  }

  /** Throws unless a thread of group `from` may add a thread or a subgroup here. */
  checkOpen(where: string, from: Group | undefined): void {
    if (this.phase === "open" || (this.phase === "draining" && from?.phase === "draining")) return
    throw new IllegalThreadStateError({
      message: `${where}: group ${quote(this.name)} has been shut down, and takes no new threads or groups`
    })
  }

  add(member: Member): void {
    member.previousMember = this.last
    if (this.last === undefined) this.first = member
    else this.last.nextMember = member
    this.last = member
    const { runtime } = this
    runtime.started++
    if (member.daemon) runtime.daemons++
    else this.userCount++
    runtime.peak = Math.max(runtime.peak, adjust(this, 1, 0))
  }

  remove(member: Member, isFailureUndelivered: boolean): void {
    const { nextMember, previousMember } = member
    if (previousMember === undefined) this.first = nextMember
    else previousMember.nextMember = nextMember
    if (nextMember === undefined) this.last = previousMember
    else nextMember.previousMember = previousMember
    member.nextMember = member.previousMember = undefined
    if (member.daemon) this.runtime.daemons--
    else this.userCount--
    adjust(this, -1, isFailureUndelivered ? 1 : 0)
    afterChange(this)
  }

  failureDelivered(): void {
    adjust(this, 0, -1)
    afterChange(this)
  }

  grantFinishedWaits(): void {
    if (this.waitQueue.size === 0) return
    for (const waiter of this.waitQueue.waiters()) if ((waiter.data as GroupWait).isOver()) waiter.grant(undefined)
  }

  /** A closed group leaves its parent as soon as it is empty. */
  detachIfDone(): void {
    if (this.phase === "closed" && this.activeCount === 0) this.parent?.children.delete(this)
  }

  toJSON(): unknown {
    return { _id: "ThreadGroup", name: this.name, maxPriority: this.maxPriority, activeCount: this.activeCount }
  }

  override toString(): string {
    return `ThreadGroup[name=${printable(this.name)},maxpri=${this.maxPriority}]`
  }
}

/** Changes the counts of a group and its ancestors, and returns the live threads of the whole runtime. */
const adjust = (from: Group, active: number, undelivered: number): number => {
  for (let group = from; ; group = group.parent) {
    group.activeCount += active
    group.undelivered += undelivered
    if (group.parent === undefined) return group.activeCount
  }
}

const afterChange = (from: Group): void => {
  for (let group: Group | undefined = from; group !== undefined; group = group.parent) {
    group.detachIfDone()
    group.grantFinishedWaits()
  }
}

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
