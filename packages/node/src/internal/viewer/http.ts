/** What routes and guards answer with. */
import * as Data from "effect/Data"

export interface Reply {
  readonly status: number
  readonly type: string
  readonly body: string
}

/** A request that is not served. The message goes to the client as plain text. */
export class Refusal extends Data.TaggedError("Refusal")<{ readonly status: number; readonly message: string }> {}

export const text = (body: string, status = 200): Reply => ({ status, type: "text/plain", body })

export const json = (value: unknown): Reply => ({ status: 200, type: "application/json", body: JSON.stringify(value) })
