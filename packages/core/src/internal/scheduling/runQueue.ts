/** The run queue: hands out time slices by priority, and gives the event loop a turn between them. */
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import { type Dispatcher, isOverChosenBudget } from "../effect/scheduler.ts"
import { type Arrival, FairShare, PREEMPTED, SLICE_MILLIS, WOKEN, YIELDED } from "./fairShare.ts"
import { account, sampleCpu } from "./overrun.ts"
import { type Lane, Runner, type Task } from "./runner.ts"

/** Reading the clock costs as much as several steps, so a lane whose steps are quick reads it only this often. */
const LONGEST_STRIDE = 64

export class RunQueue extends Runner {
  private readonly host: Dispatcher
  private readonly share = new FairShare<Lane>()
  private hasTurn = false
  private running: Lane | undefined = undefined
  /** How the running lane comes back, if it has tasks left. */
  private leaving: Arrival = PREEMPTED
  private isPreempting = false
  private isSliceOver = false
  private sliceEnd = 0
  private checkedAt = 0
  private stepsToCheck = 0

  constructor(host: Dispatcher) {
    super()
    this.host = host
  }

  /**
   * A fiber that Effect resumes in place (from I/O, or in another thread's step) yields at once, so that all of a
   * thread's work is ordered by its priority and counted as its time.
   */
  shouldYield(fiber: AnyFiber): boolean {
    const lane = this.laneOf(fiber)
    if (lane !== this.running) return true
    return (this.isPreempting = this.isTimeUp(lane) || isOverChosenBudget(fiber))
  }

  scheduleTask(run: () => void): void {
    const lane = this.laneOf(currentFiber())
    if (lane === this.running && !this.isPreempting) this.leaving = YIELDED
    this.append(lane, { nextTask: undefined, run })
  }

  submit(fiber: AnyFiber, task: Task): void {
    this.append(this.laneOf(fiber), task)
  }

  setUrgency(lane: Lane, urgency: number): void {
    const isQueued = lane.next !== undefined
    if (isQueued) this.share.remove(lane)
    lane.urgency = urgency
    if (isQueued) this.share.add(lane, lane.arrival)
  }

  setSuspended(lane: Lane, suspended: boolean): void {
    lane.suspended = suspended
    if (lane === this.running) this.isSliceOver ||= suspended
    else if (!suspended && lane.firstTask !== undefined) this.activate(lane)
    else if (lane.next !== undefined) this.share.remove(lane)
  }

  private append(lane: Lane, task: Task): void {
    const last = lane.lastTask
    lane.lastTask = task
    if (last !== undefined) {
      last.nextTask = task
      return
    }
    lane.firstTask = task
    if (lane !== this.running && !lane.suspended) this.activate(lane)
  }

  private activate(lane: Lane): void {
    this.share.add(lane, WOKEN)
    if (this.hasTurn) return
    this.hasTurn = true
    this.host.scheduleTask(this.turn, 0)
  }

  private readonly turn = (): void => {
    this.checkedAt = performance.now()
    sampleCpu(this.checkedAt)
    const end = this.checkedAt + SLICE_MILLIS
    try {
      while (!this.share.isEmpty && this.checkedAt < end) this.runSlice(this.share.peek())
    } finally {
      this.hasTurn = !this.share.isEmpty
      if (this.hasTurn) this.host.scheduleTask(this.turn, 0)
    }
  }

  /** Runs the tasks that the lane has now, for at most a slice. Those that they add wait for its next slice. */
  private runSlice(lane: Lane): void {
    const { lastTask, urgency } = lane
    const start = this.checkedAt
    this.share.remove(lane)
    this.running = lane
    this.leaving = PREEMPTED
    this.isSliceOver = this.isPreempting = false
    this.sliceEnd = start + SLICE_MILLIS
    this.stepsToCheck = lane.stride
    try {
      let task: Task
      do {
        task = lane.firstTask!
        lane.firstTask = task.nextTask
        if (task.nextTask === undefined) lane.lastTask = undefined
        task.nextTask = undefined
        task.run()
      } while (task !== lastTask && !this.isTimeUp(lane))
    } finally {
      this.running = undefined
      this.checkedAt = performance.now()
      const millis = this.checkedAt - start
      this.share.charge(urgency, millis)
      if (lane.firstTask !== undefined && !lane.suspended) this.share.add(lane, this.leaving)
      account(lane, millis)
    }
  }

  private isTimeUp(lane: Lane): boolean {
    if (this.isSliceOver) return true
    if (--this.stepsToCheck > 0) return false
    const now = performance.now()
    const gap = now - this.checkedAt
    this.checkedAt = now
    if (gap > SLICE_MILLIS / 4) lane.stride = 1
    else if (gap < SLICE_MILLIS / 16 && lane.stride < LONGEST_STRIDE) lane.stride *= 2
    this.stepsToCheck = lane.stride
    return (this.isSliceOver = now >= this.sliceEnd)
  }
}
