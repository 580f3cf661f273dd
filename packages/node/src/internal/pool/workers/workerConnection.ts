/**
 * One worker, from its start to its exit, and the calls that it has been sent.
 *
 *     starting ──▶ ready ──▶ retiring ──▶ ended
 *
 * A death or a kill leads from any state straight to `ended`. `cancelling.ts` stops its calls, and `taskEvents.ts`
 * takes what it says about them.
 */
import * as Probe from "@heddle/core/Probe"
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Thread from "@heddle/core/Thread"
import * as Exit from "effect/Exit"
import type { WorkerError } from "../../errors.ts"
import type { WorkerEvent } from "../../protocol/messages.ts"
import { unpackLoosely } from "../../protocol/packing.ts"
import { BUILT_IN, OPEN_SERVICES, RUN_TRACED } from "../../protocol/services.ts"
import { describe, type Result } from "../failures/result.ts"
import { warningsOf } from "../failures/valueWarnings.ts"
import { warn } from "../failures/warnings.ts"
import { TelemetryReplay } from "../telemetry/telemetryReplay.ts"
import { after } from "../timer.ts"
import { ExitDiagnosis, workerError, type WorkerExit } from "./exitDiagnosis.ts"
import { Lifecycle, type LifecycleOptions } from "./lifecycle.ts"
import { OutputPacer } from "./outputPacer.ts"
import { deliverTaskEvent, failStreams } from "./taskEvents.ts"
import type { WorkerCall } from "./workerCall.ts"
import type { CallMailbox, Isolation, StartOptions, WorkerHandle, WorkerListener } from "./workerHandle.ts"

export interface ConnectionOptions extends LifecycleOptions {
  readonly name: string
  readonly isolation: Isolation
  readonly thread?: Thread.AnyThread | undefined
  readonly retry?: StartOptions["retry"]
  /** The worker has become ready, or has finished calls. */
  onChange(): void
  /**
   * Called once, after the worker's calls were settled or reassigned, and never from the constructor. `error` is
   * undefined if the worker retired.
   */
  onEnd(error: WorkerError | undefined): void
}

export class WorkerConnection implements WorkerListener {
  readonly name: string
  readonly options: ConnectionOptions
  readonly handle: WorkerHandle
  readonly mailbox: CallMailbox
  readonly telemetry: TelemetryReplay
  readonly outputPacer: OutputPacer = new OutputPacer((checkpoints) => this.handle.acknowledge(checkpoints))
  /** The worker as the list of a wait's owners, kept so that the wait-for graph need not allocate it. */
  readonly asOwner: ReadonlyArray<Probe.Worker>
  state: "starting" | "ready" | "retiring" | "ended" = "starting"
  /** The expected running time of the calls in the worker's mailbox. */
  loadMillis = 0
  /**
   * Set when calls that the worker did not begin were withdrawn, until it next moves on. It is sent no more meanwhile.
   */
  isHeldUp = false
  /** How many calls have begun and ended on the worker since it became ready. */
  served = 0
  /** Rises whenever the worker has finished or skipped calls. */
  progress = 0
  hasTimedOut = false
  private wasReady = false
  /** Why a process was killed, until its exit. */
  private killed: { readonly error: WorkerError | undefined } | undefined = undefined
  private readonly lifecycle: Lifecycle
  private exports = new Map<string, number>()
  private readonly exitDiagnosis = new ExitDiagnosis()
  private cancelDeadline: () => void

  /** Throws if a file is missing or Node refuses the options. */
  constructor(options: ConnectionOptions) {
    const { context, isolation, name, retry, settings, thread } = options
    const { startMillis } = settings
    this.options = options
    this.name = name
    this.lifecycle = new Lifecycle(this, options)
    this.telemetry = new TelemetryReplay(context)
    const source = { name, thread, status: () => this.status() }
    this.handle = isolation.start(this, { settings, context, source, retry })
    this.mailbox = this.handle.mailbox
    this.asOwner = this.handle.probe === undefined ? [] : [this.handle.probe]
    this.cancelDeadline = after(startMillis, () => {
      this.mailbox.readEvents()
      this.mailbox.collect()
      if (this.state !== "starting") return
      this.hasTimedOut = true
      this.kill(this.error("start", `was not ready within its startTimeout of ${startMillis} ms`))
    })
  }

  /** Whether the worker has been waiting for a `SharedLock` for long. */
  get isBlocked(): boolean {
    return this.handle.sharedMemory?.isBlocked ?? false
  }

  send(call: WorkerCall): void {
    const index = this.exports.get(call.taskRequest.task)
    if (index === undefined) {
      const own = [...this.exports.keys()].filter((name) => !name.startsWith(BUILT_IN))
      const known = own.slice(0, 20).map(Synchronizer.quote).join(", ") || "no function"
      return call.settle(
        call.fail("missing", `is not exported by ${this.options.settings.module.href}, which has ${known}`)
      )
    }
    const loadMillis = (this.mailbox.calls.size === 0 ? 0 : this.loadMillis) + call.expectedMillis
    try {
      this.mailbox.send(call, call.addTrace(index) ? this.exports.get(RUN_TRACED)! : index, loadMillis)
    } catch (error) {
      if (call.isInMailbox) return this.onFault(error)
      return call.settle(call.fail("clone", `has an input that cannot be cloned: ${describe(error)}`, error))
    }
    this.loadMillis = loadMillis
    if (call.lostClasses === undefined) return
    warningsOf(this.options.settings, this.options.context).lostClasses(call.taskRequest.task, call.lostClasses)
  }

  /** Withdraws `call` unless it has begun. */
  withdraw(call: WorkerCall): boolean {
    if (!this.mailbox.withdraw(call)) return false
    this.subtractLoad(call)
    if (this.mailbox.calls.size === 0) this.isHeldUp = true
    return true
  }

  /** Runs `teardown` and closes the services, then ends the worker. Its mailbox must hold no caller's call. */
  retire(): void {
    const { lifecycle, state } = this
    if (state === "starting" && !lifecycle.hasServices) return this.kill(undefined)
    if (state !== "starting" && state !== "ready") return
    this.state = "retiring"
    this.cancelDeadline()
    this.cancelDeadline = after(this.options.settings.startMillis, () =>
      this.kill(this.error("killed", "did not end in time"))
    )
    if (state === "starting") lifecycle.giveUpStart(() => this.kill(undefined))
    else lifecycle.tearDown(() => this.handle.exit())
  }

  onEvent(event: Exclude<WorkerEvent, { is: "fault" }>): void {
    if ("id" in event) return deliverTaskEvent(this, event)
    switch (event.is) {
      case "loaded":
        return this.start(event.exports)
      case "unloadable":
        return this.failToStart(unpackLoosely(event.error))
      case "crashed":
        this.exitDiagnosis.lastUncaught = { error: unpackLoosely(event.error) }
        return
      case "checkpoint":
        return this.outputPacer.onCheckpoint()
      case "output":
        return void process[event.stream].write(event.chunk)
      default:
        this.handle.sharedMemory?.onEvent(event)
        if (event.is === "blocked" && this.state !== "ended") Probe.workerBlockedUnsafe(this.asOwner[0])
    }
  }

  onUnreadable(error: unknown): void {
    failStreams(this, error)
  }

  onFault(cause: unknown): void {
    const error = this.error("killed", `was killed after a fault in passing a message: ${describe(cause)}`, cause)
    if (this.state === "ended" || this.killed !== undefined) warn(this.options.context, error.message, cause)
    else this.kill(error)
  }

  onResult(call: WorkerCall, result: Result): void {
    call.clearDeadline?.()
    this.subtractLoad(call)
    if (this.wasReady) this.served++
    call.settle(result)
    if (call.cancelResult !== undefined) call.logFailure("while it was being cancelled")
  }

  onWithdrawn(call: WorkerCall): void {
    call.clearDeadline?.()
    call.clearDeadline = undefined
    this.isHeldUp = true
    if (call.cancelResult !== undefined) call.settle(call.cancelResult)
    else call.reassign(Exit.fail(this.error("killed", "was held up")))
    this.options.onChange()
  }

  onCollected(): void {
    this.isHeldUp = false
    this.progress++
    if (this.state === "ready") this.options.onChange()
  }

  private status(): Probe.WorkerStatus {
    const { calls } = this.mailbox
    if (this.state === "ready" && calls.size === 0 && this.options.thread === undefined)
      return { state: "WAITING", holds: [] }
    let isTimed = false
    for (const call of calls) isTimed ||= call.hasDeadline
    return this.handle.sharedMemory?.status(isTimed) ?? { state: "RUNNABLE", holds: [] }
  }

  private subtractLoad(call: WorkerCall): void {
    if (call.expectedMillis !== Infinity) this.loadMillis -= call.expectedMillis
  }

  private start(tasks: ReadonlyArray<string>): void {
    this.exports = new Map(tasks.map((name, index) => [name, index]))
    if (this.state !== "starting") return
    this.lifecycle.start(this.exports.has(OPEN_SERVICES), (failure) => {
      if (failure !== undefined) return this.failToStart(failure.error)
      this.cancelDeadline()
      this.state = "ready"
      this.wasReady = true
      this.options.onChange()
    })
  }

  private error(reason: WorkerError["reason"], what: string, cause?: unknown): WorkerError {
    return workerError(this.name, reason, what, cause)
  }

  private failToStart(cause: unknown): void {
    this.kill(this.error("start", `could not start: ${describe(cause)}`, cause))
  }

  /**
   * A thread's exit is not waited for, since a native call cannot be cut short. A process's is prompt, and only then is
   * it certain which of its calls had begun.
   */
  kill(error: WorkerError | undefined): void {
    if (this.state === "ended") return
    this.handle.terminate()
    if (!this.options.isolation.diesPromptly) return this.end(error)
    this.killed ??= { error }
    this.state = "retiring"
  }

  onExit(exit: WorkerExit): void {
    const was = this.state
    // The worker is dead: send it no more calls, but deliver the results that it had already written.
    if (was === "ready") this.state = "retiring"
    this.mailbox.readEvents()
    this.mailbox.collect()
    this.handle.close()
    const isExpected = was !== "starting" && was !== "ready" && exit.crash === undefined
    if (isExpected && (this.killed !== undefined || this.mailbox.calls.size === 0)) return this.end(this.killed?.error)
    const error = this.exitDiagnosis.toError(this.name, exit, !this.wasReady)
    // The worker crashed just as it was being killed.
    if (was === "ended") warn(this.options.context, error.message, error.cause)
    else this.end(error)
  }

  private end(error: WorkerError | undefined): void {
    if (this.state === "ended") return
    this.state = "ended"
    this.cancelDeadline()
    this.asOwner.forEach(Probe.removeWorkerUnsafe)
    const failure = Exit.fail(error)
    this.telemetry.endSpans(error === undefined ? Exit.interrupt() : failure)
    for (const call of this.mailbox.calls) {
      call.clearDeadline?.()
      const hasBegun = !this.withdraw(call)
      if (hasBegun) this.mailbox.calls.delete(call)
      if (hasBegun && this.wasReady) this.served++
      if (hasBegun || call.cancelResult !== undefined) call.settle(call.cancelResult ?? failure)
      else call.reassign(failure)
    }
    this.options.onEnd(error)
  }
}
