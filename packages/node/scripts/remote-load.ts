/**
 * Runs 5,000 remote tasks on two worker processes through each fault of Redis, with the `redis-server` on PATH:
 *
 *     node --conditions=@heddle/source packages/node/scripts/remote-load.ts [PART OF A FAULT'S NAME]
 */
import { Effect } from "effect"
import { type Fault, faults, runLoad } from "../test/remote/load.ts"

const TASKS = 5000

const chosen = (Object.keys(faults) as Array<Fault>).filter((fault) => fault.includes(process.argv[2] ?? ""))
if (chosen.length === 0) throw new Error(`No fault has that name. There are: ${Object.keys(faults).join("; ")}`)

for (const fault of chosen) {
  const began = performance.now()
  const { lostWorkers } = await Effect.runPromise(Effect.timeout(runLoad(fault, TASKS, 2), "3 minutes"))
  const seconds = Math.round((performance.now() - began) / 1000)
  console.log(`${TASKS} right results through ${fault}, in ${seconds} s; ${lostWorkers} tasks lost their worker`)
}
