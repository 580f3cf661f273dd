/** What becomes of the list in `transfer` and `task.transfer`. */
import type { Transferable } from "node:worker_threads"
import { isPool } from "../values/bufferPools.ts"

export type TransferList = ReadonlyArray<Transferable>

/** Leaves out repeats, and the pool that small `Buffer`s lie in. Node cannot move that, so those `Buffer`s are copied. */
export const movable = (transfer: TransferList | undefined): TransferList | undefined => {
  if (transfer === undefined) return undefined
  const items = [...new Set(transfer)].filter((item) => !isPool(item))
  return items.length === 0 ? undefined : items
}

/**
 * Buffers are copied between processes. Emptying them afterwards keeps `transfer` the same in every kind of pool. Throws
 * if one cannot be emptied.
 */
export const detach = (transfer: TransferList | undefined): void => {
  const buffers = transfer?.filter((item): item is ArrayBuffer => item instanceof ArrayBuffer && item.byteLength > 0)
  if (buffers !== undefined) structuredClone(undefined, { transfer: buffers })
}
