/** What a work queue does over many items, many threads and many tries. */
import { describe, expect, it } from "@effect/vitest"
import { WorkQueue } from "@heddle/collections"
import { Diagnostics, ReentrantLock, Thread } from "@heddle/core"
import { Clock, Duration, Effect, Exit, Latch, Option, Schedule, Scope, type Tracer } from "effect"
import { TestClock } from "effect/testing"
import { vi } from "vitest"
import type { ThreadImpl } from "../../core/src/internal/threads/thread.ts"
import { main, spawnBlocked, turns, until, withLogs } from "../../core/test/kit.ts"

const { awaitIdle, put } = WorkQueue
const range = (length: number) => Array.from({ length }, (_, index) => index)
const putAll = (queue: WorkQueue.WorkQueue<number>, items: Array<number>) =>
  Effect.forEach(items, (item) => put(queue, item))

/** How many spans `span` keeps alive through its parent and its links. */
const lineageOf = (span: Tracer.AnySpan): number =>
  span._tag === "ExternalSpan" || span.name === "put"
    ? 0
    : 1 +
      [...Option.toArray(span.parent), ...span.links.map((link) => link.span)].reduce(
        (sum, each) => sum + lineageOf(each),
        0
      )

it.effect.each(["one queue", "batches", "two queues"])(
  "handlers that put their successors keep few spans, in %s",
  (how) =>
    main(function* () {
      const spans: Array<Tracer.Span> = []
      const step = (page: number): Effect.Effect<void, unknown> =>
        Effect.flatMap(Effect.currentSpan, (span) =>
          spans.push(span) < 100 ? put(queues[page % queues.length], page + 1) : Effect.void
        )
      const make =
        how === "batches"
          ? WorkQueue.batched(([page]: readonly [number, ...Array<number>]) => step(page), {
              maxItems: 10,
              maxDelay: 0
            })
          : WorkQueue.make(Effect.fn("page")(step))
      const queues: Array<WorkQueue.WorkQueue<number>> = yield* Effect.replicateEffect(
        make,
        how === "two queues" ? 2 : 1
      )
      yield* put(queues[0], 0)
      yield* until(() => spans.length === 100)
      expect(Math.max(...spans.map(lineageOf))).toBe(8)
      const earlier = spans.slice(1).map((span) => (span.links[0]?.span ?? Option.getOrThrow(span.parent)).spanId)
      expect(earlier).toEqual(spans.slice(0, -1).map(({ spanId }) => spanId))
    })()
)

it.effect(
  "a handler that makes no span passes its putter's on for ever",
  main(function* () {
    const spans = new Set<Tracer.Span>()
    const step = (page: number): Effect.Effect<void, unknown> =>
      Effect.flatMap(Effect.currentSpan, (span) => (spans.add(span), page < 30 ? put(queue, page + 1) : Effect.void))
    const queue: WorkQueue.WorkQueue<number> = yield* WorkQueue.make(step)
    yield* Effect.andThen(Effect.withSpan(put(queue, 0), "request"), awaitIdle(queue))
    expect([queue.completed, [...spans].map(({ name }) => name)]).toEqual([31, ["request"]])
  })
)

it.effect(
  "no newcomer passes a putter that waits for room, where items have keys",
  main(function* () {
    const seen: Array<number> = []
    const queue = yield* WorkQueue.make((n: number) => Effect.sync(() => seen.push(n)), { key: () => 1, capacity: 2 })
    yield* Effect.andThen(
      Effect.forEach(range(300), (n) => put(queue, n), { concurrency: 8 }),
      awaitIdle(queue)
    )
    expect(seen).toEqual(range(300))
  })
)

describe("a thread that goes idle while somebody waits for the queue", () => {
  it.effect(
    "looks at few of the others",
    main(function* () {
      const gate = yield* Latch.make()
      const queue = yield* WorkQueue.make((_item: number) => gate.await, { threads: 500 })
      yield* Effect.andThen(
        putAll(queue, range(500)),
        until(() => queue.running === 500)
      )
      const waiter = yield* spawnBlocked(awaitIdle(queue))
      // The deadlock detector reads `root` of each thread that it visits.
      let visits = 0
      for (const thread of (queue as any).threads() as Array<ThreadImpl>) {
        let { root } = thread
        Object.defineProperty(thread, "root", {
          get: () => (visits++, root),
          set(next) {
            root = next
          }
        })
      }
      yield* Effect.andThen(gate.open, Thread.join(waiter))
      expect(visits).toBeGreaterThan(0)
      expect(visits).toBeLessThan(500 * 20)
    })
  )

  it.effect(
    "still finds the deadlock that it leaves behind",
    main(function* () {
      yield* withLogs(
        Effect.fnUntraced(function* (logs) {
          const [gate, lock] = [yield* Latch.make(), yield* ReentrantLock.make()]
          const handler = (item: number) => (item === 0 ? gate.await : ReentrantLock.withLock(lock, Effect.void))
          const queue = yield* WorkQueue.make(handler, { threads: 3 })
          const holder = yield* spawnBlocked(
            ReentrantLock.withLock(lock, Effect.andThen(putAll(queue, range(3)), awaitIdle(queue)))
          )
          yield* turns(20)
          expect([queue.running, (yield* Diagnostics.health).ok]).toEqual([3, true])
          yield* Effect.andThen(
            gate.open,
            until(() => logs.length > 0)
          )
          expect(logs[0].text).toMatch(/deadlock/i)
          yield* Thread.stop(holder)
        })
      )
    })
  )
})

it.effect.each([1, 3])("an onFailure that waits keeps no other item from onAbandoned, in batches of %i", (maxItems) =>
  main(function* () {
    const [failed, abandoned]: Array<Array<number>> = [[], []]
    const scope = yield* Scope.make()
    const make = WorkQueue.batched(
      (items: ReadonlyArray<number>) => (items[0] === 0 ? Effect.fail("down") : Effect.never),
      {
        maxItems,
        maxDelay: 10,
        threads: 2,
        grace: 100,
        key: (item) => item % 4,
        onFailure: (item) => Effect.map(Effect.sleep("1 minute"), () => failed.push(item)),
        onAbandoned: (items) => Effect.sync(() => abandoned.push(...items))
      }
    )
    const queue = yield* Scope.provide(make, scope)
    yield* putAll(queue, range(6))
    const closing = yield* spawnBlocked(Scope.close(scope, Exit.void))
    yield* TestClock.adjust(100)
    yield* until(() => abandoned.length > 0)
    expect([failed, abandoned, queue.running, closing.isAlive]).toEqual([[], [1, 2, 3, 4, 5], 1, true])
    yield* Effect.andThen(TestClock.adjust("1 minute"), Thread.join(closing))
    expect([failed, abandoned.length, queue.running, queue.failed]).toEqual([[0], 5, 0, 1])
  })()
)

describe("retry does what Effect.retry does", () => {
  const schedule = Schedule.max([Schedule.exponential(100), Schedule.recurs(3)])

  /** Gives what a handler saw at each try of two items that come 30 ms apart, under `Effect.retry` and in a queue. */
  const compare = Effect.fnUntraced(function* (pass: (millis: number) => Effect.Effect<unknown>) {
    const seenWith = Effect.fnUntraced(function* (isQueue: boolean) {
      const seen: Array<Array<unknown>> = [[], []]
      const origin = yield* Clock.currentTimeMillis
      let passed = 0
      const handler = Effect.fnUntraced(function* (item: number) {
        const { now, start, ...rest } = yield* Schedule.CurrentMetadata
        seen[item].push({ ...rest, passed, times: rest.attempt === 0 ? [now, start] : [now - origin, start - origin] })
        return yield* Effect.fail(`try ${seen[item].length}`)
      })
      const queue = yield* WorkQueue.make(handler, { retry: schedule, onFailure: () => Effect.void })
      for (; passed <= 800; yield* Effect.suspend(() => ((passed += 10), pass(10)))) {
        const item = [0, 30].indexOf(passed)
        if (item >= 0)
          yield* isQueue ? put(queue, item) : Effect.forkChild(Effect.ignore(Effect.retry(handler(item), schedule)))
        yield* turns(20)
      }
      return seen
    })
    const expected = yield* seenWith(false)
    expect(expected.map(({ length }) => length)).toEqual([4, 4])
    expect(yield* seenWith(true)).toEqual(expected)
  })

  it.effect(
    "under TestClock",
    main(function* () {
      yield* compare(TestClock.adjust)
    })
  )

  it.live(
    "under fake timers that leave the monotonic time alone",
    main(function* () {
      vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"] })
      yield* Effect.ensuring(
        compare((millis) => Effect.sync(() => vi.advanceTimersByTime(millis))),
        Effect.sync(() => vi.useRealTimers())
      )
    })
  )

  it.live(
    "under a clock that stands still and never sleeps",
    main(function* () {
      const slept: Array<number> = []
      const clock: Clock.Clock = Object.assign(Object.create(yield* Clock.Clock), {
        currentTimeMillisUnsafe: () => 0,
        monotonicTimeNanosUnsafe: () => 0n,
        sleep: (duration: Duration.Duration) => Effect.sync(() => slept.push(Duration.toMillis(duration)))
      })
      const make = WorkQueue.make((_item: number) => Effect.fail("no"), {
        retry: schedule,
        onFailure: () => Effect.void
      })
      const queue = yield* Effect.provideService(make, Clock.Clock, clock)
      yield* Effect.andThen(put(queue, 0), awaitIdle(queue))
      expect([slept, queue.failed]).toEqual([[100, 200, 400], 1])
    })
  )
})
