import { ThreadRuntime } from "@heddle/core"
import * as Effect from "effect/Effect"
import { type Contender, median, type Suite } from "../harness/suite.ts"
import { type Case, cases } from "./synchronizers/cases.ts"

/** Nanoseconds for each of `count` operations, leaving out the set-up. */
const pass = (setUp: Case, count: number): Promise<number> =>
  Effect.gen(function* () {
    const work = yield* setUp(count)
    globalThis.gc!()
    const start = performance.now()
    yield* work
    return ((performance.now() - start) * 1e6) / count
  }).pipe(ThreadRuntime.run({ warnOfOverrun: Infinity }), Effect.runPromise)

/** Both sizes do the same number of operations in all, so that both are equally warm. */
const atSize =
  (setUp: Case, count: number): Contender =>
  async ({ quick }) => {
    if (quick) return pass(setUp, count / 100)
    const times: Array<number> = []
    for (let done = 0; done < 400_000; done += count) times.push(await pass(setUp, count))
    return median(times.slice(times.length / 4))
  }

const suite: Suite = {
  title: "Synchronizers and executors: the cost of one operation, by the number of waiters or tasks",
  workloads: Object.entries(cases).map(([name, setUp]) => ({
    name,
    unit: "ns",
    rounds: 3,
    contenders: { "100,000": atSize(setUp, 100_000), "10,000": atSize(setUp, 10_000) },
    // A cost that grew with the length of the line would be ten times as high; the caches account for some growth.
    target: { of: ["10,000"], atMost: 3 }
  }))
}

export default suite
