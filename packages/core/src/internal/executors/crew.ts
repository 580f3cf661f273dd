/**
 * The threads of an executor or a timer, and the backlog that they work off.
 *
 * A task is given to an idle or new thread in the step that accepts it, and a thread takes its next task in the step
 * that ends its last. So the backlog holds tasks only while every thread is busy, and the counts are always exact.
 */
import type * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Probe from "../../Probe.ts"
import { checkForDeadlock } from "../diagnostics/detector.ts"
import { type AnyEffect, type AnyFiber, atomic } from "../effect/fiber.ts"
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
import { SEES_FLAG } from "../waiting/waiter.ts"
import { Backlog } from "./backlog.ts"
import type { CrewOptions, TaskOptions } from "./model.ts"
import { perform } from "./perform.ts"
import { Task } from "./task.ts"

const LISTED_TASKS = 100

interface Hand {
  readonly thread: ThreadImpl
  /** Where it waits while it is idle. */
  readonly queue: WaitQueueImpl
  task: Task | undefined
}

/** Termination needs every thread to end. */
class Termination extends WaitQueueImpl {
  override get needsAllOwners(): boolean {
    return true
  }
}

export abstract class Crew extends Handle {
  readonly kind: string
  readonly name: string
  readonly group: Group
  readonly maxThreads: number
  running = 0
  completed = 0
  /** Submitters that wait for room. */
  readonly room: WaitQueueImpl
  protected readonly backlog: Backlog
  private phase: "open" | "draining" | "stopping" = "open"
  private readonly hands = new Set<Hand>()
  /** A stack, so that under a light load the same few threads work and the others can time out. */
  private idle: Array<Hand> = []
  private readonly termination: WaitQueueImpl
  private readonly maker: AnyFiber
  private readonly context: Context.Context<never>
  private readonly priority: number
  private readonly idleMillis: number
  private readonly unlist: () => void
  private threadsMade = 0
  private tasksMade = 0

  constructor(kind: string, maker: AnyFiber, maxThreads: number, idleMillis: number, options?: CrewOptions) {
    super()
    const where = `${kind}.make`
    const name = options?.name ?? generateName(kind)
    this.kind = kind
    this.name = name
    this.maker = maker
    this.maxThreads = maxThreads
    this.idleMillis = idleMillis
    this.priority = checkPriority(where, options?.priority ?? threadOf(maker)?.priority ?? NORM_PRIORITY)
    this.group = makeGroup(where, maker, { name, grace: options?.grace, onUncaught: options?.onUncaught })
    this.group.onShutdown = () => this.abandon()
    this.context = baseContext(maker, threadOf(maker), this.group)
    const anyThread = (): Iterable<Owner> => (this.hands.size < maxThreads ? [] : this.threads())
    this.room = new WaitQueueImpl(kind, name, false, anyThread)
    this.backlog = new Backlog(anyThread, () => this.room.signal())
    this.termination = new Termination(kind, name, false, () => (this.isShutdown ? this.threads() : []))
    this.unlist = Probe.addPoolUnsafe(() => this.describe())
  }

  get threadCount(): number {
    return this.hands.size
  }

  get queued(): number {
    return this.backlog.size
  }

  get isShutdown(): boolean {
    return this.phase !== "open" || this.group.isClosed
  }

  get isTerminated(): boolean {
    return this.isShutdown && this.hands.size === 0
  }

  protected get hasFreeThread(): boolean {
    return this.idle.length > 0 || this.hands.size < this.maxThreads
  }

  newTask(where: string, by: AnyFiber, body: AnyEffect, options: TaskOptions | undefined): Task {
    return new Task(where, by, body, this.group, ++this.tasksMade, options)
  }

  protected reject(task: Task, reason = "it has been shut down"): Effect.Effect<never, RejectedError> {
    const message = `${this.kind} ${quote(this.name)} rejected task ${quote(task.name)}: ${reason}`
    return Effect.fail(new RejectedError({ message }))
  }

  /** Starts a thread in the group, which must be open. It has the context of the crew's maker, whoever calls this. */
  protected startThread(name: string, body: AnyEffect, onEnd?: () => void): ThreadImpl {
    const thread = new ThreadImpl(body, this.context, this.group, name, Math.min(this.priority, this.group.maxPriority))
    if (onEnd !== undefined) thread.extras.observers = [onEnd]
    thread.start(`${this.kind}.make`, this.maker)
    return thread
  }

  /** Gives `task` to a thread, or else to the backlog, however full that is. */
  protected dispatch(task: Task): void {
    task.isAccepted = true
    if (this.hasFreeThread) return this.assign(this.idle.pop() ?? this.hire(), task)
    this.backlog.add(task)
    // Somebody who waited for the task's time now waits for a thread, which may close a cycle.
    for (const getter of task.gettersIfAny?.waiters() ?? []) checkForDeadlock(getter.record)
  }

  /** Takes no more tasks, and lets the threads end once the backlog is empty. */
  shutdown(): void {
    if (this.phase === "open") this.phase = "draining"
    const { idle } = this
    this.idle = []
    for (const hand of idle) hand.queue.signal()
    this.room.signal()
    if (!this.isTerminated) return
    this.unlist()
    this.termination.grantAll(undefined)
  }

  /** `shutdown`, and cancels the tasks that have no thread yet, which it returns. */
  abandon(): Array<Task> {
    this.shutdown()
    const tasks = this.backlog.peek(Infinity)
    for (const task of tasks) task.cancel("finish")
    return tasks
  }

  /** `abandon`, and interrupts the tasks that are running. */
  shutdownNow(): Array<Task> {
    this.phase = "stopping"
    const tasks = this.abandon()
    for (const { task, thread } of this.hands) if (task !== undefined) thread.interrupt()
    return tasks
  }

  /** Once it has terminated, the flag is not looked at, as in Java. */
  awaitTermination<A>(
    done: Effect.Effect<A>,
    millis?: number,
    onTimeout?: Effect.Effect<A>
  ): Effect.Effect<A, InterruptedError> {
    if (this.isTerminated) return done
    return wait(this.termination, { ready: () => this.isTerminated, take: () => done }, SEES_FLAG, millis, onTimeout)
  }

  awaitTerminationTimeout(timeout: Duration.Input): Effect.Effect<boolean, InterruptedError> {
    return atomic(() => {
      const millis = toMillis(`${this.kind}.awaitTerminationTimeout`, "timeout", timeout)
      return this.awaitTermination(Effect.succeed(true), millis, Effect.succeed(false))
    })
  }

  private *threads(): Iterable<ThreadImpl> {
    for (const hand of this.hands) yield hand.thread
  }

  private assign(hand: Hand, task: Task): void {
    hand.task = task
    task.thread = hand.thread
    this.running++
    hand.queue.signal()
  }

  private hire(): Hand {
    const body = Effect.suspend(() => this.work(hand))
    const thread = this.startThread(`${this.name}-${++this.threadsMade}`, body, () => this.dismiss(hand))
    const hand: Hand = { thread, queue: new WaitQueueImpl(this.kind, this.name), task: undefined }
    this.hands.add(hand)
    return hand
  }

  private work(hand: Hand): Effect.Effect<void> {
    const { queue, thread } = hand
    let hasTimedOut = false
    const request = { ready: () => hand.task !== undefined || this.isShutdown }
    const timeOut = Effect.sync(() => void (hasTimedOut = true))
    // An interrupt only makes an idle thread look around: its group may be shutting down.
    const rest = Effect.ignore(wait<void, InterruptedError>(queue, request, SEES_FLAG, this.idleMillis, timeOut))
    const onEnd = (): void => this.relieve(hand)
    const again = (): Effect.Effect<void> => loop
    const loop: Effect.Effect<void> = atomic(() => {
      if (hand.task === undefined) {
        if (!hasTimedOut && !this.isShutdown) return Effect.flatMap(rest, again)
        this.leaveIdle(hand)
        return Effect.void
      }
      hasTimedOut = false
      // An interrupt that was meant for the last task must not reach this one.
      if (this.phase === "stopping" || this.group.isClosed) thread.interrupt()
      else if (thread.isInterrupted) thread.clearInterrupt()
      return Effect.flatMap(perform(hand.task, thread, onEnd), again)
    })
    return loop
  }

  /** A thread has ended its task. */
  private relieve(hand: Hand): void {
    hand.task = undefined
    this.running--
    this.completed++
    if (hand.thread.isStopped) return
    const next = this.backlog.poll()
    if (next !== undefined) this.assign(hand, next)
    else if (!this.isShutdown) this.idle.push(hand)
    this.room.signal()
  }

  private leaveIdle(hand: Hand): void {
    const index = this.idle.indexOf(hand)
    if (index >= 0) this.idle.splice(index, 1)
  }

  /** A thread has ended. If it was stopped before it began its task, another one runs that. */
  private dismiss(hand: Hand): void {
    const { task } = hand
    this.hands.delete(hand)
    if (task === undefined) this.leaveIdle(hand)
    else {
      this.running--
      task.thread = undefined
      if (task.isDone || this.group.isClosed) task.end(cancelled)
      else this.dispatch(task)
    }
    if (this.queued > 0 && this.hasFreeThread) this.dispatch(this.backlog.poll()!)
    if (this.isShutdown) this.shutdown()
    this.room.signal()
  }

  private describe(): Probe.PoolInfo {
    const info = ({ caller, name, thread, effectivePriority }: Task): Probe.TaskInfo => ({
      name,
      priority: effectivePriority,
      ...(caller !== undefined && { caller }),
      ...(thread !== undefined && { worker: thread.name })
    })
    const runningTasks: Array<Probe.TaskInfo> = []
    for (const { task } of this.hands) if (task !== undefined && runningTasks.push(info(task)) === LISTED_TASKS) break
    const { completed, kind, name, queued, running, threadCount } = this
    const queuedTasks = this.backlog.peek(LISTED_TASKS).map(info)
    return { name, kind, workers: threadCount, queued, running, completed, queuedTasks, runningTasks }
  }
}

/** Makes a crew that ends with the scope, as a group does: interrupt, grace, stop. Tasks that wait are cancelled. */
export const scoped = <C extends Crew>(
  make: (maker: AnyFiber) => C
): Effect.Effect<C, never, Scope.Scope | ThreadRuntime> =>
  Effect.acquireRelease(Effect.withFiberSucceed(make), (crew, exit) => closeGroup(crew.group, { exit }))
