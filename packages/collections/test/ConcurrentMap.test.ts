import { expect, it } from "@effect/vitest"
import { ConcurrentMap } from "@heddle/collections"
import { Thread } from "@heddle/core"
import { Deferred, Effect, Option } from "effect"
import { main, spawnBlocked, until, withLogs } from "../../core/test/kit.ts"
import type { ConcurrentMapImpl } from "../src/internal/maps/concurrent.ts"
import { behavesAsMap } from "./maps.ts"

const { compute, computeIfAbsent, get, put } = ConcurrentMap

behavesAsMap(ConcurrentMap)

it.effect(
  "a computation holds up only writes of its own key, and no lock stays behind",
  main(function* () {
    const map = yield* ConcurrentMap.make({ entries: [["a", 1]] as Array<[string, number]> })
    const gate = yield* Deferred.make<number>()
    yield* spawnBlocked(compute(map, "a", () => Effect.asSome(Deferred.await(gate))))
    expect([yield* get(map, "a"), yield* computeIfAbsent(map, "a", () => Effect.succeed(9))]).toEqual([
      Option.some(1),
      1
    ])
    yield* put(map, "b", 2)
    expect([yield* ConcurrentMap.keys(map), yield* ConcurrentMap.values(map)]).toEqual([
      ["a", "b"],
      [1, 2]
    ])
    yield* Thread.stop(yield* spawnBlocked(put(map, "a", 3)))
    const clearer = yield* spawnBlocked(ConcurrentMap.clear(map))
    expect([clearer.state, [...map]]).toEqual(["WAITING", [["a", 1]]])
    yield* Effect.andThen(Deferred.succeed(gate, 4), Thread.join(clearer))
    expect([map.size, (map as ConcurrentMapImpl<string, number>).locks.size]).toEqual([0, 0])
  })
)

it.effect("a computation may compute other keys, to any depth", () =>
  Effect.gen(function* () {
    const map = yield* ConcurrentMap.make<number, number>()
    const sumTo = (n: number): Effect.Effect<number> =>
      computeIfAbsent(map, n, () => (n === 0 ? Effect.succeed(0) : Effect.map(sumTo(n - 1), (sum) => sum + n)))
    expect([yield* sumTo(20_000), map.size]).toEqual([200_010_000, 20_001])
  })
)

it.effect("a loop sees the entries that were there when it began", () =>
  Effect.gen(function* () {
    const map = yield* ConcurrentMap.make<number, number>({ entries: [[1, 1]] })
    for (const [key] of map) yield* put(map, key + 1, 0)
    expect(map.toJSON()).toEqual({
      _id: "ConcurrentMap",
      entries: [
        [1, 1],
        [2, 0]
      ]
    })
    expect([map, new Map()].map(ConcurrentMap.isConcurrentMap)).toEqual([true, false])
  })
)

it.effect("two computations that need each other's key are reported as a deadlock", () =>
  withLogs((logs) =>
    main(function* () {
      const map = yield* ConcurrentMap.make<string, void>({ name: "cache" })
      const gate = yield* Deferred.make<void>()
      const cross = (own: string, other: string) =>
        spawnBlocked(
          computeIfAbsent(map, own, () =>
            Effect.andThen(Deferred.await(gate), Effect.asVoid(put(map, other, undefined)))
          )
        )
      const [first, second] = [yield* cross("a", "b"), yield* cross("b", "a")]
      yield* Deferred.succeed(gate, undefined)
      yield* until(() => logs.length > 0)
      expect(logs[0].text).toMatch(/deadlock[^]*"cache"/i)
      yield* Effect.andThen(Thread.stop(first), Thread.join(second))
    })()
  )
)
