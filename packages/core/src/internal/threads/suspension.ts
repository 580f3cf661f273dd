/** Warns when a suspended thread seems to hold back work that others wait for, which Heddle cannot prove. */
import * as Effect from "effect/Effect"
import { waitersOnDeferred } from "../effect/waits.ts"
import { quote } from "../support/text.ts"
import { detachedAround } from "../waiting/sharedWork.ts"
import { stateOf } from "./state.ts"
import type { ThreadImpl } from "./thread.ts"

const CHECK_MILLIS = 1000

const watched = new WeakSet<ThreadImpl>()

/** Whether a detached fiber of the thread could run, while the thread and somebody else wait on one `Deferred`. */
const mayHoldOthersUp = (thread: ThreadImpl): boolean => {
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

/** To be called when `thread` has been suspended. */
export const watchSuspension = (thread: ThreadImpl): void => {
  if (!thread.others?.size || thread.scheduler.hasVirtualTime || watched.has(thread)) return
  watched.add(thread)
  const timer = setInterval(() => {
    if (thread.suspended && !mayHoldOthersUp(thread)) return
    clearInterval(timer)
    watched.delete(thread)
    if (!thread.suspended) return
    const warning =
      `Thread ${quote(thread.name)} is suspended, and may be holding back work that others wait for, such as the lookup ` +
      "of a ScopedCache or an RcMap. Wrap such work in Thread.shielded"
    Effect.runForkWith(thread.threadGroup.runtime.context)(Effect.logWarning(warning))
  }, CHECK_MILLIS)
  ;(timer as { unref?(): void }).unref?.()
}
