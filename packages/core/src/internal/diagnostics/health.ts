/** What is wrong with a runtime now: its deadlocks, and the problems that others have reported. */
import * as Context from "effect/Context"
import { memoize } from "effect/Function"
import type { Deadlock, Health, Problem } from "../model/diagnostics.ts"
import { quote } from "../support/text.ts"
import { type Runtime, RuntimeKey } from "../threads/group.ts"
import { findCycles } from "./cycles.ts"
import { runtimesOf, toDeadlock } from "./deadlocks.ts"
import { possiblyDeadlocked } from "./detector.ts"
import { nodesOf, subjectsOf } from "./snapshot.ts"

const EDGES_NAMED = 4

const ofProcess = new Set<() => Problem>()
const ofRuntime = memoize((_runtime: Runtime) => new Set<() => Problem>())

export const reportProblem = (context: Context.Context<never>, problem: Problem): (() => void) => {
  const runtime = Context.getOrUndefined(context, RuntimeKey)
  const problems = runtime === undefined ? ofProcess : ofRuntime(runtime)
  const read = (): Problem => ({ kind: problem.kind, message: problem.message })
  problems.add(read)
  return () => void problems.delete(read)
}

const toProblem = ({ edges, threads }: Deadlock): Problem => {
  const names = new Map(threads.map(({ id, name }) => [id, quote(name)]))
  const waits = edges
    .slice(0, EDGES_NAMED)
    .map(
      ({ from, kind, name, to }) => `${names.get(from)} waits on ${kind} ${quote(name)}, which needs ${names.get(to)}`
    )
  if (edges.length > EDGES_NAMED) waits.push(`and ${edges.length - EDGES_NAMED} more waits`)
  return { kind: "deadlock", message: `Deadlock: ${waits.join("; ")}` }
}

/** It starts from what the detector has found, so its time does not grow with the number of threads. */
export const healthOf = (runtime: Runtime): Health => {
  // The detector does not search under the explorer.
  const seeds = runtime.scheduler.isExplored ? nodesOf(subjectsOf(runtime)) : possiblyDeadlocked()
  const deadlocks = findCycles(seeds).filter((cycle) => runtimesOf(cycle).has(runtime))
  const problems = [
    ...deadlocks.map((cycle) => toProblem(toDeadlock(cycle))),
    ...Array.from([...ofRuntime(runtime), ...ofProcess], (read) => read())
  ]
  return { ok: problems.length === 0, problems }
}
