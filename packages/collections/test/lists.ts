/** What `Vector` and `CopyOnWriteList` must both do. */
import { expect, it } from "@effect/vitest"
import type { Vector } from "@heddle/collections"
import { Effect, Equal, Order } from "effect"
import { defectOf } from "../../core/test/kit.ts"
import { play, removeIndex } from "./model.ts"

export type ListModule = Omit<typeof Vector, "isVector" | "setSize" | "ensureCapacity" | "trimToSize" | "elements">

export const behavesAsList = (List: ListModule): void => {
  it.effect("agrees with an array", () =>
    play(
      Effect.fnUntraced(function* (draw) {
        const list = yield* List.make<number>()
        let model: Array<number> = []
        const few = (most = 5) => Array.from({ length: draw(most) }, () => draw(20))
        const anyIndex = () => draw(model.length + 3) - 1
        const within = (index: number, end: number, result: () => unknown) =>
          index >= 0 && index < end ? result() : "IndexOutOfBoundsError"
        const keep = (test: (item: number) => boolean) => model.length !== (model = model.filter(test)).length
        const insert = (at: number, items: Array<number>) =>
          within(at, model.length + 1, () => void model.splice(at, 0, ...items))
        return {
          state: () => [
            Effect.map(List.toArray(list), (items) => [items, [...list], list.size]),
            [model, model, model.length]
          ],
          moves: {
            add: (item = draw(20)) => [List.add(list, item), void model.push(item)],
            addAll: (items = few(12)) => [List.addAll(list, items), void model.push(...items)],
            insert: (at = anyIndex(), item = draw(20)) => [List.insert(list, at, item), insert(at, [item])],
            insertAll: (at = anyIndex(), items = few()) => [List.insertAll(list, at, items), insert(at, items)],
            get: (at = anyIndex()) => [List.get(list, at), within(at, model.length, () => model[at])],
            set: (at = anyIndex()) => [
              List.set(list, at, 7),
              within(at, model.length, () => model.splice(at, 1, 7)[0])
            ],
            removeAt: (at = anyIndex()) => [
              List.removeAt(list, at),
              within(at, model.length, () => model.splice(at, 1)[0])
            ],
            removeItem: (item = draw(20)) => [List.removeItem(list, item), removeIndex(model, model.indexOf(item))],
            removeIf: (least = 15 + draw(9)) => [List.removeIf(list, (n) => n >= least), keep((n) => n < least)],
            removeAll: (items = few()) => [List.removeAll(list, items), keep((n) => !items.includes(n))],
            retainAll: (items = few(99)) => [List.retainAll(list, items), keep((n) => items.includes(n))],
            replaceAll: () => [List.replaceAll(list, (n) => 19 - n), void (model = model.map((n) => 19 - n))],
            sort: () => [List.sort(list, Order.Number), void model.sort(Order.Number)],
            clear: () => (draw(4) > 0 ? [Effect.void, undefined] : [List.clear(list), void (model = [])]),
            first: () => [List.first(list), model.at(0) ?? "NoSuchElementError"],
            last: () => [List.last(list), model.at(-1) ?? "NoSuchElementError"],
            contains: (item = draw(20)) => [List.contains(list, item), model.includes(item)],
            containsAll: (items = few()) => [List.containsAll(list, items), items.every((n) => model.includes(n))],
            indexOf: (item = draw(20)) => [List.indexOf(list, item), model.indexOf(item)],
            lastIndexOf: (item = draw(20)) => [List.lastIndexOf(list, item), model.lastIndexOf(item)],
            indexOfFrom: (at = anyIndex()) => [
              List.indexOfFrom(list, 7, at),
              within(at, Infinity, () => model.indexOf(7, at))
            ],
            lastIndexOfFrom: (at = anyIndex()) => [
              List.lastIndexOfFrom(list, 7, at),
              at < 0 ? -1 : within(at, model.length, () => model.lastIndexOf(7, at))
            ],
            slice: (start = anyIndex(), end = anyIndex()) => [
              List.slice(list, start, end),
              within(end, model.length + 1, () => within(start, end + 1, () => model.slice(start, end)))
            ]
          }
        }
      })
    )
  )

  it.effect("holds any value, searches with Equal, and equals only itself", () =>
    Effect.gen(function* () {
      const items = [undefined, [1, 2], NaN, null]
      const list = yield* List.make<unknown>({ items })
      expect(yield* Effect.forEach([undefined, [1, 2], NaN, null], (item) => List.indexOf(list, item))).toEqual([
        0, 1, 2, 3
      ])
      expect(Equal.equals(list, yield* List.make({ items }))).toBe(false)
      yield* List.removeAll(list, [[1, 2], NaN])
      yield* List.sort(
        list,
        Order.mapInput(Order.Boolean, (item) => item === null)
      )
      expect(yield* List.toArray(list)).toStrictEqual([undefined, null])
    })
  )

  it.effect("can be given itself, and many items at once", () =>
    Effect.gen(function* () {
      const list = yield* List.make({ items: Array.from({ length: 100_000 }, () => 0) })
      yield* List.addAll(list, list)
      yield* List.insertAll(list, 1, list)
      expect(list.size).toBe(400_000)
    })
  )

  it.effect("a bad index, and a function that throws, change nothing", () =>
    Effect.gen(function* () {
      const list = yield* List.make({ items: [3, 2, 1] })
      for (const index of [0.5, NaN, 3]) {
        expect((yield* defectOf(List.set(list, index, 0))).message).toContain(
          `.set: index ${index} is out of range for a size of 3`
        )
      }
      const picky = (item: number) => {
        if (item === 1) throw new Error("not 1")
        return -item
      }
      const operations = [
        List.replaceAll(list, picky),
        List.removeIf(list, (item) => picky(item) < 0),
        List.sort(list, Order.mapInput(Order.Number, picky))
      ]
      for (const operation of operations)
        expect((yield* defectOf<unknown, never, never>(operation)).message).toBe("not 1")
      expect(list.toJSON()).toMatchObject({ items: [3, 2, 1] })
    })
  )
}
