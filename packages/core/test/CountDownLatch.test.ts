import { expect, it } from "@effect/vitest"
import { CountDownLatch, Thread } from "@heddle/core"
import { Effect, Fiber } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, until } from "./kit.ts"

it.effect("opens for all plain fibers at zero, and stays there", () =>
  Effect.gen(function* () {
    const latch = yield* CountDownLatch.make(2)
    const waiters = yield* Effect.replicateEffect(Effect.forkChild(CountDownLatch.await(latch)), 3)
    yield* until(() => latch.queueLength === 3)
    yield* CountDownLatch.countDown(latch)
    expect([latch.count, latch.queueLength]).toEqual([1, 3])
    CountDownLatch.countDownUnsafe(latch)
    yield* Fiber.joinAll(waiters)
    yield* CountDownLatch.countDown(latch)
    expect([latch.count, yield* CountDownLatch.awaitTimeout(latch, 0)]).toEqual([0, true])
  })
)

it.effect.each([-1, 1.5, NaN])("a count of %s is a defect", (count) =>
  Effect.map(defectOf(CountDownLatch.make(count)), ({ message }) =>
    expect(message).toBe(`CountDownLatch.make: count must be an integer of at least 0, but was ${count}`)
  )
)

it.effect(
  "a timeout and the flag end the wait, the flag even at an open latch",
  main(function* () {
    const latch = yield* CountDownLatch.make(1)
    const timed = yield* spawnBlocked(latch.pipe(CountDownLatch.awaitTimeout(5)))
    yield* TestClock.adjust(5)
    expect([yield* Thread.join(timed), latch.count]).toEqual([false, 1])
    yield* Thread.interrupt(yield* Thread.current)
    expect(yield* outcomeOf(CountDownLatch.await(CountDownLatch.makeUnsafe(0)))).toBe("InterruptedError")
  })
)

it.effect("the opening reaches the others whenever one waiter leaves", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const latch = yield* CountDownLatch.make(1)
      const first = yield* spawnBlocked(CountDownLatch.awaitTimeout(latch, timeout))
      const second = yield* spawnBlocked(CountDownLatch.await(latch))
      yield* race(first, CountDownLatch.countDown(latch))
      yield* until(() => !first.isAlive && !second.isAlive)
      expect([latch.count, latch.queueLength]).toEqual([0, 0])
    })
  )
)
