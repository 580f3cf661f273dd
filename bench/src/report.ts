// Writes the saved results into docs/performance.md, between `<!-- results: suite … -->` and `<!-- end -->`, and draws
// its chart.
import { readFileSync, writeFileSync } from "node:fs"
import { toChart } from "./harness/chart.ts"
import { type Results, toSummary } from "./harness/results.ts"

const page = new URL("../../docs/performance.md", import.meta.url)

const saved = (suite: string): Results =>
  JSON.parse(readFileSync(new URL(`../results/${suite}.json`, import.meta.url), "utf8"))

const tableOf = (suites: ReadonlyArray<string>): string => toSummary(suites.flatMap((suite) => saved(suite).rows))

const filled = readFileSync(page, "utf8").replace(
  /(<!-- results: ([\w ]+) -->)[^]*?(<!-- end -->)/g,
  (_, start: string, suites: string, end: string) => `${start}\n\n${tableOf(suites.split(" "))}\n\n${end}`
)
writeFileSync(page, filled)

const charted = ["threads", "pool"].flatMap((suite) => saved(suite).rows).filter(({ target }) => target?.of)
writeFileSync(new URL("performance.svg", page), toChart(charted))
