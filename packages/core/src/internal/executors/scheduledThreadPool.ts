/** A timer's `ThreadSet`. One more thread sleeps until the next task is due, and dispatches it to the others. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { AnyFiber } from "../effect/fiber.ts"
import type { InterruptedError, RejectedError } from "../errors.ts"
import { unlessInterrupted } from "../synchronizers/flag.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { wait } from "../waiting/wait.ts"
import { SEES_INTERRUPT } from "../waiting/waiter.ts"
import { DueTimeHeap } from "./dueTimeHeap.ts"
import { ThreadSet } from "./threadSet.ts"
import type { ThreadSetOptions } from "./model.ts"
import { type Trigger, toNanos } from "./triggers.ts"
import type { Task } from "./task.ts"

export abstract class ScheduledThreadPool extends ThreadSet {
  private readonly heaps: Readonly<Record<Trigger["clock"], DueTimeHeap>>
  /** Where the dispatching thread sleeps. It is woken when another task becomes the first. */
  private readonly wakeUp: WaitQueueImpl

  constructor(maker: AnyFiber, threads: number, options: ThreadSetOptions | undefined) {
    super("Timer", maker, threads, Infinity, options)
    const clock = maker.getRef(Clock.Clock)
    this.heaps = {
      elapsed: new DueTimeHeap(() => clock.monotonicTimeNanosUnsafe()),
      calendar: new DueTimeHeap(() => toNanos(clock.currentTimeMillisUnsafe()))
    }
    this.wakeUp = new WaitQueueImpl(this.kind, this.name)
    // An interrupt does not end the thread. It only makes the loop check again whether the group is shutting down.
    const ticking = Effect.whileLoop({ while: () => !this.isShutdown, body: () => Effect.ignore(this.tick), step() {} })
    this.startThread(this.name, ticking, () => this.shutdownAndCancelPending())
  }

  get scheduled(): number {
    return this.heaps.elapsed.size + this.heaps.calendar.size + this.queued
  }

  schedule(task: Task, { clock, first, next }: Trigger): Effect.Effect<Task, RejectedError> {
    if (this.isShutdown) return this.reject(task, "it has been cancelled")
    const heap = this.heaps[clock]
    let due = first(heap.now())
    if (next !== undefined) {
      task.scheduleNext = () => {
        if (this.isShutdown) return false
        this.enqueue(heap, task, (due = next(heap.now(), due)))
        return true
      }
    }
    this.enqueue(heap, task, due)
    return Effect.succeed(task)
  }

  override shutdownAndCancelPending(): Array<Task> {
    const tasks = [...super.shutdownAndCancelPending(), ...this.heaps.elapsed.tasks, ...this.heaps.calendar.tasks]
    for (const task of tasks) task.cancel("finish")
    this.wakeUp.grantAll(undefined)
    return tasks
  }

  private enqueue(heap: DueTimeHeap, task: Task, due: bigint): void {
    heap.add(task, due)
    if (heap.first === task) this.wakeUp.grantAll(undefined)
  }

  /** Dispatches one due task, or sleeps. It reads the clocks again after every sleep, so no task runs early. */
  private readonly tick: Effect.Effect<void, InterruptedError> = unlessInterrupted(() => {
    if (this.isShutdown) return Effect.void
    const { calendar, elapsed } = this.heaps
    const heap = calendar.millisLeft < elapsed.millisLeft ? calendar : elapsed
    const { first, millisLeft } = heap
    if (millisLeft > 0) return wait(this.wakeUp, {}, SEES_INTERRUPT, millisLeft, Effect.void)
    heap.remove(first!)
    this.dispatch(first!)
    return Effect.void
  })
}
