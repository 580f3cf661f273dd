/**
 * A lock that many may hold for reading, or one for writing. Both kinds of section are reentrant, and a writer may
 * read. A new reader does not go before a queued writer of its own priority or above, so no writer starves.
 *
 * Branches borrow the hold and forks do not, as with a `Monitor`. The branches of a write section exclude each other as
 * unrelated fibers do. It works between plain fibers too.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import type { InterruptedError } from "./internal/errors.ts"
import { entryOptions, exclusive, ifAvailable, timed, untimed } from "./internal/locks/entry.ts"
import { holdCount } from "./internal/locks/mutex.ts"
import { ReadWriteMutex } from "./internal/locks/readWrite.ts"
import { holdInScope } from "./internal/locks/scoped.ts"
import { generateName } from "./internal/support/text.ts"
import type { AnyThread } from "./internal/model/threads.ts"
import type * as Synchronizer from "./Synchronizer.ts"

const TypeId = "~@heddle/core/ReadWriteLock"

/** A lock for many readers or one writer. */
export interface ReadWriteLock extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  readonly fair: boolean
  /** How many hold it for reading. A read section inside another section of the lock does not count. */
  readonly readers: number
  readonly isWriteLocked: boolean
  /** The thread that holds it for writing; `undefined` if nobody or a plain fiber does. */
  readonly owner: AnyThread | undefined
  /** How many wait to read or to write. */
  readonly queueLength: number
}

class ReadWriteLockImpl extends ReadWriteMutex implements ReadWriteLock {
  readonly [TypeId] = TypeId

  get readers(): number {
    let count = 0
    for (const hold of this.readHolds) if (hold.lender?.isActive !== true) count++
    return count
  }

  get isWriteLocked(): boolean {
    return this.current !== undefined
  }

  toJSON(): unknown {
    const { isWriteLocked, name, queueLength, readers } = this
    return { _id: "ReadWriteLock", name, readers, isWriteLocked, owner: this.owner?.name, queueLength }
  }
}

const shared = entryOptions(true, Effect.succeedNone)

/** Whether `value` is a `ReadWriteLock`. */
export const isReadWriteLock = (value: unknown): value is ReadWriteLock => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (options?: Synchronizer.Options): ReadWriteLock =>
  new ReadWriteLockImpl("ReadWriteLock", options?.name ?? generateName("ReadWriteLock"), options?.fair ?? false)

/** Makes a free lock. */
export const make = (options?: Synchronizer.Options): Effect.Effect<ReadWriteLock> =>
  Effect.sync(() => makeUnsafe(options))

/**
 * Runs `section` beside other readers and no writer. Inside a read section it never waits.
 *
 * **Interruption.** Waiting to enter ignores the interrupt flag and gives way to a stop.
 */
export const withRead: {
  (lock: ReadWriteLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(lock: ReadWriteLock, section: Effect.Effect<A, E, R>): Effect.Effect<A, E, R>
} = untimed(shared.untimed)

/**
 * `withRead` whose entry can be interrupted.
 *
 * **Interruption.** The flag reaches it, even if the lock is free, and so does a stop. The section has then not begun.
 */
export const withReadInterruptibly: {
  (lock: ReadWriteLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E | InterruptedError, R>
  <A, E, R>(lock: ReadWriteLock, section: Effect.Effect<A, E, R>): Effect.Effect<A, E | InterruptedError, R>
} = untimed(shared.interruptible)

/**
 * `withRead` that waits at most `timeout` to enter; `None` if it did not. The section itself has no time limit.
 *
 * **Interruption.** As `withReadInterruptibly`.
 */
export const withReadTimeout: {
  (
    lock: ReadWriteLock,
    timeout: Duration.Input
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E | InterruptedError, R>
  <A, E, R>(
    lock: ReadWriteLock,
    timeout: Duration.Input,
    section: Effect.Effect<A, E, R>
  ): Effect.Effect<Option.Option<A>, E | InterruptedError, R>
} = timed(shared, "ReadWriteLock.withReadTimeout")

/** `withRead` if the caller can enter without waiting, and otherwise `None`. It does not pass a queued writer. */
export const withReadIfAvailable: {
  (lock: ReadWriteLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E, R>
  <A, E, R>(lock: ReadWriteLock, section: Effect.Effect<A, E, R>): Effect.Effect<Option.Option<A>, E, R>
} = ifAvailable(shared)

/**
 * Reads until the caller's scope closes, by the rules of `ReentrantLock.lockScoped`. Taken inside `withWrite`, it
 * outlives that section, which is a downgrade: no other writer comes between.
 *
 * **Interruption.** As `withRead`.
 */
export const readScoped = (lock: ReadWriteLock): Effect.Effect<void, never, Scope.Scope> =>
  holdInScope(lock as ReadWriteLockImpl, shared.untimed, Effect.void)

/** How many read holds of the lock the caller is inside, borrowed ones included. */
export const readHoldCount = (lock: ReadWriteLock): Effect.Effect<number> => holdCount(lock as ReadWriteLockImpl, true)

/**
 * Runs `section` with nobody else reading or writing. Asking for it while only reading is a defect.
 *
 * **Interruption.** Waiting to enter ignores the interrupt flag and gives way to a stop.
 */
export const withWrite: {
  (lock: ReadWriteLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(lock: ReadWriteLock, section: Effect.Effect<A, E, R>): Effect.Effect<A, E, R>
} = untimed(exclusive.untimed)

/**
 * `withWrite` whose entry can be interrupted.
 *
 * **Interruption.** The flag reaches it, even if the lock is free, and so does a stop. The section has then not begun.
 */
export const withWriteInterruptibly: {
  (lock: ReadWriteLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E | InterruptedError, R>
  <A, E, R>(lock: ReadWriteLock, section: Effect.Effect<A, E, R>): Effect.Effect<A, E | InterruptedError, R>
} = untimed(exclusive.interruptible)

/**
 * `withWrite` that waits at most `timeout` to enter; `None` if it did not. The section itself has no time limit.
 *
 * **Interruption.** As `withWriteInterruptibly`.
 */
export const withWriteTimeout: {
  (
    lock: ReadWriteLock,
    timeout: Duration.Input
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E | InterruptedError, R>
  <A, E, R>(
    lock: ReadWriteLock,
    timeout: Duration.Input,
    section: Effect.Effect<A, E, R>
  ): Effect.Effect<Option.Option<A>, E | InterruptedError, R>
} = timed(exclusive, "ReadWriteLock.withWriteTimeout")

/** `withWrite` if the caller can enter without waiting, and otherwise `None`, as it is while only reading. */
export const withWriteIfAvailable: {
  (lock: ReadWriteLock): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E, R>
  <A, E, R>(lock: ReadWriteLock, section: Effect.Effect<A, E, R>): Effect.Effect<Option.Option<A>, E, R>
} = ifAvailable(exclusive)

/**
 * Writes until the caller's scope closes, by the rules of `ReentrantLock.lockScoped`. A defect while only reading.
 *
 * **Interruption.** As `withWrite`.
 */
export const writeScoped = (lock: ReadWriteLock): Effect.Effect<void, never, Scope.Scope> =>
  holdInScope(lock as ReadWriteLockImpl, exclusive.untimed, Effect.void)

/** How many write holds of the lock the caller is inside, borrowed ones included. */
export const writeHoldCount = (lock: ReadWriteLock): Effect.Effect<number> =>
  holdCount(lock as ReadWriteLockImpl, false)
