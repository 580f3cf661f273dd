/**
 * The layout of a worker's mailbox: the memory that it shares with its host, the thread that started it.
 *
 * Each call that was sent has a cell. The host puts the call's id on the ring of sent calls, and the worker puts it
 * on the ring of finished ones, so the host can read a result whatever the worker does next. The first side to change a
 * cell's claim word decides whether the call runs on this worker:
 *
 *     OFFERED ── worker ──▶ BEGUN
 *        └────── host ────▶ WITHDRAWN
 *
 * A side that stops polling its ring sets its `ASLEEP` word, and the other side then wakes it with an empty message, or
 * with `Atomics.notify`. A value that is too large or too rich for the mailbox goes by message as well.
 */
import { cellOf, CELLS } from "./callId.ts"

const CELL_WORDS = 64

// Words of the header. Those that different threads write are on different cache lines.
export const SENT = 0
export const WORKER_ASLEEP = 16
export const HOST_ASLEEP = 32
export const FINISHED = 48
/** How many events the worker has tried to post. Too high a count does no harm, and too low a one would hide an event. */
export const POSTED = 49
/**
 * The worker's wait on shared memory: an index into `WAIT_STATES`, the index of the attachment, and a serial number.
 */
export const WAIT_STATE = 50
export const WAIT_TARGET = 51
export const WAIT_SERIAL = 52
const INPUTS_TAIL = 53
const RESULTS_TAIL = 1
export const SENT_RING = 64
export const FINISHED_RING: number = SENT_RING + CELLS
const FIRST_CELL = FINISHED_RING + CELLS

export const WAIT_STATES = ["RUNNABLE", "BLOCKED", "WAITING", "TIMED_WAITING"] as const

// Words of a cell.
export const CLAIM = 0
export const INTERRUPTED = 1
/** The task's place in the list of exports. */
export const EXPORT = 2
export const FLAGS = 3
/** The offset in bytes of the input, and later of the result, until it is read. Zero for one that goes by message. */
export const VALUE_START = 4
/** How many items of a generator its reader has taken. */
export const CONSUMED = 5
/** Two readings of the shared clock, of two words each. */
export const BEGAN_AT = 6
export const ENDED_AT = 8
/** For a value in a ring, where in the ring it ends. Otherwise zero. */
export const RING_END = 10
const VALUE = 11

// Values of `WORKER_ASLEEP`.
export const AWAKE = 0
export const IN_EVENT_LOOP = 1
/** In `Atomics.wait` on that word. */
export const BLOCKED = 2

export const OFFERED = 1
export const BEGUN = 2
export const WITHDRAWN = 3

// Flags.
export const HAS_EFFECT_DATA = 1
export const ANNOUNCES_START = 2
export const STREAMS = 4
export const DISCARDS_RESULT = 8

/** How many items a generator may be ahead of its reader. */
export const READ_AHEAD = 16

export const VALUE_BYTES: number = (CELL_WORDS - VALUE) * 4

/** The index of the first word of a call's cell. */
export const cellAt = (id: number): number => FIRST_CELL + cellOf(id) * CELL_WORDS

/** The offset in bytes of a cell's own room for a value. */
export const valueAt = (id: number): number => (cellAt(id) + VALUE) * 4

export const RING_BYTES: number = 2 ** 20

/** The room for values that are too large for a cell. The system gives a page of it only once that is used. */
export interface ValueRing {
  /** The offset in bytes. */
  readonly start: number
  /** The word in which the reader says how far it has read. */
  readonly tail: number
}

export const INPUTS: ValueRing = { start: (FIRST_CELL + CELLS * CELL_WORDS) * 4, tail: INPUTS_TAIL }
export const RESULTS: ValueRing = { start: INPUTS.start + RING_BYTES, tail: RESULTS_TAIL }

export const allocate = (): SharedArrayBuffer => new SharedArrayBuffer(RESULTS.start + RING_BYTES)
