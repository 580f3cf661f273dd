/**
 * The messages that carry calls where there is no shared mailbox: to a child process, and to an inline worker. A call
 * still has a cell, which here is only three words on the worker's side.
 */
import type { CHILD_PROTOCOL, WorkerEvent } from "./messages.ts"
import type { Packed } from "./packing.ts"

export interface CallMessage {
  readonly is: "call"
  readonly id: number
  readonly exportIndex: number
  readonly input: Packed
  readonly delivery: ResultDelivery
  readonly isInterrupted: boolean
}

/** What the host wants of a task's result: its value, its items and then their number, or only to know that it succeeded. */
export type ResultDelivery = "value" | "items" | "none"

export type HostMessage =
  | CallMessage
  | { readonly is: "interrupt" | "withdraw"; readonly id: number }
  | { readonly is: "consume"; readonly id: number; readonly items: number }

/**
 * Each call is answered with `began` and `finished`, or else with `withdrawn` and `skipped`. `withdrawn` comes even while
 * the worker is held up, and `skipped` once the worker has reached the call. Those two may arrive in either order.
 */
export type WorkerMessage =
  | WorkerEvent
  | { readonly is: "finished"; readonly id: number; readonly beganAt: number; readonly endedAt: number }
  | { readonly is: "withdrawn"; readonly id: number }
  | { readonly is: "skipped"; readonly id: number }

/** What a host tells its child process. */
export type ToChild =
  | HostMessage
  | { readonly is: "load"; readonly module: string }
  | { readonly is: "acknowledge"; readonly checkpoints: number }
  | { readonly is: "exit" }

/** What a child process tells its host. `dying` says that the last uncaught error had no handler. */
export type FromChild =
  | WorkerMessage
  | { readonly is: "heapLimit"; readonly megabytes: number }
  | { readonly is: "dying" }

/** The `workerData` of a child process's listening thread. */
export interface ListenerData {
  readonly heddle: typeof CHILD_PROTOCOL
  readonly cells: Int32Array
  readonly acknowledged: Int32Array
}
