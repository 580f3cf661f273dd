/** The messages between a worker and its host. */
import type { MessagePort } from "node:worker_threads"
import type { Packed } from "./packing.ts"
import type { Memory } from "./sharedTypes.ts"

/** A worker's `workerData`. */
export interface WorkerData {
  readonly heddle: typeof PROTOCOL
  readonly module: string
  readonly concurrency: number
  readonly spins: boolean
  readonly memory: SharedArrayBuffer
  /** Events to the host, and wake-up messages in both directions. */
  readonly events: MessagePort
  /** An `InputMessage` for each input that does not fit the mailbox, in the order in which their calls were sent. */
  readonly inputs: MessagePort
}

export type InputMessage = readonly [id: number, input: Packed]

/** The rest of a thread's `workerData`. */
export interface ThreadData extends WorkerData {
  /** One word: how many checkpoints of its output the host has acknowledged. */
  readonly acknowledged: Int32Array
  /** For `NestingReport`s to the outermost host. */
  readonly outermostHost: MessagePort
  /** Whether the worker's host is itself a worker. */
  readonly isNested: boolean
}

/** What the outermost host must know to free the shared memory of a nested worker that dies together with its own host. */
export type NestingReport =
  | { readonly is: "child"; readonly ownerId: number; readonly reports: MessagePort }
  | Extract<WorkerEvent, { is: "attached" | "detached" }>

/** A worker blocks while this many checkpoints of its output are not acknowledged. */
export const OUTPUT_WINDOW = 4

export const acknowledge = (acknowledged: Int32Array, checkpoints: number): void => {
  Atomics.add(acknowledged, 0, checkpoints)
  Atomics.notify(acknowledged, 0)
}

export const PROTOCOL = "@heddle/node/worker/1"
/** The argument that makes the worker entry act as a child process, and the mark of that process's listening thread. */
export const CHILD_PROTOCOL = "@heddle/node/child/1"

/** The message with which either side wakes the other. It is not `undefined`, which Deno delivers as `null`. */
export const WAKE_UP = 0

/**
 * On Deno and on Bun 1.3 a port's listener takes a message some time before it is called, so `receiveMessageOnPort` may miss or overtake
 * that message. There the host never listens to `events`: the worker wakes it through `inputs`, after every event too.
 */
export const wakesThroughInputs: boolean = (process.versions.deno ?? process.versions.bun) !== undefined

/** How a task ended. */
export type TaskOutcome =
  | { readonly is: "value"; readonly value: Packed }
  /** `"unreadable"` is of the input, and `"uncloneable"` of the result. */
  | { readonly is: "failed" | "threw" | "unreadable" | "uncloneable"; readonly error: Packed }
  | { readonly is: "interrupted" }

export interface LogLine {
  readonly level: "Fatal" | "Error" | "Warn" | "Info" | "Debug" | "Trace" | undefined
  readonly message: ReadonlyArray<Packed>
  readonly errors: ReadonlyArray<Packed>
  readonly annotations: Packed | undefined
}

/** What a worker tells its host. With `fault` it asks to be killed, since a step of its own has thrown. */
export type WorkerEvent =
  | { readonly is: "loaded"; readonly exports: ReadonlyArray<string> }
  | { readonly is: "unloadable" | "crashed"; readonly error: Packed }
  | { readonly is: "fault"; readonly error: string }
  | { readonly is: "began"; readonly id: number }
  | { readonly is: "sawInterrupt"; readonly id: number }
  | { readonly is: "item"; readonly id: number; readonly item: Packed }
  | { readonly is: "outcome"; readonly id: number; readonly outcome: TaskOutcome }
  | { readonly is: "log"; readonly id: number; readonly line: LogLine }
  | { readonly is: "telemetry"; readonly id: number; readonly report: Packed }
  | { readonly is: "output"; readonly stream: "stdout" | "stderr"; readonly chunk: Uint8Array }
  | { readonly is: "checkpoint" }
  | { readonly is: "attached"; readonly memory: Memory; readonly borrowed: Int32Array | undefined }
  | { readonly is: "detached" }
  | { readonly is: "blocked"; readonly serial: number }
