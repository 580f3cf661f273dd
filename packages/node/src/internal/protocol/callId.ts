/**
 * A call's id on its worker: the number of its cell, below a serial number. Cells are used again at once and ids are
 * not, so each input, event and result carries the id, and its reader checks it.
 */

/** Twice the highest `concurrency`, since a withdrawn call keeps its cell until the worker has skipped it. */
export const CELLS = 512

/** The id in an event that belongs to no call. */
export const NO_CALL = -1

/** Ids repeat after 4 million calls, so that they stay small integers. */
export const toCallId = (serial: number, cell: number): number => (serial % 2 ** 22) * CELLS + cell

export const cellOf = (id: number): number => id & (CELLS - 1)

/** Throws unless `what`, which carries the id `found`, belongs to the call `expected`. */
export const checkCallId = (what: string, found: number, expected: number): void => {
  if (found === expected) return
  throw new Error(`${what} of call ${found} came for ${expected === NO_CALL ? "no call" : `call ${expected}`}`)
}
