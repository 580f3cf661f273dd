/** How long threads have been blocked and have waited, in real time, while contention timing is on. */
import type { ThreadImpl } from "../threads/thread.ts"
import type { FiberRecord } from "../waiting/records.ts"

export interface Contention {
  blocked: number
  waited: number
}

/** Called when `record` begins a wait, or goes on to another. */
export const beginTiming = (record: FiberRecord): void => {
  const thread = record.liveThread as ThreadImpl | undefined
  if (thread?.threadGroup.runtime.settings.contentionTiming !== true) return
  const state = record.waiter?.state
  if (state === undefined) return
  const totals = (thread.extras.contention ??= { blocked: 0, waited: 0 })
  const account = state === "BLOCKED" ? "blocked" : "waited"
  let since = performance.now()
  record.notes.flushWaitTime?.()
  record.notes.flushWaitTime = () => {
    const now = performance.now()
    if (thread.threadGroup.runtime.settings.contentionTiming) totals[account] += now - since
    since = now
  }
}

/** The totals, waits that are still going on included; nothing while timing is off. */
export const contentionOf = (thread: ThreadImpl): Contention | undefined => {
  if (!thread.threadGroup.runtime.settings.contentionTiming) return undefined
  for (const record of thread.records) record.notesIfAny?.flushWaitTime?.()
  return thread.extrasIfAny?.contention ?? { blocked: 0, waited: 0 }
}
