/** The error of `Contracts`. */
import * as Data from "effect/Data"

/** A type breaks `law`, as the values in `counterexample` show. */
export class ContractViolationError extends Data.TaggedError("ContractViolationError")<{
  readonly message: string
  readonly law: string
  readonly counterexample: ReadonlyArray<unknown>
}> {}
