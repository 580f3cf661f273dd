/** What an operation costs as the number of items or waiters grows. A flat row is O(1). */
import { BlockingDeque, BlockingQueue, ConcurrentMap, Hashtable, Stack } from "@heddle/collections"
import { Deferred, Effect, Fiber, Order } from "effect"
import assert from "node:assert"
import { median, type Suite } from "../harness/suite.ts"

type Numbers = BlockingQueue.BlockingQueue<number>
type Work = Effect.Effect<unknown, unknown>

/** Prepares `count` items or waiters, and gives the work to time: one operation for each. */
type Case = (count: number) => Effect.Effect<Work, unknown>

/** Visits each of 0 to `count - 1` once, far from in order. */
const scattered = (index: number, count: number): number => (index * 7919) % count

const each = (count: number, body: (index: number) => Work): Work =>
  Effect.suspend(() => {
    let index = 0
    return Effect.whileLoop({ while: () => index < count, body: () => body(index++), step: () => {} })
  })

const checked = (work: Work, isDone: () => boolean): Work => Effect.map(work, () => assert.ok(isDone()))

/** Fills a collection and empties it again. */
const fillAndEmpty =
  <C extends { readonly size: number }>(
    make: (count: number) => Effect.Effect<C>,
    insert: (collection: NoInfer<C>, item: number) => Work,
    remove: (collection: NoInfer<C>, item: number) => Work
  ): Case =>
  (count) =>
    Effect.map(make(count), (collection) => {
      const fill = each(count, (index) => insert(collection, scattered(index, count)))
      const empty = each(count, (index) => remove(collection, index))
      return Effect.andThen(
        checked(fill, () => collection.size === count),
        checked(empty, () => collection.size === 0)
      )
    })

const park = (count: number, wait: Work): Effect.Effect<Array<Fiber.Fiber<unknown, unknown>>> =>
  Effect.replicateEffect(Effect.forkChild(wait, { startImmediately: true }), count)

const stopScattered = (fibers: ReadonlyArray<Fiber.Fiber<unknown, unknown>>): Work =>
  each(fibers.length, (index) => Fiber.interrupt(fibers[scattered(index, fibers.length)]))

const waiting = (queue: Numbers): number => queue.waitingTakers + queue.waitingPutters

const serve = (make: Effect.Effect<Numbers>): Case =>
  Effect.fnUntraced(function* (count) {
    const queue = yield* make
    const takers = yield* park(count, BlockingQueue.take(queue))
    assert.equal(waiting(queue), count)
    return Effect.andThen(
      each(count, (index) => BlockingQueue.put(queue, index)),
      each(count, (index) => Fiber.join(takers[index]))
    )
  })

const leave = (make: Effect.Effect<Numbers>, wait: (queue: Numbers) => Work): Case =>
  Effect.fnUntraced(function* (count) {
    const queue = yield* make
    const waiters = yield* park(count, wait(queue))
    assert.equal(waiting(queue), count)
    return checked(stopScattered(waiters), () => waiting(queue) === 0)
  })

const leaveKey: Case = Effect.fnUntraced(function* (count) {
  const map = yield* ConcurrentMap.make<number, number>()
  const value = yield* Deferred.make<number>()
  const [holder, ...waiters] = yield* park(
    count + 1,
    ConcurrentMap.computeIfAbsent(map, 0, () => Deferred.await(value))
  )
  return Effect.all([stopScattered(waiters), Deferred.succeed(value, 1), Fiber.join(holder)])
})

const { bounded, delay, pollTimeout, priority, put, synchronous, take, unbounded } = BlockingQueue

const cases: Readonly<Record<string, Case>> = {
  "bounded queue: put and take": fillAndEmpty(bounded<number>, put, take),
  "priority queue: put and take": fillAndEmpty(() => priority(Order.Number), put, take),
  "delay queue: put and take": fillAndEmpty(() => delay((item: number) => -item), put, take),
  "deque: putFirst and takeLast": fillAndEmpty(
    BlockingDeque.bounded<number>,
    BlockingDeque.putFirst,
    BlockingDeque.takeLast
  ),
  "ConcurrentMap: computeIfAbsent and remove": fillAndEmpty(
    () => ConcurrentMap.make<number, number>(),
    (map, key) => ConcurrentMap.computeIfAbsent(map, key, Effect.succeed),
    (map, key) => ConcurrentMap.remove(map, key)
  ),
  "Hashtable: put and remove": fillAndEmpty(
    () => Hashtable.make<number, number>(),
    (table, key) => Hashtable.put(table, key, key),
    (table, key) => Hashtable.remove(table, key)
  ),
  "Stack: push and pop": fillAndEmpty(() => Stack.make<number>(), Stack.push, Stack.pop),
  "serve a waiting taker": serve(bounded(16)),
  "serve a waiting taker, synchronous": serve(synchronous()),
  "leave take early": leave(unbounded(), take),
  "leave take early, delay queue": leave(
    delay<number>(() => "1 hour", { items: [0] }),
    take
  ),
  "leave pollTimeout early": leave(unbounded(), (queue) => pollTimeout(queue, "1 hour")),
  "leave put early, fair": leave(bounded(1, { items: [0], fair: true }), (queue) => put(queue, 1)),
  "leave a wait for a key early": leaveKey
}

const nanosEach = Effect.fnUntraced(function* (prepare: Case, count: number) {
  const work = yield* prepare(count)
  globalThis.gc?.()
  const start = performance.now()
  yield* work
  return ((performance.now() - start) * 1e6) / count
})

const suite: Suite = {
  title: "Collections: nanoseconds for each item or waiter",
  table: async ({ quick }) => {
    const counts = quick ? [100, 1000] : [10_000, 100_000]
    const rows: Array<Array<string | number>> = []
    for (const [name, prepare] of Object.entries(cases)) {
      // The sizes alternate, and the first round only warms up.
      const round = Effect.forEach(counts, (count) => nanosEach(prepare, count))
      const rounds = (await Effect.runPromise(Effect.replicateEffect(round, quick ? 2 : 6))).slice(1)
      const [few, many] = counts.map((_, size) => median(rounds.map((times) => times[size])))
      rows.push([name, Math.round(few), Math.round(many), `${(many / few).toFixed(2)}×`])
    }
    return { columns: ["operation", ...counts.map((count) => count.toLocaleString("en")), "growth"], rows }
  }
}

export default suite
