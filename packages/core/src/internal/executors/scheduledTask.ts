/** A timer's task: when it is due, and what follows the end of a run. */
import type { AnyEffect, AnyFiber } from "../effect/fiber.ts"
import { type AnyExit, cancelled } from "../threads/outcome.ts"
import type { DueTimeHeap } from "./dueTimeHeap.ts"
import type { TaskOptions } from "./model.ts"
import { Task, type TaskOwner } from "./task.ts"
import type { Trigger } from "./triggers.ts"

const LATEST_DATE = 8.64e15

/** What a task needs of its `ScheduledThreadPool`. */
interface TaskTimer extends TaskOwner {
  readonly heaps: Readonly<Record<Trigger["clock"], DueTimeHeap>>
  readonly isShutdown: boolean
  readonly isCancelled: boolean
  enqueue(task: ScheduledTask): void
  start(task: Task): void
}

export class ScheduledTask extends Task {
  readonly timer: TaskTimer
  /** The heap of the trigger's clock, in which the task waits for its time. */
  readonly heap: DueTimeHeap
  /** The time of its next regular run, or of the current one. */
  due: bigint
  private readonly following: Trigger["next"]
  /** Whether `runNow` has brought about the current run before `due`, so that the run at `due` is still to come. */
  private isEarly = false
  /** Whether `runNow` was called during the current run. */
  private isWantedAgain = false

  constructor(
    where: string,
    by: AnyFiber,
    body: AnyEffect,
    timer: TaskTimer,
    number: number,
    trigger: Trigger,
    options: TaskOptions | undefined
  ) {
    super(where, by, body, timer, number, options)
    this.timer = timer
    this.heap = timer.heaps[trigger.clock]
    this.due = trigger.first(this.heap.now())
    this.following = trigger.next
  }

  get isPeriodic(): boolean {
    return this.following !== undefined
  }

  override get mayRunAgain(): boolean {
    return this.isPeriodic || this.isWantedAgain
  }

  /** `Timer.nextRun`, in milliseconds since the epoch. */
  get nextRunMillis(): number {
    const { calendar } = this.timer.heaps
    const now = this.heap.now()
    const offset = this.heap === calendar ? 0n : calendar.now() - now
    // A delay may be longer than any date can be.
    return Math.min(Number((this.nextDue(now) + offset) / 1_000_000n), LATEST_DATE)
  }

  private nextDue(now: bigint): bigint {
    const isRunning = this.thread !== undefined
    if (isRunning && this.isWantedAgain) return now
    if (isRunning && this.following !== undefined && !this.isBarred) return this.following(now, this.due, this.isEarly)
    return this.isEarly && now < this.due ? now : this.due
  }

  /** Returns whether a run will follow. */
  runNow(): boolean {
    if (this.isDone || this.isBarred) return false
    if (this.thread !== undefined) this.isWantedAgain = true
    else if (this.queue === this.heap) this.startNow()
    return true
  }

  protected override afterRun(outcome: AnyExit): void {
    const { following, isWantedAgain } = this
    if (!this.mayRunAgain || this.isBarred) return super.afterRun(this.isPeriodic ? cancelled : outcome)
    if (following !== undefined) this.due = following(this.heap.now(), this.due, this.isEarly)
    this.isEarly = this.isWantedAgain = false
    if (isWantedAgain) this.startNow()
    else this.timer.enqueue(this)
  }

  /** Whether the timer will begin no further run of it. */
  private get isBarred(): boolean {
    return this.isPeriodic ? this.timer.isShutdown : this.timer.isCancelled
  }

  private startNow(): void {
    this.isEarly = this.heap.now() < this.due
    this.timer.start(this)
  }
}
