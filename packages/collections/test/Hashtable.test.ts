import { expect, it } from "@effect/vitest"
import { ConcurrentModificationError, Hashtable } from "@heddle/collections"
import { Monitor, Thread } from "@heddle/core"
import { Effect, Option } from "effect"
import { main, spawnBlocked } from "../../core/test/kit.ts"
import { behavesAsMap, type MapModule } from "./maps.ts"

behavesAsMap(Hashtable as unknown as MapModule)

it.effect("an iterator fails fast when a key comes or goes, and an enumeration does not", () =>
  Effect.gen(function* () {
    const changes: Array<[(table: Hashtable.Hashtable<string, number>) => Effect.Effect<unknown>, object]> = [
      [
        Hashtable.put("c", 3),
        [
          ["a", "b", "c"],
          [0, 2, 3]
        ]
      ],
      [Hashtable.remove("b"), [["a"], [0]]],
      [Hashtable.clear, [[], []]]
    ]
    for (const [change, after] of changes) {
      const table = yield* Hashtable.make({ entries: Object.entries({ a: 1, b: 2 }) })
      const [iterator, keys, values] = [table[Symbol.iterator](), Hashtable.keys(table), Hashtable.elements(table)]
      yield* Hashtable.put(table, "a", 0)
      expect(iterator.next().value).toEqual(["a", 0])
      yield* change(table)
      expect(() => iterator.next()).toThrow(ConcurrentModificationError)
      expect([[...keys], [...values]]).toEqual(after)
    }
  })
)

it.effect(
  "a reader does not see the middle of a compound action",
  main(function* () {
    const table = yield* Hashtable.make({ entries: Object.entries({ a: 1 }) })
    const reader = yield* Effect.gen(function* () {
      yield* Hashtable.remove(table, "a")
      const blocked = yield* spawnBlocked(Hashtable.get(table, "a"))
      expect(blocked.state).toBe("BLOCKED")
      return yield* Effect.as(Hashtable.put(table, "a", 2), blocked)
    }).pipe(Monitor.synchronized(table.monitor))
    expect(yield* Thread.join(reader)).toEqual(Option.some(2))
    expect([table, new Map()].map(Hashtable.isHashtable)).toEqual([true, false])
  })
)
