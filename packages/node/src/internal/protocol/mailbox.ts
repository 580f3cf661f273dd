/**
 * The memory that a worker shares with its host, the thread that started it.
 *
 * Each task that was sent has a slot. The host puts the slot's number on one ring, and the worker puts it on the other
 * when it is done with it, so a finished result is in the host's reach whatever the worker does next. Whoever changes a
 * slot's claim word first decides whether the task runs here:
 *
 *     OFFERED ── worker ──▶ BEGUN
 *        └────── host ────▶ WITHDRAWN
 *
 * A side that stops looking at its ring sets its `ASLEEP` word, and the other then rings it with a message. Values too
 * large or too rich for a slot go by message as well.
 */
import type { MessagePort } from "node:worker_threads"
import type { Memory } from "./sharedTypes.ts"
import type { Packed } from "./packing.ts"

export const SLOTS = 512
const SLOT_WORDS = 256

// Words of the header. Those that different threads write are on different cache lines.
export const SENT = 0
export const WORKER_ASLEEP = 16
export const HOST_ASLEEP = 32
export const FINISHED = 48
/** How many events the worker has posted. */
export const POSTED = 49
/** The worker's wait on shared memory: how it waits (0 if it does not), on which attachment, and a serial number. */
export const WAIT_STATE = 50
export const WAIT_TARGET = 51
export const WAIT_SERIAL = 52
export const SENT_RING = 64
export const FINISHED_RING: number = SENT_RING + SLOTS
const FIRST_SLOT = FINISHED_RING + SLOTS

export const WAIT_STATES = ["RUNNABLE", "BLOCKED", "WAITING", "TIMED_WAITING"] as const

// Words of a slot.
export const CLAIM = 0
export const INTERRUPTED = 1
/** The task's place in the list of exports. */
export const EXPORT = 2
export const FLAGS = 3
/** 1 if the result is in the slot, and 0 if it is in an event. */
export const IS_INLINE = 4
/** How many items of a generator its reader has taken. */
export const CONSUMED = 5
/** Two times, of two words each. */
export const BEGAN_AT = 6
export const ENDED_AT = 8
const VALUE = 10

export const OFFERED = 1
export const BEGUN = 2
export const WITHDRAWN = 3

// Flags.
export const INPUT_BY_MESSAGE = 1
export const ANNOUNCES_START = 2
export const STREAMS = 4

/** How many items a generator may be ahead of its reader. */
export const READ_AHEAD = 16

export const VALUE_BYTES: number = (SLOT_WORDS - VALUE) * 4

/** The index of a slot's first word. */
export const slotAt = (slot: number): number => FIRST_SLOT + slot * SLOT_WORDS

/** The offset in bytes of a slot's input, and later of its result. */
export const valueAt = (slot: number): number => (slotAt(slot) + VALUE) * 4

export const allocate = (): SharedArrayBuffer => new SharedArrayBuffer(slotAt(SLOTS) * 4)

/** A worker's `workerData`. */
export interface Boot {
  readonly heddle: typeof PROTOCOL
  readonly module: string
  readonly concurrency: number
  readonly spins: boolean
  readonly memory: SharedArrayBuffer
  /** Events to the host, and the bell in both directions. */
  readonly events: MessagePort
  /** Inputs that do not fit a slot, in the order of the ring. */
  readonly inputs: MessagePort
}

export const PROTOCOL = "@heddle/node/worker/1"

/** How a task ended. */
export type Outcome =
  | { readonly is: "value"; readonly value: Packed }
  | { readonly is: "failed" | "threw" | "uncloneable"; readonly error: Packed }
  | { readonly is: "interrupted" }

export interface LogLine {
  readonly level: "Fatal" | "Error" | "Warn" | "Info" | "Debug" | "Trace" | undefined
  readonly message: ReadonlyArray<Packed>
  readonly errors: ReadonlyArray<Packed>
  readonly annotations: Packed | undefined
}

/** What a worker tells its host. */
export type WorkerEvent =
  | { readonly is: "loaded"; readonly exports: ReadonlyArray<string> }
  | { readonly is: "unloadable" | "crashed"; readonly error: Packed }
  | { readonly is: "began"; readonly slot: number }
  | { readonly is: "item"; readonly slot: number; readonly item: Packed }
  | { readonly is: "outcome"; readonly slot: number; readonly outcome: Outcome }
  | { readonly is: "log"; readonly slot: number; readonly line: LogLine }
  | { readonly is: "output"; readonly stream: "stdout" | "stderr"; readonly chunk: Uint8Array }
  | { readonly is: "attached"; readonly memory: Memory; readonly borrowed: Int32Array | undefined }
  | { readonly is: "detached" }
  | { readonly is: "blocked"; readonly serial: number }
