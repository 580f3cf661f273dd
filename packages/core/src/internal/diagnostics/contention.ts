/** How long threads have been blocked and have waited, in real time, while contention timing is on. */
import type { ThreadImpl } from "../threads/thread.ts"
import type { Strand } from "../waiting/strand.ts"

export interface Contention {
  blocked: number
  waited: number
}

/** Called when `strand` begins a wait, or goes on to another. */
export const beginTiming = (strand: Strand): void => {
  const thread = strand.liveActor as ThreadImpl | undefined
  if (thread?.home.census.settings.contentionTiming !== true) return
  const state = strand.waiter?.state
  if (state === undefined) return
  const totals = (thread.extras.contention ??= { blocked: 0, waited: 0 })
  const account = state === "BLOCKED" ? "blocked" : "waited"
  let since = performance.now()
  strand.notes.book?.()
  strand.notes.book = () => {
    const now = performance.now()
    if (thread.home.census.settings.contentionTiming) totals[account] += now - since
    since = now
  }
}

/** The totals, waits that are still going on included; nothing while timing is off. */
export const contentionOf = (thread: ThreadImpl): Contention | undefined => {
  if (!thread.home.census.settings.contentionTiming) return undefined
  for (const strand of thread.strands) strand.notesIfAny?.book?.()
  return thread.extrasIfAny?.contention ?? { blocked: 0, waited: 0 }
}
