import { expect, it } from "@effect/vitest"
import {
  Deferred,
  Effect,
  Fiber,
  Latch,
  PartitionedSemaphore,
  Pool,
  PubSub,
  Queue,
  type Scope,
  Semaphore,
  TxRef
} from "effect"
import { effectWaitOf, framesOf, isBlocked, SPAN_START } from "../../src/internal/effect/frames.ts"
import { findRecord } from "../../src/internal/waiting/records.ts"
import { main, turns } from "../kit.ts"

type Wait = Effect.Effect<unknown, unknown, Scope.Scope>
const pending = Effect.promise(() => new Promise(() => {}))

const waits: Array<[string, Wait]> = [
  ["Deferred", Effect.flatMap(Deferred.make(), Deferred.await)],
  ["Queue", Effect.flatMap(Queue.unbounded(), Queue.take)],
  ["Queue", Effect.flatMap(Queue.bounded<number>(1), (queue) => Queue.offerAll(queue, [1, 2]))],
  ["Latch", Effect.flatMap(Latch.make(), (latch) => latch.await)],
  ["Semaphore", Effect.flatMap(Semaphore.make(0), (semaphore) => semaphore.withPermits(1)(Effect.void))],
  ["Semaphore", Effect.flatMap(Semaphore.make(0), (semaphore) => semaphore.take(1))],
  [
    "PartitionedSemaphore",
    Effect.flatMap(PartitionedSemaphore.make<string>({ permits: 1 }), (semaphore) =>
      Effect.andThen(semaphore.take("a", 1), semaphore.take("a", 1))
    )
  ],
  ["PubSub", PubSub.unbounded().pipe(Effect.flatMap(PubSub.subscribe), Effect.flatMap(PubSub.take))],
  ["Pool", Effect.flatMap(Pool.make({ acquire: Effect.void, size: 1 }), (pool) => Effect.forever(Pool.get(pool)))],
  ["TxRef", Effect.flatMap(TxRef.make(0), (ref) => Effect.tx(Effect.andThen(TxRef.get(ref), Effect.txRetry)))],
  ["Fiber", Effect.flatMap(Effect.forkChild(Effect.never), Fiber.join)],
  ["Fiber", Effect.all([Effect.never, Effect.never], { concurrency: 2 })],
  ["Fiber", Effect.race(Effect.never, Effect.never)],
  ["Fiber", Effect.timeout(Effect.never, "1 hour")],
  ["timer", Effect.sleep("1 hour")],
  ["promise or callback", pending],
  ["promise or callback", Effect.promise((_signal) => new Promise(() => {}))],
  ["promise or callback", Effect.flatMap(Semaphore.make(1), (semaphore) => semaphore.withPermits(1)(pending))]
]

const nameAll = Effect.gen(function* () {
  const fibers = yield* Effect.forEach(waits, ([, wait]) => Effect.forkChild(Effect.scoped(wait)))
  yield* turns(20)
  expect(fibers.filter((fiber) => !isBlocked(fiber))).toEqual([])
  const names = fibers.map((fiber) => effectWaitOf(fiber, findRecord(fiber)?.blockedOn))
  expect(names).toEqual(waits.map(([name]) => name))
})

it.live("the wait of a plain fiber is named", () => nameAll)

it.live(
  "the wait of a thread's fiber is named",
  main(function* () {
    yield* nameAll
  })
)

it.live("a fiber that has only yielded is not blocked", () =>
  Effect.map(Effect.forkChild(Effect.yieldNow, { startImmediately: true }), (fiber) =>
    expect(isBlocked(fiber)).toBe(false)
  )
)

it.live("generators and spans are found in their order", () =>
  Effect.gen(function* () {
    const inner = Effect.fnUntraced(function* () {
      return yield* Effect.never
    })
    const outer = Effect.fn("outer")(function* () {
      return yield* Effect.withSpan(inner(), "between")
    })
    const fiber = yield* Effect.forkChild(outer(), { startImmediately: true })
    const kinds = Array.from(framesOf(fiber), (frame) => (frame === SPAN_START ? "span" : "generator"))
    expect(kinds).toEqual(["generator", "span", "generator", "span"])
  })
)

it("a fiber whose fields have moved has no frames and an unlabelled wait", () => {
  const moved = {} as Fiber.Fiber<unknown>
  expect([[...framesOf(moved)], effectWaitOf(moved, undefined)]).toEqual([[], "promise or callback"])
})
