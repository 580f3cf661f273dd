/**
 * What the main thread and the watchdog's own thread share. The main thread counts a heartbeat up from a timer. When
 * the count stands still, the watchdog's thread interrupts the main one through the inspector, which runs a function
 * of `InterruptHandlers` on top of whatever JavaScript is running.
 */
import type { Reply } from "../viewer/http.ts"

/** Indexes into the shared words. */
export const HEARTBEAT = 0
/** The heartbeat at which the latest stall was logged. Whichever thread sets it first does the logging. */
export const LOGGED_AT = 1
/** How many requests the main thread is answering. A dump's search of the heap is a long native call. */
export const ANSWERING = 2
export const WORD_COUNT = 3

export interface ThreadData {
  readonly words: Int32Array
  readonly beatMillis: number
  readonly blockedAfterMillis: number
  /** The global symbol under which the main thread keeps its `InterruptHandlers`. */
  readonly handlersKey: string
  readonly socketPath: string | undefined
}

export interface InterruptHandlers {
  /** Logs the stall at `heartbeat`, if it is real. */
  readonly stalled: (heartbeat: number, millis: number) => void
  /** `undefined` if the event loop turns out not to be blocked. */
  readonly answer: (url: string) => Reply | undefined
}

export type ToMain =
  | { readonly type: "ready"; readonly socketProblem: string | undefined }
  | {
      readonly type: "request"
      readonly id: number
      readonly url: string
      /** Becomes 1 once the request needs no answer, as when it was answered from within a stall. */
      readonly isClosed: Int32Array
    }

export interface ToThread {
  readonly id: number
  readonly reply: Reply
}

export const formatMillis = (millis: number): string =>
  millis < 1000 ? `${Math.floor(millis)} ms` : `${(millis / 1000).toFixed(1)} s`
