/** Turns cycles of fibers into deadlocks of threads. */
import type { Runtime } from "../threads/runtime.ts"
import { ThreadImpl } from "../threads/thread.ts"
import { findCycles, type Vertex } from "./cycles.ts"
import { lastingEdgesOf, type Node } from "./graph.ts"
import { describe, idOf, type Subject, subjectOf } from "./info.ts"
import type { Deadlock, DeadlockEdge } from "../model/diagnostics.ts"
import { runtimes } from "./registry.ts"
import { DEFAULT_STACK_DEPTH } from "./stack.ts"

/** The runtimes of the threads in `cycle`. A cycle of plain fibers and workers alone concerns every runtime. */
export const runtimesOf = (cycle: ReadonlyArray<Vertex>): ReadonlySet<Runtime> => {
  const threads = cycle.map(({ node }) => subjectOf(node)).filter((subject) => subject instanceof ThreadImpl)
  return threads.length === 0 ? runtimes : new Set(threads.map((thread) => thread.threadGroup.runtime))
}

export const toDeadlock = (cycle: ReadonlyArray<Vertex>, stackDepth: number = DEFAULT_STACK_DEPTH): Deadlock => {
  const members = new Set(cycle)
  const focus = new Map<Subject, Node | undefined>()
  const edges = new Map<string, DeadlockEdge>()
  for (const vertex of cycle) {
    const subject = subjectOf(vertex.node)
    const { kind, name } = vertex.edges!
    if (!focus.has(subject)) focus.set(subject, undefined)
    for (const target of vertex.targets) {
      const owner = subjectOf(target.node)
      if (!members.has(target)) continue
      const edge = { from: idOf(subject), to: idOf(owner), name, kind }
      edges.set(JSON.stringify(edge), edge)
      if (kind !== "Fiber" || focus.get(subject) === undefined) focus.set(subject, vertex.node)
    }
  }
  // That a thread waits for its own fibers says nothing new, unless nothing else is in the cycle.
  const all = [...edges.values()]
  const telling = all.filter((edge) => edge.kind !== "Fiber" || edge.from !== edge.to)
  return {
    threads: Array.from(focus, ([subject, node]) => describe(subject, stackDepth, node)),
    edges: telling.length > 0 ? telling : all
  }
}

/** The deadlocks that `nodes` are in or wait for. */
export const deadlocksAmong = (nodes: Iterable<Node>, stackDepth?: number): Array<Deadlock> => {
  const waiting = Array.from(nodes).filter((node) => {
    for (const _ of lastingEdgesOf(node)?.owners ?? []) return true
    return false
  })
  return findCycles(waiting).map((cycle) => toDeadlock(cycle, stackDepth))
}
