import { cellOf, CELLS, checkCallId, NO_CALL, toCallId } from "../../protocol/callId.ts"
import { now } from "../../protocol/clock.ts"
import type { WorkerCall } from "./workerCall.ts"

/**
 * The calls in one mailbox, and their cells. A call leaves with `delete`. Its cell stays taken until `release`, which is
 * later if the worker has yet to skip the call.
 */
export class SentCalls {
  /**
   * Oldest first. This is no `Set`, because V8 links each table that a `Set` has outgrown to the next: once one of them
   * is old, every later call and its values survive the young collections too.
   */
  private readonly calls: Array<WorkerCall> = []
  private readonly callInCell: Array<WorkerCall | undefined> = []
  private readonly idInCell: Array<number> = []
  private readonly freeCells: Array<number> = []
  private serial = 0

  get size(): number {
    return this.calls.length
  }

  get hasFreeCell(): boolean {
    return this.freeCells.length > 0 || this.idInCell.length < CELLS
  }

  /** The id for the next `add`. If that call cannot be sent after all, no other gets its id. */
  nextId(): number {
    return toCallId(++this.serial, this.freeCells.at(-1) ?? this.idInCell.length)
  }

  add(call: WorkerCall, id: number): void {
    this.freeCells.pop()
    this.idInCell[cellOf(id)] = call.id = id
    this.callInCell[cellOf(id)] = call
    this.calls.push(call)
    call.sentAt = now()
  }

  /** The call that a worker's message names, unless that has left. Throws if no cell is taken under that id. */
  find(id: number): WorkerCall | undefined {
    if (id === NO_CALL) return undefined
    checkCallId("a message", id, this.idInCell[cellOf(id)] ?? NO_CALL)
    return this.callInCell[cellOf(id)]
  }

  delete(call: WorkerCall): void {
    const { calls } = this
    if (calls[0] === call) calls.shift()
    else if (calls.includes(call)) calls.splice(calls.indexOf(call), 1)
    this.callInCell[cellOf(call.id)] = undefined
    call.id = NO_CALL
  }

  release(id: number): void {
    this.idInCell[cellOf(id)] = NO_CALL
    this.freeCells.push(cellOf(id))
  }

  /** A copy of the calls from position `start` on. */
  slice(start = 0): Array<WorkerCall> {
    return this.calls.slice(start)
  }

  /** Skips a call that is deleted meanwhile, and one that is added. */
  *[Symbol.iterator](): Iterator<WorkerCall> {
    for (const call of this.slice()) if (this.calls.includes(call)) yield call
  }
}
