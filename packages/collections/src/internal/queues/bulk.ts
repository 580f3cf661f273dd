/** What moves many items: batches, loops, and the bridges to Effect's streams and queues. */
import type { InterruptedError } from "@heddle/core"
import * as Thread from "@heddle/core/Thread"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type { NonEmptyArray } from "effect/Array"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { constVoid } from "effect/Function"
import * as Pull from "effect/Pull"
import * as Queue from "effect/Queue"
import * as Stream from "effect/Stream"
import { put } from "./forms.ts"
import type { Waits } from "./model.ts"
import { closed, type QueueImpl, Take, takeWith } from "./queue.ts"

/** Appends to `items` what can be taken at once, until it holds `limit`. */
export const drainInto = <A, Items extends Array<A>>(queue: QueueImpl<A>, items: Items, limit: number): Items => {
  while (items.length < limit && queue.hasItem()) items.push(queue.dequeue())
  return items
}

export const takeUpTo = <A>(queue: QueueImpl<A>, limit: number): Effect.Effect<NonEmptyArray<A>, Waits> =>
  takeWith(queue, (item: A) => Effect.succeed(drainInto<A, NonEmptyArray<A>>(queue, [item], limit)), closed(queue))

export const putAll = <A>(queue: QueueImpl<A>, source: Iterable<A>): Effect.Effect<void, Waits> =>
  Effect.suspend(() => {
    const items = Array.from(source)
    let next = 0
    const mayGoOn = (): boolean => !queue.isClosed && queue.hasRoom() && !(queue.fair && queue.waitingPutters > 0)
    const putWhatFits = (): void => {
      for (next++; next < items.length && mayGoOn(); next++) queue.enqueue(items[next])
    }
    return Effect.whileLoop({
      while: () => next < items.length,
      body: () => put(queue, items[next]),
      step: putWhatFits
    })
  })

/** Runs the step that `makeStep` gives, again and again, until it has run `finish`. */
const loop = <E, R>(
  makeStep: (finish: Effect.Effect<void>) => Effect.Effect<unknown, E, R>
): Effect.Effect<void, E, R> =>
  Effect.suspend(() => {
    let isFinished = false
    const step = makeStep(Effect.sync(() => void (isFinished = true)))
    return Effect.whileLoop({ while: () => !isFinished, body: () => step, step: constVoid })
  })

export const consume = <A, E, R>(
  queue: QueueImpl<A>,
  f: (item: A) => Effect.Effect<unknown, E, R>
): Effect.Effect<void, E | InterruptedError, R> => loop((finish) => takeWith(queue, f, finish))

/** Chunks of one, since a larger chunk would take items that a reader who stops early never sees. */
export const toStream = <A>(queue: QueueImpl<A>): Stream.Stream<A, InterruptedError> =>
  Stream.fromPull(Effect.succeed(takeWith(queue, (item: A) => Effect.succeed([item] as const), Cause.done())))

export const putFromStream = <A, E, R>(
  queue: QueueImpl<A>,
  stream: Stream.Stream<A, E, R>
): Effect.Effect<void, E | Waits, R> =>
  Thread.interruptible(Stream.runForEachArray(stream, (items) => putAll(queue, items)))

/** Waits until `source` has an item and `queue` has room, and moves the item in one step. */
const moveOne = <A, E>(queue: QueueImpl<A>, source: Queue.Dequeue<A, E>): Effect.Effect<void, E | Waits> => {
  const move = WaitQueue.wait(queue.putters, {
    ready: () => queue.hasRoom() || queue.isClosed,
    take: () => {
      if (queue.isClosed) return closed(queue)
      if (Queue.sizeUnsafe(source) === 0) return Effect.void
      // Taking can run a producer of `source` inside the call, so the room is used first.
      const head = source.messages.head!
      queue.enqueue(head.array[head.offset] as A)
      Queue.takeUnsafe(source)
      return Effect.void
    }
  } satisfies WaitQueue.Request<void, Waits, never, A>)
  return Effect.andThen(Queue.peek(source), move)
}

export const putFromQueue = <A, E>(
  queue: QueueImpl<A>,
  source: Queue.Dequeue<A, E>
): Effect.Effect<void, Pull.ExcludeDone<E> | Waits> => {
  // If either queue has no buffer, this fiber has to hold the item while it waits for room.
  const isBuffered = source.capacity > 0 && !queue.handsOver
  const one = isBuffered ? moveOne(queue, source) : Effect.flatMap(Queue.take(source), (item) => put(queue, item))
  const all = Effect.forever(one, { disableYield: true }) as Effect.Effect<never, E>
  return Thread.interruptible(Pull.catchDone(all, () => Effect.void))
}

/** A take that leaves its item where it is if `sink` has ended. */
class TakeInto<A, E> extends Take<A, unknown, never, never> {
  private readonly sink: Queue.Enqueue<A, E>

  constructor(queue: QueueImpl<A>, sink: Queue.Enqueue<A, E>, finish: Effect.Effect<void>) {
    super(queue, (item) => Queue.offer(sink, item), finish)
    this.sink = sink
  }

  override ready(): boolean {
    return this.sink.state._tag !== "Open" || super.ready()
  }

  override take(): Effect.Effect<unknown> {
    return this.sink.state._tag === "Open" ? super.take() : this.onFinished
  }
}

export const takeIntoQueue = <A, E>(
  queue: QueueImpl<A>,
  sink: Queue.Enqueue<A, E>
): Effect.Effect<void, InterruptedError> =>
  loop((finish) => WaitQueue.wait(queue.takers, new TakeInto(queue, sink, finish)))
