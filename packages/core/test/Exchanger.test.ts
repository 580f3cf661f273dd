import { expect, it } from "@effect/vitest"
import { Exchanger, Thread } from "@heddle/core"
import { Effect, Option } from "effect"
import { TestClock } from "effect/testing"
import { everyRace, main, outcomeOf, spawnBlocked, until } from "./kit.ts"

it.effect("pairs plain fibers in order of arrival, whatever their items", () =>
  Effect.gen(function* () {
    const exchanger = yield* Exchanger.make<number | undefined>()
    const got = yield* Effect.forEach([1, undefined, 3, 4], (item) => exchanger.pipe(Exchanger.exchange(item)), {
      concurrency: 4
    })
    expect([got, exchanger.queueLength]).toEqual([[undefined, 1, 4, 3], 0])
  })
)

it.effect(
  "a party that timed out or was interrupted has left nothing, and another takes its place",
  main(function* () {
    const exchanger = yield* Exchanger.make<string>()
    expect(yield* Exchanger.exchangeTimeout(exchanger, "alone", 0)).toEqual(Option.none())
    const timed = yield* spawnBlocked(Exchanger.exchangeTimeout(exchanger, "late", 5))
    yield* TestClock.adjust(5)
    const patient = yield* spawnBlocked(Exchanger.exchange(exchanger, "patient"))
    yield* Thread.interrupt(yield* Thread.current)
    expect(yield* outcomeOf(Exchanger.exchange(exchanger, "flagged"))).toBe("InterruptedError")
    expect(yield* Exchanger.exchangeTimeout(exchanger, "main", 0)).toEqual(Option.some("patient"))
    expect([yield* Thread.join(timed), yield* Thread.join(patient)]).toEqual([Option.none(), "main"])
  })
)

it.effect("a partner that meets a leaving party swaps both items or neither", () =>
  everyRace(({ race, timeout }) =>
    Effect.gen(function* () {
      const exchanger = yield* Exchanger.make<string>()
      const got: Array<string> = []
      const swap = (item: string, millis: number) =>
        Effect.map(Exchanger.exchangeTimeout(exchanger, item, millis), (other) => got.push(...Option.toArray(other)))
      const first = yield* spawnBlocked(swap("a", timeout))
      yield* race(first, swap("b", 0))
      yield* until(() => !first.isAlive)
      expect(["", "ab"]).toContain(got.toSorted().join(""))
      expect(exchanger.queueLength).toBe(0)
    })
  )
)
