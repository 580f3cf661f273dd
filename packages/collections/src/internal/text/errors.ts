/** The errors of `Properties` and `Scanner`. Lines count from 1. */
import * as Data from "effect/Data"

/** A properties file has a bad escape, or bytes that are not text in its encoding. */
export class PropertiesError extends Data.TaggedError("PropertiesError")<{
  readonly message: string
  readonly line: number
}> {}

/** A scanner's next token is not of the kind that was asked for. It is still unread. */
export class InputMismatchError extends Data.TaggedError("InputMismatchError")<{
  readonly message: string
  readonly token: string
  readonly line: number
}> {}

/** A scanner's next token, line or delimiter is longer than its `maxTokenLength`, which is `limit`. */
export class TokenTooLongError extends Data.TaggedError("TokenTooLongError")<{
  readonly message: string
  readonly limit: number
  readonly line: number
}> {}

/** A scanner has reached bytes that are not text in its encoding. All that came before them could be read. */
export class MalformedInputError extends Data.TaggedError("MalformedInputError")<{
  readonly message: string
  readonly line: number
}> {}
