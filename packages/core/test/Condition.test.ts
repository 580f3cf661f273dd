import { expect, it } from "@effect/vitest"
import { Condition, Monitor, ReentrantLock, Thread } from "@heddle/core"
import { Effect, Fiber } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, until } from "./kit.ts"

const setUp = () => {
  const lock = ReentrantLock.makeUnsafe()
  return { lock, locked: ReentrantLock.withLock(lock), condition: Condition.makeUnsafe(lock, { name: "ready" }) }
}

it.effect("every operation outside the lock is a defect that names it", () =>
  Effect.gen(function* () {
    const { condition } = setUp()
    const operations: Record<string, Effect.Effect<unknown, unknown>> = {
      await: Condition.await(condition),
      awaitTimeout: Condition.awaitTimeout(condition, 1),
      awaitUninterruptibly: Condition.awaitUninterruptibly(condition),
      awaitUntil: Condition.awaitUntil(condition, () => true),
      signal: Condition.signal(condition),
      signalAll: Condition.signalAll(condition)
    }
    for (const [name, operation] of Object.entries(operations)) {
      const { message } = yield* defectOf(ReentrantLock.withLock(ReentrantLock.makeUnsafe(), operation))
      expect(message).toBe(`Condition "ready": ${name} called by a plain fiber outside withLock`)
    }
    expect((yield* defectOf(Condition.make(Monitor.makeUnsafe() as never))).message).toContain("a ReentrantLock")
  })
)

it.effect("await gives up a hold count of three and has it back, between plain fibers", () =>
  Effect.gen(function* () {
    const { condition, lock, locked } = setUp()
    const waiting = Effect.andThen(Condition.await(condition), ReentrantLock.holdCount(lock))
    const waiter = yield* Effect.forkChild(waiting.pipe(locked, locked, locked))
    yield* until(() => condition.queueLength === 1)
    expect(lock.isLocked).toBe(false)
    yield* locked(Condition.signal(condition))
    expect(yield* Fiber.join(waiter)).toBe(3)
  })
)

it.effect(
  "signal wakes the longest waiter of its own condition, and signalAll the rest",
  main(function* () {
    const { condition, lock, locked } = setUp()
    const other = yield* Condition.make(lock)
    const woken: Array<number> = []
    yield* spawnBlocked(locked(Condition.await(other)), { daemon: true })
    for (const id of [1, 2, 3])
      yield* spawnBlocked(locked(Effect.map(Condition.await(condition), () => woken.push(id))))
    yield* locked(Effect.map(Condition.signal(condition), () => expect(lock.queueLength).toBe(1)))
    yield* until(() => woken.length === 1)
    expect([condition.queueLength, other.queueLength]).toEqual([2, 1])
    yield* locked(Condition.signalAll(condition))
    yield* until(() => woken.length === 3)
    expect([woken, other.queueLength]).toEqual([[1, 2, 3], 1])
  })
)

it.effect(
  "the flag ends await with the lock held, and stays set through awaitUninterruptibly",
  main(function* () {
    const { condition, lock, locked } = setUp()
    const hearing = yield* spawnBlocked(
      locked(Effect.all([outcomeOf(Condition.await(condition)), ReentrantLock.holdsLock(lock), Thread.interrupted]))
    )
    const deaf = yield* spawnBlocked(
      locked(Effect.andThen(Condition.awaitUninterruptibly(condition), Thread.interrupted))
    )
    yield* Effect.forEach([hearing, deaf], Thread.interrupt)
    expect([yield* Thread.join(hearing), deaf.state]).toEqual([["InterruptedError", true, false], "WAITING"])
    yield* locked(Condition.signal(condition))
    expect(yield* Thread.join(deaf)).toBe(true)
  })
)

it.effect(
  "awaitTimeout says whether it was signalled, and awaitUntil waits for its predicate",
  main(function* () {
    const { condition, locked } = setUp()
    let count = 0
    expect(yield* locked(Condition.awaitTimeout(condition, -1))).toBe(false)
    const brief = yield* spawnBlocked(locked(Condition.awaitTimeout(condition, 10)))
    const patient = yield* spawnBlocked(locked(condition.pipe(Condition.awaitTimeout(11))))
    const picky = yield* spawnBlocked(locked(Condition.awaitUntil(condition, () => count === 2)))
    const bump = locked(Effect.map(Condition.signalAll(condition), () => count++))
    yield* Effect.andThen(TestClock.adjust(10), bump)
    expect(yield* Thread.joinAll([brief, patient])).toEqual([false, true])
    yield* until(() => condition.queueLength === 1)
    yield* Effect.andThen(bump, Thread.join(picky))
  })
)

it.effect("a signal that meets a leaving waiter goes to the next one", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const { condition, lock, locked } = setUp()
      let woken = 0
      const waiting = (millis: number) =>
        Effect.uninterruptibleMask((restore) =>
          Effect.map(restore(Condition.awaitTimeout(condition, millis)), (signalled) => (woken += Number(signalled)))
        ).pipe(locked)
      const first = yield* spawnBlocked(waiting(timeout))
      const second = yield* spawnBlocked(waiting(Infinity))
      yield* race(first, locked(Condition.signal(condition)))
      yield* Thread.await(first)
      yield* until(() => second.state !== "RUNNABLE" && !lock.isLocked && lock.queueLength === 0)
      expect(woken).toBe(1)
      yield* Thread.stop(second)
      expect([lock.isLocked, condition.queueLength]).toEqual([false, 0])
    })
  )
)
