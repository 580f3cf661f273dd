/**
 * Decides which call goes to which worker.
 *
 * A round trip to the host costs more than a tiny task, so calls of tasks that are known to be short are sent ahead:
 * they wait in the mailbox of a worker that is still busy. `StalledCalls` withdraws those that do not begin soon.
 */
import { RejectedError } from "@heddle/core/errors"
import { Backlog, PASS_LIMIT, SHARED_LANE } from "@heddle/core/private"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import * as Exit from "effect/Exit"
import type { WorkerError } from "../../errors.ts"
import { KeepAlive } from "../../shared/keepAlive.ts"
import type { Result } from "../failures/result.ts"
import { WorkerPoolStats } from "../telemetry/poolStats.ts"
import { warningsOf } from "../failures/valueWarnings.ts"
import { cancelCall } from "../workers/cancelling.ts"
import type { WorkerConnection } from "../workers/workerConnection.ts"
import type { Isolation } from "../workers/workerHandle.ts"
import type { SlotOwner, WorkerSlot } from "../workers/workerSlot.ts"
import type { Settings } from "../model/settings.ts"
import type { CallOwner, LocalCall } from "./localCall.ts"
import { HeldUpWorkers } from "./heldUpWorkers.ts"
import { keepInput } from "./keptInput.ts"
import { StalledCalls } from "./stalledCalls.ts"
import { WorkerSet } from "./workerSet.ts"

/** The most expected work that a worker's mailbox is filled with. */
const AHEAD_MILLIS = 1

/** Above every thread's. */
const BROADCAST_PRIORITY = 11

const callerLeft: Result = Exit.interrupt()

const NO_OWNERS: ReadonlyArray<never> = []

const isBlocked = ({ worker }: WorkerSlot): boolean => worker?.isBlocked === true

export class Dispatcher implements CallOwner, SlotOwner {
  readonly settings: Settings
  readonly isolation: Isolation
  readonly context: Context.Context<never>
  readonly data: unknown
  readonly workers: WorkerSet
  /** A call is taken from it while it is in a worker's mailbox. */
  readonly backlog: Backlog<LocalCall>
  readonly stats: WorkerPoolStats
  /** Every caller parks here. Their order is the backlog's. */
  readonly callers: WaitQueue.WaitQueue<LocalCall>
  /** Callers wait here in its place while the pool is full. It is fair, so that calls with one key keep their order. */
  readonly waitingForRoom: WaitQueue.WaitQueue<LocalCall>
  /** Fibers wait here for the pool to start, to drain or to end. */
  readonly lifecycle: WaitQueue.WaitQueue
  phase: "starting" | "open" | "draining" | "closed" = "starting"
  /** How many calls are accepted and not settled. */
  accepted = 0
  startError: WorkerError | undefined = undefined
  private readonly stalledCalls: StalledCalls | undefined
  private readonly heldUpWorkers: HeldUpWorkers | undefined
  private readonly keepAlive = new KeepAlive()
  private isDispatching = false

  constructor(settings: Settings, isolation: Isolation, context: Context.Context<never>) {
    this.isolation = isolation
    this.settings = settings
    this.context = context
    const reader = settings.setup ?? settings.teardown ?? "WorkerLayer"
    this.data = keepInput(settings.data, (lost) => warningsOf(settings, context).lostClasses(reader, lost))
    this.stats = new WorkerPoolStats(settings.name)
    this.backlog = new Backlog({ capacity: settings.queueCapacity, passLimit: PASS_LIMIT, keysTakeTurns: true })
    this.workers = new WorkerSet(this, this.backlog)
    this.stalledCalls = isolation.runsApart ? new StalledCalls(this.workers, this) : undefined
    this.heldUpWorkers = isolation.runsApart ? new HeldUpWorkers(this) : undefined
    const owners = (call: LocalCall): ReadonlyArray<WaitQueue.Owner> => this.ownersOf(call)
    this.callers = this.makeWaitQueue({ owners })
    this.waitingForRoom = this.makeWaitQueue({ owners, fair: true })
    this.lifecycle = this.makeWaitQueue()
  }

  get isStarting(): boolean {
    return this.phase === "starting" || this.startError !== undefined
  }

  /** How many accepted calls wait, in a queue, behind another call in a mailbox, or for a worker that is held up. */
  get queued(): number {
    let queued = this.accepted
    for (const { worker } of this.workers.slots) {
      if (worker?.state !== "ready" || this.heldUpWorkers?.has(worker)) continue
      queued -= Math.min(worker.mailbox.calls.size, this.settings.concurrency)
    }
    return queued
  }

  makeWaitQueue<D = undefined>(options?: WaitQueue.Options<D>): WaitQueue.WaitQueue<D> {
    return WaitQueue.makeUnsafe({ ...options, kind: this.isolation.waitKind, name: this.settings.name })
  }

  rejection(why: string): Result {
    return Exit.fail(new RejectedError({ message: `WorkerPool ${Synchronizer.quote(this.settings.name)} ${why}` }))
  }

  /** For the wait-for graph: `call` can end only if one of these workers makes progress. Empty if it can end anyway. */
  ownersOf(call: LocalCall): ReadonlyArray<WaitQueue.Owner> {
    if (call.isRunning) return !call.hasDeadline ? call.worker!.asOwner : NO_OWNERS
    if (!this.workers.slots.some(isBlocked)) return NO_OWNERS
    const slots = call.slotIndex === SHARED_LANE ? this.workers.current : [this.workers.slots[call.slotIndex]]
    return slots.every(isBlocked) ? slots.map(({ worker }) => worker!.asOwner[0]) : NO_OWNERS
  }

  onCallParked(call: LocalCall): void {
    const { rejectsWhenFull } = call.taskRequest
    const { queueCapacity } = this.settings
    if (this.phase !== "open") return call.settle(this.rejection("is closed"))
    if ((this.waitingForRoom.size === 0 && this.hasRoom) || call.isBroadcast) this.accept(call)
    else if (rejectsWhenFull) call.settle(this.rejection(`is full: its queueCapacity is ${queueCapacity}`))
    else {
      call.stage = "waitingForRoom"
      WaitQueue.moveUnsafe(call.waiter, this.waitingForRoom)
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
    if (call.stage === "sent") cancelCall(call.worker!, call, cancelResult)
    else if (call.stage !== "settled") call.settle(cancelResult)
  }

  settle(call: LocalCall, result: Result): void {
    const { entry, worker } = call
    const { stats } = this
    call.stage = "settled"
    call.worker = undefined
    WaitQueue.grantUnsafe(call.waiter, result)
    call.onSettled?.()
    if (entry === undefined) return void (result === callerLeft || stats.rejected++)
    this.accepted--
    this.backlog.remove(entry)
    if (result === callerLeft) stats.cancelled++
    else if (result._tag === "Success") stats.succeeded++
    else stats.failed++
    stats.record(call.taskRequest.task, call, worker?.name)
  }

  /** Gives an accepted call the place that its caller's priority and its `slotIndex` now ask for. */
  rerank(call: LocalCall): void {
    if (call.entry !== undefined && !call.isBroadcast)
      this.backlog.move(call.entry, call.waiter.priority, call.slotIndex)
  }

  reassign(call: LocalCall, failure: Result): void {
    if (call.taskRequest.transfer === undefined) this.requeue(call)
    else call.settle(failure)
  }

  requeue(call: LocalCall): void {
    call.worker = undefined
    call.timesWithdrawn++
    call.stage = "queued"
    this.backlog.putBack(call.entry!)
  }

  onReady(wasBroken: boolean): void {
    this.onSlotsChanged(wasBroken)
  }

  onLoss(slot: WorkerSlot, error: WorkerError, shouldFailCalls: boolean): void {
    this.stats.lostWorkers++
    if (this.phase === "starting") this.startError ??= error
    this.onSlotsChanged(slot.brokenBy !== undefined)
    if (!shouldFailCalls) return
    const hasOthers =
      slot.brokenBy === undefined
        ? this.workers.current.some((other) => other.worker?.state === "ready")
        : this.workers.brokenBy === undefined
    for (const { value: call } of this.backlog.waiting()) {
      if (call.slotIndex === slot.index || (call.slotIndex === SHARED_LANE && !hasOthers)) call.settle(Exit.fail(error))
    }
    this.failIfBroken()
  }

  onIdle(slot: WorkerSlot): void {
    this.workers.onIdle(slot)
  }

  resize(size: number): void {
    if (this.phase !== "open") return
    this.workers.resize(size)
    this.stalledCalls?.watchBeginning()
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
    if (this.accepted > 0) this.heldUpWorkers?.watch()
    this.heldUpWorkers?.review()
    WaitQueue.signalUnsafe(this.lifecycle)
    const isChanging = this.phase !== "open" && this.workers.slots.some((slot) => slot.worker !== undefined)
    this.keepAlive.set(this.accepted > 0 || this.phase === "starting" || isChanging)
  }

  private get hasRoom(): boolean {
    return this.settings.queueCapacity === Infinity || this.backlog.hasRoom(this.queued - this.backlog.size)
  }

  private onSlotsChanged(movesKeys: boolean): void {
    for (const { value: call } of movesKeys ? [...this.backlog.taken(), ...this.backlog.waiting()] : []) {
      const { key } = call.taskRequest
      if (key === undefined || this.workers.slotOf(key) === call.slotIndex) continue
      call.slotIndex = this.workers.slotOf(key)
      this.rerank(call)
      // The caller now waits for another worker, which may be a deadlock.
      WaitQueue.moveUnsafe(call.waiter, this.callers)
    }
    this.workers.updateHealth(this.phase === "open")
  }

  private failIfBroken(): void {
    const { brokenBy } = this.workers
    if (brokenBy !== undefined) for (const { value: call } of this.backlog.waiting()) call.settle(Exit.fail(brokenBy))
  }

  private accept(call: LocalCall): void {
    const { brokenBy } = call.isBroadcast ? this.workers.slots[call.slotIndex] : this.workers
    if (brokenBy !== undefined) return call.settle(Exit.fail(brokenBy))
    const { key } = call.taskRequest
    const { priority } = call.waiter
    if (key !== undefined) call.slotIndex = this.workers.slotOf(key)
    if (call.stage === "waitingForRoom") WaitQueue.moveUnsafe(call.waiter, this.callers)
    call.stage = "queued"
    call.entry = this.backlog.add(call, call.isBroadcast ? BROADCAST_PRIORITY : priority, key, call.slotIndex)
    this.accepted++
    this.stalledCalls?.withdrawSentAheadBelow(priority)
  }

  private acceptWhileThereIsRoom(): void {
    while (this.waitingForRoom.size > 0 && this.hasRoom) this.accept(WaitQueue.firstUnsafe(this.waitingForRoom)!.data)
  }

  /** Infinite for a call that is never sent ahead, such as that of a generator, whose reader sets its pace. */
  private expectedMillis({ onItem, taskRequest }: LocalCall): number {
    return onItem === undefined && this.isolation.sendsAhead ? this.stats.expectedMillis(taskRequest.task) : Infinity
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
    const { backlog, workers } = this
    if (backlog.size === 0) return false
    let best: WorkerSlot | undefined
    for (const slot of workers.slots) {
      const { worker } = slot
      if (
        worker?.state !== "ready" ||
        (best !== undefined && worker.mailbox.calls.size >= best.worker!.mailbox.calls.size)
      )
        continue
      const next = backlog.peek(slot.index, slot.index >= workers.size)
      if (next !== undefined && this.canTake(worker, next.value)) best = slot
    }
    if (best === undefined) return false
    const worker = best.worker!
    const call = backlog.take(best.index, best.index >= workers.size)!.value
    call.stage = "sent"
    call.worker = worker
    call.expectedMillis = this.expectedMillis(call)
    worker.send(call)
    if (this.isolation.sendsAhead && worker.mailbox.calls.size > 1) this.stalledCalls?.onSentAhead(call.waiter.priority)
    if (workers.slots.length > 1) this.stalledCalls?.watchBeginning()
    return true
  }
}
