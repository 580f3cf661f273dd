/** `echoTasks.ts` as procedures. */
import { WorkerRpc } from "@heddle/node"
import { Effect, Schema, Stream } from "effect"
import { Rpc, RpcGroup } from "effect/rpc"

export { breakStep } from "./brokenSteps.ts"

const payload = { id: Schema.Int, padding: Schema.optionalKey(Schema.String) }

export const Echoes = RpcGroup.make(
  Rpc.make("Echo", { payload, success: Schema.Struct(payload) }),
  Rpc.make("Refuse", { payload, error: Schema.Struct({ cause: Schema.Struct(payload) }) }),
  Rpc.make("Repeat", { payload, success: Schema.Struct({ id: Schema.Int, index: Schema.Int }), stream: true }),
  Rpc.make("UntilCancelled", { payload })
)

export default WorkerRpc.serve(
  Echoes,
  Echoes.toLayer({
    Echo: (input) => Effect.as(Effect.andThen(Effect.yieldNow, Effect.log(input.id)), input),
    Refuse: (cause) => Effect.fail({ cause }),
    Repeat: ({ id }) => Stream.map(Stream.range(0, 19, 1), (index) => ({ id, index })),
    UntilCancelled: () => Effect.never
  })
)
