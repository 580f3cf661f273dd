/**
 * The order of the tasks of one scheduling unit.
 *
 * Plain Effect runs a fiber until it waits, yields or has used its budget of steps, and runs a fiber that is started or
 * resumed in place inside its cause. A slice may end sooner. To keep Effect's order all the same, the fibers that were
 * cut short, and those that would have run in place meanwhile, wait at the front of the list:
 *
 *     firstTask ─▶ stops ─▶ fibers cut short, the innermost first ─▶ fibers resumed since ─▶ other tasks ─▶ lastTask
 *                  └──────────────────────────────── Front ────────────────────────────────┘
 */
import { type AnyFiber, isStoppable, isStopping } from "../effect/fiber.ts"
import { isOverBudget, stepsToCarry } from "../effect/scheduler.ts"
import { supervisorOf } from "../effect/supervisor.ts"
import { mayLoseMessage, rivalsOf } from "../effect/waits.ts"
import { SLICE_MILLIS } from "./strideQueue.ts"

/** How long a fiber that was cut short keeps its thread's other fibers waiting. */
const HOLD_MILLIS = 10
const HOLD_SLICES = HOLD_MILLIS / SLICE_MILLIS

/** Something to run once. It may be submitted again after it has begun to run. */
export interface RunQueueEntry {
  /** The fiber that it continues, if there is one. */
  readonly fiber: AnyFiber | undefined
  /** Whether the fiber has yet to act on a value that Effect resumed it with, such as a message of a `PubSub`. */
  hasUnreadValue?: boolean
  nextTask: RunQueueEntry | undefined
  run(): void
}

export interface TaskList {
  firstTask: RunQueueEntry | undefined
  lastTask: RunQueueEntry | undefined
  front: Front | undefined
  /** How many slices in a row have ended with a front. */
  slicesHeld: number
}

/** Puts `task` behind `previous`, or first. */
export const insertTask = (list: TaskList, previous: RunQueueEntry | undefined, task: RunQueueEntry): void => {
  task.nextTask = previous === undefined ? list.firstTask : previous.nextTask
  if (previous === undefined) list.firstTask = task
  else previous.nextTask = task
  if (previous === list.lastTask) list.lastTask = task
}

export const takeTask = (list: TaskList): RunQueueEntry => {
  const task = list.firstTask!
  list.firstTask = task.nextTask
  if (task.nextTask === undefined) list.lastTask = undefined
  task.nextTask = undefined
  list.front?.taken(task)
  return task
}

export const endSlice = (list: TaskList): void => {
  if (list.front === undefined) list.slicesHeld = 0
  else if (++list.slicesHeld % HOLD_SLICES === 0) list.front.admitRivals()
}

/** Continues a fiber that was cut short, and counts what the fiber uses until it waits or yields. */
export class CutTask implements RunQueueEntry {
  readonly fiber: AnyFiber
  readonly run: () => void
  /** The fiber's parent, if the fiber was to start in place and has taken no step. */
  readonly starter: object | undefined
  /** The steps that the fiber took before this task. Negative if it was cut before its first. */
  steps = -1
  hasUnreadValue = false
  nextTask: RunQueueEntry | undefined = undefined
  private millis = 0
  /** When the latest step began, unless it was that of another fiber, which this one had set going in place. */
  private stepStart: number | undefined = undefined

  constructor(fiber: AnyFiber, run: () => void, starter?: object) {
    this.fiber = fiber
    this.run = run
    this.starter = starter
  }

  /** Takes over what the fiber has used so far. `earlier` is the task that continued it after its previous cut. */
  carryOver(earlier: CutTask | undefined): this {
    this.steps = (earlier?.steps ?? 0) + stepsToCarry(this.fiber)
    this.millis = earlier?.millis ?? 0
    return this
  }

  get isSpent(): boolean {
    return this.millis >= HOLD_MILLIS || isOverBudget(this.fiber, this.steps)
  }

  /** Called before each step of any fiber while this task runs. Returns whether this task's fiber may go on. */
  countStep(fiber: AnyFiber, list: TaskList): boolean {
    // Time counts only while it keeps another task waiting, since reading the clock costs as much as a step.
    if (list.firstTask === undefined) return !this.isSpent
    const now = performance.now()
    // Capped, so that one pause of the process does not cost the fiber its place.
    this.millis += Math.min(now - (this.stepStart ?? now), HOLD_MILLIS / 2)
    this.stepStart = fiber === this.fiber ? now : undefined
    return !this.isSpent
  }
}

/** Where in a list the next `CutTask` belongs. A list has a `Front` only while such tasks wait in it. */
export class Front {
  private readonly list: TaskList
  private last: RunQueueEntry | undefined = undefined
  private lastStop: RunQueueEntry | undefined = undefined
  /** Set until the next task, so that a race for a message is decided before its losers can be handed another. */
  private isOpen = false
  /** The latest fiber cut inside the running task. What the task does would have come before all that waits here. */
  private lastNested: RunQueueEntry | undefined = undefined
  /** For each parent, the latest branch that waits to start, and the slice since which its branches have kept their place. */
  private branches: Map<object | undefined, { last: CutTask; since: number }> | undefined = undefined

  constructor(list: TaskList) {
    this.list = list
  }

  get isNestedCut(): boolean {
    return this.lastNested !== undefined
  }

  /** Whether `fiber` may not run in place. `isNested` says that a task of this list is running. */
  holdsBack(fiber: AnyFiber, isNested: boolean): boolean {
    if (isNested && !this.isNestedCut && this.branches?.has(supervisorOf(fiber)?.starter) !== true) return false
    return !(this.isOpen ||= mayLoseMessage(fiber))
  }

  add(task: CutTask, isNested: boolean): void {
    const { fiber, starter } = task
    const siblings = this.branches?.get(starter)
    let since = this.list.slicesHeld
    if (siblings === undefined) {
      if (isNested) {
        this.insert(this.lastNested ?? (isStopping(fiber) ? undefined : this.lastStop), task)
        this.lastNested = task
      } else if (isStopping(fiber) && isStoppable(fiber)) this.addStop(task)
      else this.insert(this.last, task)
    } else if (since - siblings.since < HOLD_SLICES) {
      // A `forEach` of bounded concurrency starts a branch as another ends. The new one follows those still to start.
      since = siblings.since
      this.insert(siblings.last, task)
    } else {
      // Such a `forEach` has had as long as one fiber may, so all that waits goes before its further branches.
      this.last = this.list.lastTask
      this.insert(this.last, task)
    }
    if (starter !== undefined) (this.branches ??= new Map()).set(starter, { last: task, since })
  }

  /** Puts `task` before all but earlier stops. It is a stop, may lead to one, or takes a value that a stop would drop. */
  addStop(task: RunQueueEntry): void {
    this.insert(this.lastStop, task)
    this.lastStop = task
  }

  /** One branch after another can keep the front for long. A timeout around them must still get to stop them. */
  admitRivals(): void {
    const { list } = this
    let previous = this.lastStop ?? list.firstTask!
    const rivals = new Set(list.firstTask!.fiber && rivalsOf(list.firstTask!.fiber))
    for (let task: RunQueueEntry | undefined; rivals.size > 0 && (task = previous.nextTask) !== undefined;) {
      if (!rivals.delete(task.fiber!)) previous = task
      else {
        previous.nextTask = task.nextTask
        if (task === list.lastTask) list.lastTask = previous
        if (task === this.last) this.last = previous
        this.forgetBranch(task)
        this.addStop(task)
      }
    }
  }

  taken(task: RunQueueEntry): void {
    if (task === this.last) this.list.front = undefined
    if (task === this.lastStop) this.lastStop = undefined
    this.forgetBranch(task)
    this.lastNested = undefined
    this.isOpen = false
  }

  private forgetBranch(task: RunQueueEntry): void {
    if (task instanceof CutTask && this.branches?.get(task.starter)?.last === task) this.branches.delete(task.starter)
  }

  private insert(previous: RunQueueEntry | undefined, task: RunQueueEntry): void {
    insertTask(this.list, previous, task)
    if (previous === this.last) this.last = task
    if (previous === this.lastStop && isStopping(task.fiber!)) this.lastStop = task
    if (previous !== undefined && previous === this.lastNested) this.lastNested = task
  }
}
