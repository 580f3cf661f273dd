/** The holds of locks that others wait for, so that a watchdog can time them at no cost to the locks. */
import * as Effect from "effect/Effect"
import type { ContestedHold } from "../model/diagnostics.ts"
import { quote } from "../support/text.ts"
import type { Runtime } from "../threads/group.ts"
import { FiberRecord, type LockHold } from "../waiting/records.ts"
import { formatThreads } from "./format.ts"
import { type Edges, edgesOf, type Node, nodeOf, statusOf, waiterOf } from "./graph.ts"
import { describeAll, nameOf, subjectOf } from "./info.ts"
import { nodesOf, subjectsOf } from "./snapshot.ts"
import { DEFAULT_STACK_DEPTH, focusOf } from "./stack.ts"

const MAX_WAITERS_SHOWN = 100

const isLock = (kind: string): boolean => kind === "Monitor" || kind.endsWith("Lock")

const holdOf = (holder: Node, { name }: Edges): LockHold | undefined => {
  let found: LockHold | undefined
  for (let hold = holder instanceof FiberRecord ? holder.held : undefined; hold !== undefined; hold = hold.outer) {
    if (hold.isActive && hold.lock.name === name) found = hold
  }
  return found
}

const stacksOf = (holder: Node, waiters: ReadonlyArray<Node>): Effect.Effect<string> =>
  Effect.suspend(() => {
    const nodes = [holder instanceof FiberRecord ? focusOf(holder) : holder, ...waiters.slice(0, MAX_WAITERS_SHOWN)]
    return Effect.map(describeAll(nodes.map(subjectOf), DEFAULT_STACK_DEPTH, false, nodes), ([first, ...others]) =>
      [...formatThreads([first]), ...formatThreads(others)].join("\n\n")
    )
  })

export const contestedHoldsOf = (runtime: Runtime): Array<ContestedHold> => {
  const byHolder = new Map<Node, Map<string, { readonly edges: Edges; readonly waiters: Array<Node> }>>()
  for (const node of nodesOf(subjectsOf(runtime))) {
    const isWaiting = statusOf(node) !== undefined || waiterOf(node as FiberRecord)?.queue.mayHaveOwners === true
    const edges = isWaiting ? edgesOf(node) : undefined
    if (edges === undefined || !isLock(edges.kind)) continue
    for (const owner of edges.owners) {
      const holder = nodeOf(owner)
      if (typeof holder === "string") continue
      const locks = byHolder.get(holder) ?? byHolder.set(holder, new Map()).get(holder)!
      if (!locks.has(edges.name)) locks.set(edges.name, { edges, waiters: [] })
      locks.get(edges.name)!.waiters.push(node)
    }
  }
  return [...byHolder].flatMap(([holder, locks]) =>
    Array.from(locks.values(), ({ edges, waiters }) => ({
      // A lock in shared memory has no object for each hold. Its first wait stands in, if that is a fiber's.
      identity: holdOf(holder, edges) ?? (waiters[0] instanceof FiberRecord ? waiters[0].waiter : undefined),
      lock: `${edges.kind} ${quote(edges.name)}`,
      holder: nameOf(subjectOf(holder)),
      waiters: waiters.length,
      stacks: stacksOf(holder, waiters)
    })).filter((hold): hold is typeof hold & ContestedHold => hold.identity !== undefined)
  )
}
