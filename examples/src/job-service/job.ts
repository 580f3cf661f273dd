/** What the service and its workers share. */
import { Schema } from "effect"
import { Rpc, RpcGroup } from "effect/rpc"

const Name = Schema.NonEmptyString.check(Schema.isMaxLength(200))

/** The client chooses the `id`, so that it can safely send a job again whose answer it never got. */
export class Job extends Schema.Class<Job>("Job")({
  id: Name,
  customer: Name,
  number: Schema.Int.check(Schema.isGreaterThan(1))
}) {}

export class IsPrime extends Schema.TaggedError<IsPrime>()("IsPrime", { message: Schema.String }) {}

export const Factoring = RpcGroup.make(
  Rpc.make("Factorize", { payload: Job, success: Schema.Array(Schema.Int), error: IsPrime })
)
