import * as Data from "effect/Data"

/** The viewer could not listen, most often because its port is taken. `cause` is Node's error. */
export class ViewerError extends Data.TaggedError("ViewerError")<{
  readonly message: string
  readonly cause: unknown
}> {}
