/**
 * Java's `ReentrantLock`: a `Monitor` whose entry can be interrupted or timed, with any number of `Condition`s.
 *
 * It is held for a section or a scope, so there is no `unlock` to forget. Branches borrow the hold and forks do not, as
 * with a monitor. It works between plain fibers too.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { atomic } from "./internal/effect/fiber.ts"
import type { InterruptedError } from "./internal/errors.ts"
import { entryOptions, exclusive, ifAvailable, timed, untimed } from "./internal/locks/entry.ts"
import { holdCount as countHolds, Mutex, withCurrentHold } from "./internal/locks/mutex.ts"
import { holdInScope } from "./internal/locks/scoped.ts"
import { toMillis } from "./internal/support/arguments.ts"
import { generateName } from "./internal/support/text.ts"
import type { AnyThread } from "./internal/model/threads.ts"
import type * as Synchronizer from "./Synchronizer.ts"

const TypeId = "~@heddle/core/ReentrantLock"

/** A lock that its holder can take again. */
export interface ReentrantLock extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  readonly fair: boolean
  readonly isLocked: boolean
  /** The thread that holds it; `undefined` if it is free or a plain fiber holds it. */
  readonly owner: AnyThread | undefined
  /** How many wait to enter. */
  readonly queueLength: number
}

class ReentrantLockImpl extends Mutex implements ReentrantLock {
  readonly [TypeId] = TypeId

  toJSON(): unknown {
    const { isLocked, name, queueLength } = this
    return { _id: "ReentrantLock", name, isLocked, owner: this.owner?.name, queueLength }
  }
}

/** Whether `value` is a `ReentrantLock`. */
export const isReentrantLock = (value: unknown): value is ReentrantLock => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (options?: Synchronizer.Options): ReentrantLock =>
  new ReentrantLockImpl("ReentrantLock", options?.name ?? generateName("ReentrantLock"), options?.fair ?? false)

/** Makes a free lock. */
export const make = (options?: Synchronizer.Options): Effect.Effect<ReentrantLock> =>
  Effect.sync(() => makeUnsafe(options))

/**
 * Runs `section` holding the lock, and releases it however the section ends.
 *
 * **Interruption.** Waiting to enter ignores the interrupt flag and gives way to a stop.
 */
export const withLock: {
  (lock: ReentrantLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(lock: ReentrantLock, section: Effect.Effect<A, E, R>): Effect.Effect<A, E, R>
} = untimed(exclusive.untimed)

/**
 * `withLock` whose entry can be interrupted.
 *
 * **Interruption.** The flag reaches it, even if the lock is free, and so does a stop. The section has then not begun.
 */
export const withLockInterruptibly: {
  (lock: ReentrantLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E | InterruptedError, R>
  <A, E, R>(lock: ReentrantLock, section: Effect.Effect<A, E, R>): Effect.Effect<A, E | InterruptedError, R>
} = untimed(exclusive.interruptible)

/**
 * `withLock` that waits at most `timeout` to enter; `None` if it did not. The section itself has no time limit.
 *
 * **Interruption.** As `withLockInterruptibly`.
 */
export const withLockTimeout: {
  (
    lock: ReentrantLock,
    timeout: Duration.Input
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E | InterruptedError, R>
  <A, E, R>(
    lock: ReentrantLock,
    timeout: Duration.Input,
    section: Effect.Effect<A, E, R>
  ): Effect.Effect<Option.Option<A>, E | InterruptedError, R>
} = timed(exclusive, "ReentrantLock.withLockTimeout")

/** `withLock` if the caller can enter without waiting, and otherwise `None`. It does not jump a fair lock's queue. */
export const withLockIfAvailable: {
  (lock: ReentrantLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E, R>
  <A, E, R>(lock: ReentrantLock, section: Effect.Effect<A, E, R>): Effect.Effect<Option.Option<A>, E, R>
} = ifAvailable(exclusive)

/**
 * Holds the lock until the caller's scope closes, for holds that do not nest. Closing waits for the branches that have
 * borrowed the hold. A hold taken under `Effect.timeout`, `race` or `Thread.interruptible` passes to the fiber that
 * waits for them. If the holding fiber ends before the scope closes, the lock is released with a warning.
 *
 * Outside threads, the branches of a fiber that holds no lock yet are not tracked. There only the branch that settles a
 * race or a timeout passes its hold on, and one of a concurrent `all` or `forEach` releases it with that warning.
 *
 * **Interruption.** As `withLock`. An outer timeout can expire just as the lock is taken, which is then held all the
 * same, so prefer `lockScopedTimeout`.
 */
export const lockScoped = (lock: ReentrantLock): Effect.Effect<void, never, Scope.Scope> =>
  holdInScope(lock as ReentrantLockImpl, exclusive.untimed, Effect.void)

const orFalse = entryOptions(false, Effect.succeed(false))

/**
 * `lockScoped` that waits at most `timeout`. Succeeds with whether it holds the lock.
 *
 * **Interruption.** As `withLockInterruptibly`.
 */
export const lockScopedTimeout: {
  (timeout: Duration.Input): (lock: ReentrantLock) => Effect.Effect<boolean, InterruptedError, Scope.Scope>
  (lock: ReentrantLock, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError, Scope.Scope>
} = dual(2, (lock: Mutex, timeout: Duration.Input) =>
  atomic(() => {
    const millis = toMillis("ReentrantLock.lockScopedTimeout", "timeout", timeout)
    return holdInScope(lock, orFalse.timed(millis), Effect.succeed(true))
  })
)

/** How many holds of the lock the caller is inside, borrowed ones included. */
export const holdCount = (lock: ReentrantLock): Effect.Effect<number> => countHolds(lock as ReentrantLockImpl, false)

/** Whether the caller holds the lock, or borrows a hold of it. */
export const holdsLock = (lock: ReentrantLock): Effect.Effect<boolean> =>
  withCurrentHold(lock as ReentrantLockImpl, (hold) => Effect.succeed(hold?.isActive === true))
