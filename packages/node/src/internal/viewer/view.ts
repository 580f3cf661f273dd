/** Cuts a sample down to what one screen shows, so that the size of an answer does not grow with the program. */
import type { Deadlock } from "@heddle/core/Diagnostics"
import type { Cycle, Excerpt, Query, View } from "./protocol.ts"
import { selectRows } from "./query.ts"
import { type Sample, TIMELINE_LENGTH } from "./sample.ts"

const MAX_GROUPS = 500
const MAX_POOLS = 50
const MAX_DEADLOCKS = 10
const MAX_CONTENDED = 8
const MAX_THREADS_DRAWN = 12

const excerpt = <A>(all: ReadonlyArray<A>, limit: number): Excerpt<A> => ({
  items: all.slice(0, limit),
  total: all.length
})

/** The threads come in the order of their waits, so that a ring of them is drawn without crossings. */
const toCycle = ({ edges, threads }: Deadlock): Cycle => {
  const drawn = new Set<number>()
  const visit = (id: number): void => {
    if (drawn.has(id) || drawn.size === MAX_THREADS_DRAWN) return
    drawn.add(id)
    for (const edge of edges) if (edge.from === id) visit(edge.to)
  }
  for (const { id } of threads) visit(id)
  const names = new Map(threads.filter(({ id }) => drawn.has(id)).map(({ id, name }) => [id, name]))
  return {
    threads: { items: Array.from(drawn, (id) => ({ id, name: names.get(id) ?? `#${id}` })), total: threads.length },
    edges: edges.filter(({ from, to }) => drawn.has(from) && drawn.has(to))
  }
}

export const viewOf = (
  sample: Sample,
  query: Query
): Omit<View, "control" | "refreshMillis" | "slowed" | "hasTrace"> => {
  const { blockedLoop, contention, counts, deadlocks, groups, pools } = sample.dump
  return {
    sample: sample.number,
    pid: process.pid,
    counts,
    timeline: sample.timeline,
    timelineLength: TIMELINE_LENGTH,
    ...selectRows(sample, query),
    groups: excerpt(groups, MAX_GROUPS),
    pools: excerpt(pools, MAX_POOLS),
    deadlocks: { items: deadlocks.slice(0, MAX_DEADLOCKS).map(toCycle), total: deadlocks.length },
    contention: contention?.slice(0, MAX_CONTENDED),
    blockedLoop
  }
}
