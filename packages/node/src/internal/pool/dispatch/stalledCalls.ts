/**
 * Withdraws the calls that wait in a worker's mailbox without beginning, so that another worker can run them. Such a call
 * was sent ahead behind a task that proved long, or to an idle worker that is held up by something other than a task.
 */
import { SHARED_LANE } from "@heddle/core/private"
import { now } from "../../protocol/clock.ts"
import type { LocalCall } from "./localCall.ts"
import { poller } from "../timer.ts"
import type { WorkerConnection } from "../workers/workerConnection.ts"
import type { WorkerSet } from "./workerSet.ts"

/** How long a call that was sent ahead may wait. */
const AHEAD_WAIT_MILLIS = 2
/**
 * How long a worker may take to begin a call that it has room for. It doubles with each withdrawal of that call, which
 * could otherwise go round for ever on a machine where all workers are slow to wake.
 */
const BEGIN_WAIT_MILLIS = 10

export interface Requeuer {
  requeue(call: LocalCall): void
  dispatch(): void
}

/** The calls of a ready worker that have not begun, and could go elsewhere. */
const waitingCalls = (worker: WorkerConnection, from: number): Array<LocalCall> =>
  worker.state !== "ready"
    ? []
    : (worker.mailbox.calls.slice(from) as Array<LocalCall>).filter(
        (call) => call.isReassignable && !worker.mailbox.hasBegun(call)
      )

export class StalledCalls {
  private readonly workers: WorkerSet
  private readonly dispatcher: Requeuer
  /** A lower bound on the priorities of the calls that were sent ahead. */
  private lowestPriorityAhead = Infinity

  private readonly watchSentAhead = poller(AHEAD_WAIT_MILLIS / 2, () => {
    const overdue = now() - AHEAD_WAIT_MILLIS
    return this.sweep(1, (call) => call.sentAt < overdue)
  })

  /** Call it after sending a call that should begin at once. */
  readonly watchBeginning: () => void = poller(BEGIN_WAIT_MILLIS, () => {
    const time = now()
    return this.sweep(
      0,
      (call) =>
        call.slotIndex === SHARED_LANE &&
        time - call.sentAt > BEGIN_WAIT_MILLIS * 2 ** call.timesWithdrawn &&
        this.hasAlternativeTo(call.worker!)
    )
  })

  constructor(workers: WorkerSet, dispatcher: Requeuer) {
    this.workers = workers
    this.dispatcher = dispatcher
  }

  onSentAhead(priority: number): void {
    this.lowestPriorityAhead = Math.min(this.lowestPriorityAhead, priority)
    this.watchSentAhead()
  }

  /** Makes way for a call of `priority`. */
  withdrawSentAheadBelow(priority: number): void {
    if (priority <= this.lowestPriorityAhead) return
    this.lowestPriorityAhead = priority
    for (const { worker } of this.workers.slots) {
      if (worker !== undefined)
        this.withdraw(worker, 1, (call) => call.timesWithdrawn === 0 && call.waiter.priority < priority)
    }
  }

  private hasAlternativeTo(heldUp: WorkerConnection): boolean {
    return this.workers.current.some(
      ({ canStartWorker, worker }) =>
        canStartWorker || (worker !== heldUp && worker?.state === "ready" && !worker.isHeldUp)
    )
  }

  /** Withdraws the overdue calls from position `from` of each mailbox on. Returns whether any call still waits there. */
  private sweep(from: number, isOverdue: (call: LocalCall) => boolean): boolean {
    for (const { worker } of this.workers.slots) {
      worker?.mailbox.collect()
      if (worker !== undefined && this.withdraw(worker, from, isOverdue)) worker.isHeldUp = true
    }
    this.dispatcher.dispatch()
    return this.workers.slots.some(({ worker }) => worker !== undefined && waitingCalls(worker, from).length > 0)
  }

  /** Returns whether it withdrew any. */
  private withdraw(worker: WorkerConnection, from: number, isChosen: (call: LocalCall) => boolean): boolean {
    const withdrawn = waitingCalls(worker, from).filter((call) => isChosen(call) && worker.withdraw(call))
    for (const call of withdrawn) this.dispatcher.requeue(call)
    return withdrawn.length > 0
  }
}
