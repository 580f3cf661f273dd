/** A worker on a thread of this process. */
import * as Probe from "@heddle/core/Probe"
import * as Effect from "effect/Effect"
import { MessageChannel, Worker } from "node:worker_threads"
import { acknowledge, type NestingReport, type ThreadData } from "../../protocol/messages.ts"
import { workers } from "../../shared/owners.ts"
import { findEntry, findModule } from "../common/locate.ts"
import type { WorkerExit } from "./exitDiagnosis.ts"
import { HostMailbox } from "./hostMailbox.ts"
import { outermostHost, WorkerTree } from "./nestedWorkers.ts"
import { warnOfOverriddenLimits } from "./nodeOptions.ts"
import { sample } from "./sample.ts"
import { SharedMemoryTracker } from "./sharedMemoryTracker.ts"
import type { Isolation, StartOptions, WorkerHandle, WorkerListener } from "./workerHandle.ts"

let serial = 0

/** `--input-type` describes the host's `--eval` or stdin, and makes a worker refuse an entry that is a file. */
const entryUrl = (): URL =>
  process.execArgv.some((flag) => flag.startsWith("--input-type"))
    ? new URL(`data:text/javascript,import ${encodeURIComponent(JSON.stringify(findEntry()))}`)
    : findEntry()

class ThreadWorker implements WorkerHandle {
  readonly mailbox: HostMailbox
  readonly probe: Probe.Worker
  readonly sharedMemory: SharedMemoryTracker
  private readonly inspectorName = `heddle-${++serial}`
  private readonly worker: Worker
  private readonly acknowledged = new Int32Array(new SharedArrayBuffer(4))
  /** Unset on a host that is itself a worker. */
  private readonly tree: WorkerTree | undefined

  constructor(listener: WorkerListener, { context, settings, source }: StartOptions) {
    const { concurrency, env, execArgv, module, resourceLimits } = settings
    this.mailbox = new HostMailbox(listener)
    warnOfOverriddenLimits(settings, context)
    const { port1: reports, port2 } = new MessageChannel()
    try {
      const workerData: ThreadData = {
        ...this.mailbox.workerData(findModule(module), concurrency),
        acknowledged: this.acknowledged,
        outermostHost: port2,
        isNested: outermostHost !== undefined
      }
      const transferList = [workerData.events, workerData.inputs, port2]
      const name = this.inspectorName
      this.worker = new Worker(entryUrl(), { name, workerData, transferList, env, execArgv, resourceLimits })
    } catch (error) {
      this.mailbox.close()
      reports.close()
      throw error
    }
    const ownerId = this.worker.threadId + 1
    outermostHost?.postMessage({ is: "child", ownerId, reports } satisfies NestingReport, [reports])
    this.tree = outermostHost === undefined ? new WorkerTree(ownerId, reports) : undefined
    this.sharedMemory = new SharedMemoryTracker(this.mailbox.words, ownerId)
    this.probe = Probe.addWorkerUnsafe({
      ...source,
      sample: (stackDepth) => this.sample(source.status().state === "WAITING" && this.isIdle ? 0 : stackDepth)
    })
    workers.set(ownerId, this.probe)
    let crash: WorkerExit["crash"]
    this.worker.on("error", (error) => (crash ??= { error }))
    this.worker.on("exit", (code) => {
      workers.delete(ownerId)
      listener.onExit({ code, crash })
    })
    this.worker.unref()
  }

  acknowledge(checkpoints: number): void {
    acknowledge(this.acknowledged, checkpoints)
  }

  terminate(): void {
    void this.worker.terminate()
    this.worker.unref()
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

export const threads: Isolation = { kind: "thread", start: (listener, options) => new ThreadWorker(listener, options) }
