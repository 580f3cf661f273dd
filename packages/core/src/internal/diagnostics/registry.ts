/**
 * What diagnostics know of beyond a runtime's own threads. Pools and queues need no runtime, so this is per process.
 */
import * as Context from "effect/Context"
import { currentFiber } from "../effect/fiber.ts"
import { threadSchedulerFor } from "../scheduling/dispatch.ts"
import type { Runtime } from "../threads/group.ts"
import { addMeters, type Meter } from "./meters.ts"
import type { PoolInfo } from "../model/diagnostics.ts"

export const runtimes: Set<Runtime> = new Set()
export const pools: Set<() => PoolInfo> = new Set()

/**
 * Adds `member` to `list` and reports `meters`, in the caller's metric registry. What the explorer makes is left out.
 */
const register = <A>(list: Set<A> | undefined, member: A, meters: ReadonlyArray<Meter>): (() => void) => {
  const fiber = currentFiber()
  if (fiber !== undefined && threadSchedulerFor(fiber).isExplored) return () => {}
  const removeMeters = addMeters(fiber?.context ?? Context.empty(), meters)
  list?.add(member)
  return () => {
    list?.delete(member)
    removeMeters()
  }
}

export const addRuntime = (runtime: Runtime): (() => void) =>
  register(runtimes, runtime, [
    { id: "heddle_threads_live", description: "Live threads", read: () => runtime.system.activeCount },
    { id: "heddle_threads_daemon", description: "Live daemon threads", read: () => runtime.daemons },
    { id: "heddle_threads_peak", description: "The most threads alive at once", read: () => runtime.peak },
    { id: "heddle_threads_started", description: "Threads started", isTotal: true, read: () => runtime.started },
    { id: "heddle_deadlocks", description: "Deadlocks found", isTotal: true, read: () => runtime.deadlocks }
  ])

const POOL_METERS = [
  ["workers", "Workers of a pool"],
  ["queued", "Tasks that wait for a worker"],
  ["running", "Tasks that are running"],
  ["completed", "Tasks that have ended"]
] as const

export type PoolCounts = Pick<PoolInfo, "name" | "kind" | (typeof POOL_METERS)[number][0]>

/** Metrics read `counts`, which lists no tasks. */
export const addPool = (
  describe: () => PoolInfo,
  counts: () => PoolCounts = describe,
  more: ReadonlyArray<Meter> = []
): (() => void) => {
  const { kind, name } = counts()
  const meters = POOL_METERS.map(([count, description]) => ({
    id: `heddle_pool_${count}`,
    description,
    attributes: { pool: name, kind },
    isTotal: count === "completed",
    read: () => counts()[count]
  }))
  return register(pools, describe, [...meters, ...more])
}

const collected = new FinalizationRegistry<() => void>((remove) => remove())

export const addQueue = (queue: { readonly name: string; readonly size: number }): void => {
  const reference = new WeakRef(queue)
  const read = (): number => reference.deref()?.size ?? 0
  const meter = {
    id: "heddle_queue_size",
    description: "Items in a named queue",
    attributes: { queue: queue.name },
    read
  }
  collected.register(queue, register(undefined, undefined, [meter]))
}
