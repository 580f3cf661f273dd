/** Warns when a suspended thread seems to hold back work that others wait for, which Heddle cannot prove. */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { waitersOnDeferred } from "../effect/waits.ts"
import { quote } from "../support/text.ts"
import type { ThreadRecord } from "../waiting/records.ts"
import { detachedAround } from "../waiting/sharedWork.ts"
import { stateOf } from "./state.ts"

const CHECK_MILLIS = 1000

const watched = new WeakSet<ThreadRecord>()

/** Whether a detached fiber of the thread could run, while the thread and somebody else wait on one `Deferred`. */
const mayHoldOthersUp = (thread: ThreadRecord): boolean => {
  const { records } = thread
  const own = new Map<object | undefined, number>()
  for (const { blockedOn } of records) own.set(blockedOn, (own.get(blockedOn) ?? 0) + 1)
  return (
    [...own].some(([blockedOn, count]) => waitersOnDeferred(blockedOn) > count) &&
    records.some(
      (record) => record.unit === thread && detachedAround(record) !== undefined && stateOf(record) === "RUNNABLE"
    )
  )
}

/** Checks on `thread` for as long as it is suspended. The warning is logged in `context`. */
export const watchSuspension = (thread: ThreadRecord, context: Context.Context<never>): void => {
  if (!thread.suspended || !thread.others?.size || watched.has(thread)) return
  watched.add(thread)
  const timer = thread.scheduler.warnAfter(CHECK_MILLIS, () => {
    watched.delete(thread)
    if (!thread.suspended || !mayHoldOthersUp(thread)) return watchSuspension(thread, context)
    const warning =
      `Thread ${quote(thread.name)} is suspended, and may be holding back work that others wait for, such as the lookup ` +
      "of a ScopedCache or an RcMap. Wrap such work in Thread.shielded"
    Effect.runForkWith(context)(Effect.logWarning(warning))
  })
  ;(timer as { unref?(): void } | undefined)?.unref?.()
}
