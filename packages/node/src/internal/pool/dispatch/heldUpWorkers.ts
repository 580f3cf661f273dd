/**
 * Reports, and then replaces, a worker that runs no task and yet begins none, while calls wait for it. What holds it up is
 * work that a task left behind, such as a timer's callback that never returns.
 */
import { type Backlog, SHARED_LANE } from "@heddle/core/private"
import * as Probe from "@heddle/core/Probe"
import { quote } from "@heddle/core/Synchronizer"
import type { LocalCall } from "./localCall.ts"
import { warn } from "../failures/warnings.ts"
import { poller } from "../timer.ts"
import { workerError } from "../workers/exitDiagnosis.ts"
import type { WorkerConnection } from "../workers/workerConnection.ts"
import type { SlotOwner, WorkerSlot } from "../workers/workerSlot.ts"
import type { WorkerSet } from "./workerSet.ts"

/** Time is counted in these steps and not by a clock, so that a stall of the host counts against no worker. */
const STEP_MILLIS = 500
const REPORT_MILLIS = 3000

const CAUSE = "by work that a task left behind, such as a timer's callback"

interface Pool extends SlotOwner {
  readonly workers: WorkerSet
  readonly backlog: Backlog<LocalCall>
}

interface Delay {
  readonly slot: WorkerSlot
  /** The worker's `progress` when the delay was first seen. */
  readonly progress: number
  millis: number
  withdrawProblem: (() => void) | undefined
}

const beginsNothing = ({ isHeldUp, mailbox, state }: WorkerConnection): boolean =>
  state === "ready" &&
  (isHeldUp || mailbox.calls.size > 0) &&
  !mailbox.calls.slice().some((call) => mailbox.hasBegun(call))

export class HeldUpWorkers {
  private readonly pool: Pool
  private readonly delays = new Map<WorkerConnection, Delay>()

  /** Call it while the pool has calls. */
  readonly watch: () => void = poller(STEP_MILLIS, () => {
    for (const slot of this.pool.workers.slots) this.count(slot)
    // This calls `review`, and `watch` if the pool still has calls.
    this.pool.dispatch()
    return this.delays.size > 0
  })

  constructor(pool: Pool) {
    this.pool = pool
  }

  /** Whether `worker` has been held up for a whole step, so that the calls in its mailbox count as waiting. */
  has(worker: WorkerConnection): boolean {
    return this.delays.size > 0 && (this.delays.get(worker)?.millis ?? 0) > 0
  }

  /** Call it after each change of the pool's state. */
  review(): void {
    if (this.delays.size === 0) return
    const { backlog, context, settings } = this.pool
    for (const [worker, delay] of this.delays) {
      const { millis, progress, slot } = delay
      if (worker.progress !== progress || !beginsNothing(worker)) {
        this.delays.delete(worker)
        delay.withdrawProblem?.()
        continue
      }
      const isAwaited = worker.mailbox.calls.size + backlog.readyIn(SHARED_LANE) + backlog.readyIn(slot.index) > 0
      if (!isAwaited || millis < REPORT_MILLIS) continue
      if (millis >= settings.startMillis) this.replace(worker, millis)
      else if (delay.withdrawProblem === undefined) {
        const message =
          `Worker ${quote(worker.name)} is held up ${CAUSE}, while calls wait. ` +
          `It is replaced if that lasts for its startTimeout of ${settings.startMillis} ms`
        delay.withdrawProblem = Probe.reportProblemUnsafe(context, { kind: "pool", message })
        warn(context, message)
      }
    }
  }

  private count(slot: WorkerSlot): void {
    const { worker } = slot
    worker?.mailbox.collect()
    if (worker === undefined || !beginsNothing(worker)) return
    const delay = this.delays.get(worker)
    if (delay !== undefined) delay.millis += STEP_MILLIS
    else this.delays.set(worker, { slot, progress: worker.progress, millis: 0, withdrawProblem: undefined })
  }

  private replace(worker: WorkerConnection, millis: number): void {
    // Its module or `setup` left the work behind, so the next worker may fare no better, and calls should not wait for it.
    worker.hasTimedOut = worker.served === 0
    worker.kill(workerError(worker.name, "killed", `was killed because it was held up for ${millis} ms ${CAUSE}`))
  }
}
