/** The queues in which the callers of a local pool wait, and the choice of the next call among them. */
import * as WaitQueue from "@heddle/core/WaitQueue"
import type { LocalCall } from "./localCall.ts"

type CallQueue = WaitQueue.WaitQueue<LocalCall>

/** A call is passed over by calls of other queues at most this often, which is also the limit within a `WaitQueue`. */
const PASS_LIMIT = 32

const headOf = (queue: CallQueue): LocalCall | undefined =>
  queue.size === 0 ? undefined : WaitQueue.firstUnsafe(queue)?.data

const firstOf = (a: LocalCall | undefined, b: LocalCall | undefined): LocalCall | undefined => {
  if (a === undefined || b === undefined) return a ?? b
  const [older, younger] = a.order < b.order ? [a, b] : [b, a]
  return younger.waiter.priority > older.waiter.priority && older.timesPassedOver < PASS_LIMIT ? younger : older
}

export class CallQueues {
  /** Every caller parks here first. A call that any worker may run stays here until it is sent. */
  readonly queue: CallQueue
  /** Calls that are not accepted yet, because the pool has reached its `queueCapacity`. */
  readonly waitingForRoom: CallQueue
  /** Calls that are in a worker's mailbox, running or not. */
  readonly sent: CallQueue
  /** Calls that were withdrawn from a worker. At the end of `queue` they would lose their turn. */
  private readonly returned: CallQueue
  /** For each worker slot, the calls that only its worker may run. */
  private readonly slots: Array<{ readonly keyed: CallQueue; readonly broadcasts: CallQueue }> = []
  /** Each key that has a call under way, with the later calls of that key, if there are any. */
  private readonly keys = new Map<string | number, CallQueue | undefined>()
  private readonly slotOf: (key: string | number) => number
  private readonly make: (fair: boolean) => CallQueue

  constructor(
    kind: string,
    name: string,
    slotOf: (key: string | number) => number,
    owners: (call: LocalCall) => Iterable<WaitQueue.Owner>
  ) {
    const make = (this.make = (fair) => WaitQueue.makeUnsafe<LocalCall>({ kind, name, fair, owners }))
    this.queue = make(false)
    // Fair, so that calls with one key keep their order whatever their priorities.
    this.waitingForRoom = make(true)
    this.sent = make(false)
    this.returned = make(false)
    this.slotOf = slotOf
  }

  /** How many calls any worker could take. A call with a key, or a broadcast, is pinned to one slot. */
  get unpinned(): number {
    return this.queue.size + this.returned.size
  }

  hasPinned(slot: number): boolean {
    return this.slots[slot].keyed.size + this.slots[slot].broadcasts.size > 0
  }

  addSlot(): void {
    this.slots.push({ keyed: this.make(false), broadcasts: this.make(true) })
  }

  /** Call it when `slotOf` has changed. Only a key's current call is in a slot's queue, so each key keeps its order. */
  placeKeysAgain(): void {
    for (const call of this.waiting()) {
      const { key } = call.taskRequest
      if (key === undefined || this.slotOf(key) === call.slotIndex) continue
      if (call.stage === "queued") this.enqueue(call, this.queue)
      else call.slotIndex = this.slotOf(key)
    }
  }

  /** Puts an accepted call in the queue where it belongs. A new call has parked in `queue` already. */
  enter(call: LocalCall): void {
    const { key } = call.taskRequest
    if (key !== undefined) call.slotIndex = this.slotOf(key)
    if (key !== undefined && this.keys.has(key)) {
      const behind = this.keys.get(key) ?? this.make(true)
      this.keys.set(key, behind)
      call.stage = "behindKey"
      return void WaitQueue.moveUnsafe(call.waiter, behind)
    }
    if (key !== undefined) this.keys.set(key, undefined)
    if (call.stage === "new" && call.slotIndex === -1) call.stage = "queued"
    else this.enqueue(call, this.queue)
  }

  putBack(call: LocalCall): void {
    this.enqueue(call, this.returned)
  }

  /** The current call of `key` has settled, so the key's next call may run. */
  passKey(key: string | number): void {
    const behind = this.keys.get(key)
    const next = behind === undefined ? undefined : headOf(behind)
    if (next === undefined) this.keys.delete(key)
    else this.enqueue(next, this.queue)
  }

  /** The next of the calls that any worker could take. */
  first(): LocalCall | undefined {
    return firstOf(headOf(this.returned), headOf(this.queue))
  }

  /** The next call for the worker in `slot`. `first` is the result of `first()`. */
  firstFor(slot: number, first: LocalCall | undefined): LocalCall | undefined {
    const { broadcasts, keyed } = this.slots[slot]
    return headOf(broadcasts) ?? firstOf(headOf(keyed), first)
  }

  /** Moves `call` to `sent`, and counts that against the older calls which it passes over. */
  markSent(call: LocalCall, slot: number): void {
    const { keyed } = this.slots[slot]
    if (call.slotIndex !== -1 || call.timesWithdrawn > 0 || keyed.size + this.returned.size > 0) {
      for (const other of [headOf(keyed), headOf(this.returned), headOf(this.queue)]) {
        if (other !== undefined && other.order < call.order) other.timesPassedOver++
      }
    }
    call.stage = "sent"
    WaitQueue.moveUnsafe(call.waiter, this.sent)
  }

  /**
   * Every call that is accepted and not sent. The later calls of a key are listed before its current one, so that
   * settling them in this order lets none of them run.
   */
  waiting(): Array<LocalCall> {
    const pinned = this.slots.flatMap(({ broadcasts, keyed }) => [broadcasts, keyed])
    return [...this.keys.values(), ...pinned, this.returned, this.queue].flatMap((queue) =>
      queue === undefined ? [] : WaitQueue.waitersUnsafe(queue).map((waiter) => waiter.data)
    )
  }

  private enqueue(call: LocalCall, unpinned: CallQueue): void {
    const { key } = call.taskRequest
    if (key !== undefined) call.slotIndex = this.slotOf(key)
    const slot = call.slotIndex === -1 ? undefined : this.slots[call.slotIndex]
    call.stage = "queued"
    WaitQueue.moveUnsafe(call.waiter, slot === undefined ? unpinned : call.isBroadcast ? slot.broadcasts : slot.keyed)
  }
}
