/** An executor's `ThreadSet`. It bounds the backlog, and decides what a submission does when that is full. */
import * as Effect from "effect/Effect"
import type { AnyEffect, AnyFiber } from "../effect/fiber.ts"
import type { InterruptedError, RejectedError } from "../errors.ts"
import { unlessInterrupted } from "../synchronizers/flag.ts"
import { stopOnExit, untilEnded } from "../threads/join.ts"
import { threadOf } from "../threads/thread.ts"
import { wait } from "../waiting/wait.ts"
import { type AnyRequest, IGNORES_INTERRUPT, SEES_INTERRUPT } from "../waiting/waiter.ts"
import { ThreadSet, type ThreadSetSettings } from "./threadSet.ts"
import type { TaskOptions, ThreadSetOptions, WhenFull } from "./model.ts"
import { runTask } from "./runTask.ts"
import { Task } from "./task.ts"

export interface ThreadPoolSettings extends ThreadSetSettings {
  readonly whenFull: WhenFull
}

/** How long a submission may wait for room. `onPark` lets an `Invocation` end that wait early. */
export interface OfferTimeout<A> {
  readonly millis: number
  readonly onTimeout: Effect.Effect<A>
  readonly onPark?: AnyRequest["onPark"]
}

export abstract class ThreadPool extends ThreadSet {
  readonly queueCapacity: number
  private readonly whenFull: WhenFull

  constructor(maker: AnyFiber, settings: ThreadPoolSettings, options: ThreadSetOptions) {
    super("Executor", maker, settings, options)
    this.queueCapacity = settings.queueCapacity
    this.whenFull = settings.whenFull
  }

  get hasRoom(): boolean {
    return this.backlog.hasRoom() || this.hasFreeThread
  }

  newTask(where: string, by: AnyFiber, body: AnyEffect, options: TaskOptions | undefined): Task {
    return new Task(where, by, body, this, ++this.tasksMade, options)
  }

  /** Accepts `task` and returns `accepted` in one step, so that no stop comes between, unless the caller runs it. */
  offer<A>(
    task: Task,
    accepted: Effect.Effect<A>,
    timeout?: OfferTimeout<A>
  ): Effect.Effect<A, InterruptedError | RejectedError> {
    const take = (): Effect.Effect<A, RejectedError> => {
      if (this.isShutdown) return this.reject(task)
      this.dispatch(task)
      return accepted
    }
    const ready = (): boolean => this.isShutdown || this.hasRoom
    return unlessInterrupted(() => {
      if (this.whenFull === "wait") {
        const request = { ready, take, ...(timeout?.onPark && { onPark: timeout.onPark }) }
        return wait(this.submitters, request, SEES_INTERRUPT, timeout?.millis, timeout?.onTimeout)
      }
      if (ready()) return take()
      switch (this.whenFull) {
        case "reject":
          return this.reject(task, `every thread is busy, and the backlog of ${this.queueCapacity} is full`)
        case "callerRuns":
          return Effect.andThen(this.runInCaller(task), accepted)
        case "dropOldest":
          this.backlog.oldest!.value.cancel("finish")
          return take()
      }
    })
  }

  private runInCaller(task: Task): Effect.Effect<void> {
    return Effect.withFiber((fiber) => {
      const thread = threadOf(fiber)
      if (thread === undefined) return this.runForPlainFiber(task, fiber)
      const { clearings } = thread
      task.isAccepted = true
      task.thread = thread
      const beganAt = this.now()
      this.stats.waits.add(0)
      return runTask(task, thread, () => {
        this.stats.runs.add(this.now() - beganAt)
        // The task used up an interrupt that was aimed at the caller's thread, so set the flag again.
        if (task.isCancelled && thread.clearings !== clearings) thread.interrupt()
      })
    })
  }

  /** A task may call `Thread.current`, so for a caller that is no thread it runs on a temporary one. */
  private runForPlainFiber(task: Task, fiber: AnyFiber): Effect.Effect<void> {
    const cancelTask = (): void => {
      task.isAccepted = true
      task.cancel("finish")
    }
    if (this.group.isClosed) return Effect.sync(cancelTask)
    const thread = this.startThread(`${this.name}-caller`, this.runInCaller(task), cancelTask)
    stopOnExit(thread, fiber)
    return untilEnded(thread, IGNORES_INTERRUPT)
  }
}
