/** One group of procedures, for every kind of pool. */
import * as Context from "effect/Context"
import * as Rpc from "effect/rpc/Rpc"
import * as RpcGroup from "effect/rpc/RpcGroup"
import * as RpcMiddleware from "effect/rpc/RpcMiddleware"
import * as Schema from "effect/Schema"
import * as Transferable from "effect/workers/Transferable"

export class Size extends Schema.Class<Size>("Size")({ width: Schema.Int, height: Schema.Int }) {
  get area(): number {
    return this.width * this.height
  }
}

export class TooLarge extends Schema.TaggedError<TooLarge>()("TooLarge", { size: Size }) {}

export class Refused extends Schema.TaggedError<Refused>()("Refused", {}) {}

export class User extends Context.Service<User, string>()("User") {}

export class Auth extends RpcMiddleware.Service<Auth, { provides: User }>()("Auth", { error: Refused }) {}

interface Tree {
  readonly link: URL
  readonly children: ReadonlyArray<Tree>
}

const Tree: Schema.Codec<Tree> = Schema.Struct({
  link: Schema.URL,
  children: Schema.Array(Schema.suspend(() => Tree))
})

export const Mixed = Schema.Struct({
  bytes: Schema.Uint8Array,
  at: Schema.Date,
  anything: Schema.Unknown,
  size: Schema.Option(Size),
  home: Schema.optionalKey(Schema.URL),
  links: Schema.ReadonlyMap(Schema.String, Schema.Union([Schema.URL, Schema.BigInt])),
  byName: Schema.Record(Schema.String, Schema.Tuple([Schema.URL])),
  tree: Tree
})

export const Scale = Rpc.make("Scale", { payload: { size: Size, by: Schema.Int }, success: Size, error: TooLarge })

export const Procedures = RpcGroup.make(
  Scale,
  Rpc.make("Echo", { payload: Mixed, success: Mixed }),
  Rpc.make("Misbehave", {
    payload: { how: Schema.Literals(["die", "throw", "result", "error", "crash"]) },
    success: Size,
    error: TooLarge
  }),
  Rpc.make("Later", { success: Size }),
  Rpc.make("WhoAmI", { success: Schema.String }).middleware(Auth),
  Rpc.make("Letters", { success: Schema.String, stream: true }).middleware(Auth),
  Rpc.make("Reverse", { payload: { bytes: Transferable.Uint8Array }, success: Transferable.Uint8Array }),
  Rpc.make("LastBytes", { success: Schema.Int }),
  Rpc.make("Wait", { payload: { how: Schema.Literals(["sleep", "spin"]) } }),
  Rpc.make("Note", { payload: { text: Schema.String } }),
  Rpc.make("Notes", { success: Schema.Array(Schema.String) }),
  Rpc.make("Squares", { payload: { limit: Schema.Int }, success: Size, error: TooLarge, stream: true }),
  Rpc.make("Queued", { success: Schema.Int, stream: true }),
  Rpc.make("Observed", { payload: { fails: Schema.Boolean }, success: Schema.String, error: Refused })
)
