/** What the kernel needs of whatever decides who runs: the run queue in production, the explorer in tests. */
import type * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import type { AnyFiber } from "../effect/fiber.ts"
import { dispatcherOf, SharedScheduler } from "../effect/scheduler.ts"
import { type FiberSupervisor, supervisorOf } from "../effect/supervisor.ts"
import { type Arrival, type Runnable, WOKEN } from "./strideQueue.ts"
import { account } from "./overrun.ts"
import { NORM_PRIORITY } from "./priority.ts"
import { runs } from "./runs.ts"
import type { Front, RunQueueEntry, TaskList } from "./taskList.ts"

/** What gets a share of the CPU: a thread with all its fibers, or all plain fibers together. */
export class SchedulingUnit implements Runnable<SchedulingUnit>, TaskList {
  scheduler: ThreadScheduler
  effectivePriority: number
  suspended = false
  cpuMillis = 0
  // Only `RunQueue` uses the fields below.
  order = 0
  arrival: Arrival = WOKEN
  next: SchedulingUnit | undefined = undefined
  previous: SchedulingUnit | undefined = undefined
  firstTask: RunQueueEntry | undefined = undefined
  lastTask: RunQueueEntry | undefined = undefined
  front: Front | undefined = undefined
  slicesHeld = 0
  /** How many steps it takes between two looks at the clock. */
  stepsPerCheck = 4

  constructor(scheduler: ThreadScheduler, effectivePriority: number) {
    this.scheduler = scheduler
    this.effectivePriority = effectivePriority
  }
}

/** A fiber, as a scheduler uses it. `FiberRecord` implements it. */
export interface ScheduledFiber extends FiberSupervisor {
  /** `undefined` for a plain fiber. */
  readonly unit: SchedulingUnit | undefined
  /**
   * Its steps before it waited for branches that had been cut short. Effect restarts the count at each wait, so without
   * these a loop of such waits would never use up its budget and yield.
   */
  carriedSteps: number
}

export const scheduledFiberOf = supervisorOf as (fiber: AnyFiber) => ScheduledFiber | undefined

export abstract class ThreadScheduler extends SharedScheduler {
  /** The unit of all fibers that are part of no thread. */
  readonly plain: SchedulingUnit = new SchedulingUnit(this, NORM_PRIORITY)
  /** True under the explorer, whose runs keep to their own scheduler and are left out of the process's diagnostics. */
  readonly isExplored: boolean = false
  /** The scheduler that has taken over from this one. */
  replacement: ThreadScheduler | undefined = undefined
  /** Set by `submitThrough` for the `scheduleTask` that it causes. Effect's dispatchers pass on a task, but not its fiber. */
  protected expected: AnyFiber | undefined = undefined

  /** Queues `task`, which continues `fiber`. It never runs inside this call. */
  abstract submit(fiber: AnyFiber, task: RunQueueEntry): void

  /** `submit` for a fiber whose own scheduler, such as a test clock's, may pass its tasks on to this one. */
  submitThrough(fiber: AnyFiber, run: () => void): void {
    this.expected = fiber
    dispatcherOf(fiber).scheduleTask(run, 0)
    this.expected = undefined
  }

  setEffectivePriority(unit: SchedulingUnit, effectivePriority: number): void {
    unit.effectivePriority = effectivePriority
    this.requeue(unit)
  }

  setSuspended(unit: SchedulingUnit, suspended: boolean): void {
    unit.suspended = suspended
    this.requeue(unit)
  }

  /** Called when `unit` has changed or fibers have left it for another, to move what is queued for them. */
  requeue(_unit: SchedulingUnit): void {}

  /** Stops `root`, the first fiber of a thread that is not suspended, for the fiber with the id `by`. */
  stop(root: AnyFiber, by: number | undefined): void {
    runs.stop(root, by)
  }

  /** Called when a fiber of `unit` has run in place for `millis`. */
  ranInPlace(unit: SchedulingUnit, millis: number): void {
    account(unit, runs.now - millis, millis)
  }

  /** Whom `notify` wakes, where Java leaves that open. `undefined` means the next in the queue's order. */
  choose<T>(_candidates: () => ReadonlyArray<T>): T | undefined {
    return undefined
  }

  /** Takes a failure that no handler took. `undefined` leaves it to the log. */
  uncaught(_thread: { readonly name: string }, _cause: Cause.Cause<unknown>): Effect.Effect<void> | undefined {
    return undefined
  }

  /** Starts a timer in real time, to warn of something that takes long. The explorer starts none. */
  warnAfter(millis: number, warn: () => void): ReturnType<typeof setTimeout> | undefined {
    return setTimeout(warn, millis)
  }

  /** `performance.now()`, or a reading from within the current slice, which costs nothing. */
  recentTime(): number {
    return performance.now()
  }

  protected unitOf(fiber: AnyFiber | undefined): SchedulingUnit {
    const unit = fiber === undefined ? undefined : scheduledFiberOf(fiber)?.unit
    if (unit === undefined) return this.plain
    if (unit.scheduler === this) return unit
    if (unit.scheduler.replacement !== this) return this.plain
    unit.scheduler = this
    return unit
  }
}
