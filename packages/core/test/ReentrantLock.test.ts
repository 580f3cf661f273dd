import { describe, expect, it } from "@effect/vitest"
import { ReentrantLock, Thread } from "@heddle/core"
import { Deferred, Effect, Fiber, Option } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until } from "./kit.ts"

const { holdCount, holdsLock, withLock, withLockIfAvailable, withLockInterruptibly, withLockTimeout } = ReentrantLock

const holding = Effect.fnUntraced(function* (lock: ReentrantLock.ReentrantLock) {
  const gate = yield* Deferred.make<void>()
  const holder = yield* spawnBlocked(withLock(lock, Deferred.await(gate)), { name: "holder" })
  return { holder, release: Deferred.succeed(gate, undefined) }
})

describe.each([false, true])("fair: %s", (fair) => {
  it.effect("counts the holds of a plain fiber, borrowed ones included, and lends none to a fork", () =>
    Effect.gen(function* () {
      const lock = yield* ReentrantLock.make({ fair })
      const inside = Effect.all([
        holdCount(lock),
        withLock(lock, withLockInterruptibly(lock, holdCount(lock))),
        Effect.timeout(withLock(lock, holdCount(lock)), "1 second"),
        Effect.flatMap(
          Effect.forkChild(Effect.all([holdsLock(lock), withLockIfAvailable(lock, Effect.void)])),
          Fiber.join
        )
      ])
      expect(yield* inside.pipe(withLock(lock))).toEqual([1, 3, 2, [false, Option.none()]])
      expect([yield* holdCount(lock), lock.isLocked, lock.fair]).toEqual([0, false, fair])
    })
  )

  it.effect(
    "shows its owner and queue, and only the interruptible forms see the flag",
    main(function* () {
      const lock = yield* ReentrantLock.make({ fair })
      const { holder, release } = yield* holding(lock)
      const deaf = yield* spawnBlocked(withLock(lock, Thread.interrupted))
      const hearing = yield* spawnBlocked(outcomeOf(withLockInterruptibly(lock, Effect.void)))
      const timed = yield* spawnBlocked(outcomeOf(withLockTimeout(lock, "1 hour", Effect.void)))
      expect([lock.owner, lock.queueLength, deaf.state, timed.state]).toEqual([holder, 3, "WAITING", "TIMED_WAITING"])
      yield* Effect.forEach([deaf, hearing, timed], Thread.interrupt)
      expect(yield* Thread.joinAll([hearing, timed])).toEqual(["InterruptedError", "InterruptedError"])
      expect(lock.queueLength).toBe(1)
      yield* release
      expect(yield* Thread.join(deaf)).toBe(true)
    })
  )
})

it.effect(
  "a set flag stops an interruptible entry to a free lock, and no other",
  main(function* () {
    const lock = yield* ReentrantLock.make()
    yield* Thread.interrupt(yield* Thread.current)
    expect(yield* withLockIfAvailable(lock, Effect.succeed(1))).toEqual(Option.some(1))
    expect(yield* outcomeOf(withLockInterruptibly(lock, Effect.void))).toBe("InterruptedError")
    expect([yield* Thread.interrupted, lock.isLocked]).toEqual([false, false])
  })
)

it.effect(
  "after two attempts have timed out, a release frees it at once",
  main(function* () {
    const lock = yield* ReentrantLock.make()
    const { holder, release } = yield* holding(lock)
    const attempt = spawnBlocked(Effect.void.pipe(withLockTimeout(lock, 10)))
    const attempts = [yield* attempt, yield* attempt]
    yield* TestClock.adjust(10)
    expect(yield* Thread.joinAll(attempts)).toEqual([Option.none(), Option.none()])
    yield* Effect.andThen(release, Thread.join(holder))
    expect([lock.isLocked, lock.queueLength]).toEqual([false, 0])
    expect((yield* defectOf(withLockTimeout(lock, NaN, Effect.void))).message).toContain("timeout must be a duration")
  })
)

it.effect(
  "two threads that release a fair lock and ask again take turns",
  main(function* () {
    const lock = yield* ReentrantLock.make({ fair: true })
    const { release } = yield* holding(lock)
    let order = ""
    const turn = (name: string) => Effect.sync(() => (order += name)).pipe(withLock(lock), Effect.replicateEffect(3))
    const threads = [yield* spawnBlocked(turn("a")), yield* spawnBlocked(turn("b"))]
    yield* Effect.andThen(release, Thread.joinAll(threads))
    expect(order).toBe("ababab")
  })
)

it.effect("a release that meets a leaving entrant goes to the next one", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const lock = yield* ReentrantLock.make()
      const { release } = yield* holding(lock)
      const first = yield* spawnBlocked(withLockTimeout(lock, timeout, turns(1)))
      const second = yield* spawnBlocked(withLock(lock, Effect.void))
      yield* race(first, release)
      yield* until(() => !first.isAlive && !second.isAlive)
      expect([lock.isLocked, lock.queueLength]).toEqual([false, 0])
    })
  )
)
