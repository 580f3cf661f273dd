import { expect, it } from "@effect/vitest"
import { CopyOnWriteList } from "@heddle/collections"
import { Effect } from "effect"
import { behavesAsList, type ListModule } from "./lists.ts"

behavesAsList(CopyOnWriteList as unknown as ListModule)

it.effect("a loop sees the list as it was when it began", () =>
  Effect.gen(function* () {
    const list = yield* CopyOnWriteList.make({ items: [1, 2, 3] })
    const seen: Array<number> = []
    for (const item of list) {
      seen.push(item)
      yield* CopyOnWriteList.set(list, 2, 0)
      yield* CopyOnWriteList.removeAt(list, 0)
      yield* CopyOnWriteList.add(list, item * 10)
    }
    expect([seen, [...list]]).toEqual([
      [1, 2, 3],
      [0, 0, 30]
    ])
  })
)

it.effect("adds what is absent once, whoever asks", () =>
  Effect.gen(function* () {
    const list = yield* CopyOnWriteList.make({ items: [[0]] })
    expect(yield* CopyOnWriteList.addAllAbsent(list, [[1], [0], [2], [1]])).toBe(2)
    const added = yield* Effect.forEach([[3], [3], [0]], (item) => CopyOnWriteList.addIfAbsent(list, item), {
      concurrency: 3
    })
    expect([added, [...list].flat()]).toEqual([
      [true, false, false],
      [0, 1, 2, 3]
    ])
    expect([list, []].map(CopyOnWriteList.isCopyOnWriteList)).toEqual([true, false])
  })
)
