/** The worker's side of its mailbox: the loop that takes calls from their cells and puts the results there. */
import { receiveMessageOnPort } from "node:worker_threads"
import { Blocker } from "./blocker.ts"
import { CELLS, checkCallId } from "../protocol/callId.ts"
import type { ResultDelivery } from "../protocol/callMessages.ts"
import { hasEffectTypes, loadEffectTypes, toPacked, unpack, withEncoded } from "../protocol/packing.ts"
import { now } from "../protocol/clock.ts"
import * as Mailbox from "../protocol/mailbox.ts"
import {
  type InputMessage,
  type ThreadData,
  type WorkerEvent,
  WAKE_UP,
  wakesThroughInputs
} from "../protocol/messages.ts"
import { SpinBackoff } from "../protocol/spinBackoff.ts"
import type { TransferList } from "../protocol/transfer.ts"
import { ValueChannel } from "../protocol/valueChannel.ts"
import { OutputThrottle } from "./output.ts"
import { runEffect } from "./effectLoader.ts"
import { reportFault, RunningTask, type TaskRunner } from "./runningTask.ts"
import type { TaskFunction } from "./taskModule.ts"

/** How long to spin for the next call before sleeping. A caller that sends one at a time sends the next within it. */
const SPIN_MILLIS = 0.04
/** How long to block for the next call before returning to the event loop, from which waking costs twice as much. */
const BLOCK_MILLIS = 2
/** How long to go from task to task before the worker's event loop gets a turn. */
const TURN_MILLIS = 2

const deliveryOf = (flags: number): ResultDelivery =>
  (flags & Mailbox.STREAMS) !== 0 ? "items" : (flags & Mailbox.DISCARDS_RESULT) !== 0 ? "none" : "value"

export class WorkerMailbox implements TaskRunner {
  private readonly words: Int32Array
  readonly blocker: Blocker
  readonly runEffect: TaskRunner["runEffect"] = runEffect
  private readonly workerData: ThreadData
  private readonly times: Float64Array
  private readonly inputs: ValueChannel
  private readonly results: ValueChannel
  private readonly throttle: OutputThrottle
  private readonly active = new Set<RunningTask>()
  private readonly spinBackoff = new SpinBackoff()
  private functions: Array<TaskFunction> = []
  private taken = 0
  /** What `taken` was when the worker last ran out of calls. */
  private takenAtLastIdle = 0
  private finished = 0
  /** Set while `work` is on the stack or scheduled. */
  private isWorking = false
  private turnEndsAt = 0
  private lastEndedAt = 0

  constructor(workerData: ThreadData) {
    this.workerData = workerData
    this.words = new Int32Array(workerData.memory)
    this.times = new Float64Array(workerData.memory)
    this.inputs = new ValueChannel(workerData.memory, Mailbox.INPUTS)
    this.results = new ValueChannel(workerData.memory, Mailbox.RESULTS)
    this.throttle = new OutputThrottle(workerData.acknowledged, (event) => this.post(event))
    this.blocker = new Blocker(this.words, (event) => {
      this.post(event)
      if (workerData.isNested && event.is !== "blocked") workerData.outermostHost.postMessage(event)
    })
  }

  /** Starts taking calls. Until then no port is listened to, so a worker whose module awaits for ever exits at once. */
  start(functions: Array<TaskFunction>): void {
    this.functions = functions
    this.workerData.events.on("message", () => {
      try {
        for (const task of this.active) task.onWakeUp()
      } catch (error) {
        this.fault(error)
      }
      if (!this.isWorking) this.beginTurn()
    })
    Atomics.store(this.words, Mailbox.WORKER_ASLEEP, Mailbox.IN_EVENT_LOOP)
  }

  post(event: WorkerEvent, transfer?: TransferList): void {
    try {
      this.workerData.events.postMessage(event, transfer)
    } finally {
      Atomics.add(this.words, Mailbox.POSTED, 1)
    }
    if (wakesThroughInputs) this.wakeHost()
    this.throttle.count(event)
  }

  isInterrupted(id: number): boolean {
    return Atomics.load(this.words, Mailbox.cellAt(id) + Mailbox.INTERRUPTED) !== 0
  }

  consumed(id: number): number {
    return Atomics.load(this.words, Mailbox.cellAt(id) + Mailbox.CONSUMED)
  }

  putValue(id: number, value: unknown, transfer: TransferList | undefined): void {
    withEncoded(value, { transfer }, (encoded) => {
      if (transfer === undefined && this.results.write(id, encoded)) return
      this.post({ is: "outcome", id, outcome: { is: "value", value: toPacked(encoded) } }, transfer)
    })
  }

  finish(task: RunningTask): void {
    try {
      task.close()
      this.active.delete(task)
      if (this.active.size === 0) this.blocker.detach()
      this.times[(Mailbox.cellAt(task.id) + Mailbox.ENDED_AT) / 2] = this.lastEndedAt = now()
      this.publishFinished(task.id)
    } catch (error) {
      return this.fault(error)
    }
    if (!this.isWorking) this.work()
  }

  private readonly fault = (error: unknown): void => reportFault(this, error)

  private wakeHost(): void {
    this.workerData[wakesThroughInputs ? "inputs" : "events"].postMessage(WAKE_UP)
  }

  private publishFinished(id: number): void {
    const { words } = this
    words[Mailbox.FINISHED_RING + (this.finished & (CELLS - 1))] = id
    Atomics.store(words, Mailbox.FINISHED, (this.finished = (this.finished + 1) | 0))
    if (Atomics.compareExchange(words, Mailbox.HOST_ASLEEP, 1, 0) === 1) this.wakeHost()
  }

  private readonly beginTurn = (): void => {
    this.turnEndsAt = now() + TURN_MILLIS
    this.work()
  }

  /** After a fault `isWorking` stays set, so the worker takes no more calls. */
  private work(): void {
    this.isWorking = true
    try {
      while (this.active.size < this.workerData.concurrency) {
        if (this.lastEndedAt > this.turnEndsAt) return void setImmediate(this.beginTurn)
        if (!this.hasCall()) break
        const id = this.words[Mailbox.SENT_RING + (this.taken & (CELLS - 1))]
        const hasEffectData = (this.words[Mailbox.cellAt(id) + Mailbox.FLAGS] & Mailbox.HAS_EFFECT_DATA) !== 0
        // The call has not begun meanwhile, so it can be withdrawn, and its timeout does not count the import.
        if (hasEffectData && !hasEffectTypes()) return void loadEffectTypes().then(this.beginTurn, this.fault)
        this.take(id)
      }
      this.isWorking = false
    } catch (error) {
      this.fault(error)
    }
  }

  /** Whether a call waits. If none does, the worker is marked asleep, and the host wakes it for the next. */
  private hasCall(): boolean {
    if (this.isSent()) return true
    if (this.active.size === 0 && (this.spinForCall() || this.blockForCall())) return true
    Atomics.store(this.words, Mailbox.WORKER_ASLEEP, Mailbox.IN_EVENT_LOOP)
    return this.isSent()
  }

  private isSent(): boolean {
    return Atomics.load(this.words, Mailbox.SENT) !== this.taken
  }

  /** Only for a caller that sends one call at a time. In a flow of calls the host has more use for the core. */
  private spinForCall(): boolean {
    const until = this.lastEndedAt + SPIN_MILLIS
    const wasSingle = this.taken === ((this.takenAtLastIdle + 1) | 0)
    this.takenAtLastIdle = this.taken
    if (!wasSingle || !this.workerData.spins || now() >= until || !this.spinBackoff.shouldSpin()) return false
    let hasSucceeded = false
    while (!hasSucceeded && now() < until) hasSucceeded = this.isSent()
    this.spinBackoff.record(hasSucceeded)
    return hasSucceeded
  }

  private blockForCall(): boolean {
    const { words } = this
    const millis = this.lastEndedAt + BLOCK_MILLIS - now()
    if (millis <= 0) return false
    Atomics.store(words, Mailbox.WORKER_ASLEEP, Mailbox.BLOCKED)
    if (!this.isSent()) Atomics.wait(words, Mailbox.WORKER_ASLEEP, Mailbox.BLOCKED, millis)
    Atomics.store(words, Mailbox.WORKER_ASLEEP, Mailbox.AWAKE)
    return this.isSent()
  }

  private take(id: number): void {
    const { words } = this
    const at = Mailbox.cellAt(id)
    const flags = words[at + Mailbox.FLAGS]
    this.taken = (this.taken + 1) | 0
    const isMine =
      Atomics.compareExchange(words, at + Mailbox.CLAIM, Mailbox.OFFERED, Mailbox.BEGUN) === Mailbox.OFFERED
    // Reading the input counts as running, so that tasks with large inputs do not pass for short and get sent ahead.
    this.times[(at + Mailbox.BEGAN_AT) / 2] = now()
    const message = this.inputs.has(id) ? undefined : this.receiveInput(id)
    if (!isMine) {
      this.inputs.skip(id)
      return this.publishFinished(id)
    }
    const task = new RunningTask(this, id)
    this.active.add(task)
    let input: unknown
    try {
      input = message === undefined ? this.inputs.read(id) : unpack(message[1])
    } catch (error) {
      return task.endEarly("unreadable", error)
    }
    if ((flags & Mailbox.ANNOUNCES_START) !== 0) this.post({ is: "began", id })
    task.start(this.functions[words[at + Mailbox.EXPORT]], input, deliveryOf(flags))
  }

  private receiveInput(id: number): InputMessage {
    const message: InputMessage = receiveMessageOnPort(this.workerData.inputs)!.message
    checkCallId("the input", message[0], id)
    return message
  }
}
