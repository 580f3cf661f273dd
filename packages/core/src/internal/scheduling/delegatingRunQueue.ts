/**
 * The run queue on a scheduler that is not Effect's own, such as a `TestClock`'s. That host tracks which task caused
 * which, so each task runs inside a task of the host's that was scheduled along with it. The host also says when a
 * fiber has run long enough, which keeps a test from depending on real time.
 */
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import type { Dispatcher, EffectScheduler } from "../effect/scheduler.ts"
import { type Arrival, FairShare, PREEMPTED, type Runnable, WOKEN, YIELDED } from "./fairShare.ts"
import { account, sampleCpu } from "./overrun.ts"
import { MAX_PRIORITY } from "./priority.ts"
import { type SchedulingUnit, ThreadScheduler, type RunQueueEntry } from "./threadScheduler.ts"

interface QueuedTask extends Runnable<QueuedTask> {
  readonly unit: SchedulingUnit
  readonly task: Pick<RunQueueEntry, "run">
  effectivePriority: number
  isWithHost: boolean
}

export class DelegatingRunQueue extends ThreadScheduler {
  private readonly effectScheduler: EffectScheduler
  private readonly dispatcher: Dispatcher
  private readonly share = new FairShare<QueuedTask>()
  private readonly queuedTasks = new WeakMap<SchedulingUnit, Set<QueuedTask>>()
  private running: SchedulingUnit | undefined = undefined
  private isPreempting = false

  constructor(effectScheduler: EffectScheduler) {
    super()
    this.effectScheduler = effectScheduler
    this.dispatcher = effectScheduler.makeDispatcher()
  }

  shouldYield(fiber: AnyFiber): boolean {
    const unit = this.unitOf(fiber)
    if (unit !== this.running) return true
    return (this.isPreempting = unit.suspended || this.effectScheduler.shouldYield(fiber))
  }

  scheduleTask(run: () => void): void {
    const unit = this.unitOf(currentFiber())
    this.add(unit, { run }, unit !== this.running ? WOKEN : this.isPreempting ? PREEMPTED : YIELDED)
  }

  submit(fiber: AnyFiber, task: RunQueueEntry): void {
    this.add(this.unitOf(fiber), task, WOKEN)
  }

  setEffectivePriority(unit: SchedulingUnit, effectivePriority: number): void {
    unit.effectivePriority = effectivePriority
    this.requeue(unit)
  }

  setSuspended(unit: SchedulingUnit, suspended: boolean): void {
    unit.suspended = suspended
    this.requeue(unit)
  }

  private add(unit: SchedulingUnit, task: QueuedTask["task"], arrival: Arrival): void {
    const links = { order: 0, next: undefined, previous: undefined }
    const queued: QueuedTask = {
      unit,
      task,
      arrival,
      effectivePriority: unit.effectivePriority,
      isWithHost: false,
      ...links
    }
    this.queuedTasks.set(unit, (this.queuedTasks.get(unit) ?? new Set()).add(queued))
    this.enqueue(queued)
  }

  private requeue(unit: SchedulingUnit): void {
    for (const queued of this.queuedTasks.get(unit) ?? []) {
      if (queued.next !== undefined) this.share.remove(queued)
      queued.effectivePriority = unit.effectivePriority
      this.enqueue(queued)
    }
  }

  private enqueue(queued: QueuedTask): void {
    if (queued.unit.suspended) return
    this.share.add(queued, queued.arrival)
    if (!queued.isWithHost) this.handToHost(queued)
  }

  private handToHost(queued: QueuedTask): void {
    queued.isWithHost = true
    this.dispatcher.scheduleTask(() => this.runIfNext(queued), MAX_PRIORITY - queued.effectivePriority)
  }

  private runIfNext(queued: QueuedTask): void {
    const { unit } = queued
    queued.isWithHost = false
    if (unit.suspended) return
    if (this.share.peek() !== queued) return this.handToHost(queued)
    this.share.remove(queued)
    this.queuedTasks.get(unit)!.delete(queued)
    this.running = unit
    this.isPreempting = false
    const start = performance.now()
    sampleCpu(start)
    try {
      queued.task.run()
    } finally {
      const millis = performance.now() - start
      this.running = undefined
      this.share.charge(queued.effectivePriority, millis)
      account(unit, start, millis)
    }
  }
}
