/**
 * A reentrant lock, with conditions, that light threads and workers share. Pass it inside a task's input, where
 * `task.open(lock)` gives its blocking form. The functions here are for the thread that made it, and never block its
 * event loop.
 *
 * When a worker dies holding the lock, the lock is freed and marked `damaged`, and all who wait on its conditions wake.
 */
import type { InterruptedError } from "@heddle/core/errors"
import { toMillis } from "@heddle/core/private"
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { constVoid, dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import * as SharedState from "./internal/protocol/sharedState.ts"
import { type Options, original } from "./internal/shared/handle.ts"
import { ConditionImpl, ConditionTypeId, LockImpl, LockTypeId } from "./internal/shared/lock.ts"
import type { BlockingCondition, BlockingLock, Shared } from "./internal/protocol/sharedTypes.ts"

export type { Options } from "./internal/shared/handle.ts"
export type { BlockingCondition, BlockingLock as Blocking } from "./internal/protocol/sharedTypes.ts"

/** A reentrant lock in shared memory. */
export interface SharedLock extends Shared<BlockingLock>, Pipeable, Inspectable {
  readonly [LockTypeId]: typeof LockTypeId
  readonly isLocked: boolean
  /** How many fibers of this thread wait for it. */
  readonly queueLength: number
  /** Whether a worker died holding it, and nobody has called `markRepaired` since. Read it inside the section. */
  readonly damaged: boolean
}

/** A set of waiters of a `SharedLock`. At most 1,024 may wait at once on the conditions of one lock. */
export interface Condition extends Shared<BlockingCondition>, Pipeable, Inspectable {
  readonly [ConditionTypeId]: typeof ConditionTypeId
  readonly lock: SharedLock
  /** How many wait for a signal, on any thread. */
  readonly queueLength: number
}

type AnyEffect = Effect.Effect<unknown, unknown, unknown>

const lockOf = (lock: SharedLock): LockImpl => original(lock, "SharedLock")

const conditionOf = (condition: Condition): ConditionImpl => original(condition, "SharedCondition")

/** Whether `value` is a `SharedLock`. */
export const isSharedLock = (value: unknown): value is SharedLock => hasProperty(value, LockTypeId)

/** Whether `value` is a condition of a `SharedLock`. */
export const isCondition = (value: unknown): value is Condition => hasProperty(value, ConditionTypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (options?: Options): SharedLock => new LockImpl(options) as unknown as SharedLock

/** Makes a free lock. */
export const make = (options?: Options): Effect.Effect<SharedLock> => Effect.sync(() => makeUnsafe(options))

/**
 * Runs `section` holding the lock, and releases it however the section ends. As with a monitor, the fiber holds it, and
 * the branches of `Effect.timeout`, `race` and `all` may re-enter.
 *
 * **Interruption.** The wait ignores the interrupt flag and gives way to a stop.
 */
export const withLock: {
  (lock: SharedLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(lock: SharedLock, section: Effect.Effect<A, E, R>): Effect.Effect<A, E, R>
} = Synchronizer.guard(2, (lock: SharedLock, section: AnyEffect) =>
  Effect.suspend(() => lockOf(lock).guard(section, (waiters, attempt) => waiters.waitUninterruptibly(attempt)))
)

/**
 * `withLock` whose wait the interrupt flag can end.
 *
 * **Interruption.** The flag and a stop both end the wait, and the lock has then not been taken.
 */
export const withLockInterruptibly: {
  (lock: SharedLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E | InterruptedError, R>
  <A, E, R>(lock: SharedLock, section: Effect.Effect<A, E, R>): Effect.Effect<A, E | InterruptedError, R>
} = Synchronizer.guard(2, (lock: SharedLock, section: AnyEffect) =>
  Effect.suspend(() => lockOf(lock).guard(section, (waiters, attempt) => waiters.wait(attempt)))
)

/**
 * `withLock` that waits at most `timeout`. `None` says that the section did not run.
 *
 * **Interruption.** As `withLockInterruptibly`.
 */
export const withLockTimeout: {
  (
    lock: SharedLock,
    timeout: Duration.Input
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E | InterruptedError, R>
  <A, E, R>(
    lock: SharedLock,
    timeout: Duration.Input,
    section: Effect.Effect<A, E, R>
  ): Effect.Effect<Option.Option<A>, E | InterruptedError, R>
} = Synchronizer.guard(3, (lock: SharedLock, timeout: Duration.Input, section: AnyEffect) =>
  Effect.suspend(() => {
    const millis = toMillis("SharedLock.withLockTimeout", "timeout", timeout)
    return lockOf(lock).guard(Effect.asSome(section), (waiters, attempt) =>
      waiters.wait(attempt, millis, Effect.succeedNone)
    )
  })
)

/** Clears `damaged`. Call it inside the section that has put the data in order. */
export const markRepaired = (lock: SharedLock): Effect.Effect<void> =>
  Effect.sync(() => void Atomics.store(lockOf(lock).words, SharedState.DAMAGED, 0))

/** Makes a condition of the lock. */
export const makeCondition = (lock: SharedLock, options?: Options): Effect.Effect<Condition> =>
  Effect.sync(() => new ConditionImpl(lockOf(lock), options) as unknown as Condition)

const await_ = (condition: Condition): Effect.Effect<void, InterruptedError> =>
  Effect.suspend(() => Effect.map(conditionOf(condition).await("await", Infinity), constVoid))

export {
  /**
   * Gives up the whole hold of the lock until it is signalled, or the lock is damaged. A defect outside `withLock`.
   *
   * **Interruption.** The flag and a stop both end the wait, and the lock is held again before the call fails or
   * unwinds. A signal that meets a waiter which is leaving goes to the next.
   */
  await_ as await
}

/**
 * `await` for at most `timeout`. Succeeds with whether it was signalled.
 *
 * **Interruption.** As `await`.
 */
export const awaitTimeout: {
  (timeout: Duration.Input): (condition: Condition) => Effect.Effect<boolean, InterruptedError>
  (condition: Condition, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError>
} = dual(2, (condition: Condition, timeout: Duration.Input) =>
  Effect.suspend(() =>
    conditionOf(condition).await("awaitTimeout", toMillis("SharedLock.awaitTimeout", "timeout", timeout))
  )
)

/**
 * Waits until `predicate` holds, which it checks holding the lock: at once, and after each signal.
 *
 * **Interruption.** As `await`.
 */
export const awaitUntil: {
  (predicate: () => boolean): (condition: Condition) => Effect.Effect<void, InterruptedError>
  (condition: Condition, predicate: () => boolean): Effect.Effect<void, InterruptedError>
} = dual(2, (condition: Condition, predicate: () => boolean) => {
  const loop: Effect.Effect<void, InterruptedError> = Effect.suspend(() =>
    predicate() ? Effect.void : Effect.andThen(await_(condition), loop)
  )
  return Effect.suspend(() => conditionOf(condition).inSection("awaitUntil", () => loop))
})

const wake = (operation: string, condition: Condition, all: boolean): Effect.Effect<void> =>
  Effect.suspend(() => {
    const self = conditionOf(condition)
    return self.inSection(operation, () => Effect.sync(() => self.wake(all)))
  })

/** Wakes the longest waiter, on whichever thread it is. A defect outside `withLock`. */
export const signal = (condition: Condition): Effect.Effect<void> => wake("signal", condition, false)

/** Wakes every waiter. A defect outside `withLock`. */
export const signalAll = (condition: Condition): Effect.Effect<void> => wake("signalAll", condition, true)
