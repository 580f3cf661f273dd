import { describe, expect, it } from "@effect/vitest"
import { BlockingDeque, BlockingQueue, ConcurrentMap, CopyOnWriteList, Hashtable } from "@heddle/collections"
import { Objects, Stack, Vector } from "@heddle/collections"
import { Synchronizer } from "@heddle/core"
import { Chunk, Data, Deferred, Effect, Equal, Exit, Hash, HashMap, HashSet, Option, Queue, Ref } from "effect"
import { Result, Scope } from "effect"
import { EventEmitter } from "node:events"

class Secret {
  readonly #id = Math.random()
  reveal() {
    return this.#id
  }
}

class Money {
  readonly #cents: number
  constructor(cents: number) {
    this.#cents = cents
  }
  get cents() {
    return this.#cents
  }
}

class Box extends Data.Class<{ readonly content: unknown }> {}

const opaque: Record<string, () => unknown> = {
  promise: () => Promise.resolve(1),
  Deferred: () => Deferred.makeUnsafe(),
  Ref: () => Ref.makeUnsafe(0),
  Queue: () => Effect.runSync(Queue.unbounded()),
  Scope: () => Scope.makeUnsafe(),
  AbortController: () => new AbortController(),
  EventEmitter: () => new EventEmitter(),
  iterator: () => [1].values(),
  URLSearchParams: () => new URLSearchParams("a=1"),
  WeakMap: () => new WeakMap(),
  "private fields": () => new Secret()
}

const holders: Record<string, (content: unknown) => unknown> = {
  record: (content) => ({ id: 1, content }),
  array: (content) => [1, [content]],
  class: (content) => new Box({ content }),
  Map: (content) => new Map([["a", content]]),
  Set: (content) => new Set([content]),
  Option: Option.some,
  Result: Result.succeed,
  Exit: Exit.succeed,
  Chunk: (content) => Chunk.make(1, content),
  HashMap: (content) => HashMap.make(["a", content]),
  HashSet: (content) => HashSet.make(content)
}

describe.each(Object.entries(opaque))("%s", (_, make) => {
  it.effect("equals only itself in every collection", () =>
    Effect.gen(function* () {
      const items = [make(), make()]
      const [first, second] = items
      const queue = yield* BlockingQueue.unbounded({ items })
      expect(yield* BlockingQueue.contains(queue, make())).toBe(false)
      yield* BlockingQueue.removeItem(queue, second)
      expect(yield* BlockingQueue.take(queue)).toBe(first)
      const deque = yield* BlockingDeque.unbounded({ items })
      yield* BlockingDeque.removeLastOccurrence(deque, first)
      expect(yield* BlockingQueue.take(deque)).toBe(second)

      const vector = yield* Vector.make({ items })
      expect([yield* Vector.indexOf(vector, second), yield* Vector.lastIndexOf(vector, first)]).toEqual([1, 0])
      yield* Vector.retainAll(vector, [second])
      expect(yield* Vector.get(vector, 0)).toBe(second)
      expect(yield* Stack.search(yield* Stack.make({ items }), first)).toBe(2)
      expect(yield* CopyOnWriteList.addAllAbsent(yield* CopyOnWriteList.make(), [...items, first])).toBe(2)

      const entries = items.map((item) => [item, item] as const)
      const map = yield* ConcurrentMap.make({ entries })
      expect(yield* ConcurrentMap.removeIfEqual(map, first, second)).toBe(false)
      expect([map.size, yield* ConcurrentMap.containsValue(map, make())]).toEqual([2, false])
      expect(Option.getOrThrow(yield* Hashtable.get(yield* Hashtable.make({ entries }), first))).toBe(first)
    })
  )

  it("keeps apart the values that hold it", () => {
    for (const [name, hold] of Object.entries(holders)) {
      const [first, second] = [make(), make()]
      const map = new Synchronizer.KeyMap()
      for (const [index, content] of [first, second, first].entries()) map.set(hold(content), index)
      const seen = [Synchronizer.equals(hold(first), hold(first)), Synchronizer.equals(hold(first), hold(second))]
      expect([name, ...seen, ...map.values()]).toEqual([name, true, false, 2, 1])
      expect([map.delete(hold(first)), map.has(hold(first)), map.get(hold(second))]).toEqual([true, false, 1])
    }
  })
})

it("visible contents are still compared, and so is a class's own equality", () => {
  class User implements Equal.Equal {
    readonly pending = Promise.resolve()
    readonly [Equal.symbol] = (that: unknown) => that instanceof User
    readonly [Hash.symbol] = () => 1
  }
  const cyclic = () => {
    const value: Array<unknown> = [1]
    return Object.assign(value, { 1: value })
  }
  const makers = [() => ({}), () => new Money(5), () => new URL("http://localhost/?a"), () => new Date(5), cyclic]
  for (const make of [...makers, () => new User(), () => Uint8Array.of(1), () => NaN]) {
    expect(Synchronizer.equals(make(), make())).toBe(true)
  }
  expect(Synchronizer.equals(new Money(5), new Money(6))).toBe(false)
  const [a, b] = [new Secret(), new Secret()]
  expect(Synchronizer.equals({ a, b }, { b, a })).toBe(true)
  expect(Synchronizer.equals([a, b], [b, a])).toBe(false)
  expect(Objects.equals(a, b)).toBe(true)
})
