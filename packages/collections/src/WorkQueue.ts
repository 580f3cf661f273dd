/**
 * A producer-consumer service in one piece: a queue, the threads that handle its items, order for each key, retries,
 * and a drain at shutdown. Each accepted item ends in exactly one way: its handler succeeded, it went to `onFailure`,
 * or it went to `onAbandoned`.
 *
 * The queue closes with its scope, or as soon as the shutdown of a group above it begins. It then refuses new items and
 * goes on working for `grace`, during which no shutdown interrupts or stops a handler. It lives in memory.
 */
import type { InterruptedError } from "@heddle/core/errors"
import type * as Thread from "@heddle/core/Thread"
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Arr from "effect/Array"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import type { QueueClosedError } from "./internal/errors.ts"
import { start } from "./internal/work/lifecycle.ts"
import { type BatchOptions, type Options, type WorkQueue, WorkQueueTypeId } from "./internal/work/model.ts"
import { checkFunction, settingsOf, type UserEffect } from "./internal/work/settings.ts"
import type { WorkQueueImpl } from "./internal/work/state.ts"

export type { BatchOptions, Options, WorkQueue } from "./internal/work/model.ts"

/** Whether `value` is a `WorkQueue`. */
export const isWorkQueue = (value: unknown): value is WorkQueue<never> => hasProperty(value, WorkQueueTypeId)

/**
 * Makes a queue whose threads call `handler` for each item, by priority and then by arrival. A try has the services of
 * this caller and a `Scope` of its own, with the span, log annotations and `AsyncLocalStorage` values of whoever put the
 * item. No failure of a handler or a callback ends a thread.
 */
export const make = <A, E, R, R2 = never, R3 = R2>(
  handler: (item: A) => Effect.Effect<unknown, E, R>,
  options?: Options<A, NoInfer<E>, R2, R3>
): Effect.Effect<WorkQueue<A>, never, Exclude<R, Thread.Own> | R2 | R3 | Scope.Scope | ThreadRuntime> =>
  Effect.suspend(() => {
    checkFunction("WorkQueue.make", "handler", handler)
    return start(
      settingsOf<A>(
        "WorkQueue.make",
        (entries) => handler(entries[0].value.value) as UserEffect,
        (options ?? {}) as Options<A>
      )
    )
  })

/**
 * `make` for a handler that takes up to `maxItems` at a time. A batch begins when it or the queue is full, when its
 * oldest item has waited for `maxDelay`, or on closing. It holds at most one item of each key, and succeeds, is retried
 * or fails as a whole. It has a span of its own, which links to those of its items.
 */
export const batched = <A, E, R, R2 = never, R3 = R2>(
  handler: (items: Arr.NonEmptyReadonlyArray<A>) => Effect.Effect<unknown, E, R>,
  options: BatchOptions<A, NoInfer<E>, R2, R3>
): Effect.Effect<WorkQueue<A>, never, Exclude<R, Thread.Own> | R2 | R3 | Scope.Scope | ThreadRuntime> =>
  Effect.suspend(() => {
    checkFunction("WorkQueue.batched", "handler", handler)
    const given = (options ?? {}) as BatchOptions<A>
    return start(
      settingsOf<A>(
        "WorkQueue.batched",
        (entries) => handler(Arr.map(entries, ({ value: item }) => item.value)) as UserEffect,
        given,
        given
      )
    )
  })

const tryAccept = <A>(queue: WorkQueueImpl<A>, item: A): Effect.Effect<boolean> => {
  const isAccepted = !queue.isClosed && queue.hasRoom
  if (isAccepted) queue.accept(item)
  else queue.stats.rejected++
  return Effect.succeed(isAccepted)
}

const putting = <A, B>(
  queue: WorkQueueImpl<A>,
  item: A,
  result: Effect.Effect<B>
): WaitQueue.Request<B, QueueClosedError> => ({
  ready: () => queue.hasRoom || queue.isClosed,
  take: () => {
    if (queue.isClosed) return queue.closedError()
    queue.accept(item)
    return result
  }
})

/**
 * Hands `item` over, waiting for room. Fails if the queue is closed, or closes while it waits. A handler that waits
 * here for its own queue, with no other thread to make room, is reported as a deadlock.
 *
 * **Interruption.** The flag reaches it, even if there is room, and so does a stop. The item is then not accepted.
 */
export const put: {
  <A>(item: A): (queue: WorkQueue<A>) => Effect.Effect<void, InterruptedError | QueueClosedError>
  <A>(queue: WorkQueue<A>, item: NoInfer<A>): Effect.Effect<void, InterruptedError | QueueClosedError>
} = dual(2, <A>(queue: WorkQueueImpl<A>, item: A) => WaitQueue.wait(queue.putters, putting(queue, item, Effect.void)))

/** Hands `item` over at once if it can. False if the queue is full or closed. */
export const offer: {
  <A>(item: A): (queue: WorkQueue<A>) => Effect.Effect<boolean>
  <A>(queue: WorkQueue<A>, item: NoInfer<A>): Effect.Effect<boolean>
} = dual(2, <A>(queue: WorkQueueImpl<A>, item: A) => WaitQueue.step(() => tryAccept(queue, item)))

/**
 * `put` that waits at most `timeout`. False if the item was not accepted.
 *
 * **Interruption.** As `put`.
 */
export const offerTimeout: {
  <A>(
    item: A,
    timeout: Duration.Input
  ): (queue: WorkQueue<A>) => Effect.Effect<boolean, InterruptedError | QueueClosedError>
  <A>(
    queue: WorkQueue<A>,
    item: NoInfer<A>,
    timeout: Duration.Input
  ): Effect.Effect<boolean, InterruptedError | QueueClosedError>
} = dual(3, <A>(queue: WorkQueueImpl<A>, item: A, timeout: Duration.Input) => {
  const lastTry = WaitQueue.step(() => (queue.isClosed ? queue.closedError() : tryAccept(queue, item)))
  return WaitQueue.waitTimeout(queue.putters, putting(queue, item, Effect.succeed(true)), timeout, lastTry)
})

/**
 * Waits until every accepted item has ended.
 *
 * **Interruption.** The flag and a stop end the wait, and leave the queue alone.
 */
export const awaitIdle = <A>(queue: WorkQueue<A>): Effect.Effect<void, InterruptedError> => {
  const impl = queue as WorkQueueImpl<A>
  return WaitQueue.wait(impl.idleWaiters, { ready: () => impl.isIdle })
}
