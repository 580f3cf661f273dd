/** What a `WorkerConnection` needs of each kind of worker: a thread, a child process, or one that runs inline. */
import type * as Probe from "@heddle/core/Probe"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import type { WorkerEvent } from "../../protocol/messages.ts"
import type { Result } from "../failures/result.ts"
import type { WorkerSettings } from "../model/settings.ts"
import type { WorkerExit } from "./exitDiagnosis.ts"
import type { SharedMemoryTracker } from "./sharedMemoryTracker.ts"
import type { SentCalls } from "./sentCalls.ts"
import type { WorkerCall } from "./workerCall.ts"

/**
 * How calls reach a worker: through shared memory in `HostMailbox`, or as messages in `MessageMailbox`. Any other throw
 * than that of `send`, in a step of a mailbox or of its listener, goes to `onFault`.
 */
export interface CallMailbox {
  /** The calls that have a cell, oldest first. */
  readonly calls: SentCalls
  /** Throws, and leaves `call` out of the mailbox, if the input cannot cross. */
  send(call: WorkerCall, exportIndex: number, loadMillis: number): void
  hasBegun(call: WorkerCall): boolean
  /** Whether it has withdrawn `call`. A mailbox that must ask its worker returns false, and may call `onWithdrawn`. */
  withdraw(call: WorkerCall): boolean
  interrupt(call: WorkerCall): void
  consume(call: WorkerCall, items: number): void
  /** Delivers the events that can be read without waiting for the event loop. */
  readEvents(): void
  /** Delivers the results that can be read without waiting for the event loop. */
  collect(): void
}

export interface WorkerListener {
  onEvent(event: Exclude<WorkerEvent, { is: "fault" }>): void
  /** An event could not be read, such as one that is nested too deeply for this thread's stack. */
  onUnreadable(error: unknown): void
  /** Host and worker may no longer agree on which call is which. */
  onFault(error: unknown): void
  onResult(call: WorkerCall, result: Result): void
  /** A `withdraw` that returned false has succeeded after all. */
  onWithdrawn(call: WorkerCall): void
  /** Called after each batch of results. */
  onCollected(): void
  /** Called once. The mailbox may still hold events and results. */
  onExit(exit: WorkerExit): void
}

export type Fork = (effect: Effect.Effect<void>) => Fiber.Fiber<void>

export interface WorkerHandle {
  readonly mailbox: CallMailbox
  /** The worker in dumps and in the wait-for graph. An inline worker is not in them. */
  readonly probe?: Probe.Worker
  /** Set if the fibers that serve this worker must be started so that the explorer sees them. */
  readonly fork?: Fork
  readonly sharedMemory?: SharedMemoryTracker
  /** Lets the worker write on for this many more checkpoints. */
  acknowledge(checkpoints: number): void
  /** Ends a worker that has no calls left. `onExit` follows later. */
  exit(): void
  /** Ends the worker, whatever it is doing. `onExit` follows later. */
  terminate(): void
  /** Frees what the worker held. Call it after `onExit`, when the mailbox has been read. */
  close(): void
}

export interface StartOptions {
  readonly settings: WorkerSettings
  readonly context: Context.Context<never>
  /** What dumps show of the worker, apart from its CPU time and stack. */
  readonly source: Omit<Probe.WorkerSource, "sample">
  /** If the start is refused for a reason that passes, this is called once it has. */
  readonly retry?: (() => void) | undefined
}

/** For a worker that cannot be asked for its CPU time and stack. */
export const noSample: Effect.Effect<Probe.WorkerSample> = Effect.succeed({ cpuMillis: -1, userMillis: -1, stack: [] })

/** One way to run workers. */
export interface Isolation {
  /** The kind of the pool's `WaitQueue`s. The explorer refuses "WorkerPool", since real threads end those waits. */
  readonly waitKind: "WorkerPool" | "InlinePool"
  /** Whether a worker has an event loop of its own, which can hold it up while the host goes on. */
  readonly runsApart: boolean
  /** Whether short calls may wait in a busy worker's mailbox, from which the host can withdraw them at once. */
  readonly sendsAhead: boolean
  /** Whether a killed worker is sure to exit soon. */
  readonly diesPromptly: boolean
  /** Throws if a file is missing or Node refuses the options. It never calls `listener` before it has returned. */
  start(listener: WorkerListener, options: StartOptions): WorkerHandle
}
