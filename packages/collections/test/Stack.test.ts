import { expect, it } from "@effect/vitest"
import { Stack, Vector } from "@heddle/collections"
import { Effect } from "effect"
import { play } from "./model.ts"

it.effect("searches from the top, is a vector, and fails when it is empty", () =>
  Effect.gen(function* () {
    const stack = yield* Stack.make({ items: [42, 66, 99] })
    expect(yield* Effect.forEach([99, 42, 7], (item) => Stack.search(stack, item))).toEqual([1, 3, -1])
    yield* Vector.clear(stack)
    expect(yield* Effect.flip(Stack.pop(stack))).toMatchObject({
      _tag: "NoSuchElementError",
      message: "Stack is empty"
    })
    expect([stack, yield* Vector.make()].map(Stack.isStack)).toEqual([true, false])
    expect(stack.monitor.name).toMatch(/^Stack-\d+$/)
  })
)

it.effect("agrees with an array", () =>
  play(
    Effect.fnUntraced(function* (draw) {
      const stack = yield* Stack.make<number>()
      const model: Array<number> = []
      return {
        state: () => [Vector.toArray(stack), model.toReversed()],
        moves: {
          push: (item = draw(6)) => [Stack.push(stack, item), void model.unshift(item)],
          pop: () => [Stack.pop(stack), model.shift() ?? "NoSuchElementError"],
          peek: () => [Stack.peek(stack), model[0] ?? "NoSuchElementError"],
          search: (item = draw(6)) => [Stack.search(stack, item), model.indexOf(item) + 1 || -1]
        }
      }
    })
  )
)
