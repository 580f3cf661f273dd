/** The host's side of a worker whose calls go as messages: a child process, or an inline worker. */
import { type HostMessage, MESSAGE_CELLS, type WorkerMessage } from "../../protocol/callMessages.ts"
import { now } from "../../protocol/clock.ts"
import { SentCalls } from "./sentCalls.ts"
import type { WorkerCall } from "./workerCall.ts"
import type { CallMailbox, WorkerListener } from "./workerHandle.ts"

/** Copies the message, and throws if it cannot. */
export type Send = (message: HostMessage, call: WorkerCall) => void

interface Cell {
  call: WorkerCall | undefined
  /** `"halfWithdrawn"`: one of the messages `withdrawn` and `skipped` has come. */
  state: "sent" | "begun" | "halfWithdrawn"
}

export class MessageMailbox implements CallMailbox {
  readonly calls: SentCalls = new SentCalls()
  private readonly listener: WorkerListener
  private readonly leavesProcess: boolean
  private readonly post: Send
  private readonly cells: Array<Cell> = []
  private readonly free: Array<number> = []
  private isClosed = false

  constructor(listener: WorkerListener, leavesProcess: boolean, post: Send) {
    this.leavesProcess = leavesProcess
    this.listener = listener
    this.post = post
  }

  get hasFreeCell(): boolean {
    return this.free.length > 0 || this.cells.length < MESSAGE_CELLS
  }

  callIn(cell: number): WorkerCall | undefined {
    return this.cells[cell]?.call
  }

  send(call: WorkerCall, exportIndex: number): void {
    const { delivery, isInterrupted } = call
    const input = call.packInput({ leavesProcess: this.leavesProcess })
    const cell = this.free.at(-1) ?? this.cells.length
    this.post({ is: "call", cell, exportIndex, input, delivery, isInterrupted }, call)
    this.free.pop()
    this.cells[cell] = { call, state: "sent" }
    this.calls.add(call)
    call.cell = cell
    call.sentAt = now()
  }

  hasBegun(call: WorkerCall): boolean {
    return this.cells[call.cell].state === "begun"
  }

  withdraw(call: WorkerCall): boolean {
    if (this.hasBegun(call)) return false
    // A worker reports a call's beginning before it runs the task, so silence up to its end means that none ran.
    if (this.isClosed) this.forget(call)
    else this.post({ is: "withdraw", cell: call.cell }, call)
    return this.isClosed
  }

  interrupt(call: WorkerCall): void {
    this.post({ is: "interrupt", cell: call.cell }, call)
  }

  consume(call: WorkerCall, items: number): void {
    this.post({ is: "consume", cell: call.cell, items }, call)
  }

  forget(call: WorkerCall): void {
    this.calls.delete(call)
    this.cells[call.cell].call = undefined
    call.cell = -1
  }

  // Messages are delivered as they come, so there is never anything to fetch.
  readEvents(): void {}
  collect(): void {}

  receive(message: WorkerMessage): void {
    if (this.isClosed) return
    switch (message.is) {
      case "finished": {
        const call = this.takeCall(message.cell)
        this.free.push(message.cell)
        if (call !== undefined) {
          call.beganAt = message.beganAt
          call.endedAt = message.endedAt
          this.listener.onResult(call, call.cancelResult ?? call.readOutcome())
        }
        return this.listener.onCollected()
      }
      case "withdrawn":
      case "skipped": {
        const cell = this.cells[message.cell]
        const call = this.takeCall(message.cell)
        const isLast = cell.state === "halfWithdrawn"
        cell.state = "halfWithdrawn"
        if (call !== undefined) this.listener.onWithdrawn(call)
        if (!isLast) return
        this.free.push(message.cell)
        return this.listener.onCollected()
      }
      case "began":
        this.cells[message.cell].state = "begun"
        return this.listener.onEvent(message)
      default:
        return this.listener.onEvent(message)
    }
  }

  /** Call it when the worker can begin no more calls, and all that it sent has been received. */
  close(): void {
    this.isClosed = true
  }

  private takeCall(cell: number): WorkerCall | undefined {
    const call = this.callIn(cell)
    if (call !== undefined) this.forget(call)
    return call
  }
}
