import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { withSteppedTime } from "../steppedTime.ts"
import { compare, drawFrom } from "./compare.ts"
import { type Host, reference, threads } from "./host.ts"
import { orderedProgram } from "./order.ts"
import { allKinds, type Kind } from "./programs.ts"

const agree = async (count: number, among: ReadonlyArray<Kind>) => {
  for (let seed = 0; seed < count; seed++) expect(await compare(seed, among)).toBeUndefined()
}

it("random programs give the same results and run the same finalizers with and without Heddle", () =>
  agree(400, allKinds))

// Few programs of all kinds put a given kind inside a section.
it.each(allKinds)("so do programs made of %s and sections alone", (kind) => agree(50, [kind, "lock"]))

it("programs that outlast many slices take their steps in the same order with and without Heddle", () =>
  withSteppedTime(async (spend) => {
    const orderOn = async (host: Host, seed: number) => {
      const order: Array<number> = []
      const program = orderedProgram(drawFrom(seed), (id, micros) => (order.push(id), spend(micros / 1000)))
      await Effect.runPromise(host.run(program))
      return order.join()
    }
    for (let seed = 0; seed < 200; seed++) {
      expect(await orderOn(threads("Monitor"), seed), `seed ${seed}`).toBe(await orderOn(reference, seed))
    }
  }))
