/**
 * The file that every worker of a `WorkerPool` or a `WorkerThread` starts from. It exports nothing. An application that
 * ships as a bundle without `node_modules` builds it too, as `heddle-worker.js` beside the bundle.
 */
import { workerData } from "node:worker_threads"
import { PROTOCOL } from "./internal/protocol/messages.ts"
import { serve } from "./internal/worker/serve.ts"
import { WorkerMailbox } from "./internal/worker/workerMailbox.ts"

if (workerData?.heddle === PROTOCOL) void serve(new WorkerMailbox(workerData), workerData.module)
