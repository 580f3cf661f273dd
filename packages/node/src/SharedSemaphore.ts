/**
 * A counting semaphore that light threads and workers share. Pass it inside a task's input, where
 * `task.open(semaphore)` gives its blocking form. The functions here are for the thread that made it, and never block
 * its event loop. Its fibers are served in order among themselves; between threads, whoever is first takes. A
 * fiber that holds up the others by asking for more permits than exist is reported, as at a `CountingSemaphore`.
 */
import type { InterruptedError } from "@heddle/core/errors"
import { OversizedWatch, toMillis } from "@heddle/core/private"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import * as SharedState from "./internal/protocol/sharedState.ts"
import { type Attempt, SharedWaitQueue } from "./internal/shared/sharedWaitQueue.ts"
import { allocate, type Options, original, SharedHandle } from "./internal/shared/handle.ts"
import type { BlockingSemaphore, Shared } from "./internal/protocol/sharedTypes.ts"

export type { Options } from "./internal/shared/handle.ts"
export type { BlockingSemaphore as Blocking } from "./internal/protocol/sharedTypes.ts"

const TypeId = "~@heddle/node/SharedSemaphore"

/** A count of permits in shared memory, from 0 to 2³¹ − 1. */
export interface SharedSemaphore extends Shared<BlockingSemaphore>, Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly available: number
  /** How many fibers of this thread wait for permits. */
  readonly queueLength: number
}

const checked = (operation: string, permits: number): number =>
  Synchronizer.checkInteger(`SharedSemaphore.${operation}`, "permits", permits, 0, SharedState.MAX_PERMITS)

type PermitAttempt = Attempt<unknown, unknown, unknown> & { readonly permits: number }

class SemaphoreImpl extends SharedHandle {
  readonly #waiters: SharedWaitQueue = new SharedWaitQueue(this, { onRound: () => this.#watch.review() })
  readonly #watch = new OversizedWatch(this, this.#waiters.queue, (attempt) => (attempt as PermitAttempt).permits)

  get [TypeId](): typeof TypeId {
    return TypeId
  }

  get available(): number {
    return Atomics.load(this.words, SharedState.PERMITS)
  }

  get queueLength(): number {
    return this.#waiters.size
  }

  acquire<A, E, R>(
    permits: number,
    next: Effect.Effect<A, E, R>,
    millis: number = Infinity,
    onTimeout?: Effect.Effect<A>
  ): Effect.Effect<A, E | InterruptedError, R> {
    const attempt = (): typeof next | undefined => {
      // Permits that a worker has released can be counted only here, before they are taken again.
      this.#watch.review()
      return SharedState.tryAcquire(this.words, permits) ? next : undefined
    }
    attempt.permits = permits
    if (millis > 0) this.#watch.noteKeptOut(permits)
    return this.#waiters.wait(attempt, millis, onTimeout)
  }

  release(permits: number): void {
    if (!SharedState.release(this.words, permits))
      throw this.illegal(`there may be at most ${SharedState.MAX_PERMITS} permits`)
    this.#waiters.retryWaiters()
  }

  toJSON(): unknown {
    return { _id: "SharedSemaphore", name: this.name, available: this.available, queueLength: this.queueLength }
  }
}

const impl = (semaphore: SharedSemaphore): SemaphoreImpl => original(semaphore, "SharedSemaphore")

/** Whether `value` is a `SharedSemaphore`. */
export const isSharedSemaphore = (value: unknown): value is SharedSemaphore => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (permits: number, options?: Options): SharedSemaphore => {
  const memory = allocate("SharedSemaphore", SharedState.SEMAPHORE_WORDS, options)
  memory.words[SharedState.PERMITS] = checked("make", permits)
  return new SemaphoreImpl(memory) as unknown as SharedSemaphore
}

/** Makes a semaphore that has `permits` free. */
export const make = (permits: number, options?: Options): Effect.Effect<SharedSemaphore> =>
  Effect.sync(() => makeUnsafe(permits, options))

/**
 * Waits until it can take all of `permits` at once.
 *
 * **Interruption.** The flag and a stop both end the wait, and it has then taken nothing.
 */
export const acquire: {
  (permits: number): (semaphore: SharedSemaphore) => Effect.Effect<void, InterruptedError>
  (semaphore: SharedSemaphore, permits: number): Effect.Effect<void, InterruptedError>
} = dual(2, (semaphore: SharedSemaphore, permits: number) =>
  Effect.suspend(() => impl(semaphore).acquire(checked("acquire", permits), Effect.void))
)

/**
 * `acquire` for at most `timeout`. Succeeds with whether it got the permits.
 *
 * **Interruption.** As `acquire`.
 */
export const acquireTimeout: {
  (permits: number, timeout: Duration.Input): (semaphore: SharedSemaphore) => Effect.Effect<boolean, InterruptedError>
  (semaphore: SharedSemaphore, permits: number, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError>
} = dual(3, (semaphore: SharedSemaphore, permits: number, timeout: Duration.Input) =>
  Effect.suspend(() => {
    const millis = toMillis("SharedSemaphore.acquireTimeout", "timeout", timeout)
    const count = checked("acquireTimeout", permits)
    return impl(semaphore).acquire<boolean, never, never>(count, Effect.succeed(true), millis, Effect.succeed(false))
  })
)

/** Takes the permits if they are free now. Succeeds with whether it did. */
export const acquireIfAvailable: {
  (permits: number): (semaphore: SharedSemaphore) => Effect.Effect<boolean>
  (semaphore: SharedSemaphore, permits: number): Effect.Effect<boolean>
} = dual(2, (semaphore: SharedSemaphore, permits: number) =>
  WaitQueue.step(() =>
    Effect.succeed(SharedState.tryAcquire(impl(semaphore).words, checked("acquireIfAvailable", permits)))
  )
)

/** Adds permits. The caller need not have acquired them. */
export const release: {
  (permits: number): (semaphore: SharedSemaphore) => Effect.Effect<void>
  (semaphore: SharedSemaphore, permits: number): Effect.Effect<void>
} = dual(2, (semaphore: SharedSemaphore, permits: number) =>
  Effect.sync(() => impl(semaphore).release(checked("release", permits)))
)

/**
 * Runs `section` with the permits, and gives them back however it ends.
 *
 * **Interruption.** As `acquire`.
 */
export const withPermits: {
  (
    semaphore: SharedSemaphore,
    permits: number
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E | InterruptedError, R>
  <A, E, R>(
    semaphore: SharedSemaphore,
    permits: number,
    section: Effect.Effect<A, E, R>
  ): Effect.Effect<A, E | InterruptedError, R>
} = Synchronizer.guard(3, (semaphore: SharedSemaphore, permits: number, section: Effect.Effect<unknown>) =>
  Effect.suspend(() => {
    const self = impl(semaphore)
    const guarded = Effect.onExitPrimitive(section, () => void self.release(permits))
    return self.acquire(checked("withPermits", permits), guarded)
  })
)
