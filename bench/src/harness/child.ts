/** The process in which one contender, or one table, runs. */
import type { Suite } from "./suite.ts"

const [url, quick, workload, contender] = process.argv.slice(2)
const suite = ((await import(url)) as { default: Suite }).default
const run = { quick: quick === "true" }
const result = await (workload === undefined
  ? suite.table!(run)
  : suite.workloads![Number(workload)].contenders[contender](run))
process.send!({ result }, () => process.exit(0))
