/** What the kernel needs of whatever decides who runs: the run queue in production, the explorer in tests. */
import type * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import type { AnyFiber } from "../effect/fiber.ts"
import { SharedScheduler } from "../effect/scheduler.ts"
import { supervisorOf } from "../effect/supervisor.ts"
import { type Arrival, type Runnable, WOKEN } from "./fairShare.ts"
import { NORM_PRIORITY } from "./priority.ts"

/** Something to run once. It may be submitted again after it has begun to run. */
export interface RunQueueEntry {
  nextTask: RunQueueEntry | undefined
  run(): void
}

/** What gets a share of the CPU: a thread with all its fibers, or all plain fibers together. */
export class SchedulingUnit implements Runnable<SchedulingUnit> {
  readonly scheduler: ThreadScheduler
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
  /** How many steps it takes between two looks at the clock. */
  stepsPerCheck = 4

  constructor(scheduler: ThreadScheduler, effectivePriority: number) {
    this.scheduler = scheduler
    this.effectivePriority = effectivePriority
  }
}

export abstract class ThreadScheduler extends SharedScheduler {
  /** The unit of all fibers that are part of no thread. */
  readonly plain: SchedulingUnit = new SchedulingUnit(this, NORM_PRIORITY)
  /** True under the explorer, where no real timer may be started. */
  readonly hasVirtualTime: boolean = false

  /** Queues `task`, which continues `fiber`. It never runs inside this call. */
  abstract submit(fiber: AnyFiber, task: RunQueueEntry): void
  abstract setEffectivePriority(unit: SchedulingUnit, effectivePriority: number): void
  abstract setSuspended(unit: SchedulingUnit, suspended: boolean): void

  /** Whom `notify` wakes, where Java leaves that open. `undefined` means the next in the queue's order. */
  choose<T>(_candidates: () => ReadonlyArray<T>): T | undefined {
    return undefined
  }

  /** Takes a failure that no handler took. `undefined` leaves it to the log. */
  uncaught(_thread: { readonly name: string }, _cause: Cause.Cause<unknown>): Effect.Effect<void> | undefined {
    return undefined
  }

  /** `performance.now()`, or a reading from within the current slice, which costs nothing. */
  recentTime(): number {
    return performance.now()
  }

  protected unitOf(fiber: AnyFiber | undefined): SchedulingUnit {
    const unit =
      fiber === undefined ? undefined : (supervisorOf(fiber) as { thread?: SchedulingUnit } | undefined)?.thread
    return unit !== undefined && unit.scheduler === this ? unit : this.plain
  }
}
