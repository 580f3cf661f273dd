/** Several tasks that one caller submits and waits for. None of them outlives the call, and no failure is lost. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import { type AnyEffect, type AnyFiber, atomic } from "../effect/fiber.ts"
import type { InterruptedError, RejectedError } from "../errors.ts"
import { unlessInterrupted } from "../synchronizers/flag.ts"
import { recordOf } from "../waiting/tracking.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { Owner, Waiter as Parked } from "../model/waiting.ts"
import { wait } from "../waiting/wait.ts"
import { SEES_INTERRUPT, type Waiter } from "../waiting/waiter.ts"
import type { ThreadPool } from "./threadPool.ts"
import { onLeaving, type Task } from "./task.ts"

type Next = Effect.Effect<Task | undefined, InterruptedError | RejectedError>

export class Invocation {
  readonly tasks: ReadonlyArray<Task>
  private readonly pool: ThreadPool
  private readonly queue: WaitQueueImpl
  private readonly unsettled: Set<Task>
  /** The tasks whose failure this invocation may still return to its caller. See `Task.claims`. */
  private readonly claimed: Set<Task>
  private readonly settled: Array<Task> = []
  private readonly millisLeft: () => number
  private submitted = 0
  /** How many of `settled` have been given out by `next`. */
  private taken = 0
  private hasExpired = false
  private waiter: Waiter | undefined = undefined

  constructor(pool: ThreadPool, by: AnyFiber, tasks: ReadonlyArray<Task>, millis: number) {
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
      task.invoker = recordOf(by)
      task.onSettle = onSettle
    }
  }

  /**
   * Gives the next task that finishes, or nothing once all have been given or the time is up. Meanwhile it submits the
   * remaining tasks. A task that finishes also ends a wait for room, so that a failure is noticed at once.
   */
  readonly next: Next = unlessInterrupted((): Next => {
    const { pool, settled, tasks } = this
    while (tasks[this.submitted]?.isAccepted) this.submitted++
    const unsubmitted = tasks[this.submitted] as Task | undefined
    const millis = this.hasExpired ? 0 : this.millisLeft()
    const canSubmitNow = unsubmitted !== undefined && millis > 0 && pool.hasRoom && pool.submitters.size === 0
    if (this.taken < settled.length && !canSubmitNow) return Effect.succeed(settled[this.taken++])
    if (this.taken === tasks.length || millis <= 0) return Effect.succeed(undefined)
    const { onPark, onTimeout } = this
    const progress =
      unsubmitted === undefined
        ? wait<void, InterruptedError>(this.queue, { onPark }, SEES_INTERRUPT, millis, onTimeout)
        : pool.offer(unsubmitted, Effect.void, { millis, onTimeout, onPark })
    return Effect.flatMap(progress, () => this.next)
  })

  private readonly onTimeout = Effect.sync(() => void (this.hasExpired = true))

  private readonly onPark = (waiter: Parked<unknown>): void => {
    this.waiter = waiter as Waiter
    // A task may have finished after `next` checked and before the caller parked.
    if (this.taken < this.settled.length) this.waiter.grant(Effect.void)
  };

  /**
   * The threads that the caller waits for, of which any one can end the wait. A queued task waits for every thread of
   * the pool, so the tasks after the first queued one add no owner.
   */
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
        // Queued tasks go first. Otherwise the thread of a stopped task would start the next one.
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

  /** Closes the invocation and then gives `result`, which may return the failures of `kept`. */
  finish(kept: ReadonlyArray<Task>, result: () => AnyEffect): AnyEffect {
    return Effect.andThen(
      this.close(kept),
      atomic(() => {
        this.claimed.clear()
        return result()
      })
    )
  }

  /**
   * Passes each finished task to `onDone`, until that returns an Effect, which becomes the result. If the tasks or the
   * time run out first, the result is `otherwise`.
   */
  run(fiber: AnyFiber, onDone: (task: Task) => AnyEffect | undefined, otherwise: () => AnyEffect): AnyEffect {
    onLeaving(fiber, () => (this.claimed.size === 0 ? undefined : this.close()))
    const loop: AnyEffect = Effect.flatMap(this.next, (task) =>
      task === undefined ? otherwise() : (onDone(task) ?? loop)
    )
    return loop
  }
}
