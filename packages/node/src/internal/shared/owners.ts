/** Who holds a `SharedLock`, in the terms of the wait-for graph. */
import type * as Probe from "@heddle/core/Probe"
import type * as WaitQueue from "@heddle/core/WaitQueue"
import * as SharedState from "../protocol/sharedState.ts"
import type { Memory } from "../protocol/sharedTypes.ts"

/** The live workers that this thread started, by the number that they put in a lock. */
export const workers: Map<number, Probe.Worker> = new Map()

/** The fibers of this thread that hold a lock, by the lock's id. */
export const holders: Map<string, WaitQueue.Owner> = new Map()

export const ownersOf = (lock: Memory): Array<WaitQueue.Owner> => {
  const number = Atomics.load(lock.words, SharedState.OWNER)
  const owner = number === SharedState.SELF ? holders.get(lock.id) : workers.get(number)
  return owner === undefined ? [] : [owner]
}
