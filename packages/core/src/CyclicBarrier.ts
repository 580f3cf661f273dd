/**
 * A meeting point for a fixed number of parties, which can be used again and again.
 *
 * It is all or none: when one party leaves early, or the action fails, the barrier is broken, and everybody who waits
 * or comes later fails with `BrokenBarrierError` until it is `reset`. It works between plain fibers too.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import { installDetector } from "./internal/diagnostics/detector.ts"
import { type AnyFiber, atomic } from "./internal/effect/fiber.ts"
import { BrokenBarrierError, type InterruptedError } from "./internal/errors.ts"
import { checkInteger, toMillis } from "./internal/support/arguments.ts"
import { Handle } from "./internal/support/handle.ts"
import { generateName, quote } from "./internal/support/text.ts"
import { ensuringInStep } from "./internal/waiting/ensuring.ts"
import { WaitQueueImpl } from "./internal/waiting/waitQueue.ts"
import { recordOf } from "./internal/waiting/tracking.ts"
import { checkInterruptFlag, wait } from "./internal/waiting/wait.ts"
import { IGNORES_INTERRUPT, SEES_INTERRUPT, type Waiter } from "./internal/waiting/waiter.ts"

const TypeId = "~@heddle/core/CyclicBarrier"

/** A barrier that lets its parties go on once all of them have arrived. */
export interface CyclicBarrier extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  readonly parties: number
  /** How many have arrived and wait for the rest. */
  readonly waiting: number
  readonly isBroken: boolean
}

/** How to make a barrier. */
export interface Options {
  /** What messages and dumps call it. Default: `CyclicBarrier` and a number. */
  readonly name?: string | undefined
  /** The last party to arrive runs it, before any of them goes on. */
  readonly action?: Effect.Effect<void> | undefined
}

type Arrival<A> = Effect.Effect<A, InterruptedError | BrokenBarrierError>

class CyclicBarrierImpl extends Handle implements CyclicBarrier {
  readonly [TypeId] = TypeId
  readonly name: string
  readonly parties: number
  private readonly action: Effect.Effect<void> | undefined
  private readonly awaitingParties: WaitQueueImpl
  /** The fibers that wait for the action to end: this round's parties, and any that are early for the next round. */
  private readonly awaitingAction: WaitQueueImpl
  /** The fiber that is running the action. */
  private actionFiber: AnyFiber | undefined = undefined
  /** What every call fails with while the barrier is broken. */
  private brokenFailure: Effect.Effect<never, BrokenBarrierError> | undefined = undefined

  constructor(parties: number, options: Options | undefined) {
    super()
    this.name = options?.name ?? generateName("CyclicBarrier")
    this.parties = parties
    this.action = options?.action
    installDetector()
    this.awaitingParties = new WaitQueueImpl("CyclicBarrier", this.name)
    this.awaitingAction = new WaitQueueImpl("CyclicBarrier", this.name, true, () =>
      this.actionFiber === undefined ? [] : [this.actionFiber]
    )
  }

  get waiting(): number {
    return this.awaitingParties.size
  }

  get isBroken(): boolean {
    return this.brokenFailure !== undefined
  }

  /** Waits for the other parties, and then runs `passed` with the index of arrival, or `timedOut` after `millis`. */
  arrive<A>(passed: (index: number) => Effect.Effect<A>, millis?: number, timedOut?: Effect.Effect<A>): Arrival<A> {
    const self: Arrival<A> = atomic((fiber): Arrival<A> => {
      if (this.actionFiber !== undefined) return wait(this.awaitingAction, { take: () => self }, IGNORES_INTERRUPT)
      if (this.brokenFailure !== undefined) return this.brokenFailure
      const instead = checkInterruptFlag(recordOf(fiber), self)
      if (Exit.isExit(instead)) this.break("a party was interrupted")
      if (instead !== undefined) return instead
      const index = this.parties - 1 - this.waiting
      if (index === 0) return this.trip(fiber, passed(0))
      if (millis !== undefined && millis <= 0) {
        this.break("a party timed out")
        return timedOut!
      }
      const onLeave = (_: unknown, granted: boolean): void => {
        if (!granted) this.break("a party was interrupted, was stopped or timed out")
      }
      return wait(this.awaitingParties, { take: () => passed(index), onLeave }, SEES_INTERRUPT, millis, timedOut)
    })
    return self
  }

  /** The last party has arrived: runs the action and releases the others, whom no timeout or interrupt now reaches. */
  private trip<A>(fiber: AnyFiber, passed: Effect.Effect<A>): Effect.Effect<A> {
    if (this.action === undefined) {
      this.awaitingParties.grantAll(undefined)
      return passed
    }
    this.actionFiber = fiber
    const parties = this.awaitingParties.waiters() as Array<Waiter>
    for (const party of parties) party.continueWith(this.awaitingAction, { ...party.request, onLeave: () => {} })
    let hasSucceeded = false
    const acting = Effect.flatMap(this.action, () => {
      hasSucceeded = true
      return passed
    })
    return ensuringInStep(acting, () => {
      this.actionFiber = undefined
      if (!hasSucceeded) this.break("its action failed or was cut short")
      for (const party of parties) party.grant(this.brokenFailure)
      this.awaitingAction.grantAll(undefined)
    })
  }

  private break(reason: string): void {
    const message = `CyclicBarrier ${quote(this.name)} is broken: ${reason}`
    this.brokenFailure ??= Effect.fail(new BrokenBarrierError({ message }))
    this.awaitingParties.grantAll(this.brokenFailure)
  }

  reset(): void {
    if (this.waiting > 0) this.break("it was reset")
    this.brokenFailure = undefined
  }

  toJSON(): unknown {
    const { isBroken, name, parties, waiting } = this
    return { _id: "CyclicBarrier", name, parties, waiting, isBroken }
  }
}

const impl = (barrier: CyclicBarrier): CyclicBarrierImpl => barrier as CyclicBarrierImpl

/** Whether `value` is a `CyclicBarrier`. */
export const isCyclicBarrier = (value: unknown): value is CyclicBarrier => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (parties: number, options?: Options): CyclicBarrier =>
  new CyclicBarrierImpl(checkInteger("CyclicBarrier.make", "parties", parties, 1), options)

/** Makes a barrier for `parties`, which is at least one. */
export const make = (parties: number, options?: Options): Effect.Effect<CyclicBarrier> =>
  Effect.sync(() => makeUnsafe(parties, options))

const await_ = (barrier: CyclicBarrier): Effect.Effect<number, InterruptedError | BrokenBarrierError> =>
  impl(barrier).arrive(Effect.succeed)

export {
  /**
   * Waits until all parties have arrived and the action has run. Succeeds with the index of arrival: `parties - 1` for
   * the first, zero for the last. A defect of the action is the last party's.
   *
   * **Interruption.** The flag and a stop both end the wait and break the barrier. Once the last party has arrived,
   * the flag stays set and a stop harms nobody else, unless it cuts the action short.
   */
  await_ as await
}

/**
 * `await` that waits at most `timeout` for the other parties. If it gives `None`, it has broken the barrier. Time spent
 * waiting for an action does not count.
 *
 * **Interruption.** As `await`.
 */
export const awaitTimeout: {
  (
    timeout: Duration.Input
  ): (barrier: CyclicBarrier) => Effect.Effect<Option.Option<number>, InterruptedError | BrokenBarrierError>
  (
    barrier: CyclicBarrier,
    timeout: Duration.Input
  ): Effect.Effect<Option.Option<number>, InterruptedError | BrokenBarrierError>
} = dual(2, (barrier: CyclicBarrierImpl, timeout: Duration.Input) =>
  atomic(() => {
    const millis = toMillis("CyclicBarrier.awaitTimeout", "timeout", timeout)
    return barrier.arrive<Option.Option<number>>(Effect.succeedSome, millis, Effect.succeedNone)
  })
)

/** Makes the barrier as good as new. Parties that are waiting fail with `BrokenBarrierError`. */
export const reset = (barrier: CyclicBarrier): Effect.Effect<void> => Effect.sync(() => impl(barrier).reset())
