/** The host's side of a worker's mailbox: it puts jobs in slots, takes them back, and collects results and events. */
import * as Exit from "effect/Exit"
import { availableParallelism } from "node:os"
import { setImmediate } from "node:timers"
import { MessageChannel, receiveMessageOnPort } from "node:worker_threads"
import { Inline } from "../../protocol/cellCodec.ts"
import { now } from "../../protocol/clock.ts"
import * as Box from "../../protocol/mailbox.ts"
import { Odds } from "../../protocol/spinBackoff.ts"
import type { Result } from "../common/result.ts"
import type { Job } from "./workerCall.ts"

/** After sending less work than this, the host looks for the result for as long, between turns of its event loop. */
const POLL_MILLIS = 0.1

const spins = availableParallelism() > 1

export interface Reader {
  onEvent(event: Box.WorkerEvent): void
  /** An event could not be read, such as one that is nested too deeply for this thread's stack. */
  onUnreadable(error: unknown): void
  onResult(job: Job, result: Result): void
  /** After a round of results. */
  onCollected(): void
}

export class Postbox {
  readonly words: Int32Array
  /** The jobs that have a slot, oldest first. */
  readonly jobs: Set<Job> = new Set()
  private readonly reader: Reader
  private readonly memory = Box.allocate()
  private readonly times = new Float64Array(this.memory)
  private readonly inline = new Inline(this.memory)
  private readonly events = new MessageChannel()
  private readonly inputs = new MessageChannel()
  private readonly bySlot: Array<Job | undefined> = []
  private readonly free: Array<number> = []
  private sent = 0
  private collected = 0
  private received = 0
  private readonly odds = new Odds()
  /** Zero unless the host is looking for a result. */
  private pollUntil = 0
  private isPolling = false
  private isClosed = false

  constructor(reader: Reader) {
    this.reader = reader
    this.words = new Int32Array(this.memory)
    this.words[Box.HOST_ASLEEP] = 1
    const port = this.events.port1
    port.on("message", (event: Box.WorkerEvent | undefined) => {
      this.receive(event)
      if (event === undefined) this.check()
    })
    port.on("messageerror", (error) => this.miss(error))
    port.unref()
  }

  get hasSlot(): boolean {
    return this.free.length > 0 || this.bySlot.length < Box.SLOTS
  }

  boot(module: string, concurrency: number): Box.Boot {
    const { events, inputs, memory } = this
    return { heddle: Box.PROTOCOL, module, concurrency, spins, memory, events: events.port2, inputs: inputs.port2 }
  }

  jobIn(slot: number): Job | undefined {
    return this.bySlot[slot]
  }

  /** Throws, and leaves nothing behind, if the input cannot be cloned. `load` is the work ahead of it, and its own. */
  send(job: Job, exportIndex: number, load: number): void {
    const { words } = this
    const { input, timeoutMillis, transfer } = job.call
    const slot = this.free.at(-1) ?? this.bySlot.length
    const at = Box.slotAt(slot)
    const isInline = transfer === undefined && this.inline.write(input, Box.valueAt(slot), Box.VALUE_BYTES)
    if (!isInline) this.inputs.port1.postMessage(input, transfer)
    this.free.pop()
    this.bySlot[slot] = job
    this.jobs.add(job)
    job.slot = slot
    job.sentAt = now()
    words[at + Box.CLAIM] = Box.OFFERED
    words[at + Box.INTERRUPTED] = job.isInterrupted ? 1 : 0
    words[at + Box.EXPORT] = exportIndex
    words[at + Box.CONSUMED] = 0
    words[at + Box.FLAGS] =
      (isInline ? 0 : Box.INPUT_BY_MESSAGE) |
      (timeoutMillis === undefined ? 0 : Box.ANNOUNCES_START) |
      (job.onItem === undefined ? 0 : Box.STREAMS)
    words[Box.SENT_RING + (this.sent & (Box.SLOTS - 1))] = slot
    Atomics.store(words, Box.SENT, (this.sent = (this.sent + 1) | 0))
    if (Atomics.compareExchange(words, Box.WORKER_ASLEEP, 1, 0) === 1) this.ring()
    if (spins && load < POLL_MILLIS && (this.jobs.size > 1 || this.odds.shouldSpin())) {
      this.pollUntil = job.sentAt + POLL_MILLIS
      this.listen()
    }
  }

  hasBegun(job: Job): boolean {
    return Atomics.load(this.words, Box.slotAt(job.slot) + Box.CLAIM) === Box.BEGUN
  }

  /** Takes a job back unless it has begun. Its slot is free again once the worker has passed it. */
  withdraw(job: Job): boolean {
    const claim = Box.slotAt(job.slot) + Box.CLAIM
    if (Atomics.compareExchange(this.words, claim, Box.OFFERED, Box.WITHDRAWN) !== Box.OFFERED) return false
    this.forget(job)
    return true
  }

  interrupt(job: Job): void {
    Atomics.store(this.words, Box.slotAt(job.slot) + Box.INTERRUPTED, 1)
    this.ring()
  }

  consume(job: Job, items: number): void {
    Atomics.add(this.words, Box.slotAt(job.slot) + Box.CONSUMED, items)
    this.ring()
  }

  forget(job: Job): void {
    this.jobs.delete(job)
    this.bySlot[job.slot] = undefined
    job.slot = -1
  }

  /** Handles every event that has been posted so far, without waiting for the event loop to bring it. */
  readEvents(): void {
    const posted = Atomics.load(this.words, Box.POSTED)
    while (((posted - this.received) | 0) > 0) {
      let next: { message: Box.WorkerEvent | undefined } | undefined
      try {
        next = receiveMessageOnPort(this.events.port1)
      } catch (error) {
        this.miss(error)
        continue
      }
      if (next === undefined) return
      this.receive(next.message)
      // That bell is owed a look at the results.
      if (next.message === undefined) this.listen()
    }
  }

  /** Hands over every finished result, each after the events that its task posted. */
  collect(): void {
    const { times, words } = this
    const finished = Atomics.load(words, Box.FINISHED)
    if (finished === this.collected) return
    this.readEvents()
    while (((finished - this.collected) | 0) > 0) {
      const slot = words[Box.FINISHED_RING + (this.collected & (Box.SLOTS - 1))]
      const job = this.bySlot[slot]
      this.collected = (this.collected + 1) | 0
      this.free.push(slot)
      if (job === undefined) continue
      const at = Box.slotAt(slot)
      job.beganAt = times[(at + Box.BEGAN_AT) / 2]
      job.endedAt = times[(at + Box.ENDED_AT) / 2]
      this.forget(job)
      const isInline = words[at + Box.IS_INLINE] === 1
      this.reader.onResult(
        job,
        job.verdict ?? (isInline ? Exit.succeed(this.inline.read(Box.valueAt(slot))) : job.readOutcome())
      )
    }
    this.reader.onCollected()
  }

  close(): void {
    this.isClosed = true
    this.events.port1.close()
    this.inputs.port1.close()
  }

  ring(): void {
    this.events.port1.postMessage(undefined)
  }

  private receive(event: Box.WorkerEvent | undefined): void {
    if (event === undefined) return
    this.received = (this.received + 1) | 0
    this.reader.onEvent(event)
  }

  private miss(error: unknown): void {
    this.received = (this.received + 1) | 0
    this.reader.onUnreadable(error)
  }

  private check(): void {
    this.collect()
    this.listen()
  }

  private readonly poll = (): void => {
    this.isPolling = false
    this.check()
  }

  /** Makes sure that the next result is noticed: by a look on the next turn, or else by the worker's bell. */
  private listen(): void {
    if (this.isPolling || this.isClosed) return
    const { words } = this
    if (this.pollUntil !== 0) {
      const isInTime = now() < this.pollUntil
      if (!isInTime || this.jobs.size === 0) {
        this.odds.record(isInTime)
        this.pollUntil = 0
      }
    }
    if (this.pollUntil === 0) {
      Atomics.store(words, Box.HOST_ASLEEP, 1)
      if (Atomics.load(words, Box.FINISHED) === this.collected) return
    }
    Atomics.store(words, Box.HOST_ASLEEP, 0)
    this.isPolling = true
    setImmediate(this.poll)
  }
}
