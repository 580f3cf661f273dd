/**
 * Decides which call goes to which worker.
 *
 * A round trip to the host costs more than a tiny task, so calls of tasks that are known to be short are sent ahead:
 * they wait in the mailbox of a worker that is still busy. `StalledCalls` withdraws those that do not begin soon.
 */
import { RejectedError } from "@heddle/core/errors"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import * as Exit from "effect/Exit"
import type { WorkerError } from "../../errors.ts"
import { KeepAlive } from "../../shared/keepAlive.ts"
import type { Result } from "../common/result.ts"
import { PoolStats } from "../common/poolStats.ts"
import { warningsOf } from "../common/valueWarnings.ts"
import { CallQueues } from "../calls/callQueues.ts"
import type { WorkerConnection } from "../workers/workerConnection.ts"
import type { Isolation } from "../workers/workerHandle.ts"
import type { SlotOwner, WorkerSlot } from "../workers/workerSlot.ts"
import type { Settings } from "../common/settings.ts"
import { type CallOwner, LocalCall } from "../calls/localCall.ts"
import { HeldUpWorkers } from "./heldUpWorkers.ts"
import { keepInput } from "./keptInput.ts"
import { StalledCalls } from "./stalledCalls.ts"
import { WorkerSet } from "./workerSet.ts"

/** The most expected work that a worker's mailbox is filled with. */
const AHEAD_MILLIS = 1

const callerLeft: Result = Exit.interrupt()

const NO_OWNERS: ReadonlyArray<never> = []

const isBlocked = ({ worker }: WorkerSlot): boolean => worker?.isBlocked === true

export class Dispatcher implements CallOwner, SlotOwner {
  readonly settings: Settings
  readonly isolation: Isolation
  /** The kind of the pool's `WaitQueue`s. The explorer refuses "WorkerPool", since real threads end those waits. */
  readonly waitKind: string
  readonly context: Context.Context<never>
  readonly data: unknown
  readonly workers: WorkerSet
  readonly queues: CallQueues
  readonly stats: PoolStats
  /** Fibers wait here for the pool to start, to drain or to end. */
  readonly lifecycle: WaitQueue.WaitQueue
  phase: "starting" | "open" | "draining" | "closed" = "starting"
  /** How many calls are accepted and not settled. */
  accepted = 0
  startError: WorkerError | undefined = undefined
  private readonly stalledCalls: StalledCalls
  private readonly heldUpWorkers = new HeldUpWorkers(this)
  private readonly keepAlive = new KeepAlive()
  /** A lower bound on the priorities of the calls that were sent ahead. */
  private lowestPriorityAhead = Infinity
  private isDispatching = false

  constructor(settings: Settings, isolation: Isolation, context: Context.Context<never>) {
    this.isolation = isolation
    this.waitKind = isolation.kind === "inline" ? "InlinePool" : "WorkerPool"
    this.settings = settings
    this.context = context
    const reader = settings.setup ?? settings.teardown ?? "WorkerLayer"
    this.data = keepInput(settings.data, (lost) => warningsOf(settings, context).lostClasses(reader, lost))
    this.queues = new CallQueues(
      this.waitKind,
      settings.name,
      (key) => this.workers.slotOf(key),
      (call) => this.ownersOf(call)
    )
    this.workers = new WorkerSet(this, this.queues)
    this.stalledCalls = new StalledCalls(this.workers, this)
    this.stats = new PoolStats(settings.name, context)
    this.stats.addLostWorkers(0)
    this.lifecycle = WaitQueue.makeUnsafe({ kind: this.waitKind, name: settings.name })
  }

  get isStarting(): boolean {
    return this.phase === "starting" || this.startError !== undefined
  }

  /** How many accepted calls wait, in a queue, behind another call in a mailbox, or for a worker that is held up. */
  get queued(): number {
    let queued = this.accepted
    for (const { worker } of this.workers.slots) {
      if (worker?.state !== "ready" || this.heldUpWorkers.has(worker)) continue
      queued -= Math.min(worker.mailbox.calls.size, this.settings.concurrency)
    }
    return queued
  }

  get sent(): Array<LocalCall> {
    return this.workers.slots.flatMap(({ worker }) =>
      (worker?.mailbox.calls.slice() ?? []).filter((call) => call instanceof LocalCall)
    )
  }

  rejection(why: string): Result {
    return Exit.fail(new RejectedError({ message: `WorkerPool ${Synchronizer.quote(this.settings.name)} ${why}` }))
  }

  /** For the wait-for graph: `call` can end only if one of these workers makes progress. Empty if it can end anyway. */
  ownersOf(call: LocalCall): ReadonlyArray<WaitQueue.Owner> {
    if (call.isRunning) return !call.hasDeadline ? call.worker!.asOwner : NO_OWNERS
    if (!this.workers.slots.some(isBlocked)) return NO_OWNERS
    const slots = call.slotIndex === -1 ? this.workers.current : [this.workers.slots[call.slotIndex]]
    return slots.every(isBlocked) ? slots.map(({ worker }) => worker!.asOwner[0]) : NO_OWNERS
  }

  onCallParked(call: LocalCall): void {
    const { rejectsWhenFull } = call.taskRequest
    const { queueCapacity } = this.settings
    if (this.phase !== "open") return call.settle(this.rejection("is closed"))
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
    // A stop has overtaken the call's result.
    if (call.stage === "settled") {
      return call.logFailure(call.onItem === undefined ? "as its caller was stopped" : "after its reader had left")
    }
    this.cancel(call, callerLeft)
    this.dispatch()
  }

  cancel(call: LocalCall, cancelResult: Result): void {
    if (call.stage === "sent") call.worker!.cancel(call, cancelResult)
    else if (call.stage !== "settled") call.settle(cancelResult)
  }

  settle(call: LocalCall, result: Result): void {
    const { stage, worker } = call
    call.stage = "settled"
    call.worker = undefined
    WaitQueue.grantUnsafe(call.waiter, result)
    call.onSettled?.()
    if (stage === "new" || stage === "waitingForRoom") return
    const { stats } = this
    this.accepted--
    if (stage !== "behindKey" && call.taskRequest.key !== undefined) this.queues.passKey(call.taskRequest.key)
    if (result === callerLeft) stats.cancelled++
    else if (result._tag === "Success") stats.completed++
    else stats.failed++
    stats.record(call.taskRequest.task, call, worker?.name)
  }

  reassign(call: LocalCall, failure: Result): void {
    if (call.taskRequest.transfer === undefined) this.requeue(call)
    else call.settle(failure)
  }

  requeue(call: LocalCall): void {
    call.worker = undefined
    call.timesWithdrawn++
    this.queues.putBack(call)
  }

  onReady(wasBroken: boolean): void {
    this.onSlotsChanged(wasBroken)
  }

  onLoss(slot: WorkerSlot, error: WorkerError, shouldFailCalls: boolean): void {
    this.stats.addLostWorkers(1)
    if (this.phase === "starting") this.startError ??= error
    this.onSlotsChanged(slot.brokenBy !== undefined)
    if (!shouldFailCalls) return
    const hasOthers =
      slot.brokenBy === undefined
        ? this.workers.current.some((other) => other.worker?.state === "ready")
        : this.workers.brokenBy === undefined
    for (const call of this.queues.waiting()) {
      if (call.slotIndex === slot.index || (call.slotIndex === -1 && !hasOthers)) call.settle(Exit.fail(error))
    }
    this.failIfBroken()
  }

  onIdle(slot: WorkerSlot): void {
    this.workers.onIdle(slot)
  }

  resize(size: number): void {
    if (this.phase !== "open") return
    this.workers.resize(size)
    if (this.isolation.kind !== "inline") this.stalledCalls.watchBeginning()
    this.onSlotsChanged(true)
    this.failIfBroken()
    this.dispatch()
  }

  /**
   * Accepts and sends every call that now can be, and starts or retires workers. Call it after each change of state.
   */
  dispatch(): void {
    if (this.isDispatching) return
    this.isDispatching = true
    try {
      if (this.phase === "open" || this.phase === "draining") {
        do this.acceptWhileThereIsRoom()
        while (this.sendOne())
        this.workers.adjust(this.phase === "open")
      }
    } finally {
      this.isDispatching = false
    }
    if (this.accepted > 0 && this.isolation.kind !== "inline") this.heldUpWorkers.watch()
    this.heldUpWorkers.review()
    WaitQueue.signalUnsafe(this.lifecycle)
    const isChanging = this.phase !== "open" && this.workers.slots.some((slot) => slot.worker !== undefined)
    this.keepAlive.set(this.accepted > 0 || this.phase === "starting" || isChanging)
  }

  private onSlotsChanged(movesKeys: boolean): void {
    if (movesKeys) this.queues.placeKeysAgain()
    this.workers.updateHealth(this.phase === "open")
  }

  private failIfBroken(): void {
    const { brokenBy } = this.workers
    if (brokenBy !== undefined) for (const call of this.queues.waiting()) call.settle(Exit.fail(brokenBy))
  }

  private accept(call: LocalCall): void {
    const { brokenBy } = call.isBroadcast ? this.workers.slots[call.slotIndex] : this.workers
    if (brokenBy !== undefined) return call.settle(Exit.fail(brokenBy))
    this.accepted++
    this.queues.enter(call)
    const { priority } = call.waiter
    if (priority <= this.lowestPriorityAhead) return
    this.lowestPriorityAhead = priority
    this.stalledCalls.withdrawSentAheadBelow(priority)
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
    const { calls } = worker.mailbox
    if (!calls.hasFreeCell || worker.served + calls.size >= this.settings.retireAfter) return false
    if (worker.isHeldUp) return false
    if (calls.size < this.settings.concurrency) return true
    return call.isReassignable && worker.loadMillis + this.expectedMillis(call) <= AHEAD_MILLIS
  }

  /** Sends one call to the worker that has the fewest calls. Returns whether it sent one. */
  private sendOne(): boolean {
    if (this.queues.sent.size === this.accepted) return false
    const first = this.queues.first()
    let best: WorkerSlot | undefined
    let call: LocalCall | undefined
    for (const slot of this.workers.slots) {
      const { worker } = slot
      if (
        worker?.state !== "ready" ||
        (best !== undefined && worker.mailbox.calls.size >= best.worker!.mailbox.calls.size)
      )
        continue
      const next = this.queues.firstFor(slot.index, slot.index < this.workers.size ? first : undefined)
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
    const { kind } = this.isolation
    if (kind === "thread" && worker.mailbox.calls.size > 1) {
      this.lowestPriorityAhead = Math.min(this.lowestPriorityAhead, call.waiter.priority)
      this.stalledCalls.watchSentAhead()
    }
    if (kind !== "inline" && this.workers.slots.length > 1) this.stalledCalls.watchBeginning()
    return true
  }
}
