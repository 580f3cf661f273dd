/**
 * The threads of an executor or a timer, and the backlog that they work off.
 *
 * A task is given to an idle or new thread in the step that accepts it, and a thread takes its next task in the step
 * that ends its last. So the backlog holds tasks only while every thread is busy, and the counts are always exact.
 */
import { Clock } from "effect/Clock"
import type * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { Backlog } from "../backlog/backlog.ts"
import type { TaskInfo } from "../model/diagnostics.ts"
import { type PoolSource, PoolStats, taskInfo } from "../diagnostics/poolStats.ts"
import { checkForDeadlock } from "../diagnostics/detector.ts"
import { type AsyncContext, currentAsyncContext } from "../effect/asyncContext.ts"
import { type AnyEffect, type AnyFiber, atomic } from "../effect/fiber.ts"
import { millisOn } from "../effect/timer.ts"
import { type InterruptedError, RejectedError } from "../errors.ts"
import { NORM_PRIORITY } from "../scheduling/priority.ts"
import { checkPriority, toMillis } from "../support/arguments.ts"
import { Handle } from "../support/handle.ts"
import { generateName, quote } from "../support/text.ts"
import type { Group } from "../threads/group.ts"
import type { ThreadRuntime } from "../model/threads.ts"
import { cancelled } from "../threads/outcome.ts"
import { baseContext, makeGroup } from "../threads/runtime.ts"
import { closeGroup } from "../threads/shutdown.ts"
import { ThreadImpl, threadOf } from "../threads/thread.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { Owner } from "../model/waiting.ts"
import { wait } from "../waiting/wait.ts"
import { SEES_INTERRUPT } from "../waiting/waiter.ts"
import type { ThreadSetOptions } from "./model.ts"
import { runTask } from "./runTask.ts"
import type { Task, TaskQueue } from "./task.ts"

export interface ThreadSetSettings {
  readonly threads: number
  readonly queueCapacity: number
  readonly idleMillis: number
}

interface PoolThread {
  readonly thread: ThreadImpl
  /** Where the thread waits while it has no task. */
  readonly queue: WaitQueueImpl
  task: Task | undefined
  /** When it was given its task. */
  beganAt: number
  isRetiring: boolean
}

/** Callers of `awaitTermination`. They wait for every thread, where most waits need only one of their owners. */
class TerminationWaiters extends WaitQueueImpl {
  override get needsAllOwners(): boolean {
    return true
  }
}

export abstract class ThreadSet extends Handle implements PoolSource, TaskQueue {
  readonly kind: string
  readonly name: string
  readonly group: Group
  maxThreads: number
  running = 0
  readonly stats: PoolStats = new PoolStats()
  /** Submitters that wait for room. */
  readonly submitters: WaitQueueImpl
  protected readonly backlog: Backlog<Task>
  protected readonly now: () => number
  protected tasksMade = 0
  private runState: "open" | "draining" | "stopping" = "open"
  private readonly members = new Set<PoolThread>()
  /** A stack, so that under a light load the same few threads work and the others can time out. */
  private idle: Array<PoolThread> = []
  private readonly termination: WaitQueueImpl
  private readonly maker: AnyFiber
  private readonly context: Context.Context<never>
  private readonly asyncContext: AsyncContext = currentAsyncContext()
  private readonly priority: number
  private readonly idleMillis: number
  private readonly unregister: () => void
  private threadsMade = 0
  /** How many threads have been told to end because there are too many, and have not ended yet. */
  private retiring = 0

  constructor(kind: string, maker: AnyFiber, settings: ThreadSetSettings, options?: ThreadSetOptions) {
    super()
    const where = `${kind}.make`
    const name = options?.name ?? generateName(kind)
    this.kind = kind
    this.name = name
    this.maker = maker
    this.maxThreads = settings.threads
    this.idleMillis = settings.idleMillis
    this.now = millisOn(maker.getRef(Clock))
    this.priority = checkPriority(where, options?.priority ?? threadOf(maker)?.priority ?? NORM_PRIORITY)
    this.group = makeGroup(where, maker, { name, grace: options?.grace, onUncaught: options?.onUncaught })
    this.group.onShutdown = () => this.shutdownAndCancelPending()
    this.context = baseContext(maker, threadOf(maker), this.group)
    this.submitters = new WaitQueueImpl(kind, name, false, () => this.owners())
    this.backlog = new Backlog({ capacity: settings.queueCapacity })
    this.termination = new TerminationWaiters(kind, name, false, () => (this.isShutdown ? this.threads() : []))
    this.unregister = this.stats.report(this)
  }

  get threadCount(): number {
    return this.members.size
  }

  get completed(): number {
    return this.stats.runs.count
  }

  get queued(): number {
    return this.backlog.size
  }

  get isShutdown(): boolean {
    return this.runState !== "open" || this.group.isClosed
  }

  get isTerminated(): boolean {
    return !this.expectsTasks && this.members.size === 0
  }

  /** Whether an idle thread may still be given a task. A timer has tasks to come even after its shutdown. */
  protected get expectsTasks(): boolean {
    return !this.isShutdown
  }

  protected get hasFreeThread(): boolean {
    return this.idle.length > 0 || this.members.size < this.maxThreads
  }

  protected reject(task: Task, reason = "it has been shut down"): Effect.Effect<never, RejectedError> {
    const message = `${this.kind} ${quote(this.name)} rejected task ${quote(task.name)}: ${reason}`
    this.stats.rejected++
    return Effect.fail(new RejectedError({ message }))
  }

  /** Starts a thread in the group, which must be open. It has the context of `maker`, whoever calls this. */
  protected startThread(name: string, body: AnyEffect, onEnd?: () => void): ThreadImpl {
    const thread = new ThreadImpl(body, this.context, this.group, name, Math.min(this.priority, this.group.maxPriority))
    if (onEnd !== undefined) thread.extras.observers = [onEnd]
    this.asyncContext.runInAsyncScope(() => thread.start(`${this.kind}.make`, this.maker))
    return thread
  }

  /** Gives `task` to a thread, or else to the backlog, however full that is. */
  protected dispatch(task: Task): void {
    task.isAccepted = true
    task.queuedAt = this.now()
    if (this.hasFreeThread) return this.assign(this.freeThread(), task, task.queuedAt)
    task.queue = this
    task.entry = this.backlog.add(task, task.effectivePriority)
    // Callers of `Future.get` on a timer's task waited for the clock. Now they wait for a thread, which may deadlock.
    for (const waiter of task.resultWaitersIfAny?.waiters() ?? []) checkForDeadlock(waiter.record)
  }

  remove(task: Task): void {
    this.backlog.remove(task.entry!)
    task.queue = task.entry = undefined
    this.submitters.signal()
  }

  /** The task goes behind those that have `priority` already. */
  raisePriority(task: Task, priority: number): void {
    this.backlog.remove(task.entry!)
    task.entry = this.backlog.add(task, (task.effectivePriority = priority))
  }

  owners(): Iterable<Owner> {
    return this.members.size < this.maxThreads ? [] : this.threads()
  }

  /** Queued tasks get the new threads at once. Surplus threads end when they are idle, so no task is cut short. */
  resize(maxThreads: number): void {
    this.maxThreads = maxThreads
    while (this.idle.length > 0 && this.hasSurplus) this.retire(this.idle.shift()!)
    while (this.queued > 0 && this.hasFreeThread) this.assignNext(this.freeThread(), this.now())
    this.submitters.signal()
  }

  /** Takes no more tasks, and lets the threads end once the backlog is empty. */
  shutdown(): void {
    if (this.runState === "open") this.runState = "draining"
    if (this.expectsTasks) return
    const { idle } = this
    this.idle = []
    for (const member of idle) member.queue.signal()
    this.submitters.signal()
    if (!this.isTerminated) return
    this.unregister()
    this.termination.grantAll(undefined)
  }

  /** `shutdown`, and cancels the tasks that have no thread yet, which it returns. */
  shutdownAndCancelPending(): Array<Task> {
    this.shutdown()
    const tasks = this.queuedTasks()
    for (const task of tasks) task.cancel("finish")
    return tasks
  }

  /** `shutdownAndCancelPending`, and interrupts the tasks that are running. */
  shutdownNow(): Array<Task> {
    this.runState = "stopping"
    const tasks = this.shutdownAndCancelPending()
    for (const { task, thread } of this.members) if (task !== undefined) thread.interrupt()
    return tasks
  }

  /** After termination this ignores the caller's interrupt flag, as in Java. */
  awaitTermination<A>(
    done: Effect.Effect<A>,
    millis?: number,
    onTimeout?: Effect.Effect<A>
  ): Effect.Effect<A, InterruptedError> {
    if (this.isTerminated) return done
    return wait(
      this.termination,
      { ready: () => this.isTerminated, take: () => done },
      SEES_INTERRUPT,
      millis,
      onTimeout
    )
  }

  awaitTerminationTimeout(timeout: Duration.Input): Effect.Effect<boolean, InterruptedError> {
    return atomic(() => {
      const millis = toMillis(`${this.kind}.awaitTerminationTimeout`, "timeout", timeout)
      return this.awaitTermination(Effect.succeed(true), millis, Effect.succeed(false))
    })
  }

  counts(): ReturnType<PoolSource["counts"]> {
    const { completed, kind, name, queued, running, submitters, threadCount } = this
    return { name, kind, workers: threadCount, queued, running, completed, waitingForRoom: submitters.size }
  }

  listTasks(limit: number): ReturnType<PoolSource["listTasks"]> {
    const info = (task: Task): TaskInfo => taskInfo(task.name, task.effectivePriority, task.caller, task.thread?.name)
    const runningTasks: Array<TaskInfo> = []
    for (const { task } of this.members) if (task !== undefined && runningTasks.push(info(task)) === limit) break
    return { queuedTasks: this.queuedTasks(limit).map(info), runningTasks }
  }

  protected queuedTasks(limit?: number): Array<Task> {
    return this.backlog.waiting(limit).map(({ value }) => value)
  }

  private get hasSurplus(): boolean {
    return this.members.size - this.retiring > this.maxThreads
  }

  private retire(member: PoolThread): void {
    member.isRetiring = true
    this.retiring++
    member.queue.signal()
  }

  private *threads(): Iterable<ThreadImpl> {
    for (const member of this.members) yield member.thread
  }

  private freeThread(): PoolThread {
    return this.idle.pop() ?? this.addThread()
  }

  private assignNext(member: PoolThread, now: number): void {
    const task = this.backlog.peek()!.value
    this.remove(task)
    this.assign(member, task, now)
  }

  private assign(member: PoolThread, task: Task, now: number): void {
    this.stats.waits.add(now - task.queuedAt)
    member.beganAt = now
    member.task = task
    task.thread = member.thread
    this.running++
    member.queue.signal()
  }

  private addThread(): PoolThread {
    const body = Effect.suspend(() => this.work(member))
    const thread = this.startThread(`${this.name}-${++this.threadsMade}`, body, () => this.onThreadEnd(member))
    const member: PoolThread = {
      thread,
      queue: new WaitQueueImpl(this.kind, this.name),
      task: undefined,
      beganAt: 0,
      isRetiring: false
    }
    this.members.add(member)
    return member
  }

  private work(member: PoolThread): Effect.Effect<void> {
    const { queue, thread } = member
    let hasTimedOut = false
    const isNeeded = (): boolean => this.expectsTasks && !member.isRetiring
    const request = { ready: () => member.task !== undefined || !isNeeded() }
    const timeOut = Effect.sync(() => void (hasTimedOut = true))
    // An interrupt does not end an idle thread. It only makes the loop check again whether the group is shutting down.
    const awaitTask = Effect.ignore(
      wait<void, InterruptedError>(queue, request, SEES_INTERRUPT, this.idleMillis, timeOut)
    )
    const onEnd = (): void => this.onTaskEnd(member)
    const again = (): Effect.Effect<void> => loop
    const loop: Effect.Effect<void> = atomic(() => {
      if (member.task === undefined) {
        if (!hasTimedOut && isNeeded()) return Effect.flatMap(awaitTask, again)
        this.leaveIdle(member)
        return Effect.void
      }
      hasTimedOut = false
      // An interrupt that was meant for the last task must not reach this one.
      if (this.runState === "stopping" || this.group.isClosed) thread.interrupt()
      else if (thread.isInterrupted) thread.clearInterrupt()
      return Effect.flatMap(runTask(member.task, thread, onEnd), again)
    })
    return loop
  }

  /** Gives a thread that has ended its task the next one, or makes it idle. */
  private onTaskEnd(member: PoolThread): void {
    const now = this.now()
    member.task = undefined
    this.running--
    this.stats.runs.add(now - member.beganAt)
    if (member.thread.isStopped) return
    if (this.hasSurplus) return this.retire(member)
    if (this.queued > 0) this.assignNext(member, now)
    else if (this.expectsTasks) this.idle.push(member)
    this.submitters.signal()
  }

  private leaveIdle(member: PoolThread): void {
    const index = this.idle.indexOf(member)
    if (index >= 0) this.idle.splice(index, 1)
  }

  /** Forgets a thread that has ended. If it was stopped before it began its task, another thread gets the task. */
  private onThreadEnd(member: PoolThread): void {
    const { task } = member
    this.members.delete(member)
    if (member.isRetiring) this.retiring--
    if (task === undefined) this.leaveIdle(member)
    else {
      this.running--
      task.thread = undefined
      if (task.isDone || this.group.isClosed) task.end(cancelled)
      else this.dispatch(task)
    }
    if (this.queued > 0 && this.hasFreeThread) this.assignNext(this.freeThread(), this.now())
    if (this.isShutdown) this.shutdown()
    this.submitters.signal()
  }
}

/** Makes a thread set that ends with the scope as a group does: interrupt, grace, stop. Queued tasks are cancelled. */
export const scoped = <C extends ThreadSet>(
  make: (maker: AnyFiber) => C
): Effect.Effect<C, never, Scope.Scope | ThreadRuntime> =>
  Effect.acquireRelease(Effect.withFiberSucceed(make), (set, exit) => closeGroup(set.group, { exit }))
