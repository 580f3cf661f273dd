/** The host's side of a worker's mailbox: it puts calls in cells, takes them back, and collects results and events. */
import * as Exit from "effect/Exit"
import { setImmediate } from "node:timers"
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads"
import { now } from "../../protocol/clock.ts"
import * as Mailbox from "../../protocol/mailbox.ts"
import { WAKE_UP, wakesThroughInputs, type WorkerEvent } from "../../protocol/messages.ts"
import { toPacked } from "../../protocol/packing.ts"
import { SpinBackoff } from "../../protocol/spinBackoff.ts"
import { ValueChannel } from "../../protocol/valueChannel.ts"
import type { Result } from "../common/result.ts"
import { type LaunchedThread, spins } from "./launchedThread.ts"
import { SentCalls } from "./sentCalls.ts"
import type { WorkerCall } from "./workerCall.ts"

/** When a worker has less expected work than this, the host polls for the result for this long before it sleeps. */
const POLL_MILLIS = 0.1
/**
 * A worker is faster than its host at short tasks, and would fall asleep after each. So while it has less expected work
 * than this, it is woken once for all the calls of one turn. Waking it for each took 40% of the host's time.
 */
const BATCH_MILLIS = 0.5

const DELIVERY_FLAGS = { value: 0, items: Mailbox.STREAMS, none: Mailbox.DISCARDS_RESULT }

export interface MailboxListener {
  onEvent(event: WorkerEvent): void
  /** An event could not be read, such as one that is nested too deeply for this thread's stack. */
  onUnreadable(error: unknown): void
  onResult(call: WorkerCall, result: Result): void
  /** Called after each batch of results. */
  onCollected(): void
}

export class HostMailbox {
  readonly words: Int32Array
  /** The calls that have a cell, oldest first. */
  readonly calls: SentCalls = new SentCalls()
  private readonly listener: MailboxListener
  private readonly times: Float64Array
  private readonly inputValues: ValueChannel
  private readonly resultValues: ValueChannel
  private readonly events: MessagePort
  private readonly inputs: MessagePort
  private readonly byCell: Array<WorkerCall | undefined> = []
  private readonly free: Array<number> = []
  private sent = 0
  private collected = 0
  private received = 0
  private readonly spinBackoff = new SpinBackoff()
  /** When the host stops polling for a result, or zero if it is not polling. */
  private pollUntil = 0
  private isPolling = false
  private isWakePending = false
  private isClosed = false

  constructor({ events, inputs, memory }: LaunchedThread, listener: MailboxListener) {
    this.listener = listener
    this.words = new Int32Array(memory)
    this.times = new Float64Array(memory)
    this.inputValues = new ValueChannel(memory, Mailbox.INPUTS)
    this.resultValues = new ValueChannel(memory, Mailbox.RESULTS)
    this.events = events
    this.inputs = inputs
    this.words[Mailbox.HOST_ASLEEP] = 1
    const port = wakesThroughInputs ? inputs : events
    port.on("message", (event: WorkerEvent | typeof WAKE_UP) => {
      if (wakesThroughInputs) this.readEvents()
      else this.receive(event)
      if (event === WAKE_UP) this.collectAndRearm()
    })
    port.on("messageerror", (error) => this.receiveUnreadable(error))
    port.unref()
  }

  get hasFreeCell(): boolean {
    return this.free.length > 0 || this.byCell.length < Mailbox.CELLS
  }

  callIn(cell: number): WorkerCall | undefined {
    return this.byCell[cell]
  }

  /**
   * Throws, and changes nothing, if the input cannot be cloned. `loadMillis` is the worker's expected work with `call`.
   */
  send(call: WorkerCall, exportIndex: number, loadMillis: number): void {
    const { words } = this
    const { timeoutMillis, transfer } = call.taskRequest
    let cell = 0
    const hasEffectData = call.withEncodedInput(false, (encoded) => {
      cell = this.free.at(-1) ?? this.byCell.length
      if (transfer !== undefined || !this.inputValues.write(cell, encoded)) {
        this.inputs.postMessage(toPacked(encoded), transfer)
      }
      return encoded.hasEffectData
    })
    const at = Mailbox.cellAt(cell)
    this.free.pop()
    this.byCell[cell] = call
    this.calls.add(call)
    call.cell = cell
    call.sentAt = now()
    words[at + Mailbox.CLAIM] = Mailbox.OFFERED
    words[at + Mailbox.INTERRUPTED] = call.isInterrupted ? 1 : 0
    words[at + Mailbox.EXPORT] = exportIndex
    words[at + Mailbox.CONSUMED] = 0
    words[at + Mailbox.FLAGS] =
      (hasEffectData ? Mailbox.HAS_EFFECT_DATA : 0) |
      (timeoutMillis === undefined ? 0 : Mailbox.ANNOUNCES_START) |
      DELIVERY_FLAGS[call.delivery]
    words[Mailbox.SENT_RING + (this.sent & (Mailbox.CELLS - 1))] = cell
    Atomics.store(words, Mailbox.SENT, (this.sent = (this.sent + 1) | 0))
    if (this.calls.size === 1 || loadMillis >= BATCH_MILLIS) this.wakeIfAsleep()
    else if (!this.isWakePending && Atomics.load(words, Mailbox.WORKER_ASLEEP) !== Mailbox.AWAKE) {
      this.isWakePending = true
      void Promise.resolve().then(this.wakeIfAsleep)
    }
    if (spins && loadMillis < POLL_MILLIS && (this.calls.size > 1 || this.spinBackoff.shouldSpin())) {
      this.pollUntil = call.sentAt + POLL_MILLIS
      if (this.calls.size === 1 && !this.isPolling) void Promise.resolve().then(this.collectEarly)
      this.armForNextResult()
    }
  }

  hasBegun(call: WorkerCall): boolean {
    return Atomics.load(this.words, Mailbox.cellAt(call.cell) + Mailbox.CLAIM) === Mailbox.BEGUN
  }

  /** Withdraws `call` unless it has begun. Its cell becomes free when the worker has skipped it. */
  withdraw(call: WorkerCall): boolean {
    const claim = Mailbox.cellAt(call.cell) + Mailbox.CLAIM
    if (Atomics.compareExchange(this.words, claim, Mailbox.OFFERED, Mailbox.WITHDRAWN) !== Mailbox.OFFERED) return false
    this.forget(call)
    return true
  }

  interrupt(call: WorkerCall): void {
    Atomics.store(this.words, Mailbox.cellAt(call.cell) + Mailbox.INTERRUPTED, 1)
    this.wakeWorker()
  }

  /** Tells a generator that its reader has taken more items. */
  consume(call: WorkerCall, items: number): void {
    Atomics.add(this.words, Mailbox.cellAt(call.cell) + Mailbox.CONSUMED, items)
    this.wakeWorker()
  }

  forget(call: WorkerCall): void {
    this.calls.delete(call)
    this.byCell[call.cell] = undefined
    call.cell = -1
  }

  /** Handles every event that has been posted so far, without waiting for the event loop to bring it. */
  readEvents(): void {
    const posted = Atomics.load(this.words, Mailbox.POSTED)
    while (((posted - this.received) | 0) > 0) {
      let next: { message: WorkerEvent | typeof WAKE_UP } | undefined
      try {
        next = receiveMessageOnPort(this.events)
      } catch (error) {
        this.receiveUnreadable(error)
        continue
      }
      if (!next) return
      this.receive(next.message)
      // This took a wake-up message off the port, so its listener will not collect the results that it announced.
      if (next.message === WAKE_UP) this.armForNextResult()
    }
  }

  /** Delivers every finished result, each after the events that its task posted. */
  collect(): void {
    const { times, words } = this
    const finished = Atomics.load(words, Mailbox.FINISHED)
    if (finished === this.collected) return
    this.readEvents()
    while (((finished - this.collected) | 0) > 0) {
      const cell = words[Mailbox.FINISHED_RING + (this.collected & (Mailbox.CELLS - 1))]
      const call = this.byCell[cell]
      this.collected = (this.collected + 1) | 0
      this.free.push(cell)
      if (call === undefined || call.cancelResult !== undefined) this.resultValues.skip(cell)
      if (call === undefined) continue
      const at = Mailbox.cellAt(cell)
      call.beganAt = times[(at + Mailbox.BEGAN_AT) / 2]
      call.endedAt = times[(at + Mailbox.ENDED_AT) / 2]
      this.forget(call)
      this.listener.onResult(call, call.cancelResult ?? this.resultOf(call, cell))
    }
    this.listener.onCollected()
  }

  close(): void {
    this.isClosed = true
    this.events.close()
    this.inputs.close()
  }

  wakeWorker(): void {
    this.events.postMessage(WAKE_UP)
  }

  private readonly wakeIfAsleep = (): void => {
    this.isWakePending = false
    const was = Atomics.exchange(this.words, Mailbox.WORKER_ASLEEP, Mailbox.AWAKE)
    if (was === Mailbox.BLOCKED) Atomics.notify(this.words, Mailbox.WORKER_ASLEEP)
    else if (was === Mailbox.IN_EVENT_LOOP) this.wakeWorker()
  }

  private resultOf(call: WorkerCall, cell: number): Result {
    if (!this.resultValues.has(cell)) return call.readOutcome()
    try {
      return Exit.succeed(this.resultValues.read(cell))
    } catch (error) {
      return call.unreadable("a result", error)
    }
  }

  private receive(event: WorkerEvent | typeof WAKE_UP): void {
    if (event === WAKE_UP) return
    this.received = (this.received + 1) | 0
    this.listener.onEvent(event)
  }

  private receiveUnreadable(error: unknown): void {
    this.received = (this.received + 1) | 0
    this.listener.onUnreadable(error)
  }

  private collectAndRearm(): void {
    this.collect()
    this.armForNextResult()
  }

  /**
   * A tiny task that runs alone has often ended before its caller's turn has. Taking its result then saves one of two
   * turns of the event loop. It happens once for each `poll`, so the loop still turns for each call.
   */
  private readonly collectEarly = (): void => {
    if (this.calls.size === 1 && !this.isClosed) this.collect()
  }

  private readonly poll = (): void => {
    this.isPolling = false
    this.collectAndRearm()
  }

  /**
   * Makes sure that the next result is noticed: by polling on the next turn, or else by the worker's wake-up message.
   */
  private armForNextResult(): void {
    if (this.isPolling || this.isClosed) return
    const { words } = this
    if (this.pollUntil !== 0) {
      const isInTime = now() < this.pollUntil
      if (!isInTime || this.calls.size === 0) {
        this.spinBackoff.record(isInTime)
        this.pollUntil = 0
      }
    }
    if (this.pollUntil === 0) {
      Atomics.store(words, Mailbox.HOST_ASLEEP, 1)
      if (Atomics.load(words, Mailbox.FINISHED) === this.collected) return
    }
    Atomics.store(words, Mailbox.HOST_ASLEEP, 0)
    this.isPolling = true
    setImmediate(this.poll)
  }
}
