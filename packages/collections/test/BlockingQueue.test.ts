import { describe, expect, it } from "@effect/vitest"
import { BlockingDeque, BlockingQueue } from "@heddle/collections"
import { Thread } from "@heddle/core"
import { Cause, Clock, Duration, Effect, Fiber, Metric, Option, Order, Queue, Scheduler, Stream } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, main, outcomeOf, spawnBlocked, turns, until } from "../../core/test/kit.ts"
import { optionAt, play, removeIndex, resultOf } from "./model.ts"

const { add, close, drain, offer, offerTimeout, peek, poll, pollTimeout, put, putAll, take, toArray } = BlockingQueue
const { none, some } = Option

type Make = (
  capacity: number,
  options?: BlockingQueue.Options<number>
) => Effect.Effect<BlockingQueue.BlockingQueue<number>>

const buffered: Array<[string, Make]> = [
  ["bounded", BlockingQueue.bounded],
  ["deque", BlockingDeque.bounded],
  ["priority", (capacity, options) => BlockingQueue.priority(Order.Number, { ...options, capacity })],
  ["delay", (capacity, options) => BlockingQueue.delay<number>(() => 0, { ...options, capacity })]
]
const all: Array<[string, Make]> = [...buffered, ["synchronous", (_, options) => BlockingQueue.synchronous(options)]]

/** A queue that has no room. It holds 0, if it can hold anything. */
const full = (make: Make, options?: BlockingQueue.Options) => Effect.tap(make(1, options), offer(0))

describe.each(all)("%s", (_, make) => {
  it.effect("the forms that do not wait fail or report, when empty and when full", () =>
    Effect.gen(function* () {
      const empty = yield* make(1)
      const removals = [BlockingQueue.remove(empty), BlockingQueue.element(empty)]
      expect(yield* Effect.forEach(removals, outcomeOf)).toEqual(["NoSuchElementError", "NoSuchElementError"])
      const reports = [poll(empty), peek(empty), pollTimeout(empty, 0), pollTimeout(empty, -1)]
      expect(yield* Effect.all(reports)).toEqual([none(), none(), none(), none()])
      const queue = yield* full(make)
      const inserts = [outcomeOf(add(queue, 1)), offer(queue, 1), offerTimeout(queue, 1, 0)]
      expect(yield* Effect.all(inserts)).toEqual(["QueueFullError", false, false])
      expect(queue.remainingCapacity).toBe(0)
    })
  )

  it.effect(
    "the timed forms wait for just their time",
    main(function* () {
      const taker = yield* spawnBlocked(pollTimeout(yield* make(1), "1 second"))
      const putter = yield* spawnBlocked(offerTimeout(yield* full(make), 1, "1 second"))
      yield* TestClock.adjust(999)
      expect([taker.state, putter.state]).toEqual(["TIMED_WAITING", "TIMED_WAITING"])
      yield* TestClock.adjust(1)
      expect([yield* Thread.join(taker), yield* Thread.join(putter)]).toEqual([none(), false])
    })
  )

  it.effect(
    "the flag ends each wait, before it or during it, and is then clear",
    main(function* () {
      const [empty, filled] = [yield* make(1), yield* full(make)]
      const waits: Array<Effect.Effect<unknown, unknown>> = [
        take(empty),
        pollTimeout(empty, "1 hour"),
        BlockingQueue.takeUpTo(empty, 2),
        BlockingQueue.consume(empty, () => Effect.void),
        Stream.runDrain(BlockingQueue.toStream(empty)),
        BlockingQueue.takeIntoQueue(empty, yield* Queue.unbounded<number>()),
        BlockingQueue.putFromStream(empty, Stream.never),
        BlockingQueue.putFromQueue(empty, yield* Queue.unbounded<number>()),
        put(filled, 1),
        offerTimeout(filled, 1, "1 hour"),
        putAll(filled, [1, 2])
      ]
      for (const wait of waits) {
        const observed = Effect.all([outcomeOf(wait), Thread.interrupted])
        yield* Thread.interrupt(yield* Thread.current)
        expect(yield* observed).toEqual(["InterruptedError", false])
        const waiter = yield* Thread.spawn(observed)
        yield* turns(5)
        yield* Thread.interrupt(waiter)
        expect(yield* Thread.join(waiter)).toEqual(["InterruptedError", false])
      }
      expect([empty.waitingTakers, filled.waitingPutters, filled.size]).toEqual([0, 0, filled.capacity])
    })
  )

  it.effect(
    "close fails waiting putters and takers, and leaves what was in",
    main(function* () {
      const [empty, filled] = [yield* make(1), yield* full(make, { name: "jobs" })]
      const waits = [take(empty), pollTimeout(empty, "1 hour"), put(filled, 1), offerTimeout(filled, 2, "1 hour")]
      const waiters = yield* Effect.forEach(waits, (wait) => spawnBlocked(outcomeOf<unknown, unknown, never>(wait)))
      yield* Effect.all([close(empty), close(filled), close(filled)])
      expect(yield* drain(filled)).toEqual(filled.capacity === 0 ? [] : [0])
      expect(yield* Thread.joinAll(waiters)).toEqual(waits.map(() => "QueueClosedError"))
      expect([yield* offer(filled, 1), yield* outcomeOf(add(filled, 1))]).toEqual([false, "QueueClosedError"])
      expect((yield* Effect.flip(take(filled))).message).toMatch(/^Blocking\w+ "jobs" is closed$/)
    })
  )

  it.effect.each([
    { fair: false, served: [9, 5, 2] },
    { fair: true, served: [2, 9, 5] }
  ])("waiters are served in the order $served if fair is $fair", ({ fair, served }) =>
    main(function* () {
      const queue = yield* make(1, { fair })
      const order: Array<number> = []
      for (const priority of [2, 9, 5]) {
        yield* spawnBlocked(
          Effect.map(take(queue), (item) => (order[item] = priority)),
          { priority }
        )
      }
      yield* putAll(queue, [0, 1, 2])
      yield* until(() => Object.keys(order).length === 3)
      expect(order).toEqual(served)
    })()
  )

  it.effect(
    "a suspended taker holds nobody up, and takes once it is resumed",
    main(function* () {
      const queue = yield* make(1)
      const [first, second] = [yield* spawnBlocked(take(queue)), yield* spawnBlocked(take(queue))]
      yield* Thread.suspend(first)
      yield* put(queue, 1)
      expect(yield* Thread.join(second)).toBe(1)
      yield* spawnBlocked(put(queue, 2))
      yield* Thread.resume(first)
      expect(yield* Thread.join(first)).toBe(2)
    })
  )

  it.live("plain fibers pass each item exactly once, within the bound, at every yield budget", () =>
    Effect.gen(function* () {
      const items = Array.from({ length: 60 }, (_, index) => index)
      for (let budget = 3; budget <= 64; budget++) {
        const queue = yield* make(2, { fair: budget % 2 === 0 })
        const seen: Array<number> = []
        let most = 0
        const note = (item: number) => Effect.sync(() => ((most = Math.max(most, queue.size)), seen.push(item)))
        const producers = [
          putAll(queue, items.slice(0, 20)),
          Effect.forEach(items.slice(20, 40), (item) => put(queue, item)),
          BlockingQueue.putFromStream(queue, Stream.fromIterable(items.slice(40)))
        ]
        const batches = Effect.forever(Effect.flatMap(BlockingQueue.takeUpTo(queue, 3), Effect.forEach(note)))
        yield* Effect.all(
          [
            Effect.andThen(Effect.all(producers, { concurrency: 3 }), close(queue)),
            BlockingQueue.consume(queue, note),
            Stream.runForEach(BlockingQueue.toStream(queue), note),
            Effect.flip(batches)
          ],
          { concurrency: 4 }
        ).pipe(Effect.provideService(Scheduler.MaxOpsBeforeYield, budget))
        expect(seen.toSorted(Order.Number)).toEqual(items)
        expect(most).toBeLessThanOrEqual(queue.capacity)
      }
    })
  )
})

describe.each(buffered)("%s", (kind, make) => {
  it.effect("refuses a bad capacity, too many items, a bad limit and a bad timeout", () =>
    Effect.gen(function* () {
      for (const capacity of [0, -1, 1.5, NaN]) {
        expect((yield* defectOf(make(capacity))).message).toContain(
          `capacity must be an integer of at least 1, but was ${capacity}`
        )
      }
      expect(yield* defectOf(make(1, { items: [1, 2] }))).toMatchObject({
        _tag: "IllegalArgumentError",
        message: expect.stringContaining("items must be at most its capacity of 1")
      })
      const queue = yield* make(2, { items: [1, 2] })
      for (const bad of [
        ...[-1, NaN, 0.5].map((limit) => BlockingQueue.drainUpTo(queue, limit)),
        BlockingQueue.takeUpTo(queue, 0)
      ]) {
        expect((yield* defectOf(bad)).message).toContain("limit must be")
      }
      expect((yield* defectOf(pollTimeout(queue, NaN))).message).toContain("timeout must be")
      expect(yield* toArray(queue)).toEqual([1, 2])
    })
  )

  it.effect(
    "with the flag set, take leaves a ready item, and the untimed forms leave the flag",
    main(function* () {
      const queue = yield* make(2, { items: [1] })
      const self = yield* Thread.current
      yield* Thread.interrupt(self)
      expect([yield* outcomeOf(take(queue)), queue.size]).toEqual(["InterruptedError", 1])
      yield* Thread.interrupt(self)
      expect([yield* offer(queue, 7), yield* poll(queue), yield* Thread.interrupted]).toEqual([true, some(1), true])
    })
  )

  it.effect(
    "every way of making room lets a waiting putter in",
    main(function* () {
      const ways: Array<[(queue: BlockingQueue.BlockingQueue<number>) => Effect.Effect<unknown>, Array<number>]> = [
        [BlockingQueue.removeItem(1), [2, 3]],
        [BlockingQueue.clear, [3]],
        [drain, [3]],
        [BlockingQueue.drainUpTo(1), [2, 3]],
        [poll, [2, 3]]
      ]
      for (const [makeRoom, left] of ways) {
        const queue = yield* make(2, { items: [1, 2] })
        const putter = yield* spawnBlocked(put(queue, 3))
        expect([putter.state, queue.waitingPutters]).toEqual(["WAITING", 1])
        yield* makeRoom(queue)
        yield* Thread.join(putter)
        expect(yield* toArray(queue)).toEqual(left)
      }
    })
  )

  it.effect(
    "if it is fair, a putter goes behind those who wait, and offer refuses only when it is full",
    main(function* () {
      const queue = yield* make(2, { fair: true, items: [1, 2] })
      yield* spawnBlocked(putAll(queue, [3, 5]))
      yield* spawnBlocked(put(queue, 4))
      expect(yield* Effect.replicateEffect(take(queue), 5)).toEqual([1, 2, 3, 4, 5])
      yield* putAll(queue, [6, 7])
      yield* spawnBlocked(put(queue, 8))
      const isIn = yield* Effect.flatMap(take(queue), () => offer(queue, 9))
      expect([queue.size, queue.waitingPutters]).toEqual([2, isIn ? 1 : 0])
      yield* BlockingQueue.clear(queue)
    })
  )

  it.effect("agrees with an array", () =>
    play(
      Effect.fnUntraced(function* (draw) {
        const capacity = 1 + draw(60)
        const queue = yield* make(capacity)
        const model: Array<number> = []
        const insert = (item: number): boolean => {
          if (model.length === capacity) return false
          model.push(item)
          if (kind === "priority") model.sort(Order.Number)
          return true
        }
        const shift = () => optionAt(model.splice(0, 1), 0)
        return {
          state: () => [
            Effect.map(toArray(queue), (items) => [items, queue.size, queue.remainingCapacity]),
            [model, model.length, capacity - model.length]
          ],
          moves: {
            offer: (item = draw(20)) => [offer(queue, item), insert(item)],
            add: (item = draw(20)) => [add(queue, item), insert(item) ? undefined : "QueueFullError"],
            offerTimeout: (item = draw(20)) => [offerTimeout(queue, item, 0), insert(item)],
            putAll: () => [putAll(queue, Array.from({ length: draw(9) }, () => draw(20)).filter(insert)), undefined],
            poll: () => [poll(queue), shift()],
            pollTimeout: () => [pollTimeout(queue, 0), shift()],
            remove: () => [BlockingQueue.remove(queue), model.shift() ?? "NoSuchElementError"],
            drain: (limit = draw(5)) => [BlockingQueue.drainUpTo(queue, limit), model.splice(0, limit)],
            peek: () => [peek(queue), optionAt(model, 0)],
            element: () => [BlockingQueue.element(queue), model[0] ?? "NoSuchElementError"],
            contains: (item = draw(20)) => [BlockingQueue.contains(queue, item), model.includes(item)],
            removeItem: (item = draw(20)) => [
              BlockingQueue.removeItem(queue, item),
              removeIndex(model, model.indexOf(item))
            ]
          }
        }
      })
    )
  )
})

it.effect("any value can be an item, and searches use Equal", () =>
  Effect.gen(function* () {
    const items = [undefined, null, NaN, 0, "", none(), Effect.fail("not run"), { a: [1] }]
    const queue = yield* BlockingQueue.unbounded<unknown>({ items })
    expect([queue.capacity, queue.remainingCapacity, yield* peek(queue)]).toEqual([Infinity, Infinity, some(undefined)])
    expect([yield* BlockingQueue.contains(queue, NaN), yield* BlockingQueue.removeItem(queue, { a: [1] })]).toEqual([
      true,
      true
    ])
    expect(yield* Effect.replicateEffect(take(queue), 7)).toEqual(items.slice(0, 7))
  })
)

it.effect("keeps its order while it grows and shrinks", () =>
  Effect.gen(function* () {
    const queue = yield* BlockingQueue.unbounded<number>()
    const items = Array.from({ length: 20_000 }, (_, index) => index)
    yield* putAll(queue, items.slice(0, 11))
    const early = yield* BlockingQueue.takeUpTo(queue, 7)
    yield* putAll(queue, items.slice(11))
    expect([...early, ...(yield* drain(queue))]).toEqual(items)
  })
)

it.effect("pipes into a queue of a wider type, and prints its state", () =>
  Effect.gen(function* () {
    const queue = yield* BlockingQueue.bounded<"a" | "b" | { kind: "c" }>(3, { name: "q" })
    yield* queue.pipe(put("a"))
    yield* queue.pipe(put({ kind: "c" }))
    // @ts-expect-error The queue holds no numbers.
    expect(Effect.isEffect(queue.pipe(put(1)))).toBe(true)
    expect(queue.toJSON()).toMatchObject({ _id: "BlockingQueue", name: "q", size: 2, capacity: 3, isClosed: false })
    expect([BlockingQueue.isBlockingQueue(queue), BlockingQueue.isBlockingQueue({})]).toEqual([true, false])
  })
)

it.effect(
  "a finalizer can put a last item while its thread is stopped with the flag set",
  main(function* () {
    const queue = yield* full(BlockingQueue.bounded)
    const worker = yield* spawnBlocked(Effect.ensuring(Effect.never, Effect.orDie(put(queue, 1))))
    yield* Thread.interrupt(worker)
    const stopper = yield* Thread.spawn(Thread.stop(worker))
    yield* until(() => queue.waitingPutters === 1)
    expect([yield* take(queue), yield* take(queue)]).toEqual([0, 1])
    yield* Thread.join(stopper)
  })
)

it.effect("only a queue that the user has named reports its size in metrics", () =>
  Effect.gen(function* () {
    const queues = [yield* BlockingQueue.unbounded({ name: "shown" }), yield* BlockingQueue.unbounded()]
    for (const queue of queues) yield* putAll(queue, [1, 2])
    const sizes = (yield* Metric.snapshot).filter(({ id }) => id === "heddle_queue_size")
    expect(sizes).toMatchObject([{ attributes: { queue: "shown" }, state: { value: 2 } }])
    expect(yield* queues[0].pipe(drain)).toEqual([1, 2])
  }).pipe(Effect.provideService(Metric.MetricRegistry, new Map()))
)

describe("priority", () => {
  it.effect("equal items leave in the order they came", () =>
    Effect.gen(function* () {
      const rank = (item: number) => (item * 7) % 5
      const items = Array.from({ length: 200 }, (_, index) => index)
      const order = Order.mapInput(Order.Number, rank)
      expect(yield* drain(yield* BlockingQueue.priority(order, { items }))).toEqual(items.toSorted(order))
    })
  )

  it.effect("an order that throws loses nothing", () =>
    Effect.gen(function* () {
      let comparisonsLeft = Infinity
      const order = (a: number, b: number) => {
        if (comparisonsLeft-- === 0) throw new Error("cannot compare")
        return Order.Number(a, b)
      }
      const queue = yield* BlockingQueue.priority(order, { items: [5, 3, 8, 1, 9, 2, 7, 4, 6] })
      for (const operation of [put(queue, 0), take(queue)]) {
        comparisonsLeft = 2
        expect((yield* defectOf<unknown, unknown, never>(operation)).message).toBe("cannot compare")
      }
      expect(yield* drain(queue)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9])
    })
  )
})

describe("delay", () => {
  const make = (items: Array<number>) => BlockingQueue.delay((millis: number) => millis, { items })

  it.effect("an item that is not due can be seen, counted and removed, but not taken", () =>
    Effect.gen(function* () {
      const queue = yield* make([Infinity, 30, 10, -5, 20, -Infinity])
      expect(yield* drain(queue)).toEqual([-Infinity, -5])
      expect([yield* poll(queue), yield* peek(queue), queue.size]).toEqual([none(), some(10), 4])
      expect(yield* BlockingQueue.removeItem(queue, 20)).toBe(true)
      yield* TestClock.adjust(29)
      expect([yield* drain(queue), yield* toArray(queue)]).toEqual([[10], [30, Infinity]])
      expect((yield* defectOf(put(queue, NaN))).message).toContain("an item's delay must be a duration")
    })
  )

  it.effect(
    "takers wake as each item comes due, an earlier newcomer's and a closed queue's too",
    main(function* () {
      const queue = yield* make([300, 200])
      const timed = Effect.all([resultOf(take(queue)), Clock.currentTimeMillis])
      const takers = yield* Effect.replicateEffect(spawnBlocked(timed), 4)
      yield* putAll(queue, [100, 50])
      yield* BlockingQueue.removeItem(queue, 50)
      yield* close(queue)
      yield* TestClock.adjust(1000)
      expect(yield* Thread.joinAll(takers)).toEqual([
        [100, 100],
        [200, 200],
        [300, 300],
        ["QueueClosedError", 300]
      ])
    })
  )

  it.effect("sets one timer for all takers, and none once they have left", () =>
    Effect.gen(function* () {
      const clock = yield* Clock.Clock
      let timers = 0
      const sleep = (duration: Duration.Duration) =>
        Effect.suspend(
          () => (
            timers++,
            Effect.ensuring(
              clock.sleep(duration),
              Effect.sync(() => timers--)
            )
          )
        )
      const queue = yield* Effect.provideService(
        make([100]),
        Clock.Clock,
        Object.assign(Object.create(clock), { sleep })
      )
      expect(timers).toBe(0)
      const takers = yield* Effect.replicateEffect(Effect.forkChild(take(queue)), 3)
      yield* until(() => queue.waitingTakers === 3)
      expect(timers).toBe(1)
      yield* Fiber.interruptAll(takers)
      expect([timers, queue.size]).toEqual([0, 1])
    })
  )

  it.live("gives no item early on the real clock", () =>
    Effect.gen(function* () {
      const start = performance.now()
      const queue = yield* BlockingQueue.delay<number>((millis) => Duration.millis(millis), { items: [2.5, 7, 0.1] })
      for (let left = 3; left > 0; left--) expect(yield* take(queue)).toBeLessThanOrEqual(performance.now() - start)
    })
  )
})

it.effect(
  "a synchronous queue passes items to and from waiters, and never holds one",
  main(function* () {
    const queue = yield* BlockingQueue.synchronous<number>()
    expect((yield* Effect.flip(add(queue, 1))).message).toContain("has no waiting taker")
    const taker = yield* spawnBlocked(take(queue))
    expect([yield* offer(queue, 1), queue.size, yield* Thread.join(taker)]).toEqual([true, 0, 1])
    const putters = yield* Effect.forEach([2, 3, 4], (item) => spawnBlocked(put(queue, item)))
    yield* BlockingQueue.clear(queue)
    expect([yield* peek(queue), yield* toArray(queue), yield* BlockingQueue.contains(queue, 2)]).toEqual([
      none(),
      [],
      false
    ])
    expect([yield* poll(queue), yield* drain(queue)]).toEqual([some(2), [3, 4]])
    yield* Thread.joinAll(putters)
  })
)

describe("streams and Effect's queues", () => {
  it.effect("a reader that stops early, and a consumer that fails, leave the rest", () =>
    Effect.gen(function* () {
      const queue = yield* BlockingQueue.unbounded({ items: [1, 2, 3, 4, 5] })
      expect(yield* Stream.runCollect(Stream.take(BlockingQueue.toStream(queue), 2))).toEqual([1, 2])
      expect(yield* Effect.flip(BlockingQueue.consume(queue, Effect.fail))).toBe(3)
      expect(yield* toArray(queue)).toEqual([4, 5])
    })
  )

  it.effect("putFromStream passes a failure on, and leaves the queue open", () =>
    Effect.gen(function* () {
      const queue = yield* BlockingQueue.unbounded<number>()
      const stream = Stream.concat(Stream.make(1, 2), Stream.fail("broken"))
      expect(yield* Effect.flip(BlockingQueue.putFromStream(queue, stream))).toBe("broken")
      expect([yield* toArray(queue), queue.isClosed]).toEqual([[1, 2], false])
    })
  )

  it.effect.each([0, 1, 8])("items go through Effect's queues of capacity %i, in order and to the end", (capacity) =>
    Effect.gen(function* () {
      for (const queue of [yield* BlockingQueue.bounded<number>(2), yield* BlockingQueue.synchronous<number>()]) {
        const items = Array.from({ length: 30 }, (_, index) => index)
        const [source, sink] = yield* Effect.replicateEffect(Queue.bounded<number, Cause.Done>(capacity), 2)
        const [received] = yield* Effect.all(
          [
            Queue.collect(sink),
            Effect.andThen(Queue.offerAll(source, items), Queue.end(source)),
            Effect.andThen(BlockingQueue.putFromQueue(queue, source), close(queue)),
            Effect.andThen(BlockingQueue.takeIntoQueue(queue, sink), Queue.end(sink))
          ],
          { concurrency: 4 }
        )
        expect(received).toEqual(items)
      }
    })
  )

  it.effect("an end on either side leaves the next item where it was", () =>
    Effect.gen(function* () {
      const queue = yield* BlockingQueue.unbounded({ items: [1] })
      const other = yield* Queue.unbounded<number, string>()
      yield* Effect.andThen(Queue.offer(other, 2), Queue.fail(other, "broken"))
      yield* BlockingQueue.takeIntoQueue(queue, other)
      const closed = yield* Effect.tap(BlockingQueue.unbounded<number>(), close)
      expect(yield* outcomeOf(BlockingQueue.putFromQueue(closed, other))).toBe("QueueClosedError")
      expect(yield* Effect.flip(BlockingQueue.putFromQueue(queue, other))).toBe("broken")
      expect(yield* toArray(queue)).toEqual([1, 2])
    })
  )
})

describe("removeIf", () => {
  const items = [5, 2, 8, 1, 4]
  const kinds = {
    bounded: [BlockingQueue.bounded(5, { items }), [2, 8, 4], [5, 1, 6, 10]],
    deque: [BlockingDeque.bounded(5, { items }), [2, 8, 4], [5, 1, 6, 10]],
    priority: [BlockingQueue.priority(Order.Number, { items, capacity: 5 }), [2, 4, 8], [1, 5, 6, 10]],
    delay: [BlockingQueue.delay((n: number) => n, { items, capacity: 5 }), [2, 4, 8], [1, 5, 6, 10]]
  } as const

  it.effect.each(Object.keys(kinds) as Array<keyof typeof kinds>)("gives the room to waiting putters: %s", (kind) =>
    main(function* () {
      const [make, removed, left] = kinds[kind]
      const queue: BlockingQueue.BlockingQueue<number> = yield* make
      const putters = yield* Effect.forEach([6, 10], (n) => spawnBlocked(BlockingQueue.put(queue, n)))
      const failing = BlockingQueue.removeIf(queue, (n) => n !== 4 || JSON.parse("{"))
      expect([(yield* defectOf(failing)).name, queue.size]).toEqual(["SyntaxError", 5])
      expect(yield* queue.pipe(BlockingQueue.removeIf((n: number) => n % 2 === 0))).toEqual(removed)
      yield* Thread.joinAll(putters)
      yield* TestClock.adjust(10)
      expect(yield* BlockingQueue.drain(queue)).toEqual(left)
    })()
  )

  it.effect(
    "leaves a synchronous queue's putter alone, and ends the takers of a closed queue that it empties",
    main(function* () {
      const handOver = yield* BlockingQueue.synchronous<number>()
      yield* spawnBlocked(BlockingQueue.put(handOver, 1))
      expect([yield* BlockingQueue.removeIf(handOver, () => true), yield* BlockingQueue.take(handOver)]).toEqual([
        [],
        1
      ])

      const delayed = yield* BlockingQueue.delay(() => "1 hour", { items: [1] })
      const taker = yield* spawnBlocked(outcomeOf(BlockingQueue.take(delayed)))
      yield* BlockingQueue.close(delayed)
      yield* BlockingQueue.removeIf(delayed, () => true)
      expect(yield* Thread.join(taker)).toBe("QueueClosedError")
    })
  )
})
