import { expect, it } from "@effect/vitest"
import { Diagnostics, ReadWriteLock, ReentrantLock, Thread } from "@heddle/core"
import { Effect, Fiber, Latch, Option } from "effect"
import { vi } from "vitest"
import { Waiter } from "../../../src/internal/waiting/waiter.ts"
import { main, spawnBlocked, until } from "../../kit.ts"

const { withLock } = ReentrantLock

const inherited = (...threads: Array<Thread.AnyThread>) =>
  Effect.forEach(threads, ({ id }) =>
    Effect.map(Diagnostics.threadInfo(id), (info) => Option.getOrThrow(info).inheritedPriority)
  )

const low = { priority: 2, daemon: true }
const urgent = { priority: 9, daemon: true }

it.effect(
  "ends with its cause, although other fibers of the holder's thread wait for the same lock",
  main(function* () {
    const lock = ReadWriteLock.makeUnsafe()
    for (const enter of [ReadWriteLock.withRead(lock), ReadWriteLock.withWrite(lock)]) {
      const write = ReadWriteLock.withWrite(lock, Effect.never)
      const holder = yield* Thread.spawn(Effect.all([enter(Effect.never), write, write], { concurrency: 3 }), low)
      yield* until(() => lock.queueLength === 2)
      const waiter = yield* spawnBlocked(write, urgent)
      expect(yield* inherited(holder)).toEqual([9])
      yield* Thread.stop(waiter)
      expect(yield* inherited(holder)).toEqual([undefined])
      yield* Thread.stop(holder)
    }
  })
)

it.effect(
  "two threads whose other fibers wait for each other's locks do not keep each other raised",
  main(function* () {
    const [left, right, gate] = [ReentrantLock.makeUnsafe(), ReentrantLock.makeUnsafe(), Latch.makeUnsafe()]
    const body = (held: typeof left, wanted: typeof left) =>
      Effect.all([withLock(held, Effect.never), Effect.andThen(gate.await, withLock(wanted, Effect.void))], {
        concurrency: 2
      })
    const threads = [yield* spawnBlocked(body(left, right), low), yield* spawnBlocked(body(right, left), low)]
    yield* Effect.andThen(
      gate.open,
      until(() => left.queueLength + right.queueLength === 2)
    )
    const waiter = yield* spawnBlocked(withLock(left, Effect.void), urgent)
    expect(yield* inherited(...threads)).toEqual([9, undefined])
    yield* Thread.stop(waiter)
    expect(yield* inherited(...threads)).toEqual([undefined, undefined])
  })
)

it.effect(
  "passes through the children that the holder waits for, whether they began before or after it was raised",
  main(function* () {
    type Work = Effect.Effect<unknown, unknown>
    const ways: Array<(work: Work) => Work> = [
      Effect.timeout("1 hour"),
      (work) => Effect.flatMap(Effect.forkChild(work), Fiber.join),
      (work) => Effect.all([Effect.yieldNow, Effect.never, work], { concurrency: 2 })
    ]
    for (const way of ways) {
      for (const isRaisedFirst of [false, true]) {
        const [outer, inner, gate] = [ReentrantLock.makeUnsafe(), ReentrantLock.makeUnsafe(), Latch.makeUnsafe()]
        const last = yield* spawnBlocked(withLock(inner, Effect.never), low)
        const middle = yield* spawnBlocked(
          withLock(outer, Effect.andThen(gate.await, way(withLock(inner, Effect.void)))),
          low
        )
        const proceed = Effect.andThen(
          gate.open,
          until(() => inner.queueLength === 1)
        )
        if (!isRaisedFirst) yield* proceed
        const waiter = yield* spawnBlocked(withLock(outer, Effect.void), urgent)
        yield* proceed
        expect(yield* inherited(middle, last)).toEqual([9, 9])
        yield* Thread.setPriority(waiter, 4)
        expect(yield* inherited(middle, last)).toEqual([4, 4])
        yield* Thread.stop(waiter)
        expect(yield* inherited(middle, last)).toEqual([undefined, undefined])
      }
    }
  })
)

it.effect(
  "moves no waiter of the holder's thread when the lock changes hands",
  main(function* () {
    const [lock, moves] = [ReentrantLock.makeUnsafe(), vi.spyOn(Waiter.prototype, "reposition")]
    yield* Effect.addFinalizer(() => Effect.sync(() => moves.mockRestore()))
    const other = yield* Thread.spawn(Effect.forever(Effect.andThen(withLock(lock, Effect.void), Thread.yieldNow)), {
      priority: 6,
      daemon: true
    })
    const job = withLock(
      lock,
      until(() => other.state === "WAITING")
    )
    yield* Effect.replicateEffect(job, 100, { concurrency: "unbounded" })
    expect(moves.mock.calls.length).toBe(0)
  })
)
