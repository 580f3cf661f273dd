/** A place for one worker in a pool. Workers come and go; keys and the restart budget belong to the slot. */
import type * as Context from "effect/Context"
import type { WorkerError } from "../../errors.ts"
import { now } from "../../protocol/clock.ts"
import type { TaskRequest } from "../model/backend.ts"
import { warn } from "../failures/warnings.ts"
import { startError } from "./exitDiagnosis.ts"
import { WorkerConnection } from "./workerConnection.ts"
import type { Isolation } from "./workerHandle.ts"
import type { Settings } from "../model/settings.ts"
import { after } from "../timer.ts"

/** A worker that lived this long was not in a crash loop, even if it never got a task. */
const HEALTHY_MILLIS = 10_000
const LONGEST_PAUSE_MILLIS = 30_000
/** The first pause once the restart budget is spent, as a multiple of `restartDelay`: 5 seconds by default. */
const BROKEN_PAUSE_FACTOR = 200
const SHORTEST_BROKEN_PAUSE_MILLIS = 200

/** What a slot needs of its pool. */
export interface SlotOwner {
  readonly settings: Settings
  readonly isolation: Isolation
  readonly context: Context.Context<never>
  /** The pool's own copy of the option. */
  readonly data: unknown
  readonly isStarting: boolean
  dispatch(): void
  /** The slot's new worker has become ready. */
  onReady(wasBroken: boolean): void
  /** The slot lost its worker. `shouldFailCalls` says that calls which need this slot should not wait for the next. */
  onLoss(slot: WorkerSlot, error: WorkerError, shouldFailCalls: boolean): void
  /** The slot's worker has had nothing to do for the idle limit. */
  onIdle(slot: WorkerSlot): void
}

export class WorkerSlot {
  readonly index: number
  worker: WorkerConnection | undefined = undefined
  /** Why the last worker did not start, or died before any task. It is cleared when the next one is ready. */
  failure: WorkerError | undefined = undefined
  private readonly dispatcher: SlotOwner
  private failures = 0
  private readyAt: number | undefined = undefined
  private cancelRestartDelay: (() => void) | undefined = undefined
  private cancelIdleTimer: (() => void) | undefined = undefined

  constructor(dispatcher: SlotOwner, index: number) {
    this.dispatcher = dispatcher
    this.index = index
  }

  /** Whether a worker can be started here now. */
  get canStartWorker(): boolean {
    return this.worker === undefined && this.cancelRestartDelay === undefined
  }

  /** Set from when the restart budget is spent until a worker is ready again. Calls do not wait for a broken slot. */
  get brokenBy(): WorkerError | undefined {
    return this.failures > this.dispatcher.settings.maxRestarts ? this.failure : undefined
  }

  /** Whether the slot's worker is ready or starting. */
  get hasLiveWorker(): boolean {
    return this.worker?.state === "ready" || this.worker?.state === "starting"
  }

  start(replays: Iterable<TaskRequest>): void {
    const { context, data, isolation, settings } = this.dispatcher
    const name = `${settings.name}-worker-${this.index}`
    const onChange = (): void => {
      if (this.readyAt === undefined) this.becomeReady()
      this.dispatcher.dispatch()
    }
    this.readyAt = undefined
    try {
      this.worker = new WorkerConnection({
        name,
        settings,
        isolation,
        context,
        data,
        replays,
        retry: this.endPause,
        onChange,
        onEnd: (error) => this.ended(error)
      })
    } catch (cause) {
      this.cancelRestartDelay = after(0, () => this.ended(startError(name, cause)))
    }
  }

  setIdle(isIdle: boolean): void {
    if (isIdle) this.cancelIdleTimer ??= after(this.dispatcher.settings.idleMillis, () => this.dispatcher.onIdle(this))
    else if (this.cancelIdleTimer !== undefined) {
      this.cancelIdleTimer()
      this.cancelIdleTimer = undefined
    }
  }

  close(): void {
    this.setIdle(false)
    this.cancelRestartDelay?.()
    this.worker?.retire()
  }

  private readonly endPause = (): void => {
    this.cancelRestartDelay?.()
    this.cancelRestartDelay = undefined
    this.dispatcher.dispatch()
  }

  private becomeReady(): void {
    const wasBroken = this.brokenBy !== undefined
    this.readyAt = now()
    this.failure = undefined
    this.dispatcher.onReady(wasBroken)
  }

  private ended(error: WorkerError | undefined): void {
    const { worker, readyAt, dispatcher } = this
    this.worker = this.cancelRestartDelay = undefined
    this.setIdle(false)
    // A worker that had run a task was probably killed by a task, so it is replaced at once and spends no budget.
    const wasHealthy =
      readyAt !== undefined && (worker!.served > 0 || (now() - readyAt > HEALTHY_MILLIS && !worker!.hasTimedOut))
    if (error === undefined || wasHealthy) {
      this.failures = 0
      this.failure = undefined
    } else {
      this.failures++
      this.failure = error
      this.cancelRestartDelay = after(this.pauseMillis, this.endPause)
    }
    if (error !== undefined) {
      // A failure at the pool's start is the error of `make`.
      if (!dispatcher.isStarting) warn(dispatcher.context, error.message + this.outlook, error.cause)
      dispatcher.onLoss(this, error, this.brokenBy !== undefined || worker?.hasTimedOut === true)
    }
    dispatcher.dispatch()
  }

  private get pauseMillis(): number {
    const { maxRestarts, restartMillis } = this.dispatcher.settings
    const millis =
      this.brokenBy === undefined
        ? restartMillis * 2 ** Math.min(this.failures - 1, 32)
        : Math.max(restartMillis * BROKEN_PAUSE_FACTOR, SHORTEST_BROKEN_PAUSE_MILLIS) *
          2 ** (this.failures - 1 - maxRestarts)
    return Math.min(millis, LONGEST_PAUSE_MILLIS)
  }

  private get outlook(): string {
    if (this.brokenBy === undefined) return ""
    const { maxRestarts } = this.dispatcher.settings
    return `. It has used its ${maxRestarts} restarts, and is tried again in ${this.pauseMillis / 1000} s`
  }
}
