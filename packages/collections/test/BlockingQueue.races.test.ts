/** Each wait of the queues, as its grant meets an interrupt, a stop or its timeout. */
import { expect, it } from "@effect/vitest"
import { BlockingDeque, BlockingQueue } from "@heddle/collections"
import { Thread } from "@heddle/core"
import { Effect, Option, Order, Queue, Stream } from "effect"
import { TestClock } from "effect/testing"
import { type Disturbance, everyRace, spawnBlocked, until } from "../../core/test/kit.ts"

const { close, consume, drain, offerTimeout, pollTimeout, put, take } = BlockingQueue

type Numbers = BlockingQueue.BlockingQueue<number>
type Wait<Q> = (queue: Q, got: Array<number>, timeout: number) => Effect.Effect<unknown, unknown>

const UNTIMED: ReadonlyArray<Disturbance> = ["interrupt", "stop"]

const bounded = BlockingQueue.bounded<number>(1)
const fair = BlockingQueue.priority(Order.Number, { capacity: 1, fair: true })
const synchronous = BlockingQueue.synchronous<number>()
const deque = BlockingDeque.bounded<number>(1)

const noting = (got: Array<number>) => (item: number) => Effect.sync(() => got.push(item))

const taking: Wait<Numbers> = (queue, got) => Effect.map(take(queue), (item) => got.push(item))
const polling: Wait<Numbers> = (queue, got, timeout) =>
  Effect.map(pollTimeout(queue, timeout), (item) => got.push(...Option.toArray(item)))
const consuming: Wait<Numbers> = (queue, got) =>
  consume(queue, (item) => Effect.uninterruptible(Effect.andThen(Effect.yieldNow, noting(got)(item))))
const putting: Wait<Numbers> = (queue, sent) => Effect.map(put(queue, 1), () => sent.push(1))
const offering: Wait<Numbers> = (queue, sent, timeout) =>
  Effect.map(offerTimeout(queue, 1, timeout), (isIn) => isIn && sent.push(1))

/** The item reaches the taker that is leaving or the one behind it, and only one of them. */
const takerMeets = <Q extends Numbers>(
  make: Effect.Effect<Q>,
  wait: Wait<Q>,
  disturbances?: ReadonlyArray<Disturbance>
) =>
  everyRace(
    Effect.fnUntraced(function* ({ race, timeout }) {
      const queue = yield* make
      const got: Array<number> = []
      const first = yield* spawnBlocked(Effect.ignore(wait(queue, got, timeout)))
      const second = yield* spawnBlocked(consume(queue, noting(got)))
      yield* race(first, put(queue, 1))
      yield* Thread.await(first)
      yield* until(() => got.length > 0)
      yield* Effect.andThen(close(queue), Thread.join(second))
      expect([got, queue.size, queue.waitingTakers]).toEqual([[1], 0, 0])
    }),
    disturbances
  )

/** The leaving putter's item is in just if its call said so, and the room reaches the one behind it. */
const putterMeets = <Q extends Numbers>(
  make: Effect.Effect<Q>,
  wait: Wait<Q>,
  disturbances?: ReadonlyArray<Disturbance>
) =>
  everyRace(
    Effect.fnUntraced(function* ({ race, timeout }) {
      const queue = yield* make
      const sent = (yield* BlockingQueue.offer(queue, 0)) ? [0] : []
      const got: Array<number> = []
      const first = yield* spawnBlocked(Effect.ignore(wait(queue, sent, timeout)))
      yield* spawnBlocked(Effect.andThen(put(queue, 2), close(queue)))
      yield* race(first, taking(queue, got, timeout))
      yield* Thread.await(first)
      yield* consume(queue, noting(got))
      expect([got, queue.waitingPutters]).toEqual([[...sent, 2], 0])
    }),
    disturbances
  )

for (const [kind, make] of Object.entries({ bounded, synchronous })) {
  it.effect(`${kind}: take`, () => takerMeets(make, taking, UNTIMED))
  it.effect(`${kind}: pollTimeout`, () => takerMeets(make, polling))
  it.effect(`${kind}: consume`, () => takerMeets(make, consuming, UNTIMED))
  it.effect(`${kind}: put`, () => putterMeets(make, putting, UNTIMED))
  it.effect(`${kind}: offerTimeout`, () => putterMeets(make, offering))
}

it.effect("fair priority: pollTimeout", () => takerMeets(fair, polling))

it.effect("fair priority: offerTimeout", () => putterMeets(fair, offering))

it.effect("takeUpTo", () =>
  takerMeets(
    bounded,
    (queue, got) => Effect.map(BlockingQueue.takeUpTo(queue, 2), (items) => got.push(...items)),
    UNTIMED
  )
)

it.effect("putAll", () =>
  putterMeets(bounded, (queue, sent) => Effect.map(BlockingQueue.putAll(queue, [1]), () => sent.push(1)), UNTIMED)
)

it.effect("toStream", () =>
  takerMeets(
    bounded,
    (queue, got) => Stream.runDrain(Stream.map(BlockingQueue.toStream(queue), (item) => got.push(item))),
    UNTIMED
  )
)

it.effect("takeIntoQueue", () =>
  takerMeets(
    bounded,
    Effect.fnUntraced(function* (queue, got) {
      const sink = yield* Queue.unbounded<number>()
      const collect = Effect.map(Queue.clear(sink), (items) => got.push(...items))
      yield* Effect.ensuring(BlockingQueue.takeIntoQueue(queue, sink), collect)
    }),
    UNTIMED
  )
)

it.effect("deque: pollLastTimeout", () =>
  takerMeets(deque, (queue, got, timeout) =>
    Effect.map(BlockingDeque.pollLastTimeout(queue, timeout), (item) => got.push(...Option.toArray(item)))
  )
)

it.effect("deque: offerFirstTimeout", () =>
  putterMeets(deque, (queue, sent, timeout) =>
    Effect.map(BlockingDeque.offerFirstTimeout(queue, 1, timeout), (isIn) => isIn && sent.push(1))
  )
)

it.effect("delay: an item comes due", () =>
  everyRace(
    Effect.fnUntraced(function* ({ race, timeout }) {
      const queue = yield* BlockingQueue.delay<number>(() => timeout, { items: [1] })
      const got: Array<number> = []
      const first = yield* spawnBlocked(Effect.ignore(polling(queue, got, timeout)))
      const second = yield* spawnBlocked(consume(queue, noting(got)))
      yield* race(first, TestClock.adjust(timeout))
      yield* until(() => got.length > 0)
      yield* Effect.andThen(close(queue), Thread.join(second))
      expect([got, queue.size]).toEqual([[1], 0])
    })
  )
)

it.effect("putFromQueue and putFromStream", () =>
  everyRace(
    Effect.fnUntraced(function* ({ race }) {
      const [queue, other] = yield* Effect.replicateEffect(BlockingQueue.bounded(1, { items: [0] }), 2)
      const source = yield* Effect.tap(Queue.unbounded<number>(), Queue.offerAll([1, 2]))
      const both = [BlockingQueue.putFromQueue(queue, source), BlockingQueue.putFromStream(other, Stream.make(1, 2))]
      const mover = yield* Thread.spawn(Effect.all(both, { concurrency: 2 }))
      yield* until(() => queue.waitingPutters + other.waitingPutters === 2)
      yield* race(mover, Effect.all([take(queue), take(other)]))
      yield* Thread.await(mover)
      expect([...(yield* drain(queue)), ...(yield* Queue.clear(source))]).toEqual([1, 2])
      expect([[], [1]]).toContainEqual(yield* drain(other))
      expect(queue.waitingPutters + other.waitingPutters).toBe(0)
    }),
    UNTIMED
  )
)
