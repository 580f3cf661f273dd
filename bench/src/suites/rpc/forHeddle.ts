import * as WorkerRpc from "@heddle/node/WorkerRpc"
import { handlers, Shop } from "./group.ts"

export default WorkerRpc.serve(Shop, handlers)
