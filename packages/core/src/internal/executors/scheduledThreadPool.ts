/** A timer's `ThreadSet`. One more thread sleeps until the next task is due, and dispatches it to the others. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { AnyEffect, AnyFiber } from "../effect/fiber.ts"
import type { InterruptedError, RejectedError } from "../errors.ts"
import { unlessInterrupted } from "../synchronizers/flag.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { wait } from "../waiting/wait.ts"
import { SEES_INTERRUPT } from "../waiting/waiter.ts"
import { DueTimeHeap } from "./dueTimeHeap.ts"
import { ThreadSet } from "./threadSet.ts"
import { ScheduledTask } from "./scheduledTask.ts"
import type { TaskOptions, ThreadSetOptions } from "./model.ts"
import { type Trigger, toNanos } from "./triggers.ts"
import type { Task } from "./task.ts"

export abstract class ScheduledThreadPool extends ThreadSet {
  readonly heaps: Readonly<Record<Trigger["clock"], DueTimeHeap>>
  /** Where the dispatching thread sleeps. It is woken when another task becomes the first. */
  private readonly wakeUp: WaitQueueImpl
  private hasCancelled = false

  constructor(maker: AnyFiber, threads: number, options: ThreadSetOptions | undefined) {
    super("Timer", maker, { threads, queueCapacity: Infinity, idleMillis: Infinity }, options)
    const clock = maker.getRef(Clock.Clock)
    this.heaps = {
      elapsed: new DueTimeHeap(() => clock.monotonicTimeNanosUnsafe()),
      calendar: new DueTimeHeap(() => toNanos(clock.currentTimeMillisUnsafe()))
    }
    this.wakeUp = new WaitQueueImpl(this.kind, this.name)
    // An interrupt does not end the thread. It only makes the loop check again whether the group is shutting down.
    const ticking = Effect.whileLoop({
      while: () => this.expectsTasks,
      body: () => Effect.ignore(this.tick),
      step() {}
    })
    this.startThread(this.name, ticking, () => {
      // If the thread was stopped, nothing would ever dispatch the tasks that are left.
      if (this.expectsTasks || this.isCancelled) this.shutdownAndCancelPending()
    })
  }

  get scheduled(): number {
    return this.notYetDue + this.queued
  }

  get isCancelled(): boolean {
    return this.hasCancelled || this.group.isClosed
  }

  protected override get expectsTasks(): boolean {
    return !this.isShutdown || (!this.isCancelled && this.notYetDue > 0)
  }

  private get notYetDue(): number {
    return this.heaps.elapsed.size + this.heaps.calendar.size
  }

  schedule(
    where: string,
    by: AnyFiber,
    body: AnyEffect,
    trigger: Trigger,
    options: TaskOptions | undefined
  ): Effect.Effect<Task, RejectedError> {
    const task = new ScheduledTask(where, by, body, this, ++this.tasksMade, trigger, options)
    if (this.isShutdown) return this.reject(task, this.isCancelled ? "it has been cancelled" : undefined)
    task.onSettle = this.wakeIfDrained
    this.enqueue(task)
    return Effect.succeed(task)
  }

  /** Has `task` wait for its time. */
  enqueue(task: ScheduledTask): void {
    task.heap.add(task, task.due)
    if (task.heap.first === task) this.wakeUp.grantAll(undefined)
  }

  /** Gives `task` to a thread or the backlog, whether or not its time has come. */
  start(task: Task): void {
    task.queue?.remove(task)
    this.dispatch(task)
    this.wakeIfDrained()
  }

  /** Takes no more tasks and cancels the periodic ones. The others still run at their times. */
  shutdownAfterPending(): void {
    this.shutdown()
    for (const task of this.waitingTasks()) if ((task as ScheduledTask).isPeriodic) task.cancel("finish")
    this.wakeIfDrained()
  }

  override shutdownAndCancelPending(): Array<Task> {
    this.hasCancelled = true
    const tasks = [...super.shutdownAndCancelPending(), ...this.waitingTasks()]
    for (const task of tasks) task.cancel("finish")
    this.wakeUp.grantAll(undefined)
    return tasks
  }

  private waitingTasks(): Array<Task> {
    return [...this.queuedTasks(), ...this.heaps.elapsed.tasks, ...this.heaps.calendar.tasks]
  }

  /** After `shutdownAfterPending`, lets the threads end once no task waits for its time. */
  private readonly wakeIfDrained = (): void => {
    if (this.expectsTasks || this.isCancelled) return
    this.wakeUp.grantAll(undefined)
    this.shutdown()
  }

  /** Dispatches one due task, or sleeps. It reads the clocks again after every sleep, so no task runs early. */
  private readonly tick: Effect.Effect<void, InterruptedError> = unlessInterrupted(() => {
    if (!this.expectsTasks) return Effect.void
    const { calendar, elapsed } = this.heaps
    const heap = calendar.millisLeft < elapsed.millisLeft ? calendar : elapsed
    const { first, millisLeft } = heap
    if (millisLeft > 0) return wait(this.wakeUp, {}, SEES_INTERRUPT, millisLeft, Effect.void)
    this.start(first!)
    return Effect.void
  })
}
