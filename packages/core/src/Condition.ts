/**
 * A set of waiters that belongs to a `ReentrantLock`, or to the write lock of a `ReadWriteLock`: a monitor's `wait` and
 * `notify` under Java's other names. Every operation is a defect unless the caller holds that lock.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import { atomic } from "./internal/effect/fiber.ts"
import type { InterruptedError } from "./internal/errors.ts"
import type { Mutex } from "./internal/locks/mutex.ts"
import { WaitSet } from "./internal/locks/waitSet.ts"
import { illegalArgument, toMillis } from "./internal/support/arguments.ts"
import { Handle } from "./internal/support/handle.ts"
import { generateName } from "./internal/support/text.ts"
import { IGNORES_INTERRUPT, SEES_INTERRUPT } from "./internal/waiting/waiter.ts"
import { isReadWriteLock, type ReadWriteLock } from "./ReadWriteLock.ts"
import { isReentrantLock, type ReentrantLock } from "./ReentrantLock.ts"

const TypeId = "~@heddle/core/Condition"

/** Those who wait for one thing to become true under a lock. They are served as the lock's own waiters are. */
export interface Condition<out L = ReentrantLock> extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  readonly lock: L
  /** How many wait for a signal. */
  readonly queueLength: number
}

type Lock = ReentrantLock | ReadWriteLock

/** How to make a condition. */
export interface Options {
  /** What messages and dumps call it. Default: `Condition` and a number. */
  readonly name?: string | undefined
}

class ConditionImpl<L extends Lock> extends Handle implements Condition<L> {
  readonly [TypeId] = TypeId
  readonly name: string
  readonly lock: L
  readonly waitSet: WaitSet

  constructor(lock: L, name: string) {
    super()
    this.name = name
    this.lock = lock
    this.waitSet = new WaitSet(
      lock as unknown as Mutex,
      "Condition",
      name,
      isReentrantLock(lock) ? "withLock" : "withWrite"
    )
  }

  get queueLength(): number {
    return this.waitSet.size
  }

  toJSON(): unknown {
    return { _id: "Condition", name: this.name, lock: this.lock.name, queueLength: this.queueLength }
  }
}

const waitSetOf = (condition: Condition<Lock>): WaitSet => (condition as ConditionImpl<Lock>).waitSet

/** Whether `value` is a `Condition`. */
export const isCondition = (value: unknown): value is Condition => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = <L extends Lock>(lock: L, options?: Options): Condition<L> => {
  if (!isReentrantLock(lock) && !isReadWriteLock(lock)) {
    throw illegalArgument("Condition.make", "lock", "a ReentrantLock or a ReadWriteLock", lock)
  }
  return new ConditionImpl(lock, options?.name ?? generateName("Condition"))
}

/** Makes a condition of `lock`. On a `ReadWriteLock` it belongs to the write lock, and `await` gives up reading too. */
export const make = <L extends Lock>(lock: L, options?: Options): Effect.Effect<Condition<L>> =>
  Effect.sync(() => makeUnsafe(lock, options))

const await_ = (condition: Condition<Lock>): Effect.Effect<void, InterruptedError> =>
  waitSetOf(condition).wait("await", SEES_INTERRUPT, Effect.void)

export {
  /**
   * Gives up the whole hold of the lock until signalled. There are no spurious wake-ups, but another thread may enter
   * first, so prefer `awaitUntil`. In a branch, it frees the lock for the sibling branches too.
   *
   * **Interruption.** The flag and a stop both end the wait, and the lock is held again before the call fails or
   * unwinds. A signal that came first wins over the flag, which stays set; a stop passes it to the next waiter.
   */
  await_ as await
}

/**
 * `await` that neither sees nor clears the interrupt flag.
 *
 * **Interruption.** Only a stop reaches it, as it does `await`.
 */
export const awaitUninterruptibly = (condition: Condition<Lock>): Effect.Effect<void> =>
  waitSetOf(condition).wait("awaitUninterruptibly", IGNORES_INTERRUPT, Effect.void) as Effect.Effect<void>

/**
 * `await` for at most `timeout`. Succeeds with whether it was signalled.
 *
 * **Interruption.** As `await`.
 */
export const awaitTimeout: {
  (timeout: Duration.Input): (condition: Condition<Lock>) => Effect.Effect<boolean, InterruptedError>
  (condition: Condition<Lock>, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError>
} = dual(2, (condition: Condition<Lock>, timeout: Duration.Input) =>
  atomic(() => waitSetOf(condition).waitTimeout("awaitTimeout", toMillis("Condition.awaitTimeout", "timeout", timeout)))
)

/**
 * Waits until `predicate` holds, which is checked with the lock held: at once, and after each signal.
 *
 * **Interruption.** As `await`, whenever it has to wait.
 */
export const awaitUntil: {
  (predicate: () => boolean): (condition: Condition<Lock>) => Effect.Effect<void, InterruptedError>
  (condition: Condition<Lock>, predicate: () => boolean): Effect.Effect<void, InterruptedError>
} = dual(2, (condition: Condition<Lock>, predicate: () => boolean) =>
  waitSetOf(condition).waitUntil("awaitUntil", predicate)
)

/** Wakes one waiter, which goes on once it has the lock again. A signal that finds no waiter is not remembered. */
export const signal = (condition: Condition<Lock>): Effect.Effect<void> => waitSetOf(condition).notify("signal")

/** Wakes all waiters. */
export const signalAll = (condition: Condition<Lock>): Effect.Effect<void> =>
  waitSetOf(condition).notifyAll("signalAll")
