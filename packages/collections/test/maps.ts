/** What `ConcurrentMap` and `Hashtable` must both do. */
import { expect, it } from "@effect/vitest"
import type { ConcurrentMap } from "@heddle/collections"
import { Thread } from "@heddle/core"
import { Deferred, Effect, Equal, Hash, Option } from "effect"
import { everyRace, outcomeOf, spawnBlocked, withLogs } from "../../core/test/kit.ts"
import { play } from "./model.ts"

export type MapModule = Omit<typeof ConcurrentMap, "isConcurrentMap" | "keys" | "values">

const { none, some } = Option

/** A key that shares its hash with half of the others. */
class Key implements Equal.Equal {
  readonly id: number
  constructor(id: number) {
    this.id = id
  }
  [Equal.symbol](that: Equal.Equal): boolean {
    return that instanceof Key && that.id === this.id
  }
  [Hash.symbol](): number {
    return this.id % 2
  }
}

export const behavesAsMap = (Table: MapModule): void => {
  it.effect("agrees with a Map, for keys whose hashes collide", () =>
    play(
      Effect.fnUntraced(function* (draw) {
        const map = yield* Table.make<Key, number>()
        const model = new Map<number, number>()
        const move =
          (
            make: (
              key: Key,
              value: number,
              old: number | undefined
            ) => [Effect.Effect<unknown>, unknown, (number | undefined)?]
          ) =>
          () => {
            const id = draw(8)
            const made = make(new Key(id), draw(3), model.get(id))
            if (made[2] !== undefined) model.set(id, made[2])
            else if (made.length === 3) model.delete(id)
            return [made[0], made[1]] as const
          }
        const option = Option.fromUndefinedOr
        const step = (old = 0) => (old < 2 ? old + 1 : undefined)
        // Each move gives the operation, its result, and the key's new value if it writes one.
        return {
          state: () => [
            Effect.map(Table.toArray(map), (entries) => [entries.map(([key, value]) => [key.id, value]), map.size]),
            [[...model], model.size]
          ],
          moves: {
            get: move((key, _, old) => [Table.get(map, key), option(old)]),
            containsKey: move((key, _, old) => [Table.containsKey(map, key), old !== undefined]),
            containsValue: move((_, value) => [Table.containsValue(map, value), [...model.values()].includes(value)]),
            put: move((key, value, old) => [Table.put(map, key, value), option(old), value]),
            putAll: move((key, value) => [
              Table.putAll(map, [
                [key, 9],
                [key, value]
              ]),
              undefined,
              value
            ]),
            putIfAbsent: move((key, value, old) => [Table.putIfAbsent(map, key, value), option(old), old ?? value]),
            replace: move((key, value, old) => [
              Table.replace(map, key, value),
              option(old),
              old === undefined ? old : value
            ]),
            replaceIfEqual: move((key, value, old) => [
              Table.replaceIfEqual(map, key, value, 1),
              old === value,
              old === value ? 1 : old
            ]),
            remove: move((key, _, old) => [Table.remove(map, key), option(old), undefined]),
            removeIfEqual: move((key, value, old) => [
              Table.removeIfEqual(map, key, value),
              old === value,
              old === value ? undefined : old
            ]),
            compute: move((key, _, old) => [
              Table.compute(map, key, (current) => Effect.succeed(option(step(Option.getOrUndefined(current))))),
              option(step(old)),
              step(old)
            ]),
            computeIfAbsent: move((key, _, old) => [
              Table.computeIfAbsent(map, key, ({ id }) => Effect.succeed(id)),
              old ?? key.id,
              old ?? key.id
            ]),
            computeIfPresent: move((key, _, old) => {
              const next = old === undefined ? old : step(old)
              return [
                Table.computeIfPresent(map, key, (current) => Effect.succeed(option(step(current)))),
                option(next),
                next
              ]
            }),
            merge: move((key, value, old) => {
              const next = old === undefined ? value : old - value
              return [Table.merge(map, key, value, (a, b) => Effect.succeed(a - b)), next, next]
            }),
            clear: () => (draw(4) > 0 ? [Effect.void, undefined] : [Table.clear(map), void model.clear()])
          }
        }
      })
    )
  )

  it.effect("any value can be a key or a value, and equal lists are one key", () =>
    Effect.gen(function* () {
      const map = yield* Table.make<unknown, unknown>({
        entries: [
          [undefined, undefined],
          [null, NaN]
        ]
      })
      const results = [
        Table.put(map, [1], "a"),
        Table.put(map, [1], "b"),
        Table.get(map, [1]),
        Table.get(map, undefined)
      ]
      expect(yield* Effect.all(results)).toEqual([none(), some("a"), some("b"), some(undefined)])
      expect(yield* Table.computeIfAbsent(map, undefined, () => Effect.die("not run"))).toBe(undefined)
      expect(yield* Table.removeIfEqual(map, null, NaN)).toBe(true)
    })
  )

  it.effect("plain fibers lose no update, and compute an absent value once", () =>
    Effect.gen(function* () {
      const map = yield* Table.make<string, number>()
      let runs = 0
      const load = () =>
        Effect.flatMap(Effect.yieldNow, () => (++runs === 1 ? Effect.fail("first") : Effect.succeed(runs)))
      const results = yield* Effect.replicateEffect(Effect.option(Table.computeIfAbsent(map, "a", load)), 4, {
        concurrency: 4
      })
      expect([results, runs]).toEqual([[none(), some(2), some(2), some(2)], 2])
      const count = Table.merge(map, "b", 1, (a, b) => Effect.as(Effect.yieldNow, a + b))
      yield* Effect.replicateEffect(count, 200, { concurrency: 20 })
      expect([...map]).toEqual([
        ["a", 2],
        ["b", 200]
      ])
    })
  )

  it.effect("a computation that writes its own key is a defect, from a branch too", () =>
    Effect.gen(function* () {
      const map = yield* Table.make<string, number>()
      const writes: Array<Effect.Effect<unknown, unknown>> = [
        Table.put(map, "a", 1),
        Effect.timeout(Table.put(map, "a", 1), "1 hour"),
        Table.merge(map, "a", 1, Effect.succeed),
        Table.clear(map)
      ]
      for (const write of writes) {
        expect(yield* outcomeOf(Table.compute(map, "a", () => Effect.as(write, some(2))))).toBe(
          "ConcurrentModificationError"
        )
      }
      expect(yield* Table.computeIfAbsent(map, "a", () => Effect.map(Table.containsKey(map, "a"), Number))).toBe(0)
    })
  )

  it.effect("a computation that is cut short stores nothing, and the next caller runs its own", () =>
    withLogs(() =>
      everyRace(
        Effect.fnUntraced(function* ({ race, timeout }) {
          const map = yield* Table.make<string, string>()
          const gate = yield* Deferred.make<string>()
          let hasReturned = false
          const slow = () => Effect.timeout(Thread.interruptible(Deferred.await(gate)), timeout)
          const computing = Effect.map(Table.computeIfAbsent(map, "k", slow), () => (hasReturned = true))
          const first = yield* spawnBlocked(Effect.ignore(computing))
          const second = yield* spawnBlocked(Table.computeIfAbsent(map, "k", () => Effect.succeed("second")))
          yield* race(first, Deferred.succeed(gate, "first"))
          const value = yield* Thread.join(second)
          expect([value, [...map]]).toEqual([hasReturned ? "first" : "second", [["k", value]]])
        })
      )
    )
  )

  it.effect(
    "a write that waits for a computation has happened if it returns, and holds nobody up if it is stopped",
    () =>
      everyRace(
        Effect.fnUntraced(function* ({ disturbance, race }) {
          const map = yield* Table.make<string, string>()
          const gate = yield* Deferred.make<string>()
          yield* spawnBlocked(Table.computeIfAbsent(map, "k", () => Deferred.await(gate)))
          let hasReturned = false
          const first = yield* spawnBlocked(Effect.map(Table.put(map, "k", "put"), () => (hasReturned = true)))
          const second = yield* spawnBlocked(Table.remove(map, "k"))
          yield* race(first, Deferred.succeed(gate, "computed"))
          yield* Thread.await(first)
          const removed = Option.getOrThrow(yield* Thread.join(second))
          expect(removed).toBe(hasReturned || disturbance === "interrupt" ? "put" : "computed")
          expect(map.size).toBe(0)
        }),
        ["interrupt", "stop"]
      )
  )
}
