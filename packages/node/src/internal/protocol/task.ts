import type { Transferable } from "node:worker_threads"
import type { Shared } from "./sharedTypes.ts"

/** A task function's second argument. A task module needs no run-time import to use it. */
export interface Task {
  /** Whether the task has been asked to stop. It reads shared memory, so it works in a loop that never awaits. */
  readonly isInterrupted: boolean
  /** Throws an error with the `_tag` `"InterruptedError"` once the caller is interrupted. Cheap enough for an inner loop. */
  checkInterrupted(this: Task): void
  /** Aborts once the caller is interrupted, for `fetch`, timers and other asynchronous work. */
  readonly signal: AbortSignal
  /** Writes a line to the caller's logger, with the caller's thread name and annotations. */
  log(this: Task, ...message: ReadonlyArray<unknown>): void
  /** Moves these, and does not copy them, when the task next returns or yields. */
  transfer(this: Task, ...items: ReadonlyArray<Transferable>): void
  /**
   * The blocking form of a `SharedLock`, one of its conditions, a `SharedSemaphore`, a `SharedQueue` or a
   * `SharedCounter` that came in the input. Its waits throw when this task is interrupted.
   */
  open<Blocking>(this: Task, shared: Shared<Blocking>): Blocking
}
