/** A place for one worker in a pool. Workers come and go; keys and the restart budget belong to the slot. */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { WorkerError } from "../../errors.ts"
import { now } from "../../protocol/clock.ts"
import type { TaskRequest } from "../common/backend.ts"
import { startError } from "./exitDiagnosis.ts"
import { WorkerConnection } from "./workerConnection.ts"
import type { Isolation } from "./workerHandle.ts"
import type { Settings } from "../common/settings.ts"
import { after } from "../common/timer.ts"

/** A worker that lived this long was not in a crash loop, even if it never got a task. */
const HEALTHY_MILLIS = 10_000
const LONGEST_PAUSE_MILLIS = 30_000

/** What a slot needs of its pool. */
export interface SlotOwner {
  readonly settings: Settings
  readonly isolation: Isolation
  readonly context: Context.Context<never>
  dispatch(): void
  /** The slot lost its worker. `shouldFailCalls` says that calls which need this slot should not wait for the next. */
  onLoss(slot: WorkerSlot, error: WorkerError, shouldFailCalls: boolean): void
  /** The slot's worker has had nothing to do for the idle limit. */
  onIdle(slot: WorkerSlot): void
}

export class WorkerSlot {
  readonly index: number
  worker: WorkerConnection | undefined = undefined
  /** The error that spent the restart budget. No worker is started here after it. */
  brokenBy: WorkerError | undefined = undefined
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
    return this.worker === undefined && this.cancelRestartDelay === undefined && this.brokenBy === undefined
  }

  /** Whether the slot's worker is ready or starting. */
  get hasLiveWorker(): boolean {
    return this.worker?.state === "ready" || this.worker?.state === "starting"
  }

  start(startupRequests: ReadonlyArray<TaskRequest>): void {
    const { context, isolation, settings } = this.dispatcher
    const name = `${settings.name}-worker-${this.index}`
    const onChange = (): void => {
      this.readyAt ??= now()
      this.dispatcher.dispatch()
    }
    this.readyAt = undefined
    try {
      this.worker = new WorkerConnection({
        name,
        settings,
        isolation,
        context,
        startupRequests,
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

  private ended(error: WorkerError | undefined): void {
    const { worker, readyAt, dispatcher } = this
    this.worker = this.cancelRestartDelay = undefined
    this.setIdle(false)
    // A worker that had run a task was probably killed by a task, so it is replaced at once and spends no budget.
    const wasHealthy = readyAt !== undefined && (worker!.served > 0 || now() - readyAt > HEALTHY_MILLIS)
    if (error === undefined || wasHealthy) this.failures = 0
    else if (++this.failures > dispatcher.settings.maxRestarts) this.brokenBy = error
    else {
      const pause = Math.min(dispatcher.settings.restartMillis * 2 ** (this.failures - 1), LONGEST_PAUSE_MILLIS)
      this.cancelRestartDelay = after(pause, () => {
        this.cancelRestartDelay = undefined
        dispatcher.dispatch()
      })
    }
    if (error !== undefined && (this.brokenBy !== undefined || worker?.endedIdle === true)) {
      const suffix =
        this.brokenBy === undefined ? "" : `, and is not replaced after ${dispatcher.settings.maxRestarts} restarts`
      Effect.runSyncExitWith(dispatcher.context)(Effect.logWarning(error.message + suffix))
    }
    if (error !== undefined) dispatcher.onLoss(this, error, this.brokenBy !== undefined || worker?.hasTimedOut === true)
    dispatcher.dispatch()
  }
}
