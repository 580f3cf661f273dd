/**
 * A task and its result.
 *
 *     in a `queue` ──▶ assigned to a `thread` ──▶ running on a `fiber` ──▶ done, or queued again
 *
 * Cancelling sets the outcome at once, at any stage; the run may end later. As with a thread, a failure is
 * reported as uncaught, exactly once, unless a call that holds a claim returns it.
 */
import type * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type { Entry } from "../backlog/entry.ts"
import type { PoolStats } from "../diagnostics/poolStats.ts"
import { type AsyncContext, currentAsyncContext, withAsyncContext } from "../effect/asyncContext.ts"
import { type AnyEffect, type AnyFiber, finalizerFrame, onUnwind, pushFrame } from "../effect/fiber.ts"
import { CancelledError } from "../errors.ts"
import { NORM_PRIORITY } from "../scheduling/priority.ts"
import { checkPriority, illegalArgument } from "../support/arguments.ts"
import { Handle } from "../support/handle.ts"
import { quote } from "../support/text.ts"
import type { Group } from "../threads/group.ts"
import { type AnyExit, cancelled, reportUncaught } from "../threads/outcome.ts"
import { checkName } from "../threads/runtime.ts"
import { type ThreadImpl, threadOf } from "../threads/thread.ts"
import type { FiberRecord } from "../waiting/records.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { Owner } from "../model/waiting.ts"
import { wait } from "../waiting/wait.ts"
import { IGNORES_INTERRUPT } from "../waiting/waiter.ts"
import { type Future, type FutureState, FutureTypeId, type TaskOptions } from "./model.ts"

/** Where a task waits to be run: its `ThreadSet`'s backlog, or a timer's `DueTimeHeap`. */
export interface TaskQueue {
  remove(task: Task): void
  raisePriority(task: Task, priority: number): void
  /** For the deadlock detector: the threads of which one must finish its work before a queued task can run. */
  owners(): Iterable<Owner>
}

/** The executor or timer that a task was given to. */
export interface TaskOwner {
  readonly group: Group
  readonly stats: PoolStats
}

interface Submission {
  readonly body: AnyEffect
  readonly context: Context.Context<never>
  readonly asyncContext: AsyncContext
}

interface Failure {
  readonly thread: ThreadImpl
  readonly cause: Cause.Cause<unknown>
  readonly asyncContext: AsyncContext
}

export type IfRunning = "stop" | "interrupt" | "finish"

/** Callers of `Future.get`. A queued task inherits the highest of their priorities. */
class ResultWaiters extends WaitQueueImpl {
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
    if (task.inheritsPriority && topWaiterPriority > task.effectivePriority)
      task.queue?.raisePriority(task, topWaiterPriority)
  }
}

const variance = { _A: identity, _E: identity }

export class Task extends Handle implements Future<unknown, unknown> {
  readonly name: string
  readonly caller: string | undefined
  /** The fiber that cancels the task if it is stopped itself, as that of `invoke` does. */
  invoker: FiberRecord | undefined = undefined
  /** Whether the task was given no priority, and so takes on that of callers who wait for its result. */
  readonly inheritsPriority: boolean
  /** Its body and its submitter's context, until they are no longer needed. */
  work: Submission | undefined
  effectivePriority: number
  /** Its place while it is in the backlog. */
  entry: Entry<Task> | undefined = undefined
  /** When it began to wait for a thread. */
  queuedAt = 0
  queue: TaskQueue | undefined = undefined
  thread: ThreadImpl | undefined = undefined
  fiber: AnyFiber | undefined = undefined
  /** Whether the submission is over: the task has been queued, started or dropped. */
  isAccepted = false
  /** Whether the current run has been sent Effect's interruption. */
  isStopped = false
  outcome: AnyExit | undefined = undefined
  /** How many waiting calls may still return the task's failure. While there is one, the failure is not reported. */
  claims = 0
  /** A failure that has reached neither a caller nor a handler. */
  unreportedFailure: Failure | undefined = undefined
  onSettle: ((task: Task) => void) | undefined = undefined
  resultWaitersIfAny: WaitQueueImpl | undefined = undefined
  private readonly owner: TaskOwner
  /** Callers of `Future.cancel` who wait for the finalizers of the stopped run. */
  private endWaiters: WaitQueueImpl | undefined = undefined

  constructor(where: string, by: AnyFiber, body: AnyEffect, owner: TaskOwner, number: number, options?: TaskOptions) {
    super()
    if (!Effect.isEffect(body)) throw illegalArgument(where, "task", "an Effect", body)
    const caller = threadOf(by)
    const priority = options?.priority
    this.name = checkName(where, options?.name ?? `task-${number}`)
    this.caller = caller?.name
    this.inheritsPriority = priority === undefined
    this.work = { body, context: by.context, asyncContext: currentAsyncContext() }
    this.effectivePriority =
      priority === undefined ? (caller?.priority ?? NORM_PRIORITY) : checkPriority(where, priority)
    this.owner = owner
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

  /** Whether another run may follow the current one, whose failure is then not the task's result. */
  get mayRunAgain(): boolean {
    return false
  }

  get resultWaiters(): WaitQueueImpl {
    return (this.resultWaitersIfAny ??= new ResultWaiters(this))
  }

  owners(): Iterable<Owner> {
    return this.thread === undefined ? (this.queue?.owners() ?? []) : [this.thread]
  }

  /** Returns whether this call cancelled it. A stop still reaches a run that was cancelled more gently before. */
  cancel(ifRunning: IfRunning): boolean {
    const wasOpen = !this.isDone
    if (wasOpen) {
      if (this.queue !== undefined) this.owner.stats.cancelled++
      this.queue?.remove(this)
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
    this.endWaiters ??= new WaitQueueImpl("Future", this.name, false, () => this.owners())
    return wait(this.endWaiters, { ready: () => this.thread === undefined }, IGNORES_INTERRUPT)
  }

  /** Records the end of a run. */
  end(outcome: AnyExit): void {
    const isCancelled = this.isDone || outcome === cancelled
    this.owner.stats[isCancelled ? "cancelled" : outcome._tag === "Success" ? "succeeded" : "failed"]++
    this.thread = undefined
    this.isStopped = false
    this.endWaiters?.grantAll(undefined)
    if (!this.isDone) this.afterRun(outcome)
  }

  /** A timer's task may queue its next run in place of this. */
  protected afterRun(outcome: AnyExit): void {
    this.settle(outcome)
  }

  private settle(outcome: AnyExit): void {
    const { onSettle } = this
    this.outcome = outcome
    this.work = this.onSettle = undefined
    this.resultWaitersIfAny?.grantAll(undefined)
    onSettle?.(this)
  }

  /** The result of a task that is done. Its failure now counts as handled, so return it within the same step. */
  collect(): AnyExit | Effect.Effect<never, CancelledError> {
    this.unreportedFailure = undefined
    if (!this.isCancelled) return this.outcome!
    return Effect.fail(new CancelledError({ message: `Task ${quote(this.name)} was cancelled` }))
  }

  /** Passes an unreported failure to the uncaught handlers. The caller must run what this returns. */
  report(): Effect.Effect<void> | undefined {
    if (this.unreportedFailure === undefined) return undefined
    const { asyncContext, cause, thread } = this.unreportedFailure
    this.unreportedFailure = undefined
    const report = Effect.annotateLogs(reportUncaught(thread, cause, undefined, this.owner.group), "task", this.name)
    // Under the explorer the extra fiber would change the steps, which stored schedules must fit.
    return thread.scheduler.isExplored ? report : withAsyncContext(asyncContext, report)
  }

  /** Gives up one of `claims`. The last one reports the failure, and the caller must run what this returns. */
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
