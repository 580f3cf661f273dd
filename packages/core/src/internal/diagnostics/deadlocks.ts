/** Turns cycles of fibers into deadlocks of threads. */
import type { Runtime } from "../threads/group.ts"
import { ThreadImpl } from "../threads/thread.ts"
import { FiberRecord } from "../waiting/records.ts"
import { findCycles, type Vertex } from "./cycles.ts"
import { lastingEdgesOf, type Node } from "./graph.ts"
import { describe, idOf, type Subject, subjectOf } from "./info.ts"
import type { Deadlock, DeadlockEdge } from "../model/diagnostics.ts"
import { runtimes } from "./registry.ts"
import { callChainOf, focusOf, type StackReader } from "./stack.ts"

/** The runtimes of the threads in `cycle`. A cycle of plain fibers and workers alone concerns every runtime. */
export const runtimesOf = (cycle: ReadonlyArray<Vertex>): ReadonlySet<Runtime> => {
  const threads = cycle.map(({ node }) => subjectOf(node)).filter((subject) => subject instanceof ThreadImpl)
  return threads.length === 0 ? runtimes : new Set(threads.map((thread) => thread.threadGroup.runtime))
}

/** A thread may be in the cycle twice, by a fiber that it has forked and by its body. Its stack then shows both. */
const withBody = (subject: Subject, node: Node, inCycle: ReadonlySet<Node>): Array<Node> => {
  const root = subject instanceof ThreadImpl ? subject.root : undefined
  if (root === undefined || !inCycle.has(root) || !(node instanceof FiberRecord)) return [node]
  return callChainOf(node.fiber).includes(root.fiber) ? [node] : [node, focusOf(root)]
}

/** The stacks are filled in when `stacks` reads them. */
export const toDeadlock = (cycle: ReadonlyArray<Vertex>, stacks?: StackReader): Deadlock => {
  const members = new Set(cycle)
  const nodes = new Set(cycle.map(({ node }) => node))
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
    threads: Array.from(focus, ([subject, node]) => describe(subject, stacks, node && withBody(subject, node, nodes))),
    edges: telling.length > 0 ? telling : all
  }
}

/** The deadlocks that `nodes` are in or wait for. */
export const deadlocksAmong = (nodes: Iterable<Node>, stacks?: StackReader): Array<Deadlock> => {
  const waiting = Array.from(nodes).filter((node) => {
    for (const _ of lastingEdgesOf(node)?.owners ?? []) return true
    return false
  })
  return findCycles(waiting).map((cycle) => toDeadlock(cycle, stacks))
}
