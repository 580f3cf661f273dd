/** What the kernel needs of whatever decides who runs: the run queue in production, the explorer in tests. */
import type * as Cause from "effect/Cause"
import type * as Effect from "effect/Effect"
import type { AnyFiber } from "../effect/fiber.ts"
import { SharedScheduler } from "../effect/scheduler.ts"
import { recordOf } from "../effect/supervisor.ts"
import { type Arrival, type Runnable, WOKEN } from "./fairShare.ts"
import { NORM_PRIORITY } from "./priority.ts"

/** Something to run once. It may be submitted again after it has begun to run. */
export interface Task {
  nextTask: Task | undefined
  run(): void
}

/** What shares the CPU: a thread with all its fibers, or all plain fibers together. */
export class Lane implements Runnable<Lane> {
  readonly runner: Runner
  urgency: number
  suspended = false
  cpuMillis = 0
  // The rest is the run queue's.
  order = 0
  arrival: Arrival = WOKEN
  next: Lane | undefined = undefined
  previous: Lane | undefined = undefined
  firstTask: Task | undefined = undefined
  lastTask: Task | undefined = undefined
  /** How many steps it takes between two looks at the clock. */
  stride = 4

  constructor(runner: Runner, urgency: number) {
    this.runner = runner
    this.urgency = urgency
  }
}

export abstract class Runner extends SharedScheduler {
  readonly plain: Lane = new Lane(this, NORM_PRIORITY)
  /** Whether real time means nothing here, so that no real timer may be started. */
  readonly isVirtual: boolean = false

  /** Queues `task`, which continues `fiber`. It never runs inside this call. */
  abstract submit(fiber: AnyFiber, task: Task): void
  abstract setUrgency(lane: Lane, urgency: number): void
  abstract setSuspended(lane: Lane, suspended: boolean): void

  /** Whom `notify` wakes, where Java leaves that open. `undefined` means the next in the queue's order. */
  choose<T>(_candidates: () => ReadonlyArray<T>): T | undefined {
    return undefined
  }

  /** Takes a failure that no handler took. `undefined` leaves it to the log. */
  uncaught(_thread: { readonly name: string }, _cause: Cause.Cause<unknown>): Effect.Effect<void> | undefined {
    return undefined
  }

  protected laneOf(fiber: AnyFiber | undefined): Lane {
    const lane = fiber === undefined ? undefined : (recordOf(fiber) as { actor?: Lane } | undefined)?.actor
    return lane !== undefined && lane.runner === this ? lane : this.plain
  }
}
