/** The three ways in which a call on an `InterruptibleChannel` meets its closing. */
import * as Data from "effect/Data"

/** The channel was closed before the call began. */
export class ClosedChannelError extends Data.TaggedError("ClosedChannelError")<{ readonly message: string }> {}

/** Somebody else closed the channel while the call was waiting. */
export class AsynchronousCloseError extends Data.TaggedError("AsynchronousCloseError")<{ readonly message: string }> {}

/** The calling thread was interrupted, which closed the channel. Its interrupt flag is still set. */
export class ClosedByInterruptError extends Data.TaggedError("ClosedByInterruptError")<{ readonly message: string }> {}
