/**
 * The run queue: hands out time slices by priority, and gives the event loop a turn between them.
 *
 * A fiber that Effect starts or resumes in place runs at once, as it would outside a thread, and its time is counted to
 * its own thread. It goes to the run queue first only if its thread is suspended, if a higher priority is waiting and
 * its own has had more than its share, if runs in place have already kept the event loop for `IN_PLACE_MILLIS`, or if it
 * would overtake a fiber of its thread that was cut short. `taskList.ts` has the order within a thread.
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
import { isSettlingYield } from "../effect/testClock.ts"
import { account } from "./overrun.ts"
import { runs } from "./runs.ts"
import { type Arrival, PREEMPTED, SLICE_MILLIS, StrideQueue, WOKEN, YIELDED } from "./strideQueue.ts"
import { CutTask, endSlice, Front, insertTask, type RunQueueEntry, takeTask } from "./taskList.ts"
import { TestClockPace } from "./testClockPace.ts"
import { scheduledFiberOf, type SchedulingUnit, ThreadScheduler } from "./threadScheduler.ts"
import { Turns } from "./turns.ts"

/** Reading the clock costs as much as several steps, so a unit whose steps are quick reads it only this often. */
const MAX_STEPS_PER_CHECK = 64

const IN_PLACE_MILLIS = 5 * SLICE_MILLIS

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

export class RunQueue extends ThreadScheduler {
  private readonly turns: Turns
  private readonly ready = new StrideQueue<SchedulingUnit>()
  private sharedTasks: Array<EffectTask> = []
  private readonly testClockPace = new TestClockPace((fiber, task) => this.submit(fiber, task))
  private isInTurn = false
  /** The unit whose slice it is, and the fiber that its current task continues. */
  private running: SchedulingUnit | undefined = undefined
  private runningFiber: AnyFiber | undefined = undefined
  /** The current task, if it continues a fiber that was cut short after its first step. */
  private resumed: CutTask | undefined = undefined
  /** How the running unit is queued again, if it has tasks left. */
  private leaving: Arrival = PREEMPTED
  /** What `shouldYield` last said. If true, the next task is that fiber's continuation. */
  private isPreempting = false
  /**
   * The task that `runningFiber` scheduled last, which is either its own yield or a shared task. `isContinuation` could
   * tell at once, but would add a tenth to the cost of a yield, so it is told from what the fiber does next.
   */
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
    if (this.resumed !== undefined && !this.resumed.countStep(fiber, this.running!)) this.isSliceOver = true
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
    if (isPreempting && expected === undefined && running !== undefined) return this.preempt(running, task)
    const fiber = expected ?? takeUnstartedChild() ?? running
    const unit = this.unitOf(fiber)
    const entry = new EffectTask(fiber, unit, task)
    this.append(unit, entry)
    if (fiber === undefined) return this.makeShared(entry)
    if (expected !== undefined || fiber !== running) return
    if (fiber === this.runningFiber && fiber !== runs.fiberInPlace && !isSettlingYield(fiber)) {
      this.possibleYield = entry
      return
    }
    if (!isContinuation(task)) return this.makeShared(entry)
    if (unit === this.running) this.leaving = YIELDED
    if (isSettlingYield(fiber)) entry.task = () => this.testClockPace.holdBack(fiber, task)
    runs.leave(fiber)
  }

  submit(fiber: AnyFiber, task: RunQueueEntry): void {
    if (this.replacement !== undefined) return this.replacement.submit(fiber, task)
    this.append(this.unitOf(fiber), task)
  }

  override setEffectivePriority(unit: SchedulingUnit, effectivePriority: number): void {
    if (this.replacement !== undefined) return this.replacement.setEffectivePriority(unit, effectivePriority)
    const isQueued = unit.next !== undefined
    if (isQueued) this.ready.remove(unit)
    unit.effectivePriority = effectivePriority
    if (isQueued) this.ready.add(unit, unit.arrival)
  }

  override setSuspended(unit: SchedulingUnit, suspended: boolean): void {
    if (this.replacement !== undefined) return this.replacement.setSuspended(unit, suspended)
    unit.suspended = suspended
    if (unit === this.running) this.isSliceOver ||= suspended
    else if (!suspended && unit.firstTask !== undefined) this.activate(unit)
    else if (unit.next !== undefined) this.ready.remove(unit)
  }

  override recentTime(): number {
    return runs.depth === 0 ? performance.now() : runs.now
  }

  override requeue(unit: SchedulingUnit): void {
    if (this.replacement !== undefined) return this.replacement.requeue(unit)
    let task = unit.firstTask
    if (unit.next !== undefined) this.ready.remove(unit)
    unit.firstTask = unit.lastTask = unit.front = undefined
    if (unit === this.running) this.isSliceOver = true
    while (task !== undefined) {
      const next: RunQueueEntry | undefined = task.nextTask
      if (task instanceof CutTask) this.frontOf(this.unitOf(task.fiber)).add(task, false)
      else this.append(task.fiber === undefined ? unit : this.unitOf(task.fiber), task)
      task = next
    }
  }

  /**
   * A fiber that Effect has resumed with a value, such as a message of a `PubSub`, may be waiting here to receive it. A
   * plain fiber would have received it at once, and a stop would lose it, so such fibers run first and the stop next.
   */
  override stop(root: AnyFiber, by: number | undefined): void {
    if (this.replacement !== undefined) return this.replacement.stop(root, by)
    const unit = this.unitOf(root)
    const readers: Array<RunQueueEntry> = []
    for (let task = unit.firstTask; task !== undefined; task = task.nextTask)
      if (task.hasUnreadValue) readers.push(task)
    if (readers.length === 0) return runs.stop(root, by)
    // Each also stays in its old place, where it will do nothing: Effect's continuations run once.
    for (const task of readers) this.frontOf(unit).addStop(new CutTask(task.fiber!, () => task.run()))
    this.frontOf(unit).addStop(new CutTask(root, () => runs.stop(root, by)))
  }

  override ranInPlace(unit: SchedulingUnit, millis: number): void {
    if (this.isOutranked(unit)) this.ready.chargeOutOfTurn(unit.effectivePriority, millis)
    account(unit, runs.now - millis, millis)
  }

  /** Gives all that is queued, now or later, to `replacement`. */
  handOver(replacement: RunQueue): void {
    this.replacement = replacement
    while (!this.ready.isEmpty) {
      const unit = this.ready.peek()
      this.ready.remove(unit)
      unit.scheduler = replacement
      replacement.activate(unit)
    }
  }

  private isOutranked({ effectivePriority }: SchedulingUnit): boolean {
    return Math.max(this.ready.highestPriority, this.running?.effectivePriority ?? 0) > effectivePriority
  }

  private isOverdrawn(unit: SchedulingUnit): boolean {
    return this.isOutranked(unit) && this.ready.isOverdrawn(unit.effectivePriority)
  }

  private shouldYieldInPlace(fiber: AnyFiber): boolean {
    if (this.replacement !== undefined) return this.replacement.shouldYield(fiber)
    const unit = this.unitOf(fiber)
    if (unit.front?.holdsBack(fiber, unit === this.running)) return (this.isPreempting = true)
    if (unit !== runs.unit) {
      // Without a record, nothing would say when the run ends.
      if (scheduledFiberOf(fiber) === undefined) return (this.isPreempting = isOverBudget(fiber))
      if (this.isOverdrawn(unit) || !runs.enter(fiber, unit)) return (this.isPreempting = true)
      this.stepsToCheck = unit.stepsPerCheck
    }
    if (--this.stepsToCheck <= 0) this.checkTime(unit)
    return (this.isPreempting = unit.suspended || runs.busyMillis >= IN_PLACE_MILLIS || hasUsedBudget(fiber))
  }

  /** Queues `run`, which continues a fiber that `shouldYield` has stopped. It keeps its place unless it has had its turn. */
  private preempt(fiber: AnyFiber, run: () => void): void {
    const unit = this.unitOf(fiber)
    const isInPlace = fiber !== this.runningFiber
    const record = scheduledFiberOf(fiber)
    const starter = isInPlace ? record?.starter : undefined
    const earlier = isInPlace ? undefined : this.resumed
    const hasHadTurn = earlier?.isSpent ?? hasUsedBudget(fiber)
    if (hasHadTurn && record !== undefined) record.carriedSteps = 0
    const task = hasHadTurn ? new EffectTask(fiber, unit, run) : new CutTask(fiber, run, starter)
    task.hasUnreadValue = isInPlace && starter === undefined && hasJustResumed(fiber)
    if (task instanceof CutTask) this.frontOf(unit).add(task.carryOver(earlier), unit === this.running)
    else this.append(unit, task)
    // The fiber of the running task is further out on the stack, and must not go on before this one.
    if (unit === this.running && unit.front?.isNestedCut) this.isSliceOver = true
    runs.leave(fiber)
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
    this.expectTask(unit)
    insertTask(unit, unit.lastTask, task)
  }

  /** The caller must add a task to it. */
  private frontOf(unit: SchedulingUnit): Front {
    this.expectTask(unit)
    return (unit.front ??= new Front(unit))
  }

  private expectTask(unit: SchedulingUnit): void {
    if (unit.firstTask === undefined && unit !== this.running && !unit.suspended) this.activate(unit)
  }

  private activate(unit: SchedulingUnit): void {
    this.ready.add(unit, WOKEN)
    this.requestTurn()
  }

  private requestTurn(): void {
    if (this.isInTurn) return
    this.testClockPace.turnRequested()
    this.turns.request()
  }

  private turn(): void {
    if (this.isInTurn) return
    runs.beginTurn()
    const end = runs.now + SLICE_MILLIS * this.testClockPace.beginTurn()
    this.isInTurn = true
    try {
      do {
        if (this.sharedTasks.length > 0) this.runSharedTasks()
        if (!this.ready.isEmpty) this.runSlice(this.ready.peek())
      } while (!this.ready.isEmpty && runs.now < end)
    } finally {
      this.isInTurn = false
      if (!this.ready.isEmpty || this.sharedTasks.some(isPending)) this.turns.request()
      else if (this.sharedTasks.length > 0) this.sharedTasks = []
    }
  }

  /** Runs the shared tasks that the next slice would not. */
  private runSharedTasks(): void {
    const next = this.ready.isEmpty ? undefined : this.ready.peek()
    const tasks = this.sharedTasks
    this.sharedTasks = []
    for (const task of tasks) {
      if (task.unit !== next) task.run()
      else if (isPending(task)) this.sharedTasks.push(task)
    }
  }

  /** Runs the unit's present tasks, for at most a slice. Those that they add wait for the next, unless they are in front. */
  private runSlice(unit: SchedulingUnit): void {
    const { effectivePriority, lastTask } = unit
    this.ready.remove(unit)
    this.running = unit
    this.leaving = PREEMPTED
    this.isSliceOver = false
    this.sliceEnd = runs.now + SLICE_MILLIS
    this.stepsToCheck = unit.stepsPerCheck
    const depth = runs.beginSlice(unit)
    try {
      for (let hasRunLast = false; ;) {
        const isInFront = unit.front !== undefined
        const task = takeTask(unit)
        this.runningFiber = task.fiber
        this.resumed = isInFront && task instanceof CutTask && task.steps >= 0 ? task : undefined
        this.resumed?.countStep(this.resumed.fiber, unit)
        task.run()
        if (this.possibleYield !== undefined) this.classifyPossibleYield(this.possibleYield)
        hasRunLast ||= task === lastTask
        if (hasRunLast && unit.front === undefined) break
        if (--this.stepsToCheck <= 0) this.checkTime(unit)
        if (this.isSliceOver) break
      }
    } finally {
      this.running = this.runningFiber = this.resumed = undefined
      endSlice(unit)
      const millis = runs.endSlice(depth)
      this.ready.charge(effectivePriority, millis)
      if (unit.firstTask !== undefined && !unit.suspended) this.ready.add(unit, this.leaving)
      account(unit, runs.now - millis, millis)
      this.testClockPace.sliceEnded(unit.firstTask !== undefined, this.ready.isEmpty)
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

const hasUsedBudget = (fiber: AnyFiber): boolean => isOverBudget(fiber, scheduledFiberOf(fiber)?.carriedSteps)

const isPending = (shared: EffectTask): boolean => shared.task !== undefined
