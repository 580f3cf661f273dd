/**
 * Java's `Semaphore`: a count of permits that belong to nobody, so anyone may release.
 *
 * Waiters are served by priority, then by arrival, and a small request does not pass a large one that waits before it.
 * Unless the semaphore is fair, a newcomer may go first a bounded number of times. It works between plain fibers too.
 *
 * A waiter that asks for more permits than the semaphore has ever had, and holds up others, is reported after a second:
 * once in the log, and in `Diagnostics.health` while it lasts.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type * as Semaphore from "effect/Semaphore"
import type { AnyEffect } from "./internal/effect/fiber.ts"
import type { InterruptedError } from "./internal/errors.ts"
import { toMillis } from "./internal/support/arguments.ts"
import { dualSectionLast } from "./internal/support/dualSectionLast.ts"
import { generateName } from "./internal/support/text.ts"
import { asEffectSemaphore, checkPermits, Permits } from "./internal/synchronizers/permits.ts"
import { IGNORES_INTERRUPT, SEES_INTERRUPT } from "./internal/waiting/waiter.ts"
import type * as Synchronizer from "./Synchronizer.ts"

const TypeId = "~@heddle/core/CountingSemaphore"

/** A count of permits, and those who wait for some. */
export interface CountingSemaphore extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  readonly fair: boolean
  /** Below zero after `reduce` has removed permits that are in use. */
  readonly available: number
  /** How many wait for permits. */
  readonly queueLength: number
}

class CountingSemaphoreImpl extends Permits implements CountingSemaphore {
  readonly [TypeId] = TypeId

  get fair(): boolean {
    return this.queue.fair
  }

  get queueLength(): number {
    return this.queue.size
  }

  toJSON(): unknown {
    return { _id: "CountingSemaphore", name: this.name, available: this.available, queueLength: this.queueLength }
  }
}

const impl = (semaphore: CountingSemaphore): Permits => semaphore as CountingSemaphoreImpl

/** Whether `value` is a `CountingSemaphore`. */
export const isCountingSemaphore = (value: unknown): value is CountingSemaphore => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (permits: number, options?: Synchronizer.Options): CountingSemaphore =>
  new CountingSemaphoreImpl(
    checkPermits("make", permits),
    options?.name ?? generateName("CountingSemaphore"),
    options?.fair ?? false
  )

/** Makes a semaphore with `permits` available, which may be zero. */
export const make = (permits: number, options?: Synchronizer.Options): Effect.Effect<CountingSemaphore> =>
  Effect.sync(() => makeUnsafe(permits, options))

/**
 * Takes `permits`, all at once. Prefer `withPermits`: an outer `Effect.timeout` or `race` can discard this call's
 * success, and the permits with it.
 *
 * **Interruption.** The flag reaches it, even if the permits are there, and so does a stop. It has then taken none.
 */
export const acquire: {
  (permits: number): (semaphore: CountingSemaphore) => Effect.Effect<void, InterruptedError>
  (semaphore: CountingSemaphore, permits: number): Effect.Effect<void, InterruptedError>
} = dual(2, (semaphore: Permits, permits: number) => semaphore.acquire("acquire", permits, Effect.void, SEES_INTERRUPT))

/**
 * `acquire` that neither sees nor clears the interrupt flag.
 *
 * **Interruption.** Only a stop reaches it. It has then taken none.
 */
export const acquireUninterruptibly: {
  (permits: number): (semaphore: CountingSemaphore) => Effect.Effect<void>
  (semaphore: CountingSemaphore, permits: number): Effect.Effect<void>
} = dual(2, (semaphore: Permits, permits: number) =>
  semaphore.acquire("acquireUninterruptibly", permits, Effect.void, IGNORES_INTERRUPT)
)

/**
 * `acquire` that waits at most `timeout`. Succeeds with whether it took the permits.
 *
 * **Interruption.** As `acquire`.
 */
export const acquireTimeout: {
  (permits: number, timeout: Duration.Input): (semaphore: CountingSemaphore) => Effect.Effect<boolean, InterruptedError>
  (semaphore: CountingSemaphore, permits: number, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError>
} = dual(3, (semaphore: Permits, permits: number, timeout: Duration.Input) => {
  const millis = (): number => toMillis("CountingSemaphore.acquireTimeout", "timeout", timeout)
  return semaphore.acquire(
    "acquireTimeout",
    permits,
    Effect.succeed(true),
    SEES_INTERRUPT,
    millis,
    Effect.succeed(false)
  )
})

/** Takes `permits` if that needs no wait, and succeeds with whether it did. It does not jump a fair queue. */
export const acquireIfAvailable: {
  (permits: number): (semaphore: CountingSemaphore) => Effect.Effect<boolean>
  (semaphore: CountingSemaphore, permits: number): Effect.Effect<boolean>
} = dual(2, (semaphore: Permits, permits: number) => semaphore.tryAcquire("acquireIfAvailable", permits))

/** Adds `permits`. As in Java, the caller need not have taken them, and the count may pass its first value. */
export const release: {
  (permits: number): (semaphore: CountingSemaphore) => Effect.Effect<void>
  (semaphore: CountingSemaphore, permits: number): Effect.Effect<void>
} = dual(2, (semaphore: Permits, permits: number) => Effect.sync(() => void semaphore.release(permits)))

/** Takes all the permits that are available, whoever waits, and succeeds with how many that was. */
export const drain = (semaphore: CountingSemaphore): Effect.Effect<number> =>
  Effect.sync(() => {
    const drained = Math.max(0, semaphore.available)
    impl(semaphore).available -= drained
    return drained
  })

/** Removes `permits` without waiting. If they are in use, `available` stays below zero until they come back. */
export const reduce: {
  (permits: number): (semaphore: CountingSemaphore) => Effect.Effect<void>
  (semaphore: CountingSemaphore, permits: number): Effect.Effect<void>
} = dual(2, (semaphore: Permits, permits: number) =>
  Effect.sync(() => semaphore.resize(semaphore.total - checkPermits("reduce", permits)))
)

/**
 * Runs `section` with `permits` taken, and releases them however it ends.
 *
 * **Interruption.** As `acquire`, while it waits. The section has then not begun.
 */
export const withPermits: {
  (
    semaphore: CountingSemaphore,
    permits: number
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E | InterruptedError, R>
  <A, E, R>(
    semaphore: CountingSemaphore,
    permits: number,
    section: Effect.Effect<A, E, R>
  ): Effect.Effect<A, E | InterruptedError, R>
} = dualSectionLast(3, (semaphore: Permits, permits: number, section: AnyEffect) =>
  semaphore.acquire("withPermits", permits, semaphore.releasingAfter(permits, section), SEES_INTERRUPT)
)

/**
 * `withPermits` that waits at most `timeout` for them; `None` if they did not come. The section has no time limit.
 *
 * **Interruption.** As `withPermits`.
 */
export const withPermitsTimeout: {
  (
    semaphore: CountingSemaphore,
    permits: number,
    timeout: Duration.Input
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E | InterruptedError, R>
  <A, E, R>(
    semaphore: CountingSemaphore,
    permits: number,
    timeout: Duration.Input,
    section: Effect.Effect<A, E, R>
  ): Effect.Effect<Option.Option<A>, E | InterruptedError, R>
} = dualSectionLast(4, (semaphore: Permits, permits: number, timeout: Duration.Input, section: AnyEffect) => {
  const millis = (): number => toMillis("CountingSemaphore.withPermitsTimeout", "timeout", timeout)
  const guarded = semaphore.releasingAfter(permits, Effect.asSome(section))
  return semaphore.acquire("withPermitsTimeout", permits, guarded, SEES_INTERRUPT, millis, Effect.succeedNone)
})

/** `withPermits` if that needs no wait, and otherwise `None`. It does not jump a fair queue. */
export const withPermitsIfAvailable: {
  (
    semaphore: CountingSemaphore,
    permits: number
  ): <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<Option.Option<A>, E, R>
  <A, E, R>(
    semaphore: CountingSemaphore,
    permits: number,
    section: Effect.Effect<A, E, R>
  ): Effect.Effect<Option.Option<A>, E, R>
} = dualSectionLast(3, (semaphore: Permits, permits: number, section: AnyEffect) =>
  semaphore.ifAvailable(permits, section)
)

/**
 * The same permits and the same queue behind Effect's `Semaphore` interface, for code that asks for one. Its waits keep
 * this semaphore's order and show in dumps.
 *
 * **Interruption.** Their types have no `InterruptedError`, so only a stop reaches them.
 */
export const asEffect = (semaphore: CountingSemaphore): Semaphore.Semaphore => asEffectSemaphore(impl(semaphore))
