/**
 * For authors of pools, queues and real threads: shows them to `Diagnostics`. A synchronizer that is built on
 * `WaitQueue` needs none of this.
 */
import type * as Context from "effect/Context"
import { workerBlocked } from "./internal/diagnostics/detector.ts"
import { nodeOf } from "./internal/diagnostics/graph.ts"
import { reportProblem } from "./internal/diagnostics/health.ts"
import { recording } from "./internal/recording.ts"
import type { PoolInfo, Problem, TaskRun } from "./internal/model/diagnostics.ts"
import { addPool, addQueue } from "./internal/diagnostics/registry.ts"
import { WorkerImpl, workers } from "./internal/diagnostics/worker.ts"
import type { Worker, WorkerSource } from "./internal/model/waiting.ts"

export type { PoolInfo, Problem, TaskInfo, TaskRun } from "./internal/model/diagnostics.ts"
export type { Worker, WorkerSample, WorkerSource, WorkerStatus } from "./internal/model/waiting.ts"

/** Lists a pool in dumps and metrics until the returned function is called. `describe` is called at once, too. */
export const addPoolUnsafe: (describe: () => PoolInfo) => () => void = addPool

/** Reports the depth of a queue in metrics, for as long as something else keeps the queue alive. */
export const addQueueUnsafe: (queue: { readonly name: string; readonly size: number }) => void = addQueue

/** Lists a real thread in dumps until it is removed. The result can be among a `WaitQueue`'s `owners`. */
export const addWorkerUnsafe = (source: WorkerSource): Worker => {
  const worker = new WorkerImpl(source)
  workers.add(worker)
  if (worker.thread !== undefined) worker.thread.extras.worker = source
  return worker
}

/** Takes a real thread that has ended out of dumps. */
export const removeWorkerUnsafe = (worker: Worker): void => {
  const { thread } = worker as WorkerImpl
  workers.delete(worker as WorkerImpl)
  if (thread !== undefined) thread.extras.worker = undefined
}

/** Looks for a deadlock through a real thread. Call it when that thread has begun a wait that has owners. */
export const workerBlockedUnsafe = (worker: Worker): void => {
  const node = nodeOf(worker)
  if (typeof node !== "string") workerBlocked(node)
}

/**
 * Shows `problem` in `Diagnostics.health` until the returned function is called. It belongs to the runtime in `context`,
 * or to every runtime if there is none. Its fields are read at each probe, so `message` may be a getter. Nothing is logged.
 */
export const reportProblemUnsafe: (context: Context.Context<never>, problem: Problem) => () => void = reportProblem

/** The function that gives a finished task to the `FlightRecorder`, or `undefined` while none records. */
export const taskRecorderUnsafe = (): ((run: TaskRun) => void) | undefined => recording.sink?.task
