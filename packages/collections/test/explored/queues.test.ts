import { describe, it } from "@effect/vitest"
import { BlockingDeque, BlockingQueue } from "@heddle/collections"
import { Effect, Option, Order } from "effect"
import assert from "node:assert"
import type { Transition } from "../../../core/test/explored/linearizability.ts"
import {
  explored,
  linearizable,
  oneOf,
  type Operation,
  perform,
  scriptsOf,
  withDraw
} from "../../../core/test/explored/scenario.ts"

type Queue = BlockingQueue.BlockingQueue<number>
type Deque = BlockingDeque.BlockingDeque<number>

interface State {
  readonly items: ReadonlyArray<number>
  readonly isClosed: boolean
}

type Insert = (items: ReadonlyArray<number>, item: number) => ReadonlyArray<number>

const atBack: Insert = (items, item) => [...items, item]
const atFront: Insert = (items, item) => [item, ...items]
const largestFirst: Insert = (items, item) => [...items, item].sort((a, b) => b - a)

const CLOSED = "QueueClosedError"

const putting =
  (capacity: number, insert: Insert, item: number, result: unknown): Transition<State> =>
  (state) => {
    if (state.isClosed) return [CLOSED, state]
    return state.items.length < capacity ? [result, { ...state, items: insert(state.items, item) }] : undefined
  }

const taking =
  (end: 0 | -1): Transition<State> =>
  (state) => {
    if (state.items.length > 0) return [state.items.at(end), { ...state, items: state.items.toSpliced(end, 1) }]
    return state.isClosed ? [CLOSED, state] : undefined
  }

/** The form of a call that gives `refusal` where the waiting form waits or fails. */
const atOnce =
  (waiting: Transition<State>, refusal: unknown): Transition<State> =>
  (state) => {
    const step = waiting(state)
    return step === undefined || step[0] === CLOSED ? [refusal, state] : step
  }

const inspect: Operation<Queue, State> = {
  label: "toArray",
  run: BlockingQueue.toArray,
  model: (state) => [state.items, state]
}

const queueOperations = (capacity: number, insert: Insert, item: number, draw: (bound: number) => number) => {
  const put = (result: unknown) => putting(capacity, insert, item, result)
  const common: Array<Operation<Queue, State>> = [
    { label: `put ${item}`, run: BlockingQueue.put(item), model: put(undefined) },
    { label: `put ${item}`, run: BlockingQueue.put(item), model: put(undefined) },
    { label: `offer ${item}`, run: BlockingQueue.offer(item), model: atOnce(put(true), false) },
    { label: `offerTimeout ${item}`, run: BlockingQueue.offerTimeout(item, 10), model: put(true), expired: false },
    { label: "take", run: BlockingQueue.take, model: taking(0) },
    { label: "take", run: BlockingQueue.take, model: taking(0) },
    { label: "poll", run: BlockingQueue.poll, model: atOnce(taking(0), "none") },
    { label: "pollTimeout", run: BlockingQueue.pollTimeout(10), model: taking(0), expired: "none" }
  ]
  const rare: Array<Operation<Queue, State>> = [
    { label: "close", run: BlockingQueue.close, model: (state) => [undefined, { ...state, isClosed: true }] },
    {
      label: "drain",
      run: (queue) => BlockingQueue.drain(queue),
      model: (state) => [state.items, { ...state, items: [] }]
    },
    { label: "clear", run: BlockingQueue.clear, model: (state) => [undefined, { ...state, items: [] }] },
    { label: "peek", run: BlockingQueue.peek, model: (state) => [state.items.at(0) ?? "none", state] },
    {
      label: "takeUpTo 2",
      run: BlockingQueue.takeUpTo(2),
      model: (state) =>
        state.items.length === 0
          ? taking(0)(state)
          : [state.items.slice(0, 2), { ...state, items: state.items.slice(2) }]
    },
    {
      label: "removeItem 1",
      run: BlockingQueue.removeItem(1),
      model: (state) => [state.items.includes(1), { ...state, items: state.items.filter((other) => other !== 1) }]
    }
  ]
  return [...common, oneOf(draw, rare), oneOf(draw, rare)]
}

const initial: State = { items: [], isClosed: false }

describe.each([false, true])("with fair: %s", (fair) => {
  const queues: Record<string, readonly [make: Effect.Effect<Queue>, capacity: number, insert: Insert]> = {
    "a queue of one": [BlockingQueue.bounded(1, { fair }), 1, atBack],
    "a queue of two": [BlockingQueue.bounded(2, { fair }), 2, atBack],
    "an unbounded queue": [BlockingQueue.unbounded({ fair }), Infinity, atBack],
    "a priority queue": [BlockingQueue.priority(Order.flip(Order.Number), { fair, capacity: 2 }), 2, largestFirst]
  }
  for (const [name, [make, capacity, insert]] of Object.entries(queues)) {
    it.effect(
      `${name} is linearizable`,
      explored(
        linearizable({
          make,
          initial,
          inspect,
          isOrdered: fair,
          operations: (item, draw) => queueOperations(capacity, insert, item, draw)
        })
      )
    )
  }

  it.effect(
    "a deque is linearizable",
    explored(
      linearizable<Deque, State>({
        make: BlockingDeque.bounded(2, { fair }),
        initial,
        inspect,
        isOrdered: fair,
        operations: (item, draw) => {
          const put = (result: unknown) => putting(2, atFront, item, result)
          return [
            ...queueOperations(2, atBack, item, draw),
            { label: `putFirst ${item}`, run: BlockingDeque.putFirst(item), model: put(undefined) },
            { label: `offerFirst ${item}`, run: BlockingDeque.offerFirst(item), model: atOnce(put(true), false) },
            {
              label: `offerFirstTimeout ${item}`,
              run: BlockingDeque.offerFirstTimeout(item, 10),
              model: put(true),
              expired: false
            },
            { label: "takeLast", run: BlockingDeque.takeLast, model: taking(-1) },
            { label: "pollLast", run: BlockingDeque.pollLast, model: atOnce(taking(-1), "none") },
            { label: "pollLastTimeout", run: BlockingDeque.pollLastTimeout(10), model: taking(-1), expired: "none" }
          ]
        }
      })
    )
  )

  /** Runs puts and takes, and checks that what was put is what was taken or is left. */
  const conserving = (make: Effect.Effect<Queue>, onTake: (item: number, time: number) => void = () => {}) =>
    withDraw(
      Effect.fnUntraced(function* (draw) {
        const queue = yield* make
        const clock = yield* Effect.clockWith(Effect.succeed)
        const [put, taken]: Array<Array<number>> = [[], []]
        const doing: Array<"put" | "take"> = []
        const took = (item: number) => (taken.push(item), onTake(item, clock.currentTimeMillisUnsafe()))
        let items = 0
        const use = (thread: number) => {
          const item = ++items
          const putIf = (isPut: boolean | void) => isPut !== false && put.push(item)
          const side = oneOf(draw, ["put", "take"] as const)
          const forms: Array<Effect.Effect<unknown, unknown>> =
            side === "put"
              ? [
                  BlockingQueue.put(queue, item),
                  BlockingQueue.offer(queue, item),
                  BlockingQueue.offerTimeout(queue, item, 10)
                ].map((form: Effect.Effect<boolean | void, unknown>) => Effect.map(form, putIf))
              : [
                  Effect.map(BlockingQueue.take(queue), took),
                  Effect.map(BlockingQueue.poll(queue), Option.map(took)),
                  Effect.map(BlockingQueue.pollTimeout(queue, 4), Option.map(took))
                ]
          return Effect.suspend(() => ((doing[thread] = side), forms[draw(4) % 3]))
        }
        const running = yield* perform(draw, scriptsOf(draw, use))
        const waiting = new Set(doing.filter((_, thread) => running.threads[thread].isAlive))
        assert(
          !waiting.has("take") || (!waiting.has("put") && queue.size === 0),
          "a taker waits though there is an item"
        )
        yield* running.stopAll
        const ascending = (numbers: Array<number>) => numbers.sort((a, b) => a - b)
        assert.deepEqual(ascending([...taken, ...(yield* BlockingQueue.toArray(queue))]), ascending(put))
      })
    )

  it.effect(
    "a synchronous queue hands each item over once",
    explored(conserving(BlockingQueue.synchronous({ fair })), 1200)
  )

  it.effect(
    "a delay queue gives each item once, and not before its time",
    explored(
      conserving(
        BlockingQueue.delay((item: number) => item % 7, { fair }),
        (item, time) => assert(time >= item % 7, `item ${item} was taken at ${time}`)
      )
    )
  )
})
