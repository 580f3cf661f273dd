/**
 * Decides which call goes to which worker, and how many workers there are.
 *
 * A round trip to the host costs more than a tiny task, so calls of tasks that are known to be short are sent ahead:
 * they wait in the mailbox of a worker that is still busy. A call that has not begun there soon after is withdrawn and
 * queued again, so that it is never stuck behind a long task.
 */
import { RejectedError } from "@heddle/core/errors"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import * as Exit from "effect/Exit"
import type { WorkerError } from "../../errors.ts"
import { KeepAlive } from "../../shared/keepAlive.ts"
import { now } from "../../protocol/clock.ts"
import type { TaskRequest } from "../common/backend.ts"
import type { Result } from "../common/result.ts"
import { PoolStats } from "../common/poolStats.ts"
import { CallQueues } from "../calls/callQueues.ts"
import type { WorkerConnection } from "../workers/workerConnection.ts"
import type { Isolation } from "../workers/workerHandle.ts"
import { WorkerSlot, type SlotOwner } from "../workers/workerSlot.ts"
import type { Settings } from "../common/settings.ts"
import { type CallOwner, LocalCall } from "../calls/localCall.ts"
import { after } from "../common/timer.ts"

/** The most expected work that a worker's mailbox is filled with. */
const AHEAD_MILLIS = 1
/** How long a call that was sent ahead may wait before it is withdrawn. */
const MAX_WAIT_MILLIS = 2

const callerLeft: Result = Exit.interrupt()

/**
 * A broadcast that later workers run too, except in the `pending` slots, where the broadcast itself is still to run.
 */
export interface Replay {
  readonly request: TaskRequest
  readonly pending: Set<number>
}

export class Dispatcher implements CallOwner, SlotOwner {
  readonly settings: Settings
  readonly isolation: Isolation
  /** The kind of the pool's `WaitQueue`s. The explorer refuses "WorkerPool", since real threads end those waits. */
  readonly waitKind: string
  readonly context: Context.Context<never>
  readonly slots: ReadonlyArray<WorkerSlot>
  readonly queues: CallQueues
  readonly stats: PoolStats
  readonly replays: Set<Replay> = new Set()
  /** Fibers wait here for the pool to start, to drain or to end. */
  readonly lifecycle: WaitQueue.WaitQueue
  phase: "starting" | "open" | "draining" | "closed" = "starting"
  /** How many calls are accepted and not settled. */
  accepted = 0
  startError: WorkerError | undefined = undefined
  private readonly keepAlive = new KeepAlive()
  /** A lower bound on the priorities of the calls that were sent ahead. */
  private lowestPriorityAhead = Infinity
  private isWatching = false
  private isDispatching = false

  constructor(settings: Settings, isolation: Isolation, context: Context.Context<never>) {
    this.isolation = isolation
    this.waitKind = isolation.kind === "inline" ? "InlinePool" : "WorkerPool"
    this.settings = settings
    this.context = context
    this.slots = Array.from({ length: settings.size }, (_, index) => new WorkerSlot(this, index))
    this.queues = new CallQueues(this.waitKind, settings.name, settings.size, (call) => this.ownersOf(call))
    this.stats = new PoolStats(settings.name, context)
    this.lifecycle = WaitQueue.makeUnsafe({ kind: this.waitKind, name: settings.name })
  }

  /** How many accepted calls wait, in a queue or behind another call in a mailbox. */
  get queued(): number {
    let queued = this.accepted
    for (const { worker } of this.slots) {
      if (worker?.state === "ready") queued -= Math.min(worker.mailbox.calls.size, this.settings.concurrency)
    }
    return queued
  }

  get sent(): Array<LocalCall> {
    return this.slots.flatMap(({ worker }) =>
      [...(worker?.mailbox.calls ?? [])].filter((call) => call instanceof LocalCall)
    )
  }

  rejection(why: string): Result {
    return Exit.fail(new RejectedError({ message: `WorkerPool ${Synchronizer.quote(this.settings.name)} ${why}` }))
  }

  /** For the wait-for graph: `call` can end only if one of these workers makes progress. Empty if it can end anyway. */
  ownersOf(call: LocalCall): ReadonlyArray<WaitQueue.Owner> {
    if (call.isRunning) return !call.hasDeadline ? call.worker!.asOwner : []
    const slots = call.slotIndex === -1 ? this.slots : [this.slots[call.slotIndex]]
    return slots.every(({ worker }) => worker?.isBlocked) ? slots.map(({ worker }) => worker!.asOwner[0]) : []
  }

  onCallParked(call: LocalCall): void {
    const { key, rejectsWhenFull } = call.taskRequest
    const { queueCapacity } = this.settings
    if (this.phase !== "open") return call.settle(this.rejection("is closed"))
    if (key !== undefined) call.slotIndex = this.queues.slotOf(key)
    const isFull = queueCapacity !== Infinity && (this.queues.waitingForRoom.size > 0 || this.queued >= queueCapacity)
    if (!isFull || call.isBroadcast) this.accept(call)
    else if (rejectsWhenFull) call.settle(this.rejection(`is full: its queueCapacity is ${queueCapacity}`))
    else {
      call.stage = "waitingForRoom"
      WaitQueue.moveUnsafe(call.waiter, this.queues.waitingForRoom)
    }
    this.dispatch()
  }

  onCallerLeft(call: LocalCall): void {
    if (call.stage === "settled") return
    this.cancel(call, callerLeft)
    this.dispatch()
  }

  cancel(call: LocalCall, cancelResult: Result): void {
    if (call.stage === "sent") call.worker!.cancel(call, cancelResult)
    else if (call.stage !== "settled") call.settle(cancelResult)
  }

  settle(call: LocalCall, result: Result): void {
    const { stage } = call
    call.stage = "settled"
    call.worker = undefined
    WaitQueue.grantUnsafe(call.waiter, result)
    if (stage !== "new" && stage !== "waitingForRoom") {
      const { stats } = this
      this.accepted--
      if (result === callerLeft) stats.cancelled++
      else if (result._tag === "Success") stats.completed++
      else stats.failed++
      stats.record(call.taskRequest.task, call)
      if (stage !== "behindKey" && call.taskRequest.key !== undefined) this.queues.passKey(call.taskRequest.key)
    }
    call.onSettled?.()
  }

  reassign(call: LocalCall, failure: Result): void {
    if (call.taskRequest.transfer === undefined) this.requeue(call)
    else call.settle(failure)
  }

  onLoss(slot: WorkerSlot, error: WorkerError, shouldFailCalls: boolean): void {
    this.stats.lostWorkers++
    if (this.phase === "starting") this.startError ??= error
    if (!shouldFailCalls) return
    const hasOthers = this.slots.some((other) =>
      slot.brokenBy === undefined ? other.worker?.state === "ready" : !other.brokenBy
    )
    for (const call of this.queues.waiting()) {
      if (call.slotIndex === slot.index || (call.slotIndex === -1 && !hasOthers)) call.settle(Exit.fail(error))
    }
  }

  onIdle(slot: WorkerSlot): void {
    if (this.slots.filter((other) => other.hasLiveWorker).length > this.settings.minSize) slot.worker?.retire()
  }

  /**
   * Accepts and sends every call that now can be, and starts or retires workers. Call it after each change of state.
   */
  dispatch(): void {
    if (this.isDispatching) return
    this.isDispatching = true
    if (this.phase === "open" || this.phase === "draining") {
      do this.acceptWhileThereIsRoom()
      while (this.sendOne())
      this.adjustWorkerCount()
    }
    this.isDispatching = false
    WaitQueue.signalUnsafe(this.lifecycle)
    const isChanging = this.phase !== "open" && this.slots.some((slot) => slot.worker !== undefined)
    this.keepAlive.set(this.accepted > 0 || this.phase === "starting" || isChanging)
  }

  startWorker(slot: WorkerSlot): void {
    const replays = [...this.replays].filter(({ pending }) => !pending.has(slot.index)).map(({ request }) => request)
    slot.start(this.settings.setup === undefined ? replays : [this.settings.setup, ...replays])
  }

  private requeue(call: LocalCall): void {
    call.worker = undefined
    call.wasReassigned = true
    this.queues.putBack(call)
  }

  private accept(call: LocalCall): void {
    const broken = this.slots[Math.max(call.slotIndex, 0)].brokenBy
    if (broken !== undefined && (call.slotIndex !== -1 || this.slots.every((slot) => slot.brokenBy))) {
      return call.settle(Exit.fail(broken))
    }
    this.accepted++
    this.queues.enter(call)
    const { priority } = call.waiter
    if (priority <= this.lowestPriorityAhead) return
    this.lowestPriorityAhead = priority
    for (const { worker } of this.slots) {
      if (worker?.state === "ready")
        this.withdrawSentAhead(worker, (other) => !other.wasReassigned && other.waiter.priority < priority)
    }
  }

  private acceptWhileThereIsRoom(): void {
    const { waitingForRoom } = this.queues
    while (waitingForRoom.size > 0 && this.queued < this.settings.queueCapacity)
      this.accept(WaitQueue.firstUnsafe(waitingForRoom)!.data)
  }

  /**
   * Infinite for a generator, whose reader sets its pace, and where calls go as messages, which are never sent ahead.
   */
  private expectedMillis(call: LocalCall): number {
    return call.onItem === undefined && this.isolation.kind === "thread"
      ? this.stats.expectedMillis(call.taskRequest.task)
      : Infinity
  }

  private canTake(worker: WorkerConnection, call: LocalCall): boolean {
    const { hasFreeCell, calls } = worker.mailbox
    if (!hasFreeCell || worker.served + calls.size >= this.settings.retireAfter) return false
    if (calls.size === 0) return true
    if (worker.isHeldUp) return false
    if (calls.size < this.settings.concurrency) return true
    return call.isReassignable && worker.loadMillis + this.expectedMillis(call) <= AHEAD_MILLIS
  }

  /** Sends one call to the worker that has the fewest calls. Returns whether it sent one. */
  private sendOne(): boolean {
    const first = this.queues.first()
    let best: WorkerSlot | undefined
    let call: LocalCall | undefined
    for (const slot of this.slots) {
      const { worker } = slot
      if (
        worker?.state !== "ready" ||
        (best !== undefined && worker.mailbox.calls.size >= best.worker!.mailbox.calls.size)
      )
        continue
      const next = this.queues.firstFor(slot.index, first)
      if (next === undefined || !this.canTake(worker, next)) continue
      best = slot
      call = next
    }
    if (best === undefined || call === undefined) return false
    const worker = best.worker!
    this.queues.markSent(call, best.index)
    call.worker = worker
    call.expectedMillis = this.expectedMillis(call)
    worker.send(call)
    if (worker.mailbox.calls.size > 1 && this.isolation.kind === "thread") {
      this.lowestPriorityAhead = Math.min(this.lowestPriorityAhead, call.waiter.priority)
      this.watchCallsSentAhead()
    }
    return true
  }

  /**
   * Withdraws and queues again the `chosen` calls that were sent ahead to `worker`. Returns whether it withdrew any.
   */
  private withdrawSentAhead(worker: WorkerConnection, chosen: (call: LocalCall) => boolean): boolean {
    let isAny = false
    for (const call of ([...worker.mailbox.calls] as Array<LocalCall>).slice(1)) {
      if (!call.isReassignable || !chosen(call) || !worker.withdraw(call)) continue
      this.requeue(call)
      isAny = true
    }
    return isAny
  }

  /** Withdraws calls that have waited in a mailbox for too long. The timer runs only while some call waits there. */
  private watchCallsSentAhead(): void {
    if (this.isWatching) return
    this.isWatching = true
    after(MAX_WAIT_MILLIS / 2, () => {
      this.isWatching = false
      const overdue = now() - MAX_WAIT_MILLIS
      for (const { worker } of this.slots) {
        worker?.mailbox.collect()
        if (worker?.state === "ready" && this.withdrawSentAhead(worker, (call) => call.sentAt < overdue))
          worker.isHeldUp = true
      }
      if (this.sent.some((call) => call.isReassignable && !call.worker!.mailbox.hasBegun(call)))
        this.watchCallsSentAhead()
      this.dispatch()
    })
  }

  /** Retires workers that have reached `retireAfter`, and starts those that `minSize` or waiting calls need. */
  private adjustWorkerCount(): void {
    const { concurrency, minSize, retireAfter, size } = this.settings
    let live = 0
    let unserved = this.queues.unpinned
    for (const slot of this.slots) {
      const { worker } = slot
      const isIdle = worker?.state === "ready" && worker.mailbox.calls.size === 0
      if (isIdle && worker.served >= retireAfter) worker.retire()
      if (minSize < size) slot.setIdle(isIdle)
      if (slot.hasLiveWorker) live++
      if (worker?.state === "starting") unserved -= concurrency
    }
    if (live === size) return
    for (const slot of this.slots) {
      const isWanted = unserved > 0 || this.queues.hasPinned(slot.index) || (live < minSize && this.phase === "open")
      if (!slot.canStartWorker || !isWanted) continue
      this.startWorker(slot)
      live++
      unserved -= concurrency
    }
  }
}
