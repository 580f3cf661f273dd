/** The host's side of a worker's mailbox: it puts calls in cells, takes them back, and collects results and events. */
import * as Exit from "effect/Exit"
import { setImmediate } from "node:timers"
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads"
import { CELLS } from "../../protocol/callId.ts"
import { now } from "../../protocol/clock.ts"
import * as Mailbox from "../../protocol/mailbox.ts"
import { type InputMessage, WAKE_UP, wakesThroughInputs, type WorkerEvent } from "../../protocol/messages.ts"
import { toPacked } from "../../protocol/packing.ts"
import { SpinBackoff } from "../../protocol/spinBackoff.ts"
import { ValueChannel } from "../../protocol/valueChannel.ts"
import type { Result } from "../failures/result.ts"
import { type LaunchedThread, spins } from "./launchedThread.ts"
import { SentCalls } from "./sentCalls.ts"
import type { WorkerCall } from "./workerCall.ts"
import type { CallMailbox, WorkerListener } from "./workerHandle.ts"

/** When a worker has less expected work than this, the host polls for the result for this long before it sleeps. */
const POLL_MILLIS = 0.1
/**
 * A worker is faster than its host at short tasks, and would fall asleep after each. So while it has less expected work
 * than this, it is woken once for all the calls of one turn. Waking it for each took 40% of the host's time.
 */
const BATCH_MILLIS = 0.5

const DELIVERY_FLAGS = { value: 0, items: Mailbox.STREAMS, none: Mailbox.DISCARDS_RESULT }

export class HostMailbox implements CallMailbox {
  readonly words: Int32Array
  readonly calls: SentCalls = new SentCalls()
  private readonly listener: WorkerListener
  private readonly times: Float64Array
  private readonly inputValues: ValueChannel
  private readonly resultValues: ValueChannel
  private readonly events: MessagePort
  private readonly inputs: MessagePort
  private sent = 0
  private collected = 0
  /** What `POSTED` was when `readEvents` last caught up. The port's listener may have taken later events. */
  private eventsRead = 0
  private readonly spinBackoff = new SpinBackoff()
  /** When the host stops polling for a result, or zero if it is not polling. */
  private pollUntil = 0
  private isPolling = false
  private isWakePending = false
  private isClosed = false

  constructor({ events, inputs, memory }: LaunchedThread, listener: WorkerListener) {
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
    port.on("messageerror", (error) => listener.onUnreadable(error))
    port.unref()
  }

  /** `loadMillis` is the worker's expected work with `call`. */
  send(call: WorkerCall, exportIndex: number, loadMillis: number): void {
    const { words } = this
    const { timeoutMillis } = call.taskRequest
    const id = this.calls.nextId()
    const hasEffectData = call.withEncodedInput(false, (encoded, transfer) => {
      if (transfer !== undefined || !this.inputValues.write(id, encoded)) {
        this.inputs.postMessage([id, toPacked(encoded)] satisfies InputMessage, transfer)
      }
      return encoded.hasEffectData
    })
    const at = Mailbox.cellAt(id)
    this.calls.add(call, id)
    words[at + Mailbox.CLAIM] = Mailbox.OFFERED
    words[at + Mailbox.INTERRUPTED] = call.isInterrupted ? 1 : 0
    words[at + Mailbox.EXPORT] = exportIndex
    words[at + Mailbox.CONSUMED] = 0
    words[at + Mailbox.FLAGS] =
      (hasEffectData ? Mailbox.HAS_EFFECT_DATA : 0) |
      (timeoutMillis === undefined ? 0 : Mailbox.ANNOUNCES_START) |
      DELIVERY_FLAGS[call.delivery]
    words[Mailbox.SENT_RING + (this.sent & (CELLS - 1))] = id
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
    return Atomics.load(this.words, Mailbox.cellAt(call.id) + Mailbox.CLAIM) === Mailbox.BEGUN
  }

  /** Withdraws `call` unless it has begun. Its cell becomes free when the worker has skipped it. */
  withdraw(call: WorkerCall): boolean {
    const claim = Mailbox.cellAt(call.id) + Mailbox.CLAIM
    if (Atomics.compareExchange(this.words, claim, Mailbox.OFFERED, Mailbox.WITHDRAWN) !== Mailbox.OFFERED) return false
    this.calls.delete(call)
    return true
  }

  interrupt(call: WorkerCall): void {
    Atomics.store(this.words, Mailbox.cellAt(call.id) + Mailbox.INTERRUPTED, 1)
    this.wakeWorker()
  }

  /** Tells a generator that its reader has taken more items. */
  consume(call: WorkerCall, items: number): void {
    Atomics.add(this.words, Mailbox.cellAt(call.id) + Mailbox.CONSUMED, items)
    this.wakeWorker()
  }

  /** Handles every event that has been posted so far, without waiting for the event loop to bring it. */
  readEvents(): void {
    const posted = Atomics.load(this.words, Mailbox.POSTED)
    for (let mostLeft = (posted - this.eventsRead) | 0; mostLeft > 0;) {
      // A message that cannot be read may have been a wake-up message.
      let message: WorkerEvent | typeof WAKE_UP | undefined = WAKE_UP
      try {
        message = receiveMessageOnPort(this.events)?.message
      } catch (error) {
        this.listener.onUnreadable(error)
      }
      if (message === undefined) break
      // This took a wake-up message off the port, so its listener will not collect the results that it announced.
      if (message === WAKE_UP) this.armForNextResult()
      else mostLeft--
      this.receive(message)
    }
    this.eventsRead = posted
  }

  /** Delivers every finished result, each after the events that its task posted. */
  collect(): void {
    const finished = Atomics.load(this.words, Mailbox.FINISHED)
    if (finished === this.collected) return
    try {
      this.readEvents()
      while (((finished - this.collected) | 0) > 0) this.collectNext()
      this.listener.onCollected()
    } catch (error) {
      this.listener.onFault(error)
    }
  }

  close(): void {
    this.isClosed = true
    this.events.close()
    this.inputs.close()
  }

  wakeWorker(): void {
    try {
      this.events.postMessage(WAKE_UP)
    } catch (error) {
      this.listener.onFault(error)
    }
  }

  private readonly wakeIfAsleep = (): void => {
    this.isWakePending = false
    const was = Atomics.exchange(this.words, Mailbox.WORKER_ASLEEP, Mailbox.AWAKE)
    if (was === Mailbox.BLOCKED) Atomics.notify(this.words, Mailbox.WORKER_ASLEEP)
    else if (was === Mailbox.IN_EVENT_LOOP) this.wakeWorker()
  }

  /** The call leaves the mailbox last, so that the end of the worker settles it if a step before that throws. */
  private collectNext(): void {
    const { calls, times, words } = this
    const id = words[Mailbox.FINISHED_RING + (this.collected & (CELLS - 1))]
    this.collected = (this.collected + 1) | 0
    const call = calls.find(id)
    if (call === undefined || call.cancelResult !== undefined) this.resultValues.skip(id)
    calls.release(id)
    if (call === undefined) return
    const result = call.cancelResult ?? call.checkItems(this.resultOf(call))
    const at = Mailbox.cellAt(id)
    call.beganAt = times[(at + Mailbox.BEGAN_AT) / 2]
    call.endedAt = times[(at + Mailbox.ENDED_AT) / 2]
    calls.delete(call)
    this.listener.onResult(call, result)
  }

  private resultOf(call: WorkerCall): Result {
    if (!this.resultValues.has(call.id)) return call.readOutcome()
    try {
      return Exit.succeed(this.resultValues.read(call.id))
    } catch (error) {
      return call.unreadable("a result", error)
    }
  }

  private receive(event: WorkerEvent | typeof WAKE_UP): void {
    if (event === WAKE_UP) return
    try {
      if (event.is === "fault") this.listener.onFault(event.error)
      else this.listener.onEvent(event)
    } catch (error) {
      this.listener.onFault(error)
    }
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
