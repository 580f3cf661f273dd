/** Java's four forms of inserting and removing, and its two of looking, for either way through a queue. */
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { type QueueClosedError, QueueFullError } from "../errors.ts"
import type { Waits } from "./model.ts"
import { closed, Put, Take, type Way } from "./queue.ts"

const tryEnqueue = <A>(way: Way<A>, item: A): boolean => {
  if (way.queue.isClosed || !way.queue.hasRoom()) return false
  way.enqueue(item)
  return true
}

const noItem = <A>({ queue }: Way<A>): Effect.Effect<never, Cause.NoSuchElementError> =>
  Effect.fail(new Cause.NoSuchElementError(`${queue.label} has no item to give`))

export const add = <A>(way: Way<A>, item: A): Effect.Effect<void, QueueFullError | QueueClosedError> =>
  WaitQueue.step((): Effect.Effect<void, QueueFullError | QueueClosedError> => {
    const { queue } = way
    if (queue.isClosed) return closed(queue)
    if (tryEnqueue(way, item)) return Effect.void
    const reason = queue.handsOver ? "has no waiting taker" : `is full, at its capacity of ${queue.capacity}`
    return Effect.fail(new QueueFullError({ message: `${queue.label} ${reason}` }))
  })

export const offer = <A>(way: Way<A>, item: A): Effect.Effect<boolean> =>
  WaitQueue.step(() => Effect.succeed(tryEnqueue(way, item)))

export const put = <A>(way: Way<A>, item: A): Effect.Effect<void, Waits> =>
  WaitQueue.wait(way.queue.putters, new Put(way, item))

// Both timed forms look once more when the time is up, so that what they report is true at the moment they return.

export const offerTimeout = <A>(way: Way<A>, item: A, timeout: Duration.Input): Effect.Effect<boolean, Waits> => {
  const { queue } = way
  const lastTry = WaitQueue.step(() => (queue.isClosed ? closed(queue) : Effect.succeed(tryEnqueue(way, item))))
  return WaitQueue.map(
    WaitQueue.waitTimeout(queue.putters, new Put(way, item), timeout, lastTry),
    (put) => put !== false
  )
}

export const remove = <A>(way: Way<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  WaitQueue.step(() => (way.queue.hasItem() ? Effect.succeed(way.dequeue()) : noItem(way)))

export const poll = <A>(way: Way<A>): Effect.Effect<Option.Option<A>> =>
  WaitQueue.step(() => (way.queue.hasItem() ? Effect.succeedSome(way.dequeue()) : Effect.succeedNone))

export const pollTimeout = <A>(way: Way<A>, timeout: Duration.Input): Effect.Effect<Option.Option<A>, Waits> => {
  const { queue } = way
  const lastTry = WaitQueue.step(() => (queue.isFinished ? closed(queue) : poll(way)))
  const request = new Take<A, Option.Option<A>, QueueClosedError, never>(way, Effect.succeedSome, closed(queue))
  return WaitQueue.waitTimeout(queue.takers, request, timeout, lastTry)
}

export const peek = <A>(way: Way<A>): Effect.Effect<Option.Option<A>> =>
  Effect.sync(() => (way.queue.size > 0 ? Option.some(way.peek()) : Option.none()))

export const element = <A>(way: Way<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  WaitQueue.step(() => (way.queue.size > 0 ? Effect.succeed(way.peek()) : noItem(way)))
