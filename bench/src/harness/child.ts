/** The process in which one contender, or one table, runs. */
import { once } from "node:events"
import type { Suite } from "./suite.ts"

// The others end when one has failed.
process.on("disconnect", () => process.exit(1))

const [url, quick, workload, contender] = process.argv.slice(2)
const suite = ((await import(url)) as { default: Suite }).default
const nextTurn = async (): Promise<void> => {
  process.send!({})
  await once(process, "message")
}
const run = { quick: quick === "true", nextTurn }
const result = await (workload === undefined
  ? suite.table!(run)
  : suite.workloads![Number(workload)].contenders[contender](run))
process.send!({ isDone: true, result }, () => process.exit(0))
