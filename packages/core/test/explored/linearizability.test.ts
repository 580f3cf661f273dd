import { describe, expect, it } from "@effect/vitest"
import { Explore, WaitQueue } from "@heddle/core"
import { Effect, Ref } from "effect"
import { type Call, isLinearizable, type Transition } from "./linearizability.ts"
import { linearizable } from "./scenario.ts"

type Items = ReadonlyArray<number>

const put =
  (item: number): Transition<Items> =>
  (items) => [undefined, [...items, item]]
const take: Transition<Items> = (items) => (items.length === 0 ? undefined : [items[0], items.slice(1)])

const call = (model: Transition<Items>, began: number, ended: number, fate: Call<Items>["fate"], result?: number) => ({
  label: "",
  model,
  began,
  ended,
  fate,
  result
})

const fits = (...history: Array<Call<Items>>) => isLinearizable<Items>({ initial: [] }, history)

describe("the checker", () => {
  it("lets calls that overlap take effect in either order, and no others", () => {
    const second = [call(put(2), 2, 3, "returned"), call(take, 5, 6, "returned", 2)]
    expect(fits(call(put(1), 0, 4, "returned"), ...second)).toBe(true)
    expect(fits(call(put(1), 0, 1, "returned"), ...second)).toBe(false)
  })

  it("refuses an item that is taken twice, or that a call which left has put", () => {
    const taken = call(take, 2, 5, "returned", 1)
    expect(fits(call(put(1), 0, 1, "returned"), taken, call(take, 3, 4, "returned", 1))).toBe(false)
    expect(fits(call(put(1), 0, 1, "left"), taken)).toBe(false)
    expect(fits(call(put(1), 0, 1, "unknown"), taken)).toBe(true)
  })

  it("refuses a wait or a timeout while an item is there", () => {
    expect(fits(call(put(1), 1, 2, "returned"), call(take, 0, Infinity, "waiting"))).toBe(false)
    expect(fits(call(put(1), 0, 1, "returned"), call(take, 2, 3, "timedOut"))).toBe(false)
    expect(fits(call(put(1), 1, 2, "returned"), call(take, 0, 3, "timedOut"))).toBe(true)
  })
})

describe("a scenario", () => {
  it.effect("exposes a counter that loses updates", () =>
    Effect.gen(function* () {
      const increment = (ref: Ref.Ref<number>) => Effect.flatMap(Ref.get(ref), (count) => Ref.set(ref, count + 1))
      const { finding } = yield* Explore.run(
        linearizable({
          make: Ref.make(0),
          initial: 0,
          isStopAmbiguous: true,
          operations: () => [
            { label: "add", run: (ref) => Effect.asVoid(increment(ref)), model: (n) => [undefined, n + 1] }
          ],
          inspect: { label: "get", run: Ref.get, model: (n) => [n, n] }
        })
      )
      expect(finding?.trace).toContain("no order of these calls fits the model")
    })
  )

  it.effect("exposes a gate that wakes nobody", () =>
    Effect.gen(function* () {
      const { finding } = yield* Explore.run(
        linearizable({
          make: Effect.sync(() => ({ isOpen: false, queue: WaitQueue.makeUnsafe() })),
          initial: false as boolean,
          operations: () => [
            {
              label: "open",
              run: (gate) => Effect.sync(() => void (gate.isOpen = true)),
              model: () => [undefined, true]
            },
            {
              label: "pass",
              run: (gate) => WaitQueue.wait(gate.queue, { ready: () => gate.isOpen }),
              model: (isOpen) => (isOpen ? [undefined, true] : undefined)
            }
          ],
          inspect: { label: "look", run: (gate) => Effect.succeed(gate.isOpen), model: (isOpen) => [isOpen, isOpen] }
        })
      )
      expect(finding?.trace).toMatch(/pass waiting/)
    })
  )
})
