/**
 * A task and its result.
 *
 *     with a host (a backlog, an agenda) ──▶ with a thread ──▶ with a fiber too ──▶ ended, or back to a host
 *
 * Cancelling settles it at once, at any stage; its run may end later. A failure follows the rule for threads: it is
 * reported as uncaught, exactly once, unless a call that holds a claim returns it.
 */
import type * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import { type AnyEffect, type AnyFiber, finalizerFrame, onUnwind, pushFrame } from "../effect/fiber.ts"
import { CancelledError } from "../errors.ts"
import { NORM_PRIORITY, type Ranked } from "../scheduling/priority.ts"
import { checkPriority, illegalArgument } from "../support/arguments.ts"
import { Handle } from "../support/handle.ts"
import { quote } from "../support/text.ts"
import type { Group } from "../threads/group.ts"
import { type AnyExit, cancelled, reportUncaught } from "../threads/outcome.ts"
import { checkName } from "../threads/runtime.ts"
import { type ThreadImpl, threadOf } from "../threads/thread.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { Owner } from "../model/waiting.ts"
import { wait } from "../waiting/wait.ts"
import { IGNORES_FLAG } from "../waiting/waiter.ts"
import { type Future, type FutureState, FutureTypeId, type TaskOptions } from "./model.ts"

/** Where a task waits to be run. */
export interface Host {
  withdraw(task: Task): void
  promote(task: Task, priority: number): void
  /** The threads of which one must act before the task can run, if there are such. */
  owners(): Iterable<Owner>
}

export type IfRunning = "stop" | "interrupt" | "finish"

/** Those who wait for a task's result. */
class Getters extends WaitQueueImpl {
  private readonly task: Task

  constructor(task: Task) {
    super("Future", task.name)
    this.task = task
  }

  override owners(): Iterable<Owner> {
    return this.task.owners()
  }

  protected override topWaiterChanged(): void {
    const { topWaiterPriority, task } = this
    if (task.followsGetters && topWaiterPriority > task.effectivePriority) task.host?.promote(task, topWaiterPriority)
  }
}

const variance = { _A: identity, _E: identity }

export class Task extends Handle implements Future<unknown, unknown>, Ranked<Task> {
  readonly name: string
  readonly caller: string | undefined
  readonly followsGetters: boolean
  /** Its body and its submitter's context, until they are no longer needed. */
  work: { readonly body: AnyEffect; readonly context: Context.Context<never> } | undefined
  effectivePriority: number
  order = 0
  next: Task | undefined = undefined
  previous: Task | undefined = undefined
  host: Host | undefined = undefined
  thread: ThreadImpl | undefined = undefined
  fiber: AnyFiber | undefined = undefined
  isAccepted = false
  isStopped = false
  outcome: AnyExit | undefined = undefined
  /** How many calls may still return its failure, and so make it handled. */
  claims = 0
  /** A failure that has reached neither a caller nor a handler. */
  undelivered: { readonly thread: ThreadImpl; readonly cause: Cause.Cause<unknown> } | undefined = undefined
  /** For a periodic task: books its next run, or returns false if there is none. */
  repeat: (() => boolean) | undefined = undefined
  onSettle: ((task: Task) => void) | undefined = undefined
  gettersIfAny: WaitQueueImpl | undefined = undefined
  private readonly group: Group
  private cancellers: WaitQueueImpl | undefined = undefined

  constructor(where: string, by: AnyFiber, body: AnyEffect, group: Group, number: number, options?: TaskOptions) {
    super()
    if (!Effect.isEffect(body)) throw illegalArgument(where, "task", "an Effect", body)
    const caller = threadOf(by)
    const priority = options?.priority
    this.name = checkName(where, options?.name ?? `task-${number}`)
    this.caller = caller?.name
    this.followsGetters = priority === undefined
    this.work = { body, context: by.context }
    this.effectivePriority =
      priority === undefined ? (caller?.priority ?? NORM_PRIORITY) : checkPriority(where, priority)
    this.group = group
  }

  get [FutureTypeId](): typeof variance {
    return variance
  }

  get isDone(): boolean {
    return this.outcome !== undefined
  }

  get isCancelled(): boolean {
    return this.outcome === cancelled
  }

  get state(): FutureState {
    if (this.outcome === undefined) return this.thread === undefined ? "pending" : "running"
    return this.isCancelled ? "cancelled" : this.outcome._tag === "Success" ? "succeeded" : "failed"
  }

  get getters(): WaitQueueImpl {
    return (this.gettersIfAny ??= new Getters(this))
  }

  owners(): Iterable<Owner> {
    return this.thread === undefined ? (this.host?.owners() ?? []) : [this.thread]
  }

  /** Returns whether this call cancelled it. A stop still reaches a run that was cancelled more gently before. */
  cancel(ifRunning: IfRunning): boolean {
    const wasOpen = !this.isDone
    if (wasOpen) {
      this.host?.withdraw(this)
      this.settle(cancelled)
    }
    if (this.fiber === undefined || this.isStopped) return wasOpen
    if (ifRunning === "stop") this.stopRun()
    else if (ifRunning === "interrupt" && wasOpen) this.thread!.interrupt()
    return wasOpen
  }

  /** Asks for Effect's interruption, once: a second one could replace a finalizer's failure on its way out. */
  stopRun(): void {
    if (this.isStopped) return
    this.isStopped = true
    this.fiber?.interruptUnsafe()
  }

  /** Waits until the run of a cancelled task has ended, unless `caller` is part of it. */
  untilEnded(caller: AnyFiber): Effect.Effect<void> {
    if (!this.isStopped || this.thread === undefined || this.thread === threadOf(caller)) return Effect.void
    this.cancellers ??= new WaitQueueImpl("Future", this.name, false, () => this.owners())
    return wait(this.cancellers, { ready: () => this.thread === undefined }, IGNORES_FLAG)
  }

  /** A run has ended. */
  end(outcome: AnyExit): void {
    this.thread = undefined
    this.isStopped = false
    this.cancellers?.grantAll(undefined)
    if (this.isDone) return
    if (this.repeat === undefined) this.settle(outcome)
    else if (!this.repeat()) this.settle(cancelled)
  }

  private settle(outcome: AnyExit): void {
    const { onSettle } = this
    this.outcome = outcome
    this.work = this.repeat = this.onSettle = undefined
    this.gettersIfAny?.grantAll(undefined)
    onSettle?.(this)
  }

  /** What a caller gets of a task that is done. It must be returned within the same step. */
  collect(): AnyExit | Effect.Effect<never, CancelledError> {
    this.undelivered = undefined
    if (!this.isCancelled) return this.outcome!
    return Effect.fail(new CancelledError({ message: `Task ${quote(this.name)} was cancelled` }))
  }

  /** Hands a failure that nobody has got to the handlers. The caller must run what this returns. */
  report(): Effect.Effect<void> | undefined {
    if (this.undelivered === undefined) return undefined
    const { cause, thread } = this.undelivered
    this.undelivered = undefined
    return Effect.annotateLogs(reportUncaught(thread, cause, undefined, this.group), "task", this.name)
  }

  /** A call that held a claim leaves. As `report`. */
  dropClaim(): Effect.Effect<void> | undefined {
    return --this.claims === 0 ? this.report() : undefined
  }

  toJSON(): unknown {
    return { _id: "Future", name: this.name, state: this.state }
  }
}

/**
 * Has the running fiber call `leave` as it leaves the current Effect, and run what that returns as a finalizer. If it
 * returns nothing, the result goes on in the same step, where `Effect.onExit` would let a stop replace it.
 */
export const onLeaving = (fiber: AnyFiber, leave: () => Effect.Effect<void> | undefined): void =>
  pushFrame(fiber, {
    [onUnwind]: () => {
      const finalizer = leave()
      if (finalizer === undefined) return
      pushFrame(
        fiber,
        finalizerFrame(() => finalizer)
      )
    }
  })
