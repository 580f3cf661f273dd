import { expect, it } from "@effect/vitest"
import { ConcurrentModificationError, Vector } from "@heddle/collections"
import { Monitor, Thread } from "@heddle/core"
import { Deferred, Effect, Order } from "effect"
import { defectOf, everyRace, spawnBlocked } from "../../core/test/kit.ts"
import { behavesAsList } from "./lists.ts"

behavesAsList(Vector)

it.effect("counts its capacity as Java does", () =>
  Effect.gen(function* () {
    const doubling = yield* Vector.make<number>()
    const stepping = yield* Vector.make<number>({ initialCapacity: 2, capacityIncrement: 3 })
    const atFirst = doubling.capacity
    yield* Effect.replicateEffect(Vector.add(doubling, 0), 11)
    yield* Effect.replicateEffect(Vector.add(stepping, 0), 3)
    expect([atFirst, doubling.capacity, stepping.capacity]).toEqual([10, 20, 5])
    yield* Effect.all([Vector.ensureCapacity(doubling, 100), Vector.trimToSize(stepping)])
    expect([doubling.capacity, stepping.capacity]).toEqual([100, 3])
    expect((yield* defectOf(Vector.make({ initialCapacity: 0 }))).message).toContain("initialCapacity must be")
    expect((yield* defectOf(Vector.make({ capacityIncrement: -1 }))).message).toContain("capacityIncrement must be")
  })
)

it.effect("setSize pads, cuts, and refuses a size out of range", () =>
  Effect.gen(function* () {
    const vector = yield* Vector.make({ items: [1, 2] })
    yield* Effect.all([Vector.setSize(vector, 1, 9), Vector.setSize(vector, 3, 0)])
    for (const size of [-1, 2 ** 31])
      expect((yield* defectOf(Vector.setSize(vector, size, 0))).message).toContain("size must be")
    expect([...vector]).toEqual([1, 0, 0])
  })
)

it.effect("an iterator fails fast on a change of shape, and an enumeration does not", () =>
  Effect.gen(function* () {
    const changes: Array<[(vector: Vector.Vector<number>) => Effect.Effect<unknown>, Array<number>]> = [
      [Vector.add(3), [2, 1, 3]],
      [Vector.removeAt(0), [1]],
      [Vector.sort(Order.Number), [1, 2]],
      [Vector.clear, []]
    ]
    for (const [change, after] of changes) {
      const vector = yield* Vector.make({ items: [2, 0] })
      const [iterator, enumeration] = [vector[Symbol.iterator](), Vector.elements(vector)]
      yield* Effect.all([Vector.set(vector, 1, 1), Vector.removeItem(vector, 9)])
      expect(iterator.next().value).toBe(2)
      yield* change(vector)
      expect(() => iterator.next()).toThrow(ConcurrentModificationError)
      expect([...enumeration]).toEqual(after)
    }
  })
)

it.effect("its monitor makes a compound action atomic between plain fibers", () =>
  Effect.gen(function* () {
    const vector = yield* Vector.make({ items: [0] })
    const addNext = Vector.last(vector).pipe(
      Effect.tap(Effect.yieldNow),
      Effect.flatMap((last) => Vector.add(vector, last + 1)),
      Monitor.synchronized(Monitor.of(vector))
    )
    yield* Effect.replicateEffect(addNext, 4, { concurrency: 4 })
    expect([[...vector], Monitor.of(vector) === vector.monitor]).toEqual([[0, 1, 2, 3, 4], true])
    expect([vector, []].map(Vector.isVector)).toEqual([true, false])
  })
)

it.effect("an operation that waits for the monitor happens whole or not at all", () =>
  everyRace(
    Effect.fnUntraced(function* ({ disturbance, race }) {
      const vector = yield* Vector.make<number>()
      const gate = yield* Deferred.make<void>()
      yield* spawnBlocked(Monitor.synchronized(vector.monitor, Deferred.await(gate)))
      let hasReturned = false
      const first = yield* spawnBlocked(Effect.map(Vector.addAll(vector, [1, 2]), () => (hasReturned = true)))
      const second = yield* spawnBlocked(Vector.add(vector, 3))
      expect(first.state).toBe("BLOCKED")
      yield* race(first, Deferred.succeed(gate, undefined))
      yield* Effect.all([Thread.await(first), Thread.join(second)])
      expect([[...vector], vector.monitor.damaged]).toEqual([
        hasReturned || disturbance === "interrupt" ? [1, 2, 3] : [3],
        false
      ])
    }),
    ["interrupt", "stop"]
  )
)
