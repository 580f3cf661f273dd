import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, KeyedLock, ReentrantLock, ThreadRuntime } from "@heddle/core"
import { Effect, Fiber, FiberSet, Queue, Scope, Stream } from "effect"
import { main, turns, until, withLogs } from "../../kit.ts"

type Work = Effect.Effect<unknown, unknown, any>
type Body = () => Generator<Effect.Effect<any, any, any>, void, never>

const [few, many] = [Stream.make(1, 2), Stream.range(1, 100)]

const streams: Record<string, (work: Work) => Stream.Stream<unknown, unknown, any>> = {
  mapEffect: (work) => Stream.mapEffect(many, () => work, { concurrency: 4 }),
  "mapEffect, unordered": (work) => Stream.mapEffect(many, () => work, { concurrency: 2, unordered: true }),
  "mapEffect, after its source has ended": (work) =>
    Stream.mapEffect(few, () => Effect.andThen(turns(9), work), { concurrency: "unbounded" }),
  flatMap: (work) => Stream.flatMap(few, () => Stream.fromEffect(work), { concurrency: 2 }),
  merge: (work) => Stream.merge(few, Stream.fromEffect(work)),
  "mapEffect and a buffer": (work) =>
    Stream.buffer(
      Stream.mapEffect(few, () => work, { concurrency: 2 }),
      { capacity: 4 }
    )
}

describe.each([
  ["in a thread", main],
  [
    "on a plain fiber",
    (body: Body) => () => Effect.provide(Effect.scoped(Effect.gen(body)), ThreadRuntime.layer()) as Effect.Effect<void>
  ]
])("%s", (_, run) => {
  for (const [name, stream] of Object.entries(streams)) {
    it.effect(`a holder whose ${name} needs its lock is reported, with the remedy`, () =>
      withLogs((logs) =>
        run(function* () {
          const locked = ReentrantLock.withLock(ReentrantLock.makeUnsafe({ name: "orders" }))
          const holder = yield* Effect.forkChild(locked(Stream.runDrain(stream(locked(Effect.void)))))
          yield* until(() => logs.length > 0)
          expect(logs[0].text).toMatch(/^Found one deadlock[^]*waiting on ReentrantLock "orders"[^]*Use Effect.forEach/)
          expect((yield* Diagnostics.findDeadlocks).length).toBe(1)
          yield* Fiber.interrupt(holder)
        })()
      )
    )
  }

  it.effect("a holder that waits on a queue of its own beside a fork, or under a timeout, is not", () =>
    withLogs((logs) =>
      run(function* () {
        const [set, queue] = [yield* FiberSet.make(), yield* Queue.bounded<void>(1)]
        const lock = ReentrantLock.makeUnsafe()
        const [locked, enter] = [ReentrantLock.withLock(lock), ReentrantLock.withLock(lock, Effect.void)]
        const beside = (fork: Work) => locked(Effect.andThen(fork, Queue.take(queue)))
        const later = Effect.andThen(
          until(() => lock.isLocked),
          enter
        )
        const holders: Array<Work> = [
          beside(Effect.forkChild(enter)),
          beside(Effect.forkDetach(enter)),
          beside(Effect.forkScoped(enter)),
          beside(FiberSet.run(set, enter)),
          Effect.andThen(Effect.forkIn(later, Scope.makeUnsafe()), beside(Effect.void)),
          locked(Effect.race(Stream.runDrain(streams.merge(enter)), Queue.take(queue)))
        ]
        for (const holder of holders) {
          const fiber = yield* Effect.forkChild(holder)
          yield* Effect.andThen(
            until(() => lock.queueLength === 1),
            turns(3)
          )
          expect([yield* Diagnostics.findDeadlocks, logs]).toEqual([[], []])
          yield* Effect.all([Queue.offer(queue, undefined), Fiber.join(fiber), until(() => lock.queueLength === 0)])
        }
      })()
    )
  )

  it.effect("nor is one whose workers only contend for other locks", () =>
    withLogs((logs) =>
      run(function* () {
        const lock = KeyedLock.makeUnsafe<string>()
        const work = KeyedLock.withLock(lock, "item", Effect.yieldNow)
        yield* KeyedLock.withLock(lock, "batch", Stream.runDrain(streams.mapEffect(work)))
        expect(logs).toEqual([])
      })()
    )
  )
})
