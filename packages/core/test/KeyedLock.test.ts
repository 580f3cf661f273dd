import { expect, it } from "@effect/vitest"
import { Diagnostics, KeyedLock, Thread, ThreadRuntime } from "@heddle/core"
import { Deferred, Effect, Fiber, Latch, Option, Redacted, Scheduler } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until, withLogs } from "./kit.ts"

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

type Way = (lock: KeyedLock.KeyedLock<string>, section: Effect.Effect<void>) => Effect.Effect<unknown, unknown>

const ways: Record<string, Way> = {
  withLock: (lock, section) => withLock(lock, "doc", section),
  withLocks: (lock, section) => withLocks(lock, ["other", "doc"], section),
  withLockTimeout: (lock, section) => withLockTimeout(lock, "doc", "1 hour", section)
}

const note = <A>(order: Array<A>, item: A) => Effect.sync(() => void order.push(item))

for (const [name, enter] of Object.entries(ways)) {
  /** The holder asks again as it leaves, when the first waiter has been signalled and has not run. */
  const askAgain = Effect.gen(function* () {
    const [lock, gate, order] = [KeyedLock.makeUnsafe<string>(), Latch.makeUnsafe(), [] as Array<string>]
    const fork = Effect.forkChild({ startImmediately: true })
    const holder = yield* fork(Effect.andThen(withLock(lock, "doc", gate.await), enter(lock, note(order, "holder"))))
    const first = yield* fork(enter(lock, note(order, "first")))
    const second = yield* fork(withLock(lock, "doc", note(order, "second")))
    yield* Effect.andThen(gate.open, Fiber.joinAll([holder, first, second]))
    expect([order, lock.size]).toEqual([["first", "second", "holder"], 0])
  })
  it.effect(`${name} does not pass a waiter of its own priority, between plain fibers`, () => askAgain)
  it.effect(`${name} does not pass a waiter of its own priority, in a thread`, () => ThreadRuntime.run(askAgain))
}

/** Has main, at `priority`, leave a key that a thread waits for and try for it again in the same turn. */
const mayPass = (priority: number, options?: { readonly fair: boolean }) =>
  Effect.gen(function* () {
    const lock = KeyedLock.makeUnsafe<string>(options)
    yield* Thread.setPriority(yield* Thread.current, priority)
    yield* withLock(lock, "doc", spawnBlocked(withLock(lock, "doc", Effect.never), { priority: 5, daemon: true }))
    return Option.isSome(yield* withLockTimeout(lock, "doc", 0, Effect.void))
  }).pipe(ThreadRuntime.run(), Effect.provideService(Scheduler.PreventSchedulerYield, true))

it.effect("only a higher priority passes a waiter, and on a fair lock none does", () =>
  Effect.gen(function* () {
    const passed = yield* Effect.all([mayPass(4), mayPass(5), mayPass(6), mayPass(6, { fair: true })])
    expect(passed).toEqual([false, false, true, false])
  })
)

it.effect("the branches of a holder keep their order too", () =>
  Effect.gen(function* () {
    const [lock, order] = [KeyedLock.makeUnsafe<string>(), [] as Array<string>]
    const twice = (name: string) =>
      Effect.replicateEffect(withLock(lock, "doc", Effect.andThen(turns(3), note(order, name))), 2)
    yield* withLock(lock, "doc", Effect.forEach(["a", "b", "c"], twice, { concurrency: 3 }))
    expect(order.join("")).toBe("abcabc")
  })
)

it.effect(
  "withLocks keeps the order of calls for the same keys, and has no place at a key that it has not come to",
  main(function* () {
    const [lock, gate, order] = [KeyedLock.makeUnsafe<string>(), Latch.makeUnsafe(), [] as Array<string>]
    const threads = [
      yield* spawnBlocked(withLock(lock, "a", gate.await)),
      yield* spawnBlocked(withLocks(lock, ["b", "a"], note(order, "first"))),
      yield* spawnBlocked(withLocks(lock, ["a", "b"], note(order, "second"))),
      yield* spawnBlocked(withLock(lock, "b", note(order, "b alone")))
    ]
    yield* Effect.andThen(gate.open, Thread.joinAll(threads))
    expect(order).toEqual(["b alone", "first", "second"])
  })
)

it("plain fibers that pass a key round share turns of the event loop, and do not starve it", async () => {
  const lock = KeyedLock.makeUnsafe<string>()
  let sections = 0
  const section = withLock(
    lock,
    "doc",
    Effect.promise(async () => sections++)
  )
  const atFifthTurn = (async () => {
    for (let turn = 0; turn < 5; turn++) await new Promise((resolve) => setImmediate(resolve))
    return sections
  })()
  await Promise.all([1, 2, 3].map(() => Effect.runPromise(Effect.replicateEffect(section, 100))))
  expect(await atFifthTurn).toBeGreaterThan(32)
  expect(await atFifthTurn).toBeLessThan(300)
})
