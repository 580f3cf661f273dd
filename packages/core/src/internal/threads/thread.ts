/** A thread's life: made, started, finished, ended. */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Exit from "effect/Exit"
import { identity } from "effect/Function"
import * as Hash from "effect/Hash"
import { NodeInspectSymbol } from "effect/Inspectable"
import { pipeArguments } from "effect/Pipeable"
import { CurrentLogAnnotations, type StackFrame } from "effect/References"
import * as Scope from "effect/Scope"
import { adder } from "../effect/context.ts"
import { type AnyEffect, type AnyFiber, currentFiber, finalizerFrame, startFiber } from "../effect/fiber.ts"
import { schedulerOfContext } from "../effect/scheduler.ts"
import { IllegalThreadStateError } from "../errors.ts"
import { dispatch } from "../scheduling/dispatch.ts"
import { runs } from "../scheduling/runs.ts"
import type { RunQueueEntry } from "../scheduling/taskList.ts"
import { ThreadScheduler } from "../scheduling/threadScheduler.ts"
import { printable, quote } from "../support/text.ts"
import type { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { WorkerSource } from "../model/waiting.ts"
import { applyOwnPriority } from "../waiting/inheritance.ts"
import { type FiberRecord, ThreadRecord, ThreadContext } from "../waiting/records.ts"
import { assignUnits } from "../waiting/sharedWork.ts"
import { makeRootFiber, recordOf } from "../waiting/tracking.ts"
import type { Group, Handler, Member } from "./group.ts"
import { type State, ThreadTypeId } from "../model/threads.ts"
import { type AnyExit, cancelled, isFailed, outcomeOf, reportUncaught } from "./outcome.ts"
import { stateOf } from "./state.ts"
import { watchSuspension } from "./suspension.ts"

/** What few threads need. It is kept apart because a million threads should fit in little memory. */
export class Extras {
  handler: Handler | undefined = undefined
  /** Its values, by `ThreadLocal`. */
  locals: Map<{ readonly inheritable: boolean }, unknown> | undefined = undefined
  /** The real thread that does its work, if there is one. */
  worker: WorkerSource | undefined = undefined
  /** The stack of the fiber that made it, and where it was made if that was recorded. */
  origin: { readonly frame: StackFrame | undefined; readonly site: { stack?: string } | undefined } | undefined =
    undefined
  contention: { blocked: number; waited: number } | undefined = undefined
  /** The fiber in `Thread.run`, which stops the thread if it is stopped itself. */
  caller: FiberRecord | undefined = undefined
  /** The permit of `park`. */
  hasPermit = false
  joiners: WaitQueueImpl | undefined = undefined
  /** Called once the thread has ended. */
  observers: Array<(thread: ThreadImpl) => void> | undefined = undefined
  /** How many waiting joins would return the thread's failure. While any holds such a claim, it is not reported. */
  claims = 0
  /** The exit with its interruptions, if it is not a success. */
  rawExit: AnyExit | undefined = undefined
  /** While the failure has reached neither a joiner nor a handler: the context in which to report it. */
  undeliveredIn: Context.Context<never> | undefined = undefined
}

const variance = { _A: identity, _E: identity }

const addOwn = adder(CurrentLogAnnotations, ThreadContext, Scope.Scope)

let lastId = 0

export const nextThreadId = (): number => ++lastId

const schedulerIn = (context: Context.Context<never>, group: Group): ThreadScheduler => {
  const scheduler = schedulerOfContext(context)
  return scheduler instanceof ThreadScheduler ? scheduler : group.runtime.scheduler
}

const nameFrom = (label: string | number): string => (typeof label === "string" ? label : `Thread-${label}`)

/** A thread as its user sees it: a `ThreadRecord` with a name, a group, a scope and a result. */
export class ThreadImpl extends ThreadRecord implements Member, ThreadContext, RunQueueEntry {
  readonly id: number = nextThreadId()
  /** The group, which the thread remembers after it has ended. */
  readonly threadGroup: Group
  daemon: boolean
  isStopped = false
  /** Set when the body and its finalizers have ended, a moment before the thread does. */
  outcome: AnyExit | undefined = undefined
  nextMember: Member | undefined = undefined
  previousMember: Member | undefined = undefined
  nextTask: RunQueueEntry | undefined = undefined
  extrasIfAny: Extras | undefined = undefined
  /** Its name, or the number in its generated name. */
  private label: string | number
  /** The log annotations of its fibers. Handles of ended threads are often kept, so it lets go of these at its end. */
  private annotations: { thread: string } | undefined
  private scope: Scope.Closeable | undefined = Scope.makeUnsafe()
  private body: AnyEffect | undefined
  /** The body's context, until it starts. */
  private context: Context.Context<never> | undefined

  constructor(
    body: AnyEffect,
    base: Context.Context<never>,
    threadGroup: Group,
    label: string | number,
    priority: number,
    scheduler: ThreadScheduler = schedulerIn(base, threadGroup)
  ) {
    super(scheduler, priority)
    this.body = body
    this.threadGroup = threadGroup
    this.daemon = false
    this.label = label
    this.annotations = { ...Context.getUnsafe(base, CurrentLogAnnotations), thread: nameFrom(label) }
    this.context = addOwn(base, this.annotations, this, this.scope)
  }

  get [ThreadTypeId](): typeof variance {
    return variance
  }

  get thread(): this {
    return this
  }

  get fiber(): AnyFiber | undefined {
    return this.root?.fiber
  }

  get extras(): Extras {
    return (this.extrasIfAny ??= new Extras())
  }

  get name(): string {
    return this.annotations?.thread ?? nameFrom(this.label)
  }

  set name(name: string) {
    this.label = name
    if (this.annotations !== undefined) this.annotations.thread = name
  }

  get isNew(): boolean {
    return this.context !== undefined
  }

  get isAlive(): boolean {
    return this.root !== undefined
  }

  get hasEnded(): boolean {
    return this.root === undefined && this.context === undefined
  }

  get isSuspended(): boolean {
    return this.suspended
  }

  get group(): Group | undefined {
    return this.hasEnded ? undefined : this.threadGroup
  }

  get state(): State {
    if (this.root === undefined) return this.isNew ? "NEW" : "TERMINATED"
    return this.extrasIfAny?.worker?.status().state ?? stateOf(this.root)
  }

  /** `by` is the running fiber. The body's first step comes later, from the run queue. */
  start(where: string, by: AnyFiber): void {
    const { context, threadGroup } = this
    if (context === undefined) {
      const message = `${where}: thread ${quote(this.name)} is ${this.state}, and only a NEW thread can start`
      throw new IllegalThreadStateError({ message })
    }
    if (threadGroup.isClosed) {
      threadGroup.checkOpen(where, threadOf(by)?.threadGroup)
      this.isInterrupted = true
    }
    this.context = undefined
    const fiber = makeRootFiber(this, by, context, bottom)
    threadGroup.add(this)
    dispatch(fiber, this)
  }

  run(): void {
    const { body, root } = this
    this.body = undefined
    if (root !== undefined) startFiber(root.fiber, body!)
  }

  override interrupt(): void {
    if (!this.hasEnded) super.interrupt()
  }

  overran(millis: number, busyMillis: number): void {
    this.threadGroup.runtime.overran(this, millis, busyMillis)
  }

  suspend(): void {
    if (this.hasEnded || this.isStopped) return
    this.setSuspended(true)
    watchSuspension(this, this.threadGroup.runtime.context)
  }

  setSuspended(suspended: boolean): void {
    if (suspended === this.suspended) return
    this.scheduler.setSuspended(this, suspended)
    assignUnits(this)
    for (const record of this.records) record.waiter?.reposition()
  }

  setPriority(priority: number): void {
    if (this.hasEnded) return
    this.priority = Math.min(priority, this.threadGroup.maxPriority)
    applyOwnPriority(this)
    assignUnits(this)
  }

  /** Asks for Effect's interruption, once: a second one could replace a finalizer's failure on its way out. */
  stop(by: AnyFiber | undefined): void {
    if (this.isStopped || this.hasEnded) return
    this.isStopped = true
    const { root, suspended } = this
    this.setSuspended(false)
    if (root === undefined) {
      this.context = this.body = undefined
      this.outcome = cancelled
    } else if (suspended) runs.stop(root.fiber, by?.id)
    else this.scheduler.stop(root.fiber, by?.id)
  }

  /**
   * The last thing that the root fiber runs: closes the thread's scope and settles its outcome. It runs a second time, on a
   * new fiber and with no scope left, if a finalizer returned a non-Effect, which makes Effect drop the first fiber's stack.
   */
  finish(exit: AnyExit): Effect.Effect<void> | undefined {
    const closing = this.scope && Scope.closeUnsafe(this.scope, exit)
    this.scope = undefined
    if (closing === undefined) return this.conclude(exit)
    return Effect.flatMap(Effect.exit(closing), (closed) => this.conclude(both(exit, closed)) ?? Effect.void)
  }

  private conclude(exit: AnyExit): Effect.Effect<void> | undefined {
    const outcome = (this.outcome = outcomeOf(exit, this.isStopped ? undefined : this))
    if (exit._tag === "Success") return undefined
    const { extras } = this
    extras.rawExit = exit
    if (!isFailed(outcome)) return undefined
    if (extras.claims === 0) return reportUncaught(this, outcome.cause, extras.handler, this.threadGroup)
    extras.undeliveredIn = this.root!.fiber.context
    return undefined
  }

  ended(): void {
    // Effect skips every finalizer, `finish` too, when it is given something to run that is no Effect.
    if (this.outcome === undefined) return this.finishOnNewFiber()
    const extras = this.extrasIfAny
    this.setSuspended(false)
    this.dropFibers()
    this.annotations = undefined
    this.isInterrupted = false
    this.threadGroup.remove(this, extras?.undeliveredIn !== undefined)
    if (extras === undefined) return
    const { observers } = extras
    extras.locals = extras.observers = extras.caller = undefined
    extras.joiners?.grantAll(undefined)
    if (observers !== undefined) for (const observer of observers) observer(this)
    this.reportIfUnclaimed()
  }

  /** Ends the thread's life. The fibers that outlive it become plain. */
  private dropFibers(): void {
    const { others } = this
    this.root = this.others = this.delivery = undefined
    if (others === undefined || others.size === 0) return
    assignUnits(this, others)
    for (const record of others) if (record.held !== undefined || record.waiter !== undefined) record.listAsPlain()
  }

  private finishOnNewFiber(): void {
    const { fiber } = this.root!
    this.body = fiber.pollUnsafe()
    const second = makeRootFiber(this, fiber, fiber.context, bottom)
    // Not queued as `this`, which may still be on the run queue from its start.
    dispatch(second, { fiber: second, nextTask: undefined, run: () => this.run() })
  }

  /** Called when a join that held a claim leaves without returning the failure. */
  dropClaim(): void {
    this.extras.claims--
    this.reportIfUnclaimed()
  }

  /** Called when a join returns the thread's outcome, which makes a failure handled. */
  markDelivered(): void {
    const extras = this.extrasIfAny
    if (extras?.undeliveredIn === undefined) return
    extras.undeliveredIn = undefined
    this.threadGroup.failureDelivered()
  }

  /** Reports the failure if every join that waited for it left before it got there. */
  private reportIfUnclaimed(): void {
    const { extras, outcome } = this
    const context = extras.undeliveredIn
    if (context === undefined || extras.claims > 0 || !this.hasEnded || !isFailed(outcome!)) return
    extras.undeliveredIn = undefined
    const report = reportUncaught(this, outcome.cause, extras.handler, this.threadGroup)
    Effect.runForkWith(context)(
      Effect.map(Effect.andThen(Effect.yieldNow, report), () => this.threadGroup.failureDelivered()),
      { uninterruptible: true }
    )
  }

  pipe(): unknown {
    return pipeArguments(this, arguments)
  }

  toJSON(): unknown {
    const { daemon, id, name, priority, state } = this
    return { _id: "Thread", id, name, state, priority, daemon, group: this.group?.name }
  }

  override toString(): string {
    return printable(`Thread[#${this.id},${this.name},${this.priority},${this.group?.name ?? ""}]`)
  }

  [NodeInspectSymbol](): unknown {
    return this.toJSON()
  }

  [Equal.symbol](that: unknown): boolean {
    return this === that
  }

  [Hash.symbol](): number {
    return this.id
  }
}

const both = (exit: AnyExit, closed: Exit.Exit<void>): AnyExit => {
  if (closed._tag === "Success") return exit
  return exit._tag === "Success" ? closed : Exit.failCause(Cause.combine(exit.cause, closed.cause))
}

/** The lowest frame of every thread's stack. */
const bottom = finalizerFrame((exit) => threadOf(currentFiber()!)!.finish(exit))

/** The live thread that a running fiber is part of. */
export const threadOf = (fiber: AnyFiber): ThreadImpl | undefined =>
  recordOf(fiber).liveThread as ThreadImpl | undefined

/** The thread that a running fiber is or was part of. The caller's type has promised that there is one. */
export const ownThread = (where: string, fiber: AnyFiber): ThreadImpl => {
  const thread = recordOf(fiber).thread ?? fiber.getRef(ThreadContext)?.thread
  if (thread !== undefined) return thread as ThreadImpl
  throw new IllegalThreadStateError({ message: `${where}: called by a plain fiber; run it with Thread.run` })
}
