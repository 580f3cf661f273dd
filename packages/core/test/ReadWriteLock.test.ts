import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, Monitor, ReadWriteLock, Thread, ThreadRuntime } from "@heddle/core"
import { Deferred, Effect, Fiber, Option, Random, Scheduler } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked, turns, until, withLogs } from "./kit.ts"

const { withRead, withReadIfAvailable, withReadTimeout, withWrite, withWriteIfAvailable, withWriteTimeout } =
  ReadWriteLock

type Section = <A, E, R>(section: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>

/** A thread that is in `section` until it is released, and runs `last` before it leaves. */
const holding = Effect.fnUntraced(function* (
  section: Section,
  last: Effect.Effect<unknown, unknown> = Effect.void,
  options?: Thread.Options
) {
  const gate = yield* Deferred.make<void>()
  const holder = yield* spawnBlocked(section(Effect.andThen(Deferred.await(gate), last)), options)
  return { holder, release: Deferred.succeed(gate, undefined) }
})

const stateOf = (lock: ReadWriteLock.ReadWriteLock) => [lock.readers, lock.isWriteLocked, lock.queueLength]
const free = [0, false, 0]

describe.each([false, true])("fair: %s", (fair) => {
  it.effect("a plain fiber re-enters and reads under a write, and writing under a read is a defect", () =>
    Effect.gen(function* () {
      const lock = yield* ReadWriteLock.make({ name: "index", fair })
      const [read, write] = [withRead(lock), withWrite(lock)]
      const counts = Effect.all([ReadWriteLock.readHoldCount(lock), ReadWriteLock.writeHoldCount(lock)])
      expect(yield* counts.pipe(read, read)).toEqual([2, 0])
      expect(yield* counts.pipe(write, read, write)).toEqual([1, 2])
      expect(yield* counts.pipe(read, Effect.timeout(1), write, Effect.timeout(1), write)).toEqual([1, 2])
      expect(yield* write(withReadIfAvailable(lock, Effect.succeed(1)))).toEqual(Option.some(1))
      expect(yield* read(withWriteIfAvailable(lock, Effect.void))).toEqual(Option.none())
      const upgrades = [write(counts), Effect.timeout(write(counts), 1), withWriteTimeout(lock, 1, counts)]
      for (const upgrade of upgrades as Array<Effect.Effect<unknown, unknown>>) {
        expect((yield* defectOf(read(upgrade))).message).toMatch(
          /^ReadWriteLock "index": a plain fiber asked to write while/
        )
      }
      expect([yield* counts, stateOf(lock)]).toEqual([[0, 0], free])
    })
  )

  it.effect(
    "behind a queued writer a new reader waits, while the old one and its branches re-enter",
    main(function* () {
      const lock = yield* ReadWriteLock.make({ fair })
      const order: Array<string> = []
      const note = (name: string) => Effect.sync(() => order.push(name))
      const again = Effect.all([withRead(lock, note("again")), withRead(lock, note("again"))], { concurrency: 2 })
      const readers = [yield* holding(withRead(lock), again), yield* holding(withRead(lock))]
      yield* spawnBlocked(withWrite(lock, note("writer")))
      expect(yield* withReadIfAvailable(lock, Effect.void)).toEqual(Option.none())
      const late = yield* spawnBlocked(withRead(lock, note("late")))
      expect(stateOf(lock)).toEqual([2, false, 2])
      for (const { holder, release } of readers) yield* Effect.andThen(release, Thread.join(holder))
      yield* Thread.join(late)
      expect([order, stateOf(lock)]).toEqual([["again", "again", "writer", "late"], free])
    })
  )

  it.effect(
    "a writer keeps out strangers and its own forks, and then lets all readers in together",
    main(function* () {
      const lock = yield* ReadWriteLock.make({ fair })
      const attempts = Effect.all([withReadIfAvailable(lock, Effect.void), withWriteIfAvailable(lock, Effect.void)])
      const writer = yield* holding(withWrite(lock), Effect.flatMap(Effect.forkChild(attempts), Fiber.join))
      const readers = yield* Effect.replicateEffect(holding(withRead(lock)), 3)
      const refused = [Option.none(), Option.none()]
      expect([yield* attempts, stateOf(lock), lock.owner]).toEqual([refused, [0, true, 3], writer.holder])
      yield* writer.release
      expect(yield* Thread.join(writer.holder)).toEqual(refused)
      yield* until(() => lock.readers === 3)
      for (const reader of readers) yield* reader.release
    })
  )

  it.live("readers and writers exclude each other, as strangers and as branches of a writer", () =>
    Effect.forEach([3, 4, 5, 7, 11, 2048], (budget) =>
      Effect.gen(function* () {
        const lock = yield* ReadWriteLock.make({ fair })
        const crowd = (depth: number): Effect.Effect<void> =>
          Effect.suspend(() => {
            let [readers, writers, mostReaders] = [0, 0, 0]
            const pause = Effect.flatMap(Random.nextIntBetween(1, 4), turns)
            const read = Effect.gen(function* () {
              mostReaders = Math.max(mostReaders, ++readers)
              yield* pause
              expect([writers, readers-- > 0]).toEqual([0, true])
            })
            const write = Effect.gen(function* () {
              writers++
              yield* depth > 0 ? crowd(depth - 1) : pause
              expect([writers--, readers]).toEqual([1, 0])
            })
            const one = Effect.flatMap(Random.next, (dice) =>
              dice < 0.3 ? withWrite(lock, write) : withRead(lock, read)
            )
            const all = Effect.replicateEffect(one, depth === 2 ? 40 : 6, { concurrency: 6 })
            return Effect.map(all, () => void (depth === 2 && expect(mostReaders).toBeGreaterThan(1)))
          })
        yield* budget % 2 === 0 ? crowd(2) : ThreadRuntime.run(crowd(2))
        expect(stateOf(lock)).toEqual(free)
      }).pipe(Random.withSeed(budget), Effect.provideService(Scheduler.MaxOpsBeforeYield, budget))
    )
  )
})

it.effect(
  "a writer that leaves lets in the readers behind it",
  main(function* () {
    const lock = yield* ReadWriteLock.make()
    const { release } = yield* holding(withRead(lock))
    const timed = yield* spawnBlocked(withWriteTimeout(lock, 5, Effect.void))
    const hearing = yield* spawnBlocked(outcomeOf(ReadWriteLock.withWriteInterruptibly(lock, Effect.void)))
    const reader = yield* spawnBlocked(withRead(lock, Thread.interrupted))
    yield* Effect.andThen(Effect.forEach([reader, hearing], Thread.interrupt), TestClock.adjust(5))
    expect(yield* Thread.joinAll<unknown, never>([timed, hearing, reader])).toEqual([
      Option.none(),
      "InterruptedError",
      true
    ])
    yield* Thread.interrupt(yield* Thread.current)
    expect(yield* outcomeOf(ReadWriteLock.withReadInterruptibly(lock, Effect.void))).toBe("InterruptedError")
    yield* release
  })
)

it.effect(
  "a stream of urgent readers does not starve a writer",
  main(function* () {
    const lock = yield* ReadWriteLock.make()
    let reads = 0
    const reading = Effect.forever(
      withRead(
        lock,
        Effect.map(turns(2), () => reads++)
      )
    )
    const { release } = yield* holding(withRead(lock))
    const writer = yield* spawnBlocked(
      withWrite(
        lock,
        Effect.sync(() => reads)
      ),
      { priority: 4 }
    )
    yield* Effect.replicateEffect(Thread.spawn(reading, { daemon: true }), 4)
    yield* release
    expect(yield* Thread.join(writer)).toBeLessThanOrEqual(33)
  })
)

it.effect(
  "dumps list its holders, who inherit a waiter's priority for as long as it waits",
  main(function* () {
    const lock = yield* ReadWriteLock.make({ name: "index" })
    const readers = yield* Effect.replicateEffect(holding(withRead(lock)), 2)
    const seen = Effect.map(Diagnostics.dumpWith({ plainFibers: false }), ({ threads }) =>
      threads.filter(({ holds }) => holds.includes("index")).map((thread) => thread.inheritedPriority)
    )
    const urgent = yield* spawnBlocked(withWrite(lock, Effect.void), { priority: 9 })
    expect(yield* seen).toEqual([9, 9])
    yield* Thread.stop(urgent)
    expect(yield* seen).toEqual([undefined, undefined])
    yield* Thread.setPriority(readers[0].holder, 2)
    yield* spawnBlocked(withWrite(lock, Effect.void), { priority: 4 })
    expect(yield* seen).toEqual([4, undefined])
    for (const reader of readers) yield* reader.release
  })
)

describe("deadlocks", () => {
  const names = Effect.map(Diagnostics.findDeadlocks, (all) =>
    all.map(({ threads }) => threads.map((thread) => thread.name).toSorted())
  )
  const daemon = (name: string) => ({ name, daemon: true })

  it.effect("a writer is deadlocked with one stuck reader, although another can go on", () =>
    withLogs((logs) =>
      main(function* () {
        const [lock, monitor] = [yield* ReadWriteLock.make({ name: "index" }), yield* Monitor.make()]
        yield* holding(withRead(lock), Effect.void, daemon("bystander"))
        const reader = yield* holding(withRead(lock), Monitor.synchronized(monitor, Effect.void), daemon("reader"))
        yield* spawnBlocked(Monitor.synchronized(monitor, withWrite(lock, Effect.void)), daemon("writer"))
        expect(yield* names).toEqual([])
        yield* reader.release
        yield* until(() => logs.length === 1)
        expect([yield* names, logs[0].text.includes('"index"')]).toEqual([[["reader", "writer"]], true])
      })()
    )
  )

  it.effect.each([
    [Infinity, [["late", "reader", "writer"]]],
    [1000, []]
  ] as const)("a reader behind a writer with a timeout of %s", ([timeout, expected]) =>
    withLogs(() =>
      main(function* () {
        const [lock, monitor] = [yield* ReadWriteLock.make(), yield* Monitor.make()]
        const reader = yield* holding(withRead(lock), Monitor.synchronized(monitor, Effect.void), daemon("reader"))
        yield* spawnBlocked(withWriteTimeout(lock, timeout, Effect.void), daemon("writer"))
        yield* spawnBlocked(Monitor.synchronized(monitor, withRead(lock, Effect.void)), daemon("late"))
        yield* Effect.andThen(
          reader.release,
          until(() => monitor.queueLength === 1)
        )
        expect(yield* names).toEqual(expected)
      })()
    )
  )
})

it.effect.each([
  ["reader", withWrite, withReadTimeout],
  ["writer", withRead, withWriteTimeout]
] as const)("a release that meets a leaving %s goes to those behind it", ([, held, attempt]) =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const lock = yield* ReadWriteLock.make()
      const { release } = yield* holding(held(lock))
      const first = yield* spawnBlocked(attempt(lock, timeout, turns(1)))
      const rest = [yield* spawnBlocked(withRead(lock, turns(1))), yield* spawnBlocked(withWrite(lock, turns(1)))]
      yield* race(first, release)
      yield* until(() => [first, ...rest].every((thread) => !thread.isAlive))
      expect(stateOf(lock)).toEqual(free)
    })
  )
)
