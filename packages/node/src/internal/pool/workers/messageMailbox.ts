/** The host's side of a worker whose calls go as messages: a child process, or an inline worker. */
import { cellOf } from "../../protocol/callId.ts"
import type { HostMessage, WorkerMessage } from "../../protocol/callMessages.ts"
import { toPacked } from "../../protocol/packing.ts"
import type { TransferList } from "../../protocol/transfer.ts"
import { SentCalls } from "./sentCalls.ts"
import type { WorkerCall } from "./workerCall.ts"
import type { CallMailbox, WorkerListener } from "./workerHandle.ts"

/** Copies the message, and throws if it cannot. The worker sees nothing until the returned function sends the copy. */
export type Prepare<Message> = (message: Message, transfer?: TransferList) => () => void

/** `Other` is what this kind of worker is told besides calls. */
export class MessageMailbox<Other = never> implements CallMailbox {
  readonly calls: SentCalls = new SentCalls()
  private readonly listener: WorkerListener
  private readonly leavesProcess: boolean
  private readonly prepare: Prepare<HostMessage | Other>
  /** By cell. `"halfWithdrawn"`: one of the messages `withdrawn` and `skipped` has come. */
  private readonly states: Array<"sent" | "begun" | "halfWithdrawn"> = []
  private isClosed = false
  /** Set once a message may have been lost. Any call may then have begun, and no later message is believed. */
  private hasFault = false

  constructor(listener: WorkerListener, leavesProcess: boolean, prepare: Prepare<HostMessage | Other>) {
    this.leavesProcess = leavesProcess
    this.listener = listener
    this.prepare = prepare
  }

  send(call: WorkerCall, exportIndex: number): void {
    const { delivery, isInterrupted } = call
    const id = this.calls.nextId()
    const publish = call.withEncodedInput(this.leavesProcess, (encoded, transfer) =>
      this.prepare({ is: "call", id, exportIndex, input: toPacked(encoded), delivery, isInterrupted }, transfer)
    )
    this.states[cellOf(id)] = "sent"
    this.calls.add(call, id)
    this.guard(publish)
  }

  hasBegun(call: WorkerCall): boolean {
    return this.hasFault || this.states[cellOf(call.id)] === "begun"
  }

  withdraw(call: WorkerCall): boolean {
    if (this.hasBegun(call)) return false
    // A worker reports a call's beginning before it runs the task, so silence up to its end means that none ran.
    const { isClosed } = this
    if (isClosed) this.calls.delete(call)
    else this.post({ is: "withdraw", id: call.id })
    return isClosed
  }

  interrupt(call: WorkerCall): void {
    this.post({ is: "interrupt", id: call.id })
  }

  consume(call: WorkerCall, items: number): void {
    this.post({ is: "consume", id: call.id, items })
  }

  // Messages are delivered as they come, so there is never anything to fetch.
  readEvents(): void {}
  collect(): void {}

  post(message: HostMessage | Other): void {
    this.guard(() => this.prepare(message)())
  }

  receive(message: WorkerMessage): void {
    if (!this.isClosed && !this.hasFault) this.guard(() => this.deliver(message))
  }

  /** A message could not be sent, read or matched to its call. */
  fault(error: unknown): void {
    if (this.hasFault) return
    this.hasFault = true
    this.listener.onFault(error)
  }

  /** Call it when the worker can begin no more calls, and all that it sent has been received. */
  close(): void {
    this.isClosed = true
  }

  private guard(step: () => void): void {
    try {
      step()
    } catch (error) {
      this.fault(error)
    }
  }

  private deliver(message: WorkerMessage): void {
    const { calls, listener, states } = this
    switch (message.is) {
      case "finished": {
        const call = calls.find(message.id)
        if (call !== undefined) {
          const result = call.cancelResult ?? call.checkItems(call.readOutcome())
          call.beganAt = message.beganAt
          call.endedAt = message.endedAt
          calls.delete(call)
          listener.onResult(call, result)
        }
        calls.release(message.id)
        return listener.onCollected()
      }
      case "withdrawn":
      case "skipped": {
        const call = calls.find(message.id)
        const isLast = states[cellOf(message.id)] === "halfWithdrawn"
        states[cellOf(message.id)] = "halfWithdrawn"
        if (call !== undefined) {
          calls.delete(call)
          listener.onWithdrawn(call)
        }
        if (!isLast) return
        calls.release(message.id)
        return listener.onCollected()
      }
      case "began":
        states[cellOf(message.id)] = "begun"
        return listener.onEvent(message)
      case "fault":
        return this.fault(message.error)
      default:
        return listener.onEvent(message)
    }
  }
}
