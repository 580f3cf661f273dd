/** Java's four forms of inserting and removing, and its two of looking, for either direction through a queue. */
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { type QueueClosedError, QueueFullError } from "../errors.ts"
import type { Waits } from "./model.ts"
import { closed, Put, Take, type Direction } from "./queue.ts"

const tryEnqueue = <A>(direction: Direction<A>, item: A): boolean => {
  if (direction.queue.isClosed || !direction.queue.hasRoom()) return false
  direction.enqueue(item)
  return true
}

const noItem = <A>({ queue }: Direction<A>): Effect.Effect<never, Cause.NoSuchElementError> =>
  Effect.fail(new Cause.NoSuchElementError(`${queue.label} has no item to give`))

export const add = <A>(direction: Direction<A>, item: A): Effect.Effect<void, QueueFullError | QueueClosedError> =>
  WaitQueue.step((): Effect.Effect<void, QueueFullError | QueueClosedError> => {
    const { queue } = direction
    if (queue.isClosed) return closed(queue)
    if (tryEnqueue(direction, item)) return Effect.void
    const reason = queue.handsOver ? "has no waiting taker" : `is full, at its capacity of ${queue.capacity}`
    return Effect.fail(new QueueFullError({ message: `${queue.label} ${reason}` }))
  })

export const offer = <A>(direction: Direction<A>, item: A): Effect.Effect<boolean> =>
  WaitQueue.step(() => Effect.succeed(tryEnqueue(direction, item)))

export const put = <A>(direction: Direction<A>, item: A): Effect.Effect<void, Waits> =>
  WaitQueue.wait(direction.queue.putters, new Put(direction, item))

// Both timed forms look once more when the time is up, so that what they report is true at the moment they return.

export const offerTimeout = <A>(
  direction: Direction<A>,
  item: A,
  timeout: Duration.Input
): Effect.Effect<boolean, Waits> => {
  const { queue } = direction
  const lastTry = WaitQueue.step(() => (queue.isClosed ? closed(queue) : Effect.succeed(tryEnqueue(direction, item))))
  return WaitQueue.map(
    WaitQueue.waitTimeout(queue.putters, new Put(direction, item), timeout, lastTry),
    (put) => put !== false
  )
}

export const remove = <A>(direction: Direction<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  WaitQueue.step(() => (direction.queue.hasItem() ? Effect.succeed(direction.dequeue()) : noItem(direction)))

export const poll = <A>(direction: Direction<A>): Effect.Effect<Option.Option<A>> =>
  WaitQueue.step(() => (direction.queue.hasItem() ? Effect.succeedSome(direction.dequeue()) : Effect.succeedNone))

export const pollTimeout = <A>(
  direction: Direction<A>,
  timeout: Duration.Input
): Effect.Effect<Option.Option<A>, Waits> => {
  const { queue } = direction
  const lastTry = WaitQueue.step(() => (queue.isFinished ? closed(queue) : poll(direction)))
  const request = new Take<A, Option.Option<A>, QueueClosedError, never>(direction, Effect.succeedSome, closed(queue))
  return WaitQueue.waitTimeout(queue.takers, request, timeout, lastTry)
}

export const peek = <A>(direction: Direction<A>): Effect.Effect<Option.Option<A>> =>
  Effect.sync(() => (direction.queue.size > 0 ? Option.some(direction.peek()) : Option.none()))

export const element = <A>(direction: Direction<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  WaitQueue.step(() => (direction.queue.size > 0 ? Effect.succeed(direction.peek()) : noItem(direction)))
