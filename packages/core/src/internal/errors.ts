/**
 * The errors of `@heddle/core`. What Java checks is a typed failure. A caller's bug is a defect, one of the three
 * `Illegal…` errors, whose message says what was given and what is allowed.
 */
import * as Data from "effect/Data"
import type { Thread } from "./model/threads.ts"

/** The thread was asked to stop waiting by `Thread.interrupt`. Its flag is clear again. */
export class InterruptedError extends Data.TaggedError("InterruptedError")<{ readonly message: string }> {}

/** The thread or task that was waited for ended without a result, because it was interrupted or stopped. */
export class CancelledError extends Data.TaggedError("CancelledError")<{ readonly message: string }> {}

/** Another party left the barrier early, its action failed, or it was reset. */
export class BrokenBarrierError extends Data.TaggedError("BrokenBarrierError")<{ readonly message: string }> {}

/** An executor or pool did not take the task, because it is full or has shut down. */
export class RejectedError extends Data.TaggedError("RejectedError")<{ readonly message: string }> {}

/** A `BlockingQueue` or `SharedQueue` was closed: it accepts no item, and gives none once it is empty. */
export class QueueClosedError extends Data.TaggedError("QueueClosedError")<{ readonly message: string }> {}

/** A thread of a structured group or of a supervisor failed. `cause` is its error or defect. */
export class ThreadFailedError extends Data.TaggedError("ThreadFailedError")<{
  readonly message: string
  readonly thread: Thread<unknown, unknown>
  readonly cause: unknown
}> {}

/** Defect: an argument is outside what the function allows. */
export class IllegalArgumentError extends Data.TaggedError("IllegalArgumentError")<{ readonly message: string }> {}

/** Defect: the thread or group is in a state that does not allow the call. */
export class IllegalThreadStateError extends Data.TaggedError("IllegalThreadStateError")<{
  readonly message: string
}> {}

/** Defect: the call needs a lock that the caller does not hold, or cannot be made with one that it does. */
export class IllegalMonitorStateError extends Data.TaggedError("IllegalMonitorStateError")<{
  readonly message: string
}> {}

/** What was given as a stored dump is not one that this release can read. */
export class DumpError extends Data.TaggedError("DumpError")<{ readonly message: string }> {}
