/** A worker on a thread of this process. */
import * as Probe from "@heddle/core/Probe"
import * as Effect from "effect/Effect"
import type { Worker } from "node:worker_threads"
import { acknowledge, type NestingReport } from "../../protocol/messages.ts"
import { workers } from "../../shared/owners.ts"
import { HostMailbox } from "./hostMailbox.ts"
import { KilledThreads } from "./killedThreads.ts"
import { type LaunchedThread, launchThread } from "./launchedThread.ts"
import { outermostHost, WorkerTree } from "./nestedWorkers.ts"
import { warnOfOverriddenLimits } from "./nodeOptions.ts"
import { sample } from "./sample.ts"
import { SharedMemoryTracker } from "./sharedMemoryTracker.ts"
import type { Isolation, StartOptions, WorkerHandle, WorkerListener } from "./workerHandle.ts"

class ThreadWorker implements WorkerHandle {
  readonly mailbox: HostMailbox
  readonly probe: Probe.Worker
  readonly sharedMemory: SharedMemoryTracker
  private readonly inspectorName: string
  private readonly worker: Worker
  private readonly acknowledged: Int32Array
  /** Unset on a host that is itself a worker. */
  private readonly tree: WorkerTree | undefined
  private readonly onKilled: () => void

  constructor(thread: LaunchedThread, listener: WorkerListener, options: StartOptions, killed: KilledThreads) {
    const { context, settings, source } = options
    const { reports } = thread
    this.onKilled = () => killed.add(options, thread.exit, !this.isIdle)
    this.inspectorName = thread.inspectorName
    this.worker = thread.worker
    this.acknowledged = thread.acknowledged
    this.mailbox = new HostMailbox(thread, listener)
    warnOfOverriddenLimits(settings, context)
    const ownerId = thread.threadId + 1
    outermostHost?.postMessage({ is: "child", ownerId, reports } satisfies NestingReport, [reports])
    this.tree = outermostHost === undefined ? new WorkerTree(ownerId, reports) : undefined
    this.sharedMemory = new SharedMemoryTracker(this.mailbox.words, ownerId)
    this.probe = Probe.addWorkerUnsafe({
      ...source,
      sample: (stackDepth) => this.sample(source.status().state === "WAITING" && this.isIdle ? 0 : stackDepth)
    })
    workers.set(ownerId, this.probe)
    void thread.exit.then((exit) => {
      workers.delete(ownerId)
      listener.onExit(exit)
    })
  }

  acknowledge(checkpoints: number): void {
    acknowledge(this.acknowledged, checkpoints)
  }

  exit(): void {
    void this.worker.terminate()
    this.worker.unref()
  }

  terminate(): void {
    this.exit()
    this.onKilled()
  }

  close(): void {
    this.tree?.recoverChildren()
    this.sharedMemory.attachments.recover()
    this.mailbox.close()
  }

  private get isIdle(): boolean {
    return this.mailbox.calls.size === 0
  }

  private sample(stackDepth: number): Effect.Effect<Probe.WorkerSample> {
    return Effect.promise(() =>
      sample(this.worker, this.inspectorName, stackDepth, () => {
        this.sharedMemory.wakeAll()
        this.mailbox.wakeWorker()
      })
    )
  }
}

/** For one pool or `WorkerThread.Module`. Takes the threads in `launched` out of it before it starts others. */
export const threads = (poolSize = 1, launched: Array<LaunchedThread> = []): Isolation => {
  const killed = new KilledThreads(poolSize)
  return {
    waitKind: "WorkerPool",
    runsApart: true,
    sendsAhead: true,
    diesPromptly: false,
    start: (listener, options) => {
      killed.checkRoom(options)
      return new ThreadWorker(launched.shift() ?? launchThread(options.settings), listener, options, killed)
    }
  }
}
