/** Several tasks that one caller submits and waits for. None of them outlives the call, and no failure is lost. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { type AnyEffect, type AnyFiber, atomic } from "../effect/fiber.ts"
import type { InterruptedError, RejectedError } from "../errors.ts"
import { unlessInterrupted } from "../synchronizers/flag.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { Owner, Waiter as Parked } from "../model/waiting.ts"
import { wait } from "../waiting/wait.ts"
import { SEES_FLAG, type Waiter } from "../waiting/waiter.ts"
import type { Pool } from "./pool.ts"
import { onLeaving, type Task } from "./task.ts"

type Next = Effect.Effect<Task | undefined, InterruptedError | RejectedError>

export class Batch {
  readonly tasks: ReadonlyArray<Task>
  private readonly pool: Pool
  private readonly queue: WaitQueueImpl
  private readonly unsettled: Set<Task>
  private readonly claimed: Set<Task>
  private readonly settled: Array<Task> = []
  private readonly millisLeft: () => number
  private submitted = 0
  private taken = 0
  private hasExpired = false
  private waiter: Waiter | undefined = undefined

  constructor(pool: Pool, by: AnyFiber, tasks: ReadonlyArray<Task>, millis: number) {
    this.pool = pool
    this.tasks = tasks
    this.queue = new WaitQueueImpl(pool.kind, pool.name, false, () => this.owners())
    this.unsettled = new Set(this.tasks)
    this.claimed = new Set(this.tasks)
    const clock = by.getRef(Clock.Clock)
    const start = clock.monotonicTimeNanosUnsafe()
    this.millisLeft = () =>
      millis === Infinity ? millis : millis - Number(clock.monotonicTimeNanosUnsafe() - start) / 1e6
    const onSettle = (task: Task): void => {
      this.unsettled.delete(task)
      this.settled.push(task)
      this.waiter?.grant(Effect.void)
    }
    for (const task of this.tasks) {
      task.claims++
      task.onSettle = onSettle
    }
  }

  /**
   * The next task to be done, or nothing once all have been given or the time is up. It submits while it can, and a
   * task that is done ends a wait for room too.
   */
  readonly next: Next = unlessInterrupted((): Next => {
    const { pool, settled, tasks } = this
    while (tasks[this.submitted]?.isAccepted) this.submitted++
    const unsubmitted = tasks[this.submitted] as Task | undefined
    const millis = this.hasExpired ? 0 : this.millisLeft()
    const canSubmitNow = unsubmitted !== undefined && millis > 0 && pool.hasRoom && pool.room.size === 0
    if (this.taken < settled.length && !canSubmitNow) return Effect.succeed(settled[this.taken++])
    if (this.taken === tasks.length || millis <= 0) return Effect.succeed(undefined)
    const { onPark, onTimeout } = this
    const progress =
      unsubmitted === undefined
        ? wait<void, InterruptedError>(this.queue, { onPark }, SEES_FLAG, millis, onTimeout)
        : pool.offer(unsubmitted, Effect.void, { millis, onTimeout, onPark })
    return Effect.flatMap(progress, () => this.next)
  })

  private readonly onTimeout = Effect.sync(() => void (this.hasExpired = true))

  private readonly onPark = (waiter: Parked<unknown>): void => {
    this.waiter = waiter as Waiter
    // A task may have been done between the look and the parking.
    if (this.taken < this.settled.length) this.waiter.grant(Effect.void)
  };

  /** Any one task ends the wait. The first that is queued stands for all threads, so the rest add nothing. */
  private *owners(): Iterable<Owner> {
    for (const task of this.unsettled) {
      yield* task.owners()
      if (task.thread === undefined) return
    }
  }

  /** Cancels what is not done, waits for it to end, and reports each failure except those of `kept`. */
  close(kept: ReadonlyArray<Task> = []): Effect.Effect<void> {
    return Effect.uninterruptible(
      Effect.withFiber((fiber) => {
        const unsettled = [...this.unsettled]
        // First all are withdrawn, so that stopping one does not make way for another.
        for (const task of unsettled) task.cancel("finish")
        for (const task of unsettled) task.cancel("stop")
        const keep = new Set(kept)
        const rest = unsettled.filter((task) => task.thread !== undefined).map((task) => task.untilEnded(fiber))
        for (const task of this.claimed) {
          if (keep.has(task)) continue
          this.claimed.delete(task)
          const report = task.dropClaim()
          if (report !== undefined) rest.push(report)
        }
        return Effect.all(rest, { discard: true })
      })
    )
  }

  /** Closes the batch and then gives `result`, which may return the failures of `kept`. */
  finish(kept: ReadonlyArray<Task>, result: () => AnyEffect): AnyEffect {
    return Effect.andThen(
      this.close(kept),
      atomic(() => {
        this.claimed.clear()
        return result()
      })
    )
  }

  /** Gives each task that is done to `look`, until that returns the end of the call or there is no task left. */
  run(fiber: AnyFiber, look: (task: Task) => AnyEffect | undefined, otherwise: () => AnyEffect): AnyEffect {
    onLeaving(fiber, () => (this.claimed.size === 0 ? undefined : this.close()))
    const loop: AnyEffect = Effect.flatMap(this.next, (task) =>
      task === undefined ? otherwise() : (look(task) ?? loop)
    )
    return loop
  }
}
