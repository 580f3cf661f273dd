import { describe, expect, it } from "@effect/vitest"
import { CountingSemaphore, CyclicBarrier, KeyedLock, Monitor, Phaser, ReadWriteLock, Thread } from "@heddle/core"
import { Effect, Fiber, FiberSet, Latch, Layer, Scheduler } from "effect"
import { main, outcomeOf, turns, until, withLogs } from "../../kit.ts"

type Work = Effect.Effect<unknown, unknown, any>

const locks: Record<string, () => { locked: (section: Work) => Work; isFree: () => boolean }> = {
  Monitor: (lock = Monitor.makeUnsafe()) => ({ locked: Monitor.synchronized(lock), isFree: () => !lock.isLocked }),
  ReadWriteLock: (lock = ReadWriteLock.makeUnsafe()) => ({
    locked: ReadWriteLock.withWrite(lock),
    isFree: () => !lock.isWriteLocked
  }),
  KeyedLock: (lock = KeyedLock.makeUnsafe<number>()) => ({
    locked: KeyedLock.withLocks(lock, [1, 2]),
    isFree: () => lock.size === 0
  })
}

const nonEffect = Effect.flatMap(Effect.yieldNow, (() => {}) as () => never)

describe.each(Object.entries(locks))("%s", (_, make) => {
  it.effect("clean-ups that the holder waits for borrow, at every yield budget", () =>
    Effect.gen(function* () {
      const { isFree, locked } = make()
      const enter = locked(Effect.void) as Effect.Effect<void>
      const loser = Effect.ensuring(Effect.andThen(enter, Effect.never), enter)
      const layer = () => Layer.effectDiscard(Effect.acquireRelease(enter, () => enter))
      const sections: Array<Work> = [
        Effect.race(loser, Effect.void),
        Effect.race(Effect.timeout(loser, 10), Effect.void),
        Effect.all([loser, Effect.suspend(() => Effect.fail("invalid"))], { concurrency: 2 }),
        Effect.forEach(["{}", "{"], (text) => Effect.as(loser, JSON.parse(text)), { concurrency: 2 }),
        Effect.provide(Effect.void, Layer.mergeAll(layer(), Layer.merge(layer(), layer())))
      ]
      for (const section of sections) {
        for (let budget = 3; budget <= 16; budget++) {
          const program = Effect.provideService(locked(section), Scheduler.MaxOpsBeforeYield, budget)
          const fiber = yield* Effect.forkDetach(program as Effect.Effect<void>)
          yield* until(() => fiber.pollUnsafe() !== undefined)
          expect(isFree()).toBe(true)
        }
      }
    })
  )

  it.effect("a fiber of a FiberSet does not borrow from a holder that may leave without it", () =>
    withLogs((logs) =>
      main(function* () {
        const { isFree, locked } = make()
        const [set, events] = [yield* FiberSet.make(), [] as Array<string>]
        const cleanUp = Effect.andThen(turns(2), locked(Effect.sync(() => events.push("fiber"))))
        const owner = yield* Thread.spawn(
          Effect.gen(function* () {
            ;(yield* FiberSet.runtime(set)<any>())(Effect.ensuring(Effect.never, Effect.orDie(cleanUp)))
            yield* locked(
              Effect.ensuring(
                FiberSet.clear(set),
                Effect.sync(() => events.push("owner"))
              )
            )
          })
        )
        yield* until(() => logs.some(({ text }) => text.startsWith("Found one deadlock")))
        yield* Effect.andThen(Thread.stop(owner), FiberSet.awaitEmpty(set))
        expect([events, isFree()]).toEqual([["owner", "fiber"], true])
      })()
    )
  )

  it.effect(
    "a holder whose joinAll fails early still waits for a fork that has borrowed",
    main(function* () {
      const { locked } = make()
      const [inside, events] = [Latch.makeUnsafe(), [] as Array<string>]
      const works: Array<Work> = [
        locked(Effect.all([inside.open, turns(10), Effect.sync(() => events.push("fork"))])),
        Effect.andThen(inside.await, Effect.fail("early"))
      ]
      const forking = Effect.forEach(works, (work) => Effect.forkDetach(work, { uninterruptible: true }))
      const joining = Effect.map(Effect.exit(Effect.flatMap(forking, Fiber.joinAll)), () => events.push("holder"))
      yield* locked(Effect.uninterruptible(joining))
      expect(events).toEqual(["fork", "holder"])
    })
  )

  it.effect(
    "a thread, a fork or a branch that dies of a non-Effect releases what it holds",
    main(function* () {
      const { isFree, locked } = make()
      const dying = locked(locked(nonEffect))
      yield* Thread.await(yield* Thread.spawn(dying, { onUncaught: () => Effect.void }))
      expect(isFree()).toBe(true)
      yield* Effect.promise(() => Effect.runPromiseExit(dying as Effect.Effect<void>))
      expect(isFree()).toBe(true)
      yield* locked(Effect.andThen(Effect.exit(Effect.timeout(dying, 10)), Effect.timeout(locked(Effect.void), 10)))
      expect(isFree()).toBe(true)
    })
  )
})

it.effect("a fiber that dies of a non-Effect also returns its permits, and ends its barrier's or phaser's round", () =>
  Effect.gen(function* () {
    const die = (work: Work) => Effect.flatMap(Effect.forkChild(work as Effect.Effect<void>), Fiber.await)
    const [semaphore, barrier] = [CountingSemaphore.makeUnsafe(2), CyclicBarrier.makeUnsafe(1, { action: nonEffect })]
    const phaser = Phaser.makeUnsafe(1, { onAdvance: () => nonEffect })
    const works = [
      CountingSemaphore.withPermits(semaphore, 2, nonEffect),
      CyclicBarrier.await(barrier),
      Phaser.arrive(phaser)
    ]
    yield* Effect.forEach(works, die)
    expect([semaphore.available, phaser.isTerminated]).toEqual([2, true])
    expect(yield* outcomeOf(CyclicBarrier.await(barrier))).toBe("BrokenBarrierError")
  })
)
