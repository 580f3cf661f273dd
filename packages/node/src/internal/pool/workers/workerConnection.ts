/**
 * One worker thread, from its start to its exit, and the jobs that it has been sent.
 *
 *     starting ──▶ ready ──▶ retiring ──▶ ended      From any state, a death or a kill goes straight to `ended`.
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
import type { WorkerEvent } from "../../protocol/mailbox.ts"
import type { TaskRequest } from "../common/backend.ts"
import { Autopsy, workerError } from "./exitDiagnosis.ts"
import { describe, type Result } from "../common/result.ts"
import { Errand, type Job, writeLog } from "./workerCall.ts"
import { findEntry, findModule } from "../common/locate.ts"
import { Postbox, type Reader } from "./hostMailbox.ts"
import { sample } from "./sample.ts"
import type { WorkerSettings } from "../common/settings.ts"
import { Sharing } from "./sharedMemoryTracker.ts"
import { after } from "../common/timer.ts"

export interface Plan {
  readonly name: string
  readonly settings: WorkerSettings
  /** For what the worker logs outside any caller's task. */
  readonly context: Context.Context<never>
  /** What to run, in order, before the worker is ready. */
  readonly prelude: ReadonlyArray<TaskRequest>
  readonly thread?: Thread.AnyThread | undefined
  /** The worker has become ready, or has finished jobs. */
  onChange(): void
  /** Called once, never from the constructor, after its jobs were settled or displaced. No error means it retired. */
  onEnd(error: WorkerError | undefined): void
}

let serial = 0

export class Link implements Reader, Probe.WorkerSource {
  readonly name: string
  readonly thread: Thread.AnyThread | undefined
  readonly box: Postbox = new Postbox(this)
  readonly sharing: Sharing
  /** The worker, as the one owner of a wait. */
  readonly asOwner: readonly [Probe.Worker]
  state: "starting" | "ready" | "retiring" | "ended" = "starting"
  /** The expected milliseconds of the jobs that it has. */
  load = 0
  /** Set when jobs were taken back from behind a long one, until the worker moves again. */
  isHeldUp = false
  /** How many jobs have begun and ended on it since it became ready. */
  served = 0
  hasTimedOut = false
  /** Whether it ended while it was ready and had no job, so that no caller hears of it. */
  endedIdle = false
  private readonly plan: Plan
  private readonly title = `heddle-${++serial}`
  private readonly worker: Worker
  private exports = new Map<string, number>()
  private readonly autopsy = new Autopsy()
  private stopDeadline: () => void

  /** Throws if a file is missing or Node refuses the options. */
  constructor(plan: Plan) {
    const { concurrency, env, execArgv, module, resourceLimits, startMillis } = plan.settings
    this.plan = plan
    this.name = plan.name
    this.thread = plan.thread
    try {
      const workerData = this.box.boot(findModule(module), concurrency)
      const transferList = [workerData.events, workerData.inputs]
      // `--input-type` describes the host's `--eval` or stdin, and makes a worker refuse an entry that is a file.
      const entry = findEntry()
      const isEvaluated = process.execArgv.some((flag) => flag.startsWith("--input-type"))
      const start = isEvaluated
        ? new URL(`data:text/javascript,import ${encodeURIComponent(JSON.stringify(entry))}`)
        : entry
      this.worker = new Worker(start, { name: this.title, workerData, transferList, env, execArgv, resourceLimits })
    } catch (error) {
      this.box.close()
      throw error
    }
    const self = this.worker.threadId + 1
    this.sharing = new Sharing(this.box.words, self)
    this.asOwner = [Probe.addWorkerUnsafe(this)]
    workers.set(self, this.asOwner[0])
    this.worker.on("error", (error) => (this.autopsy.crash ??= { error }))
    this.worker.on("exit", (code) => {
      workers.delete(self)
      this.exited(code)
    })
    this.worker.unref()
    this.stopDeadline = after(startMillis, () => {
      this.box.readEvents()
      this.box.collect()
      if (this.state !== "starting") return
      this.hasTimedOut = true
      this.kill(this.error("start", `was not ready within its startTimeout of ${startMillis} ms`))
    })
  }

  send(job: Job): void {
    const index = this.exports.get(job.call.task)
    if (index === undefined) {
      const known = [...this.exports.keys()].slice(0, 20).map(Synchronizer.quote).join(", ") || "no function"
      return job.settle(job.fail("missing", `is not exported by ${this.plan.settings.module.href}, which has ${known}`))
    }
    const load = (this.box.jobs.size === 0 ? 0 : this.load) + job.cost
    try {
      this.box.send(job, index, load)
    } catch (error) {
      return job.settle(job.fail("clone", `has an input that cannot be cloned: ${describe(error)}`, error))
    }
    this.load = load
  }

  /** Takes a job back unless it has begun. */
  withdraw(job: Job): boolean {
    if (!this.box.withdraw(job)) return false
    this.unload(job)
    return true
  }

  /** Sets the job's flag, and wakes it if it is blocked on shared memory. */
  interrupt(job: Job): void {
    job.isInterrupted = true
    this.box.interrupt(job)
    this.box.readEvents()
    this.sharing.rouse()
  }

  /** Ends the job with `verdict`: at once if it has not begun, else when it stops or after `killAfter`. */
  cancel(job: Job, verdict: Result): void {
    if (job.verdict !== undefined) return
    job.verdict = verdict
    if (this.withdraw(job)) return job.settle(verdict)
    job.stopTimer?.()
    job.stopTimer = after(this.plan.settings.killMillis, () => {
      // Results bring new jobs, so take those that are there. Then make sure that nothing else can begin, and only
      // then look whether the job has stopped after all.
      this.box.collect()
      for (const other of this.box.jobs) if (other.isMovable && this.withdraw(other)) other.displace(verdict)
      this.box.collect()
      if (job.slot === -1) return this.plan.onChange()
      this.kill(this.error("killed", `was killed because task ${Synchronizer.quote(job.call.task)} did not stop`))
    })
    this.interrupt(job)
  }

  /** Ends a worker that has no job of a caller's, after its tear-down. */
  retire(): void {
    if (this.state === "starting") return this.kill(undefined)
    if (this.state !== "ready") return
    const { context, settings } = this.plan
    this.state = "retiring"
    this.stopDeadline = after(settings.startMillis, () => this.kill(this.error("killed", "did not end in time")))
    if (settings.teardown === undefined) return this.terminate()
    this.send(
      new Errand(settings.teardown, context, (result) => {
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
        return this.prepare(0)
      case "unloadable":
        return this.failToStart(unpack(event.error))
      case "crashed":
        this.autopsy.lastUncaught = { error: unpack(event.error) }
        return
      case "began":
        return this.startTimeout(this.box.jobIn(event.slot))
      case "item": {
        const job = this.box.jobIn(event.slot)
        return job?.verdict === undefined ? job?.onItem?.(unpack(event.item)) : undefined
      }
      case "outcome": {
        const job = this.box.jobIn(event.slot)
        if (job !== undefined) job.outcome = event.outcome
        return
      }
      case "log":
        return writeLog((this.box.jobIn(event.slot) ?? this.plan).context, event.line)
      case "output":
        return void process[event.stream].write(event.chunk)
      default:
        this.sharing.note(event)
        if (event.is === "blocked" && this.state !== "ended") Probe.workerBlockedUnsafe(this.asOwner[0])
    }
  }

  /** Nothing says whose event it was. A call finds its outcome missing, but a stream would go on without the item. */
  onUnreadable(error: unknown): void {
    for (const job of this.box.jobs) {
      if (job.onItem === undefined || !this.box.hasBegun(job)) continue
      this.cancel(job, job.fail("clone", `has an item that cannot be read on this thread: ${describe(error)}`, error))
    }
  }

  onResult(job: Job, result: Result): void {
    job.stopTimer?.()
    this.unload(job)
    if (this.state !== "starting") this.served++
    job.settle(result)
  }

  onCollected(): void {
    this.isHeldUp = false
    if (this.state === "ready") this.plan.onChange()
  }

  status(): Probe.WorkerStatus {
    const { jobs } = this.box
    if (this.state === "ready" && jobs.size === 0 && this.thread === undefined) return { state: "WAITING", holds: [] }
    let isTimed = false
    for (const job of jobs) isTimed ||= job.stopTimer !== undefined
    return this.sharing.status(isTimed)
  }

  sample(stackDepth: number): Effect.Effect<Probe.WorkerSample> {
    return Effect.promise(() => {
      const depth = this.state === "ready" && this.box.jobs.size === 0 ? 0 : stackDepth
      return sample(this.worker, this.title, depth, () => {
        this.sharing.rouse()
        this.box.ring()
      })
    })
  }

  private unload(job: Job): void {
    if (job.cost !== Infinity) this.load -= job.cost
  }

  private prepare(step: number): void {
    if (this.state !== "starting") return
    const call = this.plan.prelude[step]
    if (call === undefined) {
      this.stopDeadline()
      this.state = "ready"
      return this.plan.onChange()
    }
    const next = (result: Result): void =>
      Exit.isSuccess(result) ? this.prepare(step + 1) : this.failToStart(Cause.squash(result.cause))
    this.send(new Errand(call, this.plan.context, next))
  }

  private startTimeout(job: Job | undefined): void {
    if (job === undefined || job.verdict !== undefined) return
    const millis = job.call.timeoutMillis!
    const expire = (): void => {
      this.box.collect()
      if (job.slot !== -1) this.cancel(job, job.fail("timeout", `ran past its timeout of ${millis} ms`))
    }
    const sleep = Context.get(job.context, Clock.Clock).sleep(Duration.millis(millis))
    // A clock may find that the time has come already, and this may be in the middle of collecting.
    const sleeper = Effect.runFork(Effect.map(sleep, () => queueMicrotask(expire)))
    job.stopTimer = () => sleeper.interruptUnsafe()
  }

  private error(reason: WorkerError["reason"], what: string, cause?: unknown): WorkerError {
    return workerError(this.name, reason, what, cause)
  }

  private failToStart(cause: unknown): void {
    this.kill(this.error("start", `could not start: ${describe(cause)}`, cause))
  }

  private terminate(): void {
    void this.worker.terminate()
    this.worker.unref()
  }

  /** Does not wait for the exit, since a native call cannot be cut short. */
  kill(error: WorkerError | undefined): void {
    this.terminate()
    this.end(error)
  }

  private exited(code: number): void {
    const was = this.state
    // Nothing more may be sent to it, yet what it finished counts.
    if (was === "ready") this.state = "retiring"
    this.box.readEvents()
    this.box.collect()
    this.sharing.recover()
    this.box.close()
    if (was === "retiring" && this.box.jobs.size === 0) return this.end(undefined)
    this.end(this.autopsy.finding(this.name, code, was === "starting"))
  }

  private end(error: WorkerError | undefined): void {
    if (this.state === "ended") return
    const wasReady = this.state !== "starting"
    this.endedIdle = wasReady && this.box.jobs.size === 0
    this.state = "ended"
    this.stopDeadline()
    Probe.removeWorkerUnsafe(this.asOwner[0])
    const failure = Exit.fail(error)
    for (const job of this.box.jobs) {
      job.stopTimer?.()
      if (this.withdraw(job)) job.displace(failure)
      else {
        this.box.forget(job)
        if (wasReady) this.served++
        job.settle(job.verdict ?? failure)
      }
    }
    this.plan.onEnd(error)
  }
}
