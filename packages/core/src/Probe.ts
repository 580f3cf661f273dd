/**
 * For authors of pools, queues, real threads and watchdogs: connects them to `Diagnostics`. A synchronizer that is built on
 * `WaitQueue` needs none of this.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { contestedHoldsOf } from "./internal/diagnostics/contestedHolds.ts"
import * as Process from "./internal/diagnostics/process.ts"
import type { ThreadRuntime } from "./internal/model/threads.ts"
import { RuntimeKey } from "./internal/threads/group.ts"
import { runtimeOf } from "./internal/threads/runtime.ts"
import { checkForDeadlock, workerBlocked } from "./internal/diagnostics/detector.ts"
import * as Format from "./internal/diagnostics/format.ts"
import { nodeOf } from "./internal/diagnostics/graph.ts"
import { reportProblem } from "./internal/diagnostics/health.ts"
import { recording } from "./internal/recording.ts"
import type {
  BlockedLoop,
  ContestedHold,
  Dump,
  DumpOptions,
  PoolInfo,
  Problem,
  TaskRun,
  Trace
} from "./internal/model/diagnostics.ts"
import { addPool, addQueue } from "./internal/diagnostics/registry.ts"
import { WorkerImpl, workers } from "./internal/diagnostics/worker.ts"
import { ThreadContext } from "./internal/waiting/records.ts"
import type { Owner, Worker, WorkerSource } from "./internal/model/waiting.ts"

export type { ContestedHold, PoolInfo, Problem, TaskInfo, TaskRun } from "./internal/model/diagnostics.ts"
export type { Worker, WorkerSample, WorkerSource, WorkerStatus } from "./internal/model/waiting.ts"

/** Lists a pool in dumps and metrics until the returned function is called. `describe` is called at once, too. */
export const addPoolUnsafe: (describe: () => PoolInfo) => () => void = (describe) => addPool(describe)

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

/** The function that reads the trace of the runtime in `context`, or `undefined` if that has no `FlightRecorder`. */
export const traceReaderUnsafe = (context: Context.Context<never>): (() => Trace) | undefined =>
  recording.sink?.traceReader(Context.getOrUndefined(context, RuntimeKey))

/** The holds for which the runtime's threads or plain fibers wait now. It visits every thread. */
export const contestedHolds: Effect.Effect<ReadonlyArray<ContestedHold>, never, ThreadRuntime> = Effect.withFiber(
  (fiber) => Effect.succeed(contestedHoldsOf(runtimeOf("Probe.contestedHolds", fiber)))
)

/** One dump of all runtimes of the process. */
export const dumpProcess: (options?: DumpOptions) => Effect.Effect<Dump> = Process.dumpProcess

/**
 * For code that has interrupted this thread through the inspector, from a script whose `sourceURL` is
 * `heddle:interruption`: what the thread was running. `undefined` if it was idle or taking a dump.
 */
export const blockedLoopUnsafe: () => BlockedLoop | undefined = Process.blockedLoop

/** A stack as dumps print it, to follow a title: each frame begins a new, indented line. */
export const formatStack: (stack: ReadonlyArray<string>) => string = Format.formatStack

/** `dumpProcess` under the same conditions as `blockedLoopUnsafe`, in one call and without workers' stacks. */
export const dumpBlockedProcessUnsafe: (options?: DumpOptions) => Dump | undefined = Process.dumpBlockedProcess

/**
 * `context` for a pool's own fibers. They keep its services and are seen by the explorer, but are part of no thread, so
 * they go on while the thread that made the pool is suspended.
 */
export const outsideThreads = <R>(context: Context.Context<R>): Context.Context<R> =>
  Context.add(context, ThreadContext, undefined)

/**
 * Looks for a deadlock that `owner` is in. A wait is checked as it begins, so call this when a `WaitQueue`'s `owners`
 * have become fewer while somebody waits in it.
 */
export const checkForDeadlockUnsafe = (owner: Owner): void => {
  const node = nodeOf(owner)
  if (typeof node !== "string") checkForDeadlock(node)
}
