/**
 * The run queue: hands out time slices by priority, and gives the event loop a turn between them.
 *
 * A fiber that Effect starts or resumes in place runs at once, as it would outside a thread, and its time is counted to
 * its own thread. It goes to the run queue first only if its thread is suspended, if a higher priority is waiting and
 * its own has had more than its share, or if runs in place have already kept the event loop for `IN_PLACE_MILLIS`.
 */
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import {
  type Dispatcher,
  type EffectScheduler,
  hasJustResumed,
  isContinuation,
  isOverBudget,
  isOverChosenBudget
} from "../effect/scheduler.ts"
import { takeUnstartedChild } from "../effect/supervisor.ts"
import { isAdjusting, isSettlingYield, type TestClock, testClockOf } from "../effect/testClock.ts"
import { type Arrival, FairShare, PREEMPTED, SLICE_MILLIS, WOKEN, YIELDED } from "./fairShare.ts"
import { account } from "./overrun.ts"
import { runs } from "./runs.ts"
import { type RunQueueEntry, scheduledFiberOf, type SchedulingUnit, ThreadScheduler } from "./threadScheduler.ts"
import { Turns } from "./turns.ts"

/** Reading the clock costs as much as several steps, so a unit whose steps are quick reads it only this often. */
const MAX_STEPS_PER_CHECK = 64

const IN_PLACE_MILLIS = 5 * SLICE_MILLIS

/** `TestClock.adjust` gives others two turns to reach their sleeps, so a turn meanwhile may be this many times longer. */
const TEST_TURN_SLICES = 50

/**
 * The yield of `TestClock.adjust` is held back until nothing else can run, but for at most this many slices. One that leaves
 * its thread still busy counts for `BUSY_SLICES`.
 */
const SETTLING_SLICES = 10_000
const BUSY_SLICES = 200

/**
 * A task that Effect has scheduled. One that continues no fiber, such as the waking of a `Queue`'s takers, is shared: other
 * threads may depend on it. It runs in its order among the tasks of the unit that caused it, or before another unit's
 * slice if that is sooner.
 */
class EffectTask implements RunQueueEntry {
  fiber: AnyFiber | undefined
  readonly unit: SchedulingUnit
  hasUnreadValue = false
  nextTask: RunQueueEntry | undefined = undefined
  task: (() => void) | undefined

  constructor(fiber: AnyFiber | undefined, unit: SchedulingUnit, task: () => void) {
    this.fiber = fiber
    this.unit = unit
    this.task = task
  }

  run(): void {
    const { task } = this
    this.task = undefined
    task?.()
  }
}

interface HeldBack {
  readonly tasks: Array<EffectTask>
  slicesLeft: number
}

export class RunQueue extends ThreadScheduler {
  private readonly turns: Turns
  private readonly share = new FairShare<SchedulingUnit>()
  private sharedTasks: Array<EffectTask> = []
  private heldBack: HeldBack | undefined = undefined
  private isInTurn = false
  /** That of a fiber which has asked for the next turn. */
  private testClock: TestClock | undefined = undefined
  /** The unit whose slice it is, and the fiber that its current task continues. */
  private running: SchedulingUnit | undefined = undefined
  private runningFiber: AnyFiber | undefined = undefined
  /** How the running unit is queued again, if it has tasks left. */
  private leaving: Arrival = PREEMPTED
  /** What `shouldYield` last said. If true, the next task is that fiber's continuation. */
  private isPreempting = false
  /** The latest task of `runningFiber`. Waiting to see what it was spares a yield `isContinuation`, a tenth of its cost. */
  private possibleYield: EffectTask | undefined = undefined
  private isSliceOver = false
  private sliceEnd = 0
  private stepsToCheck = 0

  constructor(effectScheduler: EffectScheduler, dispatcher: Dispatcher) {
    super()
    this.turns = new Turns(effectScheduler, dispatcher, () => this.turn())
  }

  /** Effect asks before every step. A fiber that changes its unit ends the slice, so the usual case needs no look-up. */
  shouldYield(fiber: AnyFiber): boolean {
    if (fiber !== this.runningFiber || runs.unit !== this.running) return this.shouldYieldInPlace(fiber)
    if (--this.stepsToCheck <= 0) this.checkTime(this.running!)
    return (this.isPreempting = this.isSliceOver || isOverChosenBudget(fiber))
  }

  scheduleTask(task: () => void): void {
    if (this.replacement !== undefined) return this.replacement.scheduleTask(task)
    const { expected, isPreempting } = this
    this.expected = undefined
    this.isPreempting = false
    if (this.possibleYield !== undefined) this.makeShared(this.possibleYield)
    const running = currentFiber()
    const fiber = expected ?? (isPreempting ? undefined : takeUnstartedChild()) ?? running
    const unit = this.unitOf(fiber)
    const entry = new EffectTask(fiber, unit, task)
    this.append(unit, entry)
    if (fiber === undefined) return this.makeShared(entry)
    if (expected !== undefined || fiber !== running) return
    if (isPreempting) entry.hasUnreadValue = fiber !== this.runningFiber && hasJustResumed(fiber)
    else if (fiber === this.runningFiber && fiber !== runs.fiberInPlace && !isSettlingYield(fiber)) {
      this.possibleYield = entry
      return
    } else if (!isContinuation(task)) return this.makeShared(entry)
    else {
      if (unit === this.running) this.leaving = YIELDED
      if (isSettlingYield(fiber)) entry.task = () => this.holdBack(fiber, task)
    }
    runs.leave(fiber)
  }

  submit(fiber: AnyFiber, task: RunQueueEntry): void {
    if (this.replacement !== undefined) return this.replacement.submit(fiber, task)
    this.append(this.unitOf(fiber), task)
  }

  setEffectivePriority(unit: SchedulingUnit, effectivePriority: number): void {
    if (this.replacement !== undefined) return this.replacement.setEffectivePriority(unit, effectivePriority)
    const isQueued = unit.next !== undefined
    if (isQueued) this.share.remove(unit)
    unit.effectivePriority = effectivePriority
    if (isQueued) this.share.add(unit, unit.arrival)
  }

  setSuspended(unit: SchedulingUnit, suspended: boolean): void {
    if (this.replacement !== undefined) return this.replacement.setSuspended(unit, suspended)
    unit.suspended = suspended
    if (unit === this.running) this.isSliceOver ||= suspended
    else if (!suspended && unit.firstTask !== undefined) this.activate(unit)
    else if (unit.next !== undefined) this.share.remove(unit)
  }

  override recentTime(): number {
    return runs.depth === 0 ? performance.now() : runs.now
  }

  override requeue(unit: SchedulingUnit): void {
    if (this.replacement !== undefined) return this.replacement.requeue(unit)
    let task = unit.firstTask
    if (unit.next !== undefined) this.share.remove(unit)
    unit.firstTask = unit.lastTask = undefined
    if (unit === this.running) this.isSliceOver = true
    while (task !== undefined) {
      const next: RunQueueEntry | undefined = task.nextTask
      task.nextTask = undefined
      this.append(task.fiber === undefined ? unit : this.unitOf(task.fiber), task)
      task = next
    }
  }

  override hasUnreadValue(unit: SchedulingUnit): boolean {
    let task = unit.firstTask
    while (task !== undefined && task.hasUnreadValue !== true) task = task.nextTask
    return task !== undefined
  }

  override ranInPlace(unit: SchedulingUnit, millis: number): void {
    if (this.isOutranked(unit)) this.share.chargeOutOfTurn(unit.effectivePriority, millis)
    account(unit, runs.now - millis, millis)
  }

  /** Gives all that is queued, now or later, to `replacement`. */
  handOver(replacement: RunQueue): void {
    this.replacement = replacement
    while (!this.share.isEmpty) {
      const unit = this.share.peek()
      this.share.remove(unit)
      unit.scheduler = replacement
      replacement.activate(unit)
    }
  }

  private isOutranked({ effectivePriority }: SchedulingUnit): boolean {
    return Math.max(this.share.highestPriority, this.running?.effectivePriority ?? 0) > effectivePriority
  }

  private isOverdrawn(unit: SchedulingUnit): boolean {
    return this.isOutranked(unit) && this.share.isOverdrawn(unit.effectivePriority)
  }

  private shouldYieldInPlace(fiber: AnyFiber): boolean {
    if (this.replacement !== undefined) return this.replacement.shouldYield(fiber)
    const unit = this.unitOf(fiber)
    if (unit !== runs.unit) {
      // Without a record, nothing would say when the run ends.
      if (scheduledFiberOf(fiber) === undefined) return (this.isPreempting = isOverBudget(fiber))
      if (this.isOverdrawn(unit) || !runs.enter(fiber, unit)) return (this.isPreempting = true)
      this.stepsToCheck = unit.stepsPerCheck
    }
    if (--this.stepsToCheck <= 0) this.checkTime(unit)
    return (this.isPreempting = unit.suspended || runs.busyMillis >= IN_PLACE_MILLIS || isOverBudget(fiber))
  }

  private holdBack(fiber: AnyFiber, task: () => void): void {
    this.heldBack ??= { tasks: [], slicesLeft: SETTLING_SLICES }
    this.heldBack.tasks.push(new EffectTask(fiber, this.unitOf(fiber), task))
  }

  /** Called after a slice of `unit`. */
  private releaseIfSettled(heldBack: HeldBack, unit: SchedulingUnit): void {
    heldBack.slicesLeft -= unit.firstTask === undefined ? 1 : BUSY_SLICES
    if (!this.share.isEmpty && heldBack.slicesLeft > 0) return
    this.heldBack = undefined
    for (const task of heldBack.tasks) this.submit(task.fiber!, task)
  }

  private makeShared(task: EffectTask): void {
    this.possibleYield = task.fiber = undefined
    this.sharedTasks.push(task)
    if (task.unit.suspended) this.requestTurn()
  }

  /** The last task that a fiber schedules before it leaves the CPU, neither blocked nor ended, is its own yield. */
  private classifyPossibleYield(task: EffectTask): void {
    const fiber = task.fiber!
    if (scheduledFiberOf(fiber)?.blockedOn !== undefined || fiber.pollUnsafe() !== undefined)
      return this.makeShared(task)
    this.possibleYield = undefined
    this.leaving = YIELDED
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
    this.requestTurn()
  }

  private requestTurn(): void {
    if (this.isInTurn) return
    const waker = currentFiber()
    if (waker !== undefined) this.testClock ??= testClockOf(waker)
    this.turns.request()
  }

  private turn(): void {
    if (this.isInTurn) return
    runs.beginTurn()
    const end = runs.now + SLICE_MILLIS * (isAdjusting(this.testClock) ? TEST_TURN_SLICES : 1)
    this.testClock = undefined
    this.isInTurn = true
    try {
      do {
        if (this.sharedTasks.length > 0) this.runSharedTasks()
        if (!this.share.isEmpty) this.runSlice(this.share.peek())
      } while (!this.share.isEmpty && runs.now < end)
    } finally {
      this.isInTurn = false
      if (!this.share.isEmpty || this.sharedTasks.some(isPending)) this.turns.request()
      else if (this.sharedTasks.length > 0) this.sharedTasks = []
    }
  }

  /** Runs the shared tasks that the next slice would not. */
  private runSharedTasks(): void {
    const next = this.share.isEmpty ? undefined : this.share.peek()
    const tasks = this.sharedTasks
    this.sharedTasks = []
    for (const task of tasks) {
      if (task.unit !== next) task.run()
      else if (isPending(task)) this.sharedTasks.push(task)
    }
  }

  /** Runs the tasks that the unit has now, for at most a slice. Those that they add wait for its next slice. */
  private runSlice(unit: SchedulingUnit): void {
    const { effectivePriority, lastTask } = unit
    this.share.remove(unit)
    this.running = unit
    this.leaving = PREEMPTED
    this.isSliceOver = false
    this.sliceEnd = runs.now + SLICE_MILLIS
    this.stepsToCheck = unit.stepsPerCheck
    const depth = runs.beginSlice(unit)
    try {
      for (;;) {
        const task = unit.firstTask!
        unit.firstTask = task.nextTask
        if (task.nextTask === undefined) unit.lastTask = undefined
        task.nextTask = undefined
        this.runningFiber = task.fiber
        task.run()
        if (this.possibleYield !== undefined) this.classifyPossibleYield(this.possibleYield)
        if (task === lastTask) break
        if (--this.stepsToCheck <= 0) this.checkTime(unit)
        if (this.isSliceOver) break
      }
    } finally {
      this.running = this.runningFiber = undefined
      const millis = runs.endSlice(depth)
      this.share.charge(effectivePriority, millis)
      if (unit.firstTask !== undefined && !unit.suspended) this.share.add(unit, this.leaving)
      account(unit, runs.now - millis, millis)
      if (this.heldBack !== undefined) this.releaseIfSettled(this.heldBack, unit)
    }
  }

  private checkTime(unit: SchedulingUnit): void {
    const gap = runs.readClock()
    if (gap > SLICE_MILLIS / 4) unit.stepsPerCheck = 1
    else if (gap < SLICE_MILLIS / 16 && unit.stepsPerCheck < MAX_STEPS_PER_CHECK) unit.stepsPerCheck *= 2
    this.stepsToCheck = unit.stepsPerCheck
    if (runs.now >= this.sliceEnd) this.isSliceOver = true
  }
}

const isPending = (shared: EffectTask): boolean => shared.task !== undefined
