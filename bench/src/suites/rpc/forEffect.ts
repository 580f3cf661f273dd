import * as NodeWorkerRunner from "@effect/platform-node/NodeWorkerRunner"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as RpcServer from "effect/rpc/RpcServer"
import { handlers, Shop } from "./group.ts"

RpcServer.layer(Shop, { disableTracing: true }).pipe(
  Layer.provide([handlers, RpcServer.layerProtocolWorkerRunner]),
  Layer.provide(NodeWorkerRunner.layer),
  Layer.launch,
  Effect.runFork
)
