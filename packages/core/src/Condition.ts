/**
 * A set of waiters that belongs to a `ReentrantLock`: a monitor's `wait` and `notify` under Java's other names. Every
 * operation is a defect outside a section of that lock.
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
import { isReentrantLock, type ReentrantLock } from "./ReentrantLock.ts"

const TypeId = "~@heddle/core/Condition"

/** Those who wait for one thing to become true under a lock. They are served as the lock's own waiters are. */
export interface Condition extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  readonly lock: ReentrantLock
  /** How many wait for a signal. */
  readonly queueLength: number
}

/** How to make a condition. */
export interface Options {
  /** What messages and dumps call it. Default: `Condition` and a number. */
  readonly name?: string | undefined
}

class ConditionImpl extends Handle implements Condition {
  readonly [TypeId] = TypeId
  readonly name: string
  readonly lock: ReentrantLock
  readonly waitSet: WaitSet

  constructor(lock: ReentrantLock, name: string) {
    super()
    this.name = name
    this.lock = lock
    this.waitSet = new WaitSet(lock as unknown as Mutex, "Condition", name, "withLock")
  }

  get queueLength(): number {
    return this.waitSet.size
  }

  toJSON(): unknown {
    return { _id: "Condition", name: this.name, lock: this.lock.name, queueLength: this.queueLength }
  }
}

const waitSetOf = (condition: Condition): WaitSet => (condition as ConditionImpl).waitSet

/** Whether `value` is a `Condition`. */
export const isCondition = (value: unknown): value is Condition => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (lock: ReentrantLock, options?: Options): Condition => {
  if (!isReentrantLock(lock)) throw illegalArgument("Condition.make", "lock", "a ReentrantLock", lock)
  return new ConditionImpl(lock, options?.name ?? generateName("Condition"))
}

/** Makes a condition of `lock`. */
export const make = (lock: ReentrantLock, options?: Options): Effect.Effect<Condition> =>
  Effect.sync(() => makeUnsafe(lock, options))

const await_ = (condition: Condition): Effect.Effect<void, InterruptedError> =>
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
export const awaitUninterruptibly = (condition: Condition): Effect.Effect<void> =>
  waitSetOf(condition).wait("awaitUninterruptibly", IGNORES_INTERRUPT, Effect.void) as Effect.Effect<void>

/**
 * `await` for at most `timeout`. Succeeds with whether it was signalled.
 *
 * **Interruption.** As `await`.
 */
export const awaitTimeout: {
  (timeout: Duration.Input): (condition: Condition) => Effect.Effect<boolean, InterruptedError>
  (condition: Condition, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError>
} = dual(2, (condition: Condition, timeout: Duration.Input) =>
  atomic(() => waitSetOf(condition).waitTimeout("awaitTimeout", toMillis("Condition.awaitTimeout", "timeout", timeout)))
)

/**
 * Waits until `predicate` holds, which is checked with the lock held: at once, and after each signal.
 *
 * **Interruption.** As `await`, whenever it has to wait.
 */
export const awaitUntil: {
  (predicate: () => boolean): (condition: Condition) => Effect.Effect<void, InterruptedError>
  (condition: Condition, predicate: () => boolean): Effect.Effect<void, InterruptedError>
} = dual(2, (condition: Condition, predicate: () => boolean) => waitSetOf(condition).waitUntil("awaitUntil", predicate))

/** Wakes one waiter, which goes on once it has the lock again. A signal that finds no waiter is not remembered. */
export const signal = (condition: Condition): Effect.Effect<void> => waitSetOf(condition).notify("signal")

/** Wakes all waiters. */
export const signalAll = (condition: Condition): Effect.Effect<void> => waitSetOf(condition).notifyAll("signalAll")
