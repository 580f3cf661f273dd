/** The run queue: hands out time slices by priority, and gives the event loop a turn between them. */
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import { type Dispatcher, isOverChosenBudget } from "../effect/scheduler.ts"
import { type Arrival, FairShare, PREEMPTED, SLICE_MILLIS, WOKEN, YIELDED } from "./fairShare.ts"
import { account, sampleCpu } from "./overrun.ts"
import { type SchedulingUnit, ThreadScheduler, type RunQueueEntry } from "./threadScheduler.ts"

/** Reading the clock costs as much as several steps, so a unit whose steps are quick reads it only this often. */
const MAX_STEPS_PER_CHECK = 64

export class RunQueue extends ThreadScheduler {
  private readonly effectDispatcher: Dispatcher
  private readonly share = new FairShare<SchedulingUnit>()
  private hasTurn = false
  private running: SchedulingUnit | undefined = undefined
  /** How the running unit is queued again, if it has tasks left. */
  private leaving: Arrival = PREEMPTED
  private isPreempting = false
  private isSliceOver = false
  private sliceEnd = 0
  private checkedAt = 0
  private stepsToCheck = 0

  constructor(effectDispatcher: Dispatcher) {
    super()
    this.effectDispatcher = effectDispatcher
  }

  /**
   * A fiber that Effect resumes in place (from I/O, or in another thread's step) yields at once, so that all of a
   * thread's work is ordered by its priority and counted as its time.
   */
  shouldYield(fiber: AnyFiber): boolean {
    const unit = this.unitOf(fiber)
    if (unit !== this.running) return true
    return (this.isPreempting = this.isTimeUp(unit) || isOverChosenBudget(fiber))
  }

  scheduleTask(run: () => void): void {
    const unit = this.unitOf(currentFiber())
    if (unit === this.running && !this.isPreempting) this.leaving = YIELDED
    this.append(unit, { nextTask: undefined, run })
  }

  submit(fiber: AnyFiber, task: RunQueueEntry): void {
    this.append(this.unitOf(fiber), task)
  }

  setEffectivePriority(unit: SchedulingUnit, effectivePriority: number): void {
    const isQueued = unit.next !== undefined
    if (isQueued) this.share.remove(unit)
    unit.effectivePriority = effectivePriority
    if (isQueued) this.share.add(unit, unit.arrival)
  }

  setSuspended(unit: SchedulingUnit, suspended: boolean): void {
    unit.suspended = suspended
    if (unit === this.running) this.isSliceOver ||= suspended
    else if (!suspended && unit.firstTask !== undefined) this.activate(unit)
    else if (unit.next !== undefined) this.share.remove(unit)
  }

  override recentTime(): number {
    return this.running === undefined ? performance.now() : this.checkedAt
  }

  private append(unit: SchedulingUnit, task: RunQueueEntry): void {
    const last = unit.lastTask
    unit.lastTask = task
    if (last !== undefined) {
      last.nextTask = task
      return
    }
    unit.firstTask = task
    if (unit !== this.running && !unit.suspended) this.activate(unit)
  }

  private activate(unit: SchedulingUnit): void {
    this.share.add(unit, WOKEN)
    if (this.hasTurn) return
    this.hasTurn = true
    this.effectDispatcher.scheduleTask(this.turn, 0)
  }

  private readonly turn = (): void => {
    this.checkedAt = performance.now()
    sampleCpu(this.checkedAt)
    const end = this.checkedAt + SLICE_MILLIS
    try {
      while (!this.share.isEmpty && this.checkedAt < end) this.runSlice(this.share.peek())
    } finally {
      this.hasTurn = !this.share.isEmpty
      if (this.hasTurn) this.effectDispatcher.scheduleTask(this.turn, 0)
    }
  }

  /** Runs the tasks that the unit has now, for at most a slice. Those that they add wait for its next slice. */
  private runSlice(unit: SchedulingUnit): void {
    const { lastTask, effectivePriority } = unit
    const start = this.checkedAt
    this.share.remove(unit)
    this.running = unit
    this.leaving = PREEMPTED
    this.isSliceOver = this.isPreempting = false
    this.sliceEnd = start + SLICE_MILLIS
    this.stepsToCheck = unit.stepsPerCheck
    try {
      let task: RunQueueEntry
      do {
        task = unit.firstTask!
        unit.firstTask = task.nextTask
        if (task.nextTask === undefined) unit.lastTask = undefined
        task.nextTask = undefined
        task.run()
      } while (task !== lastTask && !this.isTimeUp(unit))
    } finally {
      this.running = undefined
      this.checkedAt = performance.now()
      const millis = this.checkedAt - start
      this.share.charge(effectivePriority, millis)
      if (unit.firstTask !== undefined && !unit.suspended) this.share.add(unit, this.leaving)
      account(unit, start, millis)
    }
  }

  private isTimeUp(unit: SchedulingUnit): boolean {
    if (this.isSliceOver) return true
    if (--this.stepsToCheck > 0) return false
    const now = performance.now()
    const gap = now - this.checkedAt
    this.checkedAt = now
    if (gap > SLICE_MILLIS / 4) unit.stepsPerCheck = 1
    else if (gap < SLICE_MILLIS / 16 && unit.stepsPerCheck < MAX_STEPS_PER_CHECK) unit.stepsPerCheck *= 2
    this.stepsToCheck = unit.stepsPerCheck
    return (this.isSliceOver = now >= this.sliceEnd)
  }
}
