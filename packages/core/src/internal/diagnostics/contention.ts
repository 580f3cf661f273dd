/** How long waits take, in real time, while contention timing is on: for each thread, and for each synchronizer. */
import * as Context from "effect/Context"
import type { Mutable } from "effect/Types"
import type { Contention } from "../model/diagnostics.ts"
import { type Runtime, RuntimeKey } from "../threads/group.ts"
import type { ThreadImpl } from "../threads/thread.ts"
import { FiberRecord } from "../waiting/records.ts"
import { type Node, waiterOf } from "./graph.ts"

export interface WaitTimes {
  blocked: number
  waited: number
}

type Totals = Map<string, Mutable<Contention>>

/** A program may make synchronizers without end, each with a name of its own. */
const MAX_NAMES = 2000

/** Sleeps, joins and the waits of idle pool threads are long without anybody being in anybody's way. */
const NOT_CONTENDED = new Set(["Thread", "ThreadGroup", "Supervision", "Executor", "Timer", "WorkQueue", "Cleaner"])

const totalsByRuntime = new Map<Runtime, Totals>()

export const setContentionTiming = (runtime: Runtime, isOn: boolean): void => {
  if (!isOn) totalsByRuntime.delete(runtime)
  else if (!totalsByRuntime.has(runtime)) totalsByRuntime.set(runtime, new Map())
}

export const longestFirst = (a: Contention, b: Contention): number => b.waitedMillis - a.waitedMillis

const entryOf = (totals: Totals, kind: string, name: string): Mutable<Contention> => {
  const key = `${kind} ${name}`
  let entry = totals.get(key)
  if (entry !== undefined) return entry
  if (totals.size === MAX_NAMES) {
    const least = [...totals].sort(([, a], [, b]) => longestFirst(a, b)).slice(MAX_NAMES / 2)
    for (const [dropped] of least) totals.delete(dropped)
  }
  totals.set(key, (entry = { name, kind, waits: 0, waitedMillis: 0, longestMillis: 0 }))
  return entry
}

/** A plain fiber's wait counts for the runtime in its context, or for all if there is none. */
const totalsFor = (record: FiberRecord, thread: ThreadImpl | undefined): Array<Totals> => {
  const runtime = thread?.threadGroup.runtime ?? Context.getOrUndefined(record.fiber.context, RuntimeKey)
  if (runtime === undefined) return [...totalsByRuntime.values()]
  return totalsByRuntime.has(runtime) ? [totalsByRuntime.get(runtime)!] : []
}

/** Called when `record` begins a wait, or goes on to another. */
export const beginTiming = (record: FiberRecord): void => {
  if (totalsByRuntime.size === 0) return
  const thread = record.liveThread as ThreadImpl | undefined
  const { queue, state } = waiterOf(record)!
  const all = totalsFor(record, thread)
  if (state === undefined || all.length === 0) return
  const own = thread && (thread.extras.contention ??= { blocked: 0, waited: 0 })
  const account = state === "BLOCKED" ? "blocked" : "waited"
  const counted = NOT_CONTENDED.has(queue.kind) ? [] : all
  for (const totals of counted) entryOf(totals, queue.kind, queue.name).waits++
  const start = performance.now()
  let since = start
  record.notes.flushWaitTime?.()
  record.notes.flushWaitTime = () => {
    const now = performance.now()
    if (thread?.threadGroup.runtime.settings.contentionTiming) own![account] += now - since
    for (const totals of counted) {
      const entry = entryOf(totals, queue.kind, queue.name)
      entry.waits ||= 1
      entry.waitedMillis += now - since
      entry.longestMillis = Math.max(entry.longestMillis, now - start)
    }
    since = now
  }
}

/** A thread's totals, waits that are still going on included; nothing while timing is off. */
export const waitTimesOf = (thread: ThreadImpl): WaitTimes | undefined => {
  if (!thread.threadGroup.runtime.settings.contentionTiming) return undefined
  for (const record of thread.records) record.notesIfAny?.flushWaitTime?.()
  return thread.extrasIfAny?.contention ?? { blocked: 0, waited: 0 }
}

/** The totals of the synchronizers, with the waits that `nodes` are still in. */
export const contentionOf = (runtime: Runtime, nodes: () => Iterable<Node>): Array<Contention> => {
  const totals = totalsByRuntime.get(runtime)
  if (totals === undefined) return []
  for (const node of nodes()) if (node instanceof FiberRecord) node.notesIfAny?.flushWaitTime?.()
  return Array.from(totals.values(), (entry) => ({ ...entry })).sort(longestFirst)
}
