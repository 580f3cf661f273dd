import { expect, it } from "@effect/vitest"
import { Diagnostics, KeyedLock, Monitor, Probe, ReadWriteLock, ReentrantLock, Thread } from "@heddle/core"
import { Effect, Fiber } from "effect"
import { main, spawnBlocked, until } from "./kit.ts"

const passMillis = (millis: number) =>
  Effect.suspend(() => {
    const end = performance.now() + millis
    return Effect.repeat(Effect.sleep(millis), { until: () => performance.now() >= end })
  })

it.live(
  "contention lists synchronizers by name, the one waited for longest first, while timing is on",
  main(function* () {
    const [hot, warm] = [yield* Monitor.make({ name: "hot" }), yield* KeyedLock.make<number>({ name: "warm" })]
    const useHot = Monitor.synchronized(hot, Effect.void)
    yield* Diagnostics.configure({ contentionTiming: true })
    const holder = yield* spawnBlocked(Monitor.synchronized(hot, KeyedLock.withLocks(warm, [1, 2], Thread.park())))
    const waiter = yield* spawnBlocked(useHot)
    const plain = Effect.runFork(useHot)
    yield* until(() => hot.queueLength === 2)
    yield* passMillis(5)
    yield* spawnBlocked(KeyedLock.withLock(warm, 1, Effect.void))
    yield* spawnBlocked(KeyedLock.withLock(warm, 2, Effect.void))

    const during = yield* Diagnostics.contention
    expect(during).toMatchObject([
      { name: "hot", kind: "Monitor", waits: 2 },
      { name: "warm", kind: "KeyedLock", waits: 2 }
    ])
    expect(during[0].waitedMillis).toBeGreaterThanOrEqual(10)
    expect(during[0].longestMillis).toSatisfy((millis: number) => millis >= 5 && millis < during[0].waitedMillis)
    expect(Diagnostics.format(yield* Diagnostics.dumpWith({ stackDepth: 0 }))).toContain('Monitor "hot" waits=2')

    yield* Thread.unpark(holder)
    yield* Effect.andThen(Thread.join(waiter), Fiber.join(plain))
    yield* Diagnostics.configure({ contentionTiming: false })
    expect(yield* Diagnostics.contention).toEqual([])
  })
)

it.live(
  "the number of names is bounded",
  main(function* () {
    yield* Diagnostics.configure({ contentionTiming: true })
    for (let n = 0; n < 2100; n++) {
      const locked = Monitor.synchronized(Monitor.makeUnsafe())
      yield* Thread.join(yield* locked(spawnBlocked(locked(Effect.void))))
    }
    expect(yield* Diagnostics.contention).toHaveLength(1100)
  })
)

type Guard = <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
const [readWrite, keyed] = [ReadWriteLock.makeUnsafe(), KeyedLock.makeUnsafe<string>()]
const same = (guard: Guard): [Guard, Guard] => [guard, guard]

it.live.each<[string, Guard, Guard]>([
  ["Monitor", ...same(Monitor.synchronized(Monitor.makeUnsafe()))],
  ["ReentrantLock", ...same(ReentrantLock.withLock(ReentrantLock.makeUnsafe()))],
  ["KeyedLock", ...same((section) => KeyedLock.withLock(keyed, "k", section))],
  ["ReadWriteLock", ReadWriteLock.withRead(readWrite), ReadWriteLock.withWrite(readWrite)],
  ["ReadWriteLock", ReadWriteLock.withWrite(readWrite), ReadWriteLock.withRead(readWrite)]
])("a contested hold of a %s stays the same while its waiters come and go", ([kind, hold, ask]) =>
  main(function* () {
    yield* spawnBlocked(hold(Effect.never), { name: "holder", daemon: true })
    expect(yield* Probe.contestedHolds).toEqual([])
    const first = yield* spawnBlocked(ask(Effect.void))
    const [before] = yield* Probe.contestedHolds
    yield* Thread.stop(first)
    yield* spawnBlocked(ask(Effect.void), { name: "second", daemon: true })
    const [after] = yield* Probe.contestedHolds
    expect(after).toMatchObject({ holder: "holder", waiters: 1, lock: expect.stringContaining(kind) })
    expect(after.identity === before.identity).toBe(true)
    expect(yield* after.stacks).toMatch(/^"holder" #[^]*\n"second" #/)
  })()
)
