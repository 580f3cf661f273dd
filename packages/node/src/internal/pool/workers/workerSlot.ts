/** A place for one worker in a pool. Workers come and go; keys and the restart budget belong to the seat. */
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { WorkerError } from "../../errors.ts"
import { now } from "../../protocol/clock.ts"
import type { TaskRequest } from "../common/backend.ts"
import { startError } from "./exitDiagnosis.ts"
import { Link } from "./workerConnection.ts"
import type { Settings } from "../common/settings.ts"
import { after } from "../common/timer.ts"

/** A worker that lived this long was not in a crash loop, even if it never got a task. */
const HEALTHY_MILLIS = 10_000
const LONGEST_PAUSE_MILLIS = 30_000

export interface Venue {
  readonly settings: Settings
  readonly context: Context.Context<never>
  onChange(): void
  /** `isHopeless` says that tasks which only this seat could run should not wait for it. */
  onLoss(seat: Seat, error: WorkerError, isHopeless: boolean): void
  /** The seat's worker has had nothing to do for the idle limit. */
  onIdle(seat: Seat): void
}

export class Seat {
  readonly index: number
  link: Link | undefined = undefined
  /** Set for good once the restart budget is spent. */
  brokenBy: WorkerError | undefined = undefined
  private readonly venue: Venue
  private failures = 0
  private readyAt: number | undefined = undefined
  private stopPause: (() => void) | undefined = undefined
  private stopIdle: (() => void) | undefined = undefined

  constructor(venue: Venue, index: number) {
    this.venue = venue
    this.index = index
  }

  /** Whether a worker can be started here now. */
  get isVacant(): boolean {
    return this.link === undefined && this.stopPause === undefined && this.brokenBy === undefined
  }

  /** Whether it has a worker that takes tasks, or will. */
  get isManned(): boolean {
    return this.link?.state === "ready" || this.link?.state === "starting"
  }

  start(prelude: ReadonlyArray<TaskRequest>): void {
    const { context, settings } = this.venue
    const name = `${settings.name}-worker-${this.index}`
    const onChange = (): void => {
      this.readyAt ??= now()
      this.venue.onChange()
    }
    this.readyAt = undefined
    try {
      this.link = new Link({ name, settings, context, prelude, onChange, onEnd: (error) => this.ended(error) })
    } catch (cause) {
      this.stopPause = after(0, () => this.ended(startError(name, cause)))
    }
  }

  setIdle(isIdle: boolean): void {
    if (isIdle) this.stopIdle ??= after(this.venue.settings.idleMillis, () => this.venue.onIdle(this))
    else if (this.stopIdle !== undefined) {
      this.stopIdle()
      this.stopIdle = undefined
    }
  }

  close(): void {
    this.setIdle(false)
    this.stopPause?.()
    this.link?.retire()
  }

  private ended(error: WorkerError | undefined): void {
    const { link, readyAt, venue } = this
    this.link = this.stopPause = undefined
    this.setIdle(false)
    // A death under a task is that task's doing, and the next task should not pay for it.
    const wasSound = readyAt !== undefined && (link!.served > 0 || now() - readyAt > HEALTHY_MILLIS)
    if (error === undefined || wasSound) this.failures = 0
    else if (++this.failures > venue.settings.maxRestarts) this.brokenBy = error
    else {
      const pause = Math.min(venue.settings.restartMillis * 2 ** (this.failures - 1), LONGEST_PAUSE_MILLIS)
      this.stopPause = after(pause, () => {
        this.stopPause = undefined
        venue.onChange()
      })
    }
    if (error !== undefined && (this.brokenBy !== undefined || link?.endedIdle === true)) {
      const sequel =
        this.brokenBy === undefined ? "" : `, and is not replaced after ${venue.settings.maxRestarts} restarts`
      Effect.runSyncExitWith(venue.context)(Effect.logWarning(error.message + sequel))
    }
    if (error !== undefined) venue.onLoss(this, error, this.brokenBy !== undefined || link?.hasTimedOut === true)
    venue.onChange()
  }
}
