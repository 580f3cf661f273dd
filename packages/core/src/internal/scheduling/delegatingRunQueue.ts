/**
 * The run queue on a scheduler that is not Effect's own, such as a `TestClock`'s. That scheduler tracks which task caused
 * which, so each task here runs inside one of its tasks that was scheduled along with it. It also says when a fiber has
 * run long enough, which keeps a test from depending on real time.
 *
 * `TestClock.adjust` gives other fibers two turns of the event loop to reach their sleeps, and threads may need any number
 * of tasks for that. So while it runs, one turn runs tasks, and those that they cause, up to `MAX_GENERATION` deep.
 */
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import { defaultScheduler, type Dispatcher, type EffectScheduler, isContinuation } from "../effect/scheduler.ts"
import { takeUnstartedChild } from "../effect/supervisor.ts"
import { isAdjusting, isSettlingYield, type TestClock, testClockBehind } from "../effect/testClock.ts"
import { type Arrival, StrideQueue, PREEMPTED, type Runnable, SLICE_MILLIS, WOKEN, YIELDED } from "./strideQueue.ts"
import { account } from "./overrun.ts"
import { MAX_PRIORITY } from "./priority.ts"
import { runs } from "./runs.ts"
import type { RunQueueEntry } from "./taskList.ts"
import { scheduledFiberOf, type SchedulingUnit, ThreadScheduler } from "./threadScheduler.ts"

const MAX_GENERATION = 1000

/** What a yield or a preemption adds to the generation, so that a busy thread uses it up sooner. Any other task adds 1. */
const BUSY_GENERATIONS = 50

interface QueuedTask extends Runnable<QueuedTask> {
  readonly fiber: AnyFiber
  readonly task: Pick<RunQueueEntry, "run">
  unit: SchedulingUnit
  effectivePriority: number
  isDelegated: boolean
}

export class DelegatingRunQueue extends ThreadScheduler {
  private readonly effectScheduler: EffectScheduler
  /** A flush runs all that `thisTurn` gets, and `nextTurn` gets what is past the last generation. */
  private readonly thisTurn: Dispatcher
  private readonly nextTurn: Dispatcher
  /** Not of the clock's scheduler, which would count all that a flush runs as caused by one wake-up. */
  private readonly flusher = defaultScheduler.makeDispatcher()
  private readonly testClock: TestClock | undefined
  private readonly ready = new StrideQueue<QueuedTask>()
  private readonly queuedTasks = new WeakMap<SchedulingUnit, Set<QueuedTask>>()
  private generation = 0
  private isFlushDue = false
  private isFlushing = false
  private isPreempting = false

  constructor(effectScheduler: EffectScheduler, fiber: AnyFiber) {
    super()
    this.effectScheduler = effectScheduler
    this.thisTurn = effectScheduler.makeDispatcher()
    this.nextTurn = effectScheduler.makeDispatcher()
    this.testClock = testClockBehind(effectScheduler, fiber)
  }

  shouldYield(fiber: AnyFiber): boolean {
    const unit = this.unitOf(fiber)
    const mayRun = unit === runs.unit || scheduledFiberOf(fiber) === undefined || runs.enter(fiber, unit)
    return (this.isPreempting = !mayRun || unit.suspended || this.effectScheduler.shouldYield(fiber))
  }

  scheduleTask(run: () => void): void {
    const { expected, isPreempting } = this
    if (expected !== undefined) return this.add(expected, { run }, WOKEN)
    this.isPreempting = false
    const fiber = currentFiber()
    // A task that is no fiber's continuation, such as the waking of a `Queue`'s takers, belongs to no thread.
    if (fiber === undefined || !(isPreempting || isContinuation(run))) return this.delegate(run, MAX_PRIORITY, 1)
    const child = isPreempting ? undefined : takeUnstartedChild()
    if (child !== undefined) return this.add(child, { run }, WOKEN)
    if (!isPreempting && isSettlingYield(fiber)) {
      this.nextTurn.scheduleTask(() => this.add(fiber, { run }, YIELDED), 0)
    } else this.add(fiber, { run }, !isPreempting ? YIELDED : this.unitOf(fiber) === runs.unit ? PREEMPTED : WOKEN)
    runs.leave(fiber)
  }

  submit(fiber: AnyFiber, task: RunQueueEntry): void {
    this.add(fiber, task, WOKEN)
  }

  override requeue(unit: SchedulingUnit): void {
    const tasks = this.queuedTasks.get(unit)
    this.queuedTasks.delete(unit)
    for (const queued of tasks ?? []) {
      if (queued.next !== undefined) this.ready.remove(queued)
      this.enqueue(queued)
    }
  }

  private add(fiber: AnyFiber, task: QueuedTask["task"], arrival: Arrival): void {
    const links = { order: 0, next: undefined, previous: undefined }
    this.enqueue({ fiber, task, arrival, unit: this.plain, effectivePriority: 0, isDelegated: false, ...links })
  }

  private enqueue(queued: QueuedTask): void {
    const unit = (queued.unit = this.unitOf(queued.fiber))
    queued.effectivePriority = unit.effectivePriority
    this.queuedTasks.set(unit, (this.queuedTasks.get(unit) ?? new Set()).add(queued))
    if (unit.suspended) return
    this.ready.add(queued, queued.arrival)
    if (!queued.isDelegated) this.delegateTurnOf(queued)
  }

  private delegateTurnOf(queued: QueuedTask): void {
    const generations = queued.arrival === WOKEN ? 1 : BUSY_GENERATIONS
    queued.isDelegated = true
    this.delegate(() => this.runIfNext(queued), queued.effectivePriority, generations)
  }

  private delegate(task: () => void, priority: number, generations: number): void {
    const generation = this.isFlushing ? this.generation + generations : 0
    const dispatcher = generation > MAX_GENERATION ? this.nextTurn : this.thisTurn
    if (this.testClock !== undefined && !this.isFlushDue) {
      this.isFlushDue = true
      this.flusher.scheduleTask(() => this.flushIfAdjusting(), 0)
    }
    dispatcher.scheduleTask(() => {
      this.generation = generation
      task()
    }, MAX_PRIORITY - priority)
  }

  private flushIfAdjusting(): void {
    this.isFlushing = isAdjusting(this.testClock)
    try {
      if (this.isFlushing) this.thisTurn.flush()
    } finally {
      this.isFlushDue = this.isFlushing = false
    }
  }

  private runIfNext(queued: QueuedTask): void {
    const { effectivePriority, unit } = queued
    queued.isDelegated = false
    if (unit.suspended) return
    if (this.ready.peek() !== queued) return this.delegateTurnOf(queued)
    this.ready.remove(queued)
    this.queuedTasks.get(unit)!.delete(queued)
    runs.beginTurn()
    const depth = runs.beginSlice(unit)
    try {
      queued.task.run()
    } finally {
      const millis = runs.endSlice(depth)
      // In a test, one pause of the process must not leave a priority waiting for longer than the clock waits for it.
      const nominal = queued.arrival === PREEMPTED ? SLICE_MILLIS : SLICE_MILLIS / 100
      this.ready.charge(effectivePriority, this.testClock === undefined ? millis : nominal)
      account(unit, runs.now - millis, millis)
    }
  }
}
