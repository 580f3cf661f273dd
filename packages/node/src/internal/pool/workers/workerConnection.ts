/**
 * One worker thread, from its start to its exit, and the calls that it has been sent.
 *
 *     starting ──▶ ready ──▶ retiring ──▶ ended
 *
 * A death or a kill leads from any state straight to `ended`.
 */
import * as Probe from "@heddle/core/Probe"
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Thread from "@heddle/core/Thread"
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { Worker } from "node:worker_threads"
import type { WorkerError } from "../../errors.ts"
import { workers } from "../../shared/owners.ts"
import { unpack } from "../../protocol/packing.ts"
import type { WorkerEvent } from "../../protocol/messages.ts"
import type { TaskRequest } from "../common/backend.ts"
import { ExitDiagnosis, workerError } from "./exitDiagnosis.ts"
import { describe, type Result } from "../common/result.ts"
import { LifecycleCall, type WorkerCall } from "./workerCall.ts"
import { findEntry, findModule } from "../common/locate.ts"
import { HostMailbox, type MailboxListener } from "./hostMailbox.ts"
import { writeLog } from "./logs.ts"
import { sample } from "./sample.ts"
import type { WorkerSettings } from "../common/settings.ts"
import { SharedMemoryTracker } from "./sharedMemoryTracker.ts"
import { after } from "../common/timer.ts"

export interface ConnectionOptions {
  readonly name: string
  readonly settings: WorkerSettings
  /** The services for what the worker logs outside any caller's task. */
  readonly context: Context.Context<never>
  /** The tasks to run, in order, before the worker is ready: `setup`, then the replayed broadcasts. */
  readonly startupRequests: ReadonlyArray<TaskRequest>
  readonly thread?: Thread.AnyThread | undefined
  /** The worker has become ready, or has finished calls. */
  onChange(): void
  /**
   * Called once, after the worker's calls were settled or reassigned, and never from the constructor. `error` is
   * undefined if the worker retired.
   */
  onEnd(error: WorkerError | undefined): void
}

let serial = 0

export class WorkerConnection implements MailboxListener, Probe.WorkerSource {
  readonly name: string
  readonly thread: Thread.AnyThread | undefined
  readonly mailbox: HostMailbox = new HostMailbox(this)
  readonly sharedMemory: SharedMemoryTracker
  /** The worker as the list of a wait's owners, kept so that the wait-for graph need not allocate it. */
  readonly asOwner: readonly [Probe.Worker]
  state: "starting" | "ready" | "retiring" | "ended" = "starting"
  /** The expected running time of the calls in the worker's mailbox. */
  loadMillis = 0
  /** Set when calls were withdrawn from behind a long task, until the worker next finishes one. It is sent no more. */
  isHeldUp = false
  /** How many calls have begun and ended on the worker since it became ready. */
  served = 0
  hasTimedOut = false
  /** Whether the worker ended while it was ready and had no call, so that no caller learns of its end. */
  endedIdle = false
  private readonly options: ConnectionOptions
  private readonly inspectorName = `heddle-${++serial}`
  private readonly nodeWorker: Worker
  private exports = new Map<string, number>()
  private readonly exitDiagnosis = new ExitDiagnosis()
  private cancelDeadline: () => void

  /** Throws if a file is missing or Node refuses the options. */
  constructor(options: ConnectionOptions) {
    const { concurrency, env, execArgv, module, resourceLimits, startMillis } = options.settings
    this.options = options
    this.name = options.name
    this.thread = options.thread
    try {
      const workerData = this.mailbox.workerData(findModule(module), concurrency)
      const transferList = [workerData.events, workerData.inputs]
      // `--input-type` describes the host's `--eval` or stdin, and makes a worker refuse an entry that is a file.
      const entry = findEntry()
      const isEvaluated = process.execArgv.some((flag) => flag.startsWith("--input-type"))
      const start = isEvaluated
        ? new URL(`data:text/javascript,import ${encodeURIComponent(JSON.stringify(entry))}`)
        : entry
      this.nodeWorker = new Worker(start, {
        name: this.inspectorName,
        workerData,
        transferList,
        env,
        execArgv,
        resourceLimits
      })
    } catch (error) {
      this.mailbox.close()
      throw error
    }
    const ownerId = this.nodeWorker.threadId + 1
    this.sharedMemory = new SharedMemoryTracker(this.mailbox.words, ownerId)
    this.asOwner = [Probe.addWorkerUnsafe(this)]
    workers.set(ownerId, this.asOwner[0])
    this.nodeWorker.on("error", (error) => (this.exitDiagnosis.crash ??= { error }))
    this.nodeWorker.on("exit", (code) => {
      workers.delete(ownerId)
      this.onExit(code)
    })
    this.nodeWorker.unref()
    this.cancelDeadline = after(startMillis, () => {
      this.mailbox.readEvents()
      this.mailbox.collect()
      if (this.state !== "starting") return
      this.hasTimedOut = true
      this.kill(this.error("start", `was not ready within its startTimeout of ${startMillis} ms`))
    })
  }

  send(call: WorkerCall): void {
    const index = this.exports.get(call.taskRequest.task)
    if (index === undefined) {
      const known = [...this.exports.keys()].slice(0, 20).map(Synchronizer.quote).join(", ") || "no function"
      return call.settle(
        call.fail("missing", `is not exported by ${this.options.settings.module.href}, which has ${known}`)
      )
    }
    const loadMillis = (this.mailbox.calls.size === 0 ? 0 : this.loadMillis) + call.expectedMillis
    try {
      this.mailbox.send(call, index, loadMillis)
    } catch (error) {
      return call.settle(call.fail("clone", `has an input that cannot be cloned: ${describe(error)}`, error))
    }
    this.loadMillis = loadMillis
  }

  /** Withdraws `call` unless it has begun. */
  withdraw(call: WorkerCall): boolean {
    if (!this.mailbox.withdraw(call)) return false
    this.subtractLoad(call)
    return true
  }

  /** Sets the call's interrupt flag, and wakes the worker if it is blocked on shared memory. */
  interrupt(call: WorkerCall): void {
    call.isInterrupted = true
    this.mailbox.interrupt(call)
    this.mailbox.readEvents()
    this.sharedMemory.wakeAll()
  }

  /** Ends the call with `cancelResult`: at once if it has not begun, else when it stops or after `killAfter`. */
  cancel(call: WorkerCall, cancelResult: Result): void {
    if (call.cancelResult !== undefined) return
    call.cancelResult = cancelResult
    if (this.withdraw(call)) return call.settle(cancelResult)
    call.clearDeadline?.()
    call.clearDeadline = after(this.options.settings.killMillis, () => {
      // Killing the worker must cost no other call. Collect first, since results make the pool send more calls. Then
      // withdraw the calls that have not begun, and only then check whether this task has stopped after all.
      this.mailbox.collect()
      for (const other of this.mailbox.calls)
        if (other.isReassignable && this.withdraw(other)) other.reassign(cancelResult)
      this.mailbox.collect()
      if (!call.isInMailbox) return this.options.onChange()
      this.kill(
        this.error("killed", `was killed because task ${Synchronizer.quote(call.taskRequest.task)} did not stop`)
      )
    })
    this.interrupt(call)
  }

  /** Runs `teardown`, then ends the worker. Its mailbox must hold no caller's call. */
  retire(): void {
    if (this.state === "starting") return this.kill(undefined)
    if (this.state !== "ready") return
    const { context, settings } = this.options
    this.state = "retiring"
    this.cancelDeadline = after(settings.startMillis, () => this.kill(this.error("killed", "did not end in time")))
    if (settings.teardown === undefined) return this.terminate()
    this.send(
      new LifecycleCall(settings.teardown, context, (result) => {
        if (Exit.isFailure(result)) {
          const text = `The teardown of worker ${Synchronizer.quote(this.name)} failed`
          Effect.runSyncExitWith(context)(Effect.logWarning(text, result.cause))
        }
        this.terminate()
      })
    )
  }

  onEvent(event: WorkerEvent): void {
    switch (event.is) {
      case "loaded":
        this.exports = new Map(event.exports.map((name, index) => [name, index]))
        return this.runStartupStep(0)
      case "unloadable":
        return this.failToStart(unpack(event.error))
      case "crashed":
        this.exitDiagnosis.lastUncaught = { error: unpack(event.error) }
        return
      case "began":
        return this.startTimeout(this.mailbox.callIn(event.cell))
      case "item": {
        const call = this.mailbox.callIn(event.cell)
        return call?.cancelResult === undefined ? call?.onItem?.(unpack(event.item)) : undefined
      }
      case "outcome": {
        const call = this.mailbox.callIn(event.cell)
        if (call !== undefined) call.outcome = event.outcome
        return
      }
      case "log":
        return writeLog((this.mailbox.callIn(event.cell) ?? this.options).context, event.line)
      case "output":
        return void process[event.stream].write(event.chunk)
      default:
        this.sharedMemory.onEvent(event)
        if (event.is === "blocked" && this.state !== "ended") Probe.workerBlockedUnsafe(this.asOwner[0])
    }
  }

  /**
   * An unreadable event does not name its call. A plain call will fail for lack of an outcome, but a stream would
   * silently skip an item, so every running stream is failed.
   */
  onUnreadable(error: unknown): void {
    for (const call of this.mailbox.calls) {
      if (call.onItem === undefined || !this.mailbox.hasBegun(call)) continue
      this.cancel(call, call.fail("clone", `has an item that cannot be read on this thread: ${describe(error)}`, error))
    }
  }

  onResult(call: WorkerCall, result: Result): void {
    call.clearDeadline?.()
    this.subtractLoad(call)
    if (this.state !== "starting") this.served++
    call.settle(result)
  }

  onCollected(): void {
    this.isHeldUp = false
    if (this.state === "ready") this.options.onChange()
  }

  status(): Probe.WorkerStatus {
    const { calls } = this.mailbox
    if (this.state === "ready" && calls.size === 0 && this.thread === undefined) return { state: "WAITING", holds: [] }
    let isTimed = false
    for (const call of calls) isTimed ||= call.hasDeadline
    return this.sharedMemory.status(isTimed)
  }

  sample(stackDepth: number): Effect.Effect<Probe.WorkerSample> {
    return Effect.promise(() => {
      const depth = this.state === "ready" && this.mailbox.calls.size === 0 ? 0 : stackDepth
      return sample(this.nodeWorker, this.inspectorName, depth, () => {
        this.sharedMemory.wakeAll()
        this.mailbox.wakeWorker()
      })
    })
  }

  private subtractLoad(call: WorkerCall): void {
    if (call.expectedMillis !== Infinity) this.loadMillis -= call.expectedMillis
  }

  private runStartupStep(step: number): void {
    if (this.state !== "starting") return
    const request = this.options.startupRequests[step]
    if (request === undefined) {
      this.cancelDeadline()
      this.state = "ready"
      return this.options.onChange()
    }
    const next = (result: Result): void =>
      Exit.isSuccess(result) ? this.runStartupStep(step + 1) : this.failToStart(Cause.squash(result.cause))
    this.send(new LifecycleCall(request, this.options.context, next))
  }

  private startTimeout(call: WorkerCall | undefined): void {
    if (call === undefined || call.cancelResult !== undefined) return
    const millis = call.taskRequest.timeoutMillis!
    const expire = (): void => {
      this.mailbox.collect()
      if (call.isInMailbox) this.cancel(call, call.fail("timeout", `ran past its timeout of ${millis} ms`))
    }
    const sleep = Context.get(call.context, Clock.Clock).sleep(Duration.millis(millis))
    // The sleep may end synchronously, while the mailbox is collecting, so `expire` waits for a microtask.
    const sleeper = Effect.runFork(Effect.map(sleep, () => queueMicrotask(expire)))
    call.clearDeadline = () => sleeper.interruptUnsafe()
  }

  private error(reason: WorkerError["reason"], what: string, cause?: unknown): WorkerError {
    return workerError(this.name, reason, what, cause)
  }

  private failToStart(cause: unknown): void {
    this.kill(this.error("start", `could not start: ${describe(cause)}`, cause))
  }

  private terminate(): void {
    void this.nodeWorker.terminate()
    this.nodeWorker.unref()
  }

  /** Does not wait for the exit, since a native call cannot be cut short. */
  kill(error: WorkerError | undefined): void {
    this.terminate()
    this.end(error)
  }

  private onExit(code: number): void {
    const was = this.state
    // The worker is dead: send it no more calls, but deliver the results that it had already written.
    if (was === "ready") this.state = "retiring"
    this.mailbox.readEvents()
    this.mailbox.collect()
    this.sharedMemory.recover()
    this.mailbox.close()
    if (was === "retiring" && this.mailbox.calls.size === 0) return this.end(undefined)
    this.end(this.exitDiagnosis.toError(this.name, code, was === "starting"))
  }

  private end(error: WorkerError | undefined): void {
    if (this.state === "ended") return
    const wasReady = this.state !== "starting"
    this.endedIdle = wasReady && this.mailbox.calls.size === 0
    this.state = "ended"
    this.cancelDeadline()
    Probe.removeWorkerUnsafe(this.asOwner[0])
    const failure = Exit.fail(error)
    for (const call of this.mailbox.calls) {
      call.clearDeadline?.()
      if (this.withdraw(call)) call.reassign(failure)
      else {
        this.mailbox.forget(call)
        if (wasReady) this.served++
        call.settle(call.cancelResult ?? failure)
      }
    }
    this.options.onEnd(error)
  }
}
