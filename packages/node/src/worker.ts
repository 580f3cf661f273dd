/**
 * The file that every worker of a `WorkerPool` or a `WorkerThread` starts from. It exports nothing. An application that
 * ships as a bundle without `node_modules` builds it too, as `heddle-worker.js` beside the bundle.
 */
import { isMainThread, workerData } from "node:worker_threads"
import { CHILD_PROTOCOL, PROTOCOL } from "./internal/protocol/messages.ts"
import { serve } from "./internal/worker/serve.ts"
import { WorkerMailbox } from "./internal/worker/workerMailbox.ts"

if (workerData?.heddle === PROTOCOL) void serve(new WorkerMailbox(workerData), workerData.module)
else if (workerData?.heddle === CHILD_PROTOCOL) {
  void import("./internal/worker/childListener.ts").then(({ listenToParent }) => listenToParent(workerData))
} else if (isMainThread && process.argv[2] === CHILD_PROTOCOL) {
  process.argv.length = 2
  void import("./internal/worker/childProcess.ts").then(({ serveParent }) => serveParent(process.argv[1]))
}
