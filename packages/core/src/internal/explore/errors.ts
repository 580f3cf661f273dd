import * as Data from "effect/Data"

/**
 * Defect: the explorer cannot pass the program. `Explore.check` has a `"finding"`, a schedule given to `Explore.replay`
 * is a `"mismatch"` for the program, or the program is `"nondeterministic"`.
 */
export class ExploreError extends Data.TaggedError("ExploreError")<{
  readonly message: string
  readonly reason: "finding" | "mismatch" | "nondeterministic"
  /** The error or defect of a finding that is a failure. */
  readonly cause?: unknown
}> {}
