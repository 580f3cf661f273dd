/** The way into an executor: what a submission does when there is no room. */
import * as Effect from "effect/Effect"
import type { AnyFiber } from "../effect/fiber.ts"
import type { InterruptedError, RejectedError } from "../errors.ts"
import { unlessInterrupted } from "../synchronizers/flag.ts"
import { stopOnExit, untilEnded } from "../threads/join.ts"
import { threadOf } from "../threads/thread.ts"
import { wait } from "../waiting/wait.ts"
import { type AnyRequest, IGNORES_FLAG, SEES_FLAG } from "../waiting/waiter.ts"
import { Crew } from "./crew.ts"
import type { CrewOptions, WhenFull } from "./model.ts"
import { perform } from "./perform.ts"
import type { Task } from "./task.ts"

export interface PoolSettings {
  readonly threads: number
  readonly queueCapacity: number
  readonly whenFull: WhenFull
  readonly idleMillis: number
}

/** How long a submission may wait for room, and who is told of its waiter. */
export interface Patience<A> {
  readonly millis: number
  readonly onTimeout: Effect.Effect<A>
  readonly onPark?: AnyRequest["onPark"]
}

export abstract class Pool extends Crew {
  readonly queueCapacity: number
  private readonly whenFull: WhenFull

  constructor(maker: AnyFiber, settings: PoolSettings, options: CrewOptions) {
    super("Executor", maker, settings.threads, settings.idleMillis, options)
    this.queueCapacity = settings.queueCapacity
    this.whenFull = settings.whenFull
  }

  get hasRoom(): boolean {
    return this.queued < this.queueCapacity || this.hasFreeThread
  }

  /** Accepts `task` and gives `accepted`. Unless it runs the task itself, it does both in one step. */
  offer<A>(
    task: Task,
    accepted: Effect.Effect<A>,
    patience?: Patience<A>
  ): Effect.Effect<A, InterruptedError | RejectedError> {
    const take = (): Effect.Effect<A, RejectedError> => {
      if (this.isShutdown) return this.reject(task)
      this.dispatch(task)
      return accepted
    }
    const ready = (): boolean => this.isShutdown || this.hasRoom
    return unlessInterrupted(() => {
      if (this.whenFull === "wait") {
        const request = { ready, take, ...(patience?.onPark && { onPark: patience.onPark }) }
        return wait(this.room, request, SEES_FLAG, patience?.millis, patience?.onTimeout)
      }
      if (ready()) return take()
      switch (this.whenFull) {
        case "reject":
          return this.reject(task, `every thread is busy, and the backlog of ${this.queueCapacity} is full`)
        case "callerRuns":
          return Effect.andThen(this.runInCaller(task), accepted)
        case "dropOldest":
          this.backlog.oldest!.cancel("finish")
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
      return perform(task, thread, () => {
        this.completed++
        // The interrupt that ended the task was meant for the caller.
        if (task.isCancelled && thread.clearings !== clearings) thread.interrupt()
      })
    })
  }

  /** A task may ask for its thread, so a plain fiber waits for one that is made for the purpose. */
  private runForPlainFiber(task: Task, fiber: AnyFiber): Effect.Effect<void> {
    const giveUp = (): void => {
      task.isAccepted = true
      task.cancel("finish")
    }
    if (this.group.isClosed) return Effect.sync(giveUp)
    const thread = this.startThread(`${this.name}-caller`, this.runInCaller(task), giveUp)
    stopOnExit(thread, fiber)
    return untilEnded(thread, {}, IGNORES_FLAG)
  }
}
