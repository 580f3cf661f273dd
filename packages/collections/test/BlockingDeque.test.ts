import { expect, it } from "@effect/vitest"
import { BlockingQueue, BlockingDeque as Deque } from "@heddle/collections"
import { Thread } from "@heddle/core"
import { Effect, Fiber } from "effect"
import { main, outcomeOf, spawnBlocked, until } from "../../core/test/kit.ts"
import { optionAt, play, removeIndex } from "./model.ts"

it.effect("agrees with an array at both ends", () =>
  play(
    Effect.fnUntraced(function* (draw) {
      const capacity = 1 + draw(40)
      const model = Array.from({ length: draw(capacity + 1) }, () => draw(9))
      const deque = yield* Deque.bounded(capacity, { items: model })
      const front = (item: number) => model.length < capacity && model.unshift(item) > 0
      const back = (item: number) => model.length < capacity && model.push(item) > 0
      const shift = () => optionAt(model.splice(0, 1), 0)
      const pop = () => optionAt(model.splice(-1), 0)
      const noItem = "NoSuchElementError"
      return {
        state: () => [BlockingQueue.toArray(deque), model],
        moves: {
          addFirst: (item = draw(9)) => [Deque.addFirst(deque, item), front(item) ? undefined : "QueueFullError"],
          addLast: (item = draw(9)) => [Deque.addLast(deque, item), back(item) ? undefined : "QueueFullError"],
          offerFirst: (item = draw(9)) => [Deque.offerFirst(deque, item), front(item)],
          offerLast: (item = draw(9)) => [Deque.offerLast(deque, item), back(item)],
          offerFirstTimeout: (item = draw(9)) => [Deque.offerFirstTimeout(deque, item, 0), front(item)],
          offerLastTimeout: (item = draw(9)) => [Deque.offerLastTimeout(deque, item, 0), back(item)],
          putFirst: (item = draw(9)) => [front(item) ? Deque.putFirst(deque, item) : Effect.void, undefined],
          putLast: (item = draw(9)) => [back(item) ? Deque.putLast(deque, item) : Effect.void, undefined],
          removeFirst: () => [Deque.removeFirst(deque), model.shift() ?? noItem],
          removeLast: () => [Deque.removeLast(deque), model.pop() ?? noItem],
          pollFirst: () => [Deque.pollFirst(deque), shift()],
          pollLast: () => [Deque.pollLast(deque), pop()],
          pollFirstTimeout: () => [Deque.pollFirstTimeout(deque, 0), shift()],
          pollLastTimeout: () => [Deque.pollLastTimeout(deque, 0), pop()],
          takeFirst: () => [model.length > 0 ? Deque.takeFirst(deque) : Effect.void, model.shift()],
          takeLast: () => [model.length > 0 ? Deque.takeLast(deque) : Effect.void, model.pop()],
          peekFirst: () => [Deque.peekFirst(deque), optionAt(model, 0)],
          peekLast: () => [Deque.peekLast(deque), optionAt(model, -1)],
          getFirst: () => [Deque.getFirst(deque), model.at(0) ?? noItem],
          getLast: () => [Deque.getLast(deque), model.at(-1) ?? noItem],
          removeLastOccurrence: (item = draw(20)) => [
            Deque.removeLastOccurrence(deque, item),
            removeIndex(model, model.lastIndexOf(item))
          ]
        }
      }
    })
  )
)

it.effect(
  "waiting putters go in at the end that each asked for",
  main(function* () {
    const deque = yield* Deque.bounded(3, { items: [1, 2, 3] })
    const putters = [yield* spawnBlocked(Deque.putLast(deque, 9)), yield* spawnBlocked(Deque.putFirst(deque, 0))]
    yield* Effect.all([Deque.takeLast(deque), Deque.removeLastOccurrence(deque, 1)])
    yield* Thread.joinAll(putters)
    expect(yield* BlockingQueue.toArray(deque)).toEqual([0, 2, 9])
  })
)

it.effect("plain fibers wait at both ends, until an item comes or it is closed", () =>
  Effect.gen(function* () {
    const deque = yield* Deque.unbounded<number | string>()
    const last = yield* Effect.forkChild(Deque.takeLast(deque))
    const late = yield* Effect.forkChild(outcomeOf(Deque.takeLast(deque)))
    yield* until(() => deque.waitingTakers === 2)
    yield* deque.pipe(Deque.putFirst(1))
    yield* BlockingQueue.close(deque)
    expect([yield* Fiber.join(last), yield* Fiber.join(late)]).toEqual([1, "QueueClosedError"])
    expect([deque, yield* BlockingQueue.unbounded()].map(Deque.isBlockingDeque)).toEqual([true, false])
  })
)
