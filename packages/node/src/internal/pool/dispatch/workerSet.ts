/** The worker slots of a pool: how many have a worker, which serves a key, and what a new worker runs first. */
import { type Backlog, SHARED_LANE } from "@heddle/core/private"
import * as Probe from "@heddle/core/Probe"
import * as Synchronizer from "@heddle/core/Synchronizer"
import type { WorkerError } from "../../errors.ts"
import type { LocalCall } from "./localCall.ts"
import type { TaskRequest } from "../model/backend.ts"
import { type SlotOwner, WorkerSlot } from "../workers/workerSlot.ts"
import { KeyPlacement } from "./keyPlacement.ts"

/** A broadcast that later workers run too, except in the `pending` slots, where the broadcast itself is still to run. */
export interface Replay {
  readonly request: TaskRequest
  readonly pending: Set<number>
}

export class WorkerSet {
  /** The slots from `size` on are left from before a `resize`. They get no new calls, and retire their workers. */
  readonly slots: Array<WorkerSlot> = []
  readonly replays: Set<Replay> = new Set()
  size = 0
  private readonly owner: SlotOwner
  private readonly backlog: Backlog<LocalCall>
  private readonly keys = new KeyPlacement()
  private withdrawProblem: (() => void) | undefined = undefined

  constructor(owner: SlotOwner, backlog: Backlog<LocalCall>) {
    this.owner = owner
    this.backlog = backlog
    this.resize(owner.settings.size)
  }

  /** The slots that take new calls. */
  get current(): Array<WorkerSlot> {
    return this.slots.slice(0, this.size)
  }

  /** Set while every slot has spent its restart budget. */
  get brokenBy(): WorkerError | undefined {
    const error = this.slots[0].brokenBy
    return error !== undefined && this.current.every((slot) => slot.brokenBy !== undefined) ? error : undefined
  }

  private get minSize(): number {
    return Math.min(this.owner.settings.minSize, this.size)
  }

  resize(size: number): void {
    this.size = size
    while (this.slots.length < size) this.slots.push(new WorkerSlot(this.owner, this.slots.length))
  }

  /** The key's own slot, or another while that one is broken. */
  slotOf(key: string | number): number {
    const own = this.keys.indexOf(key, this.size)
    if (this.slots[own].brokenBy === undefined) return own
    const working = this.current.filter((slot) => slot.brokenBy === undefined)
    return working.length === 0 ? own : working[this.keys.indexOf(key, working.length)].index
  }

  /** Starts the first workers, at least one so that the module is tried. */
  startFirst(): Array<WorkerSlot> {
    const first = this.slots.slice(0, Math.max(1, this.minSize))
    for (const slot of first) slot.start(this.replaysFor(slot))
    return first
  }

  onIdle(slot: WorkerSlot): void {
    if (this.slots.filter((other) => other.hasLiveWorker).length > this.minSize) slot.worker?.retire()
  }

  /**
   * Retires the workers that have reached `retireAfter` or are beyond `size`, and starts those that waiting calls need.
   * While the pool `isOpen` it also keeps up `minSize`, and tries again where the last start failed.
   */
  adjust(isOpen: boolean): void {
    const { backlog, minSize, size } = this
    const { concurrency, retireAfter } = this.owner.settings
    let live = 0
    let unserved = backlog.readyIn(SHARED_LANE)
    for (const slot of this.slots) {
      const { index, worker } = slot
      const isIdle = worker?.state === "ready" && worker.mailbox.calls.size === 0
      if (index >= size && backlog.readyIn(index) === 0 && (isIdle || worker?.state === "starting")) worker!.retire()
      else if (isIdle && worker.served >= retireAfter) worker.retire()
      slot.setIdle(isIdle && minSize < size)
      if (index < size && slot.hasLiveWorker) live++
      if (worker?.state === "starting") unserved -= concurrency
    }
    if (live === this.slots.length) return
    for (const slot of this.slots) {
      if (!slot.canStartWorker) continue
      const isWanted = unserved > 0 || (isOpen && (live < minSize || slot.failure !== undefined))
      if (!(slot.index < size && isWanted) && backlog.readyIn(slot.index) === 0) continue
      slot.start(this.replaysFor(slot))
      live++
      unserved -= concurrency
    }
  }

  /** Shows the pool in `Diagnostics.health` while it `isOpen`, has no worker, and fails to start one. */
  updateHealth(isOpen: boolean): void {
    const { context, settings } = this.owner
    const slots = isOpen ? this.current : []
    const failure = slots.find((slot) => slot.failure !== undefined)?.failure
    this.withdrawProblem?.()
    this.withdrawProblem = undefined
    if (failure === undefined || slots.some((slot) => slot.worker?.state === "ready")) return
    const message = `WorkerPool ${Synchronizer.quote(settings.name)} has no worker: ${failure.message}`
    this.withdrawProblem = Probe.reportProblemUnsafe(context, { kind: "pool", message })
  }

  /** Read while the worker starts, so that it also gets a replay which is added meanwhile. */
  private *replaysFor({ index }: WorkerSlot): Iterable<TaskRequest> {
    for (const { pending, request } of this.replays) if (!pending.has(index)) yield request
  }
}
