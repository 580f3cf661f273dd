import { expect, it } from "@effect/vitest"
import { Phaser, Thread } from "@heddle/core"
import { Deferred, Effect, Option } from "effect"
import { TestClock } from "effect/testing"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked } from "./kit.ts"

const { arrive, arriveAndAwaitAdvance, arriveAndDeregister, awaitAdvance, register } = Phaser

const stateOf = ({ arrived, parties, phase, unarrived }: Phaser.Phaser) => [phase, parties, arrived, unarrived]

it.effect("counts parties and phases, and terminates when the last party has left", () =>
  Effect.gen(function* () {
    const phaser = yield* Phaser.make(0)
    expect([yield* register(phaser), yield* arrive(phaser), stateOf(phaser)]).toEqual([0, 0, [1, 1, 0, 1]])
    expect([yield* Phaser.bulkRegister(phaser, 2), yield* arrive(phaser), stateOf(phaser)]).toEqual([
      1,
      1,
      [1, 3, 1, 2]
    ])
    expect([yield* arriveAndDeregister(phaser), stateOf(phaser)]).toEqual([1, [1, 2, 1, 1]])
    expect([yield* arriveAndDeregister(phaser), stateOf(phaser)]).toEqual([1, [2, 1, 0, 1]])
    expect([yield* awaitAdvance(phaser, 0), yield* awaitAdvance(phaser, -1)]).toEqual([2, -1])
    expect([yield* arriveAndDeregister(phaser), phaser.isTerminated]).toEqual([2, true])
    const calls = [register, arrive, arriveAndDeregister, arriveAndAwaitAdvance, awaitAdvance(2)]
    expect([yield* Effect.forEach(calls, (call) => call(phaser)), phaser.parties]).toEqual([[-1, -1, -1, -1, -1], 0])
  })
)

it.effect("bad numbers, and an arrival without a party, are defects", () =>
  Effect.gen(function* () {
    const phaser = yield* Phaser.make(0, { name: "p" })
    for (const call of [Phaser.make(-1), Phaser.bulkRegister(phaser, 0.5), awaitAdvance(phaser, NaN)]) {
      expect((yield* defectOf<unknown, never, never>(call))._tag).toBe("IllegalArgumentError")
    }
    expect((yield* defectOf(arrive(phaser))).message).toMatch(/^Phaser "p": arrive called with no party left/)
    expect(stateOf(phaser)).toEqual([0, 0, 0, 0])
  })
)

it.effect("keeps plain fibers in step until onAdvance ends it", () =>
  Effect.gen(function* () {
    const advances: Array<unknown> = []
    const onAdvance = (...args: [number, number]) => Effect.as(Effect.yieldNow, advances.push(args.join()) === 3)
    const phaser = yield* Phaser.make(4, { onAdvance })
    const seen = yield* Effect.replicateEffect(Effect.replicateEffect(arriveAndAwaitAdvance(phaser), 3), 4, {
      concurrency: 4
    })
    expect([seen, advances]).toEqual([Array.from({ length: 4 }, () => [1, 2, -1]), ["0,4", "1,4", "2,4"]])
  })
)

it.effect(
  "only the interruptible waits see the flag, and leaving harms nobody",
  main(function* () {
    const phaser = yield* Phaser.make(2)
    const deaf = yield* spawnBlocked(Effect.all([arriveAndAwaitAdvance(phaser), Thread.interrupted]))
    const hearing = yield* spawnBlocked(outcomeOf(Phaser.awaitAdvanceInterruptibly(phaser, 0)))
    const timed = yield* spawnBlocked(Phaser.awaitAdvanceTimeout(phaser, 0, 5))
    yield* Effect.andThen(Effect.forEach([deaf, hearing], Thread.interrupt), TestClock.adjust(5))
    expect([yield* Thread.join(hearing), yield* Thread.join(timed)]).toEqual(["InterruptedError", Option.none()])
    expect([stateOf(phaser), phaser.queueLength]).toEqual([[0, 2, 1, 1], 1])
    yield* Effect.andThen(arrive(phaser), Phaser.forceTermination(phaser))
    expect([yield* Thread.join(deaf), phaser.parties]).toEqual([[1, true], 2])
  })
)

it.effect(
  "forced termination and a failing onAdvance let the waiters go",
  main(function* () {
    const forced = yield* Phaser.make(2)
    const failing = yield* Phaser.make(2, { onAdvance: () => Effect.die("boom") })
    const waiters = yield* Effect.forEach([forced, failing], (phaser) => spawnBlocked(arriveAndAwaitAdvance(phaser)))
    yield* Phaser.forceTermination(forced)
    expect([yield* defectOf(arrive(failing)), yield* Thread.joinAll(waiters)]).toEqual(["boom", [-1, -1]])
  })
)

it.effect("an advance that meets a leaving waiter reaches the others", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const phaser = yield* Phaser.make(2)
      const first = yield* spawnBlocked(Phaser.awaitAdvanceTimeout(phaser, 0, timeout))
      const second = yield* spawnBlocked(arriveAndAwaitAdvance(phaser))
      yield* race(first, arrive(phaser))
      yield* Thread.await(first)
      expect([yield* Thread.join(second), stateOf(phaser), phaser.queueLength]).toEqual([1, [1, 2, 0, 2], 0])
    })
  )
)

it.effect("a register that waits for onAdvance joins the next phase, or has not happened", () =>
  everyRace(
    ({ race }) =>
      Effect.gen(function* () {
        const verdict = yield* Deferred.make<boolean>()
        const phaser = yield* Phaser.make(1, { onAdvance: () => Deferred.await(verdict) })
        yield* spawnBlocked(arrive(phaser))
        let joined: number | undefined
        const late = yield* spawnBlocked(Effect.map(register(phaser), (phase) => (joined = phase)))
        yield* race(late, Deferred.succeed(verdict, false))
        yield* Effect.andThen(Thread.await(late), awaitAdvance(phaser, 0))
        expect([joined ?? 1, phaser.parties]).toEqual([1, joined === undefined ? 1 : 2])
      }),
    ["interrupt", "stop"]
  )
)
