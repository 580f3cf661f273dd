import { expect, it } from "@effect/vitest"
import { Diagnostics, KeyedLock, Thread } from "@heddle/core"
import { Deferred, Effect, Fiber, Latch, Option, Redacted } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, until, withLogs } from "./kit.ts"

const { withLock, withLocks, withLockTimeout } = KeyedLock

const isFree = <K>(lock: KeyedLock.KeyedLock<K>, key: K) =>
  Effect.forkChild(withLockTimeout(lock, key, 0, Effect.void)).pipe(
    Effect.flatMap(Fiber.join),
    Effect.map(Option.isSome)
  )

it.effect("equal keys share a lock, and objects with no visible contents have one each", () =>
  Effect.gen(function* () {
    const lock = yield* KeyedLock.make<unknown>({ name: "things" })
    const deferred = Deferred.makeUnsafe()
    const held = [1, NaN, { id: [1] }, deferred, Promise.resolve(), undefined]
    const others = [
      1,
      NaN,
      { id: [1] },
      deferred,
      undefined,
      "1",
      { id: [2] },
      Deferred.makeUnsafe(),
      Promise.resolve()
    ]
    const free = yield* Effect.forEach(others, (key) => isFree(lock, key)).pipe(withLocks(lock, held))
    expect(free).toEqual([false, false, false, false, false, true, true, true, true])
    expect([KeyedLock.isKeyedLock(lock), lock.toJSON()]).toEqual([true, { _id: "KeyedLock", name: "things", size: 0 }])
  })
)

it.effect("is reentrant, lends to branches, and forgets a key that was changed while held", () =>
  Effect.gen(function* () {
    const [lock, key] = [KeyedLock.makeUnsafe<{ id: number }>(), { id: 1 }]
    const inner = withLocks(
      lock,
      [{ id: 2 }, key, { id: 2 }],
      Effect.sync(() => [lock.size, key.id++])
    )
    expect(yield* Effect.timeout(inner, 10).pipe(withLock(lock, key))).toEqual([2, 1])
    expect(lock.size).toBe(0)
  })
)

it.effect("withLocks takes no keys, very many and an iterator on every run, and refuses a string", () =>
  Effect.gen(function* () {
    const lock = KeyedLock.makeUnsafe<unknown>()
    const size = Effect.sync(() => lock.size)
    const many = withLocks(lock, Array.from({ length: 20_000 }).keys(), size)
    expect(yield* Effect.all([withLocks(lock, [], size), many, many, size])).toEqual([0, 20_000, 20_000, 0])
    expect((yield* defectOf(withLocks(lock, "ab", size))).message).toContain("keys must be a collection of keys")
  })
)

it.effect(
  "only the timed form sees the flag, and no way of leaving keeps a key",
  main(function* () {
    const [lock, gate] = [KeyedLock.makeUnsafe<string>(), Latch.makeUnsafe()]
    const holder = yield* spawnBlocked(
      outcomeOf(withLock(lock, "b", Effect.andThen(gate.await, Effect.fail({ _tag: "No" }))))
    )
    const deaf = yield* spawnBlocked(withLock(lock, "b", Thread.interrupted))
    const hearing = yield* spawnBlocked(outcomeOf(withLockTimeout(lock, "b", 20, Effect.void)))
    const late = yield* spawnBlocked(Effect.void.pipe(withLockTimeout(lock, "b", 10)))
    const stopped = yield* spawnBlocked(withLocks(lock, ["a", "b", "c"], Effect.void))
    yield* Effect.all([Thread.interrupt(deaf), Thread.interrupt(hearing), TestClock.adjust(10), Thread.stop(stopped)])
    expect([lock.size, yield* Thread.join(hearing), yield* Thread.join(late)]).toEqual([
      1,
      "InterruptedError",
      Option.none()
    ])
    yield* gate.open
    expect([yield* Thread.join(holder), yield* Thread.join(deaf), lock.size]).toEqual(["No", true, 0])
  })
)

it.effect("dumps and deadlock reports name the key", () =>
  withLogs((logs) =>
    main(function* () {
      const [lock, gate] = [KeyedLock.makeUnsafe<unknown>({ name: "accounts" }), Latch.makeUnsafe()]
      const both = (first: unknown, second: unknown) =>
        spawnBlocked(withLock(lock, first, Effect.andThen(gate.await, withLock(lock, second, Effect.void))), {
          daemon: true
        })
      const [ann] = [yield* both("ann", [7]), yield* both([7], "ann")]
      yield* Effect.andThen(
        gate.open,
        until(() => logs.length > 0)
      )
      expect(logs[0].text).toContain('waiting on KeyedLock "accounts[ann]"')
      expect(Option.getOrThrow(yield* Diagnostics.threadInfo(ann.id))).toMatchObject({
        holds: ["accounts[ann]"],
        waitingOn: { kind: "KeyedLock", name: "accounts[[7]]" }
      })

      const circular: Array<unknown> = []
      circular.push(circular)
      const keys = [Redacted.make("secret"), "x".repeat(1000), circular, { id: 1n }]
      const odd = yield* spawnBlocked(withLocks(lock, keys, Effect.never), { daemon: true })
      expect(Option.getOrThrow(yield* Diagnostics.threadInfo(odd.id)).holds.toSorted()).toEqual([
        'accounts["<redacted>"]',
        "accounts[an object]",
        `accounts[${"x".repeat(100)}...]`,
        'accounts[{"id":"1"}]'
      ])
    })()
  )
)

it.effect("a release that meets a leaving entrant goes to the next one", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const [lock, gate] = [KeyedLock.makeUnsafe<number>(), Latch.makeUnsafe()]
      yield* spawnBlocked(withLock(lock, 1, gate.await))
      const first = yield* spawnBlocked(withLockTimeout(lock, 1, timeout, Effect.void))
      const second = yield* spawnBlocked(withLocks(lock, [2, 1], Effect.void))
      yield* Effect.all([race(first, gate.open), Thread.await(first), Thread.join(second)])
      expect(lock.size).toBe(0)
    })
  )
)
