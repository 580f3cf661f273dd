/**
 * The one place where anything waits. Use it to build a synchronizer of your own: timeouts, both kinds of interruption,
 * thread states, priority order, dumps and the explorer then work for it as they do for Heddle's.
 *
 * A wait ends in one of two ways, and a queue may use both:
 *
 * - **The waiter takes.** Its request has `ready` and `take`. Call `signalUnsafe` after each change that may make it
 *   ready. Nothing is taken until the waiter runs, so nothing has to be given back if it leaves.
 * - **Somebody grants.** `grantUnsafe` decides the wait. Only a stop can still overtake it, which `onLeave` reports.
 *
 * Waiters are served by priority, then by arrival. Unless the queue is fair, a newcomer of no lower priority may take
 * before them. The longest waiter is passed over at most 32 times. There are no spurious wake-ups, and a woken fiber
 * never runs inside the waker's stack.
 */
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import { hasProperty } from "effect/Predicate"
import { installDetector } from "./internal/diagnostics/detector.ts"
import { atomic, mapInStep } from "./internal/effect/fiber.ts"
import { ensuringInStep } from "./internal/waiting/ensuring.ts"
import type { InterruptedError } from "./internal/errors.ts"
import { toMillis } from "./internal/support/arguments.ts"
import { generateName } from "./internal/support/text.ts"
import { WaitQueueImpl } from "./internal/waiting/waitQueue.ts"
import { type Options, type Request, type Waiter, type WaitQueue, WaitQueueTypeId } from "./internal/model/waiting.ts"
import * as internal from "./internal/waiting/wait.ts"
import { IGNORES_INTERRUPT, SEES_INTERRUPT, type Waiter as Parked } from "./internal/waiting/waiter.ts"

export type { Options, Owner, Request, Waiter, WaitQueue } from "./internal/model/waiting.ts"

const implOf = <D>(queue: WaitQueue<D>): WaitQueueImpl => queue as unknown as WaitQueueImpl

/** Whether `value` is a `WaitQueue`. */
export const isWaitQueue = (value: unknown): value is WaitQueue<unknown> => hasProperty(value, WaitQueueTypeId)

/** Makes an empty queue, for the constructor of a synchronizer. */
export const makeUnsafe = <D = undefined>(options?: Options<D>): WaitQueue<D> => {
  const kind = options?.kind ?? "WaitQueue"
  installDetector()
  return new WaitQueueImpl(kind, options?.name ?? generateName(kind), options?.fair, options?.owners)
}

/**
 * Waits until the request is ready or granted. The Effect can be kept and run many times.
 *
 * **Interruption.** The flag reaches it, even if the request is ready, and so does a stop. It has then taken nothing.
 */
export const wait: {
  <A, E, R, D>(request: Request<A, E, R, D>): (queue: WaitQueue<D>) => Effect.Effect<A, E | InterruptedError, R>
  <A = void, E = never, R = never, D = undefined>(
    queue: WaitQueue<D>,
    request: Request<A, E, R, D>
  ): Effect.Effect<A, E | InterruptedError, R>
} = dual(2, (queue: WaitQueueImpl, request: Request<unknown>) => internal.wait(queue, request, SEES_INTERRUPT))

/**
 * `wait` that neither sees nor clears the interrupt flag.
 *
 * **Interruption.** Only a stop reaches it. It has then taken nothing.
 */
export const waitUninterruptibly: {
  <A, E, R, D>(request: Request<A, E, R, D>): (queue: WaitQueue<D>) => Effect.Effect<A, E, R>
  <A = void, E = never, R = never, D = undefined>(
    queue: WaitQueue<D>,
    request: Request<A, E, R, D>
  ): Effect.Effect<A, E, R>
} = dual(2, (queue: WaitQueueImpl, request: Request<unknown>) => internal.wait(queue, request, IGNORES_INTERRUPT))

/**
 * `wait` that goes on with `onTimeout` once `timeout` has passed on the `Clock`. With zero or less it does not park.
 *
 * **Interruption.** As `wait`. A wait that timed out has taken nothing either.
 */
export const waitTimeout: {
  <A, E, R, D, B, E2, R2>(
    request: Request<A, E, R, D>,
    timeout: Duration.Input,
    onTimeout: Effect.Effect<B, E2, R2>
  ): (queue: WaitQueue<D>) => Effect.Effect<A | B, E | E2 | InterruptedError, R | R2>
  <A = void, E = never, R = never, D = undefined, B = A, E2 = never, R2 = never>(
    queue: WaitQueue<D>,
    request: Request<A, E, R, D>,
    timeout: Duration.Input,
    onTimeout: Effect.Effect<B, E2, R2>
  ): Effect.Effect<A | B, E | E2 | InterruptedError, R | R2>
} = dual(
  4,
  (queue: WaitQueueImpl, request: Request<unknown>, timeout: Duration.Input, onTimeout: Effect.Effect<unknown>) =>
    atomic(() => internal.wait(queue, request, SEES_INTERRUPT, toMillis(queue.kind, "timeout", timeout), onTimeout))
)

/**
 * Runs `body` and begins the Effect that it returns in the same step, so that no other fiber and no stop comes between
 * them. `Effect.suspend` leaves such a gap. Use it to change state and return the result, or to look and then wait.
 */
export const step: <A, E = never, R = never>(body: () => Effect.Effect<A, E, R>) => Effect.Effect<A, E, R> = atomic

/**
 * Calls `cleanUp`, which must not throw, however `effect` ends, and passes the result on in the same step. After
 * `Effect.ensuring`, a stop can still replace the result of a call that has had its effect.
 */
export const ensuring: {
  (cleanUp: () => void): <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(effect: Effect.Effect<A, E, R>, cleanUp: () => void): Effect.Effect<A, E, R>
} = dual(2, ensuringInStep)

/**
 * `Effect.map` that passes the result on in the same step. After Effect's own, a stop can now and then replace the
 * result of a call that has had its effect.
 */
export const map: {
  <A, B>(f: (value: A) => B): <E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<B, E, R>
  <A, E, R, B>(effect: Effect.Effect<A, E, R>, f: (value: A) => B): Effect.Effect<B, E, R>
} = dual(2, mapInStep)

/** Wakes the first waiter if it is ready. When that one has taken, the next is looked at, and so on. */
export const signalUnsafe = <D>(queue: WaitQueue<D>): void => implOf(queue).signal()

/** The waiter whose turn it is. */
export const firstUnsafe = <D>(queue: WaitQueue<D>): Waiter<D> | undefined =>
  implOf(queue).first() as Waiter<D> | undefined

/** A snapshot of the waiters, by priority and then arrival, or by arrival if the queue is fair. */
export const waitersUnsafe = <D>(queue: WaitQueue<D>): Array<Waiter<D>> =>
  implOf(queue).waiters() as unknown as Array<Waiter<D>>

/**
 * Ends a wait with `result`, or with its request's `take` if there is none. The result must fit the types of the
 * request. Returns false, and does nothing, if the waiter has already been decided or has left.
 */
export const grantUnsafe = (waiter: Waiter<unknown>, result?: Effect.Effect<unknown, unknown>): boolean =>
  (waiter as Parked).grant(result)

/** `grantUnsafe` for all of `waitersUnsafe`. */
export const grantAllUnsafe = <D>(queue: WaitQueue<D>, result?: Effect.Effect<unknown, unknown>): void =>
  implOf(queue).grantAll(result)

/** Has a waiter go on waiting in another queue, as its newest member, without waking it. False if it no longer waits. */
export const moveUnsafe = <D>(waiter: Waiter<D>, queue: WaitQueue<D>): boolean => {
  if (!waiter.isWaiting) return false
  ;(waiter as unknown as Parked).moveTo(implOf(queue))
  return true
}
