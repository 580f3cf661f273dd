import * as Explore from "@heddle/core/Explore"
import * as Effect from "effect/Effect"
import assert from "node:assert"
import { nanosPerOperation, type Suite } from "../harness/suite.ts"
import { type Bug, bugs, threeThreads } from "./explorer/sctbench.ts"

const MOST_RUNS = 1000

/** The schedules to the first finding for each seed; `undefined` where there was none within `MOST_RUNS`. */
const schedulesTo = (
  bug: Bug,
  strategy: Explore.Options["strategy"],
  seeds: number
): Promise<Array<number | undefined>> =>
  Effect.runPromise(
    Effect.forEach(
      Array.from({ length: seeds }, (_, index) => index + 1),
      (seed) =>
        Effect.map(Explore.run(bug.program, { strategy, seed, runs: MOST_RUNS }), ({ finding, runs }) => {
          if (finding === undefined) return undefined
          assert.equal(finding.kind, bug.kind)
          if (finding.cause !== undefined) assert.match(finding.trace, /the planted bug/)
          return runs
        })
    )
  )

const meanOf = (counts: ReadonlyArray<number | undefined>): number =>
  counts.reduce<number>((sum, count) => sum + (count ?? MOST_RUNS), 0) / counts.length

const cell = (counts: ReadonlyArray<number | undefined>): string => {
  const missed = counts.filter((count) => count === undefined).length
  return missed === 0 ? meanOf(counts).toFixed(1) : `over ${meanOf(counts).toFixed(0)} (${missed} missed)`
}

const suite: Suite = {
  title:
    "The explorer: mean schedules to the first finding over 20 seeds. " +
    "The SCTBench programs are re-written, so the comparison with published means is approximate",
  workloads: [
    {
      name: "three threads, one lock, default strategy",
      unit: "schedules/s",
      target: { atLeast: 5000 },
      contenders: {
        Heddle: async (run) => {
          const runs = run.quick ? 200 : 5000
          const nanos = await nanosPerOperation(run, runs, async () => {
            const report = await Effect.runPromise(Explore.run(threeThreads, { runs }))
            assert.deepEqual(report, { runs, exhausted: false, finding: undefined })
          })
          return 1e9 / nanos
        }
      }
    }
  ],
  table: async ({ quick }) => {
    const seeds = quick ? 2 : 20
    const rows: Array<Array<string | number>> = []
    for (const bug of bugs) {
      const mixed = await schedulesTo(bug, undefined, seeds)
      const worst = mixed.includes(undefined) ? `over ${MOST_RUNS}` : Math.max(...(mixed as Array<number>))
      const row = [bug.name, bug.published, cell(mixed), (meanOf(mixed) / bug.published).toFixed(2), worst]
      for (const strategy of ["random", "pct", "pos"] as const) row.push(cell(await schedulesTo(bug, strategy, seeds)))
      rows.push(row)
    }
    const columns = ["bug", "best published", "default", "ratio (aim: at most 3)", "worst seed", "random", "pct", "pos"]
    return { columns, rows }
  }
}

export default suite
