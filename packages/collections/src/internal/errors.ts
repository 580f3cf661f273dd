/** The errors of `@heddle/collections`. */
import * as Data from "effect/Data"

export { QueueClosedError } from "@heddle/core/errors"
export * from "./objects/errors.ts"
export * from "./text/errors.ts"

/** The queue had no room for an item, and the call does not wait. */
export class QueueFullError extends Data.TaggedError("QueueFullError")<{ readonly message: string }> {}

/** Defect: an index is not a position of the list. */
export class IndexOutOfBoundsError extends Data.TaggedError("IndexOutOfBoundsError")<{ readonly message: string }> {}

/** Defect: a collection was changed while it was being iterated, or by the function that computes one of its values. */
export class ConcurrentModificationError extends Data.TaggedError("ConcurrentModificationError")<{
  readonly message: string
}> {}
