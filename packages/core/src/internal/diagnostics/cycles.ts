/** Finds the cycles of the wait-for graph that nothing can break. Linear in what it visits, and without recursion. */
import { isStoppable } from "../effect/fiber.ts"
import { timeoutAround } from "../threads/timeouts.ts"
import { FiberRecord } from "../waiting/records.ts"
import { ABSENT, type Edges, lastingEdgesOf, type Node, nodeOf, UNKNOWN } from "./graph.ts"

export class Vertex {
  readonly node: Node
  readonly edges: Edges | undefined
  readonly targets: Array<Vertex> = []
  /** Those that wait for it. */
  readonly waiters: Array<Vertex> = []
  /** Its branches, which it may yet interrupt, as a timeout does. */
  readonly branches: Array<Vertex> = []
  /** How many more of its targets must be able to go on before it can. */
  stuckTargets = 0
  index = -1
  lowest = -1

  constructor(node: Node) {
    this.node = node
    this.edges = lastingEdgesOf(node)
  }
}

/** The vertices of `seeds` and of all that they wait for, directly or not. */
const buildGraph = (seeds: Iterable<Node>): Array<Vertex> => {
  const vertices = new Map<Node, Vertex>()
  const vertexOf = (node: Node): Vertex => {
    let vertex = vertices.get(node)
    if (vertex === undefined) vertices.set(node, (vertex = new Vertex(node)))
    return vertex
  }
  for (const seed of seeds) vertexOf(seed)
  for (const vertex of vertices.values()) {
    const { edges, node } = vertex
    if (edges === undefined) continue
    const timer = node instanceof FiberRecord ? timeoutAround(node) : undefined
    if (timer !== undefined) {
      timer.notes.dependent = node
      continue
    }
    let hasUnknown = false
    for (const owner of edges.owners) {
      const target = nodeOf(owner)
      if (target === UNKNOWN) hasUnknown = true
      else if (target !== ABSENT) vertex.targets.push(vertexOf(target))
    }
    for (const target of vertex.targets) target.waiters.push(vertex)
    vertex.stuckTargets = edges.needsAll ? vertex.targets.length : hasUnknown ? 0 : Math.min(1, vertex.targets.length)
    const parent = node instanceof FiberRecord && isStoppable(node.fiber) ? node.awaitedBy : undefined
    if (parent !== undefined) vertexOf(parent).branches.push(vertex)
  }
  return [...vertices.values()]
}

/** Marks as free each vertex that waits only for free ones. A vertex that keeps `stuckTargets` above 0 is stuck. */
const markFree = (vertices: ReadonlyArray<Vertex>): void => {
  const free = vertices.filter((vertex) => vertex.stuckTargets === 0)
  for (const { branches, node, waiters } of free) {
    for (const waiter of waiters) {
      if (waiter.stuckTargets === 0 || --waiter.stuckTargets > 0) continue
      free.push(waiter)
      if (waiter.targets.length > 1 && node instanceof FiberRecord) node.notes.dependent = waiter.node
    }
    for (const branch of branches) {
      if (branch.stuckTargets === 0) continue
      branch.stuckTargets = 0
      free.push(branch)
    }
  }
}

/** Tarjan's strongly connected components, among the stuck, that have a cycle. */
const components = (stuck: ReadonlyArray<Vertex>): Array<Array<Vertex>> => {
  const found: Array<Array<Vertex>> = []
  const open: Array<Vertex> = []
  const path: Array<{ readonly vertex: Vertex; next: number }> = []
  let visited = 0
  const enter = (vertex: Vertex): void => {
    vertex.index = vertex.lowest = visited++
    open.push(vertex)
    path.push({ vertex, next: 0 })
  }
  for (const start of stuck) {
    if (start.index < 0) enter(start)
    while (path.length > 0) {
      const step = path.at(-1)!
      const { vertex } = step
      const target = vertex.targets[step.next] as Vertex | undefined
      if (target === undefined) {
        path.pop()
        if (vertex.lowest !== vertex.index) continue
        const component = open.splice(open.lastIndexOf(vertex))
        for (const member of component) member.lowest = Infinity
        if (component.length > 1 || vertex.targets.includes(vertex)) found.push(component)
      } else if (target.stuckTargets > 0 && target.index < 0) enter(target)
      else {
        if (target.stuckTargets > 0) vertex.lowest = Math.min(vertex.lowest, target.lowest)
        step.next++
      }
    }
  }
  return found
}

/** The deadlocks that `seeds` are in or wait for. Each lists its members along its edges. */
export const findCycles = (seeds: Iterable<Node>): Array<Array<Vertex>> => {
  const vertices = buildGraph(seeds)
  markFree(vertices)
  return components(vertices.filter((vertex) => vertex.stuckTargets > 0))
}
