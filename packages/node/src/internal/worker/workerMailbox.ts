/** The worker's side of its mailbox: the loop that takes calls from their cells and puts the results there. */
import { receiveMessageOnPort, type Transferable } from "node:worker_threads"
import { Blocker } from "./blocker.ts"
import type { Delivery } from "../protocol/callMessages.ts"
import { hasEffectTypes, loadEffectTypes, packLoosely, toPacked, unpack, withEncoded } from "../protocol/packing.ts"
import { now } from "../protocol/clock.ts"
import * as Mailbox from "../protocol/mailbox.ts"
import { type Outcome, type ThreadData, type WorkerEvent, WAKE_UP, wakesThroughInputs } from "../protocol/messages.ts"
import { SpinBackoff } from "../protocol/spinBackoff.ts"
import { ValueChannel } from "../protocol/valueChannel.ts"
import { OutputThrottle } from "./output.ts"
import { RunningTask, type TaskRunner } from "./runningTask.ts"
import type { TaskFunction } from "./taskModule.ts"

/** How long to spin for the next call before sleeping. A caller that sends one at a time sends the next within it. */
const SPIN_MILLIS = 0.04
/** How long to block for the next call before returning to the event loop, from which waking costs twice as much. */
const BLOCK_MILLIS = 2
/** How long to go from task to task before the worker's event loop gets a turn. */
const TURN_MILLIS = 2

const deliveryOf = (flags: number): Delivery =>
  (flags & Mailbox.STREAMS) !== 0 ? "items" : (flags & Mailbox.DISCARDS_RESULT) !== 0 ? "none" : "value"

export class WorkerMailbox implements TaskRunner {
  private readonly words: Int32Array
  readonly blocker: Blocker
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
      for (const task of this.active) task.onWakeUp()
      if (!this.isWorking) this.beginTurn()
    })
    Atomics.store(this.words, Mailbox.WORKER_ASLEEP, Mailbox.IN_EVENT_LOOP)
  }

  post(event: WorkerEvent, transfer?: ReadonlyArray<Transferable>): void {
    this.workerData.events.postMessage(event, transfer)
    Atomics.add(this.words, Mailbox.POSTED, 1)
    if (wakesThroughInputs) this.wakeHost()
    this.throttle.count(event)
  }

  isInterrupted(cell: number): boolean {
    return Atomics.load(this.words, Mailbox.cellAt(cell) + Mailbox.INTERRUPTED) !== 0
  }

  consumed(cell: number): number {
    return Atomics.load(this.words, Mailbox.cellAt(cell) + Mailbox.CONSUMED)
  }

  succeed(task: RunningTask, value: unknown): void {
    const { cell, transferList: transfer } = task
    withEncoded(value, { transfer }, (encoded) => {
      if (transfer === undefined && this.results.write(cell, encoded)) return
      this.post({ is: "outcome", cell, outcome: { is: "value", value: toPacked(encoded) } }, transfer)
    })
    this.retireTask(task)
  }

  endWithOutcome(task: RunningTask, outcome: Outcome): void {
    this.post({ is: "outcome", cell: task.cell, outcome })
    this.retireTask(task)
  }

  private wakeHost(): void {
    this.workerData[wakesThroughInputs ? "inputs" : "events"].postMessage(WAKE_UP)
  }

  private retireTask(task: RunningTask): void {
    const at = Mailbox.cellAt(task.cell)
    task.close()
    this.active.delete(task)
    if (this.active.size === 0) this.blocker.detach()
    this.times[(at + Mailbox.ENDED_AT) / 2] = this.lastEndedAt = now()
    this.publishFinished(task.cell)
    if (!this.isWorking) this.work()
  }

  private publishFinished(cell: number): void {
    const { words } = this
    words[Mailbox.FINISHED_RING + (this.finished & (Mailbox.CELLS - 1))] = cell
    Atomics.store(words, Mailbox.FINISHED, (this.finished = (this.finished + 1) | 0))
    if (Atomics.compareExchange(words, Mailbox.HOST_ASLEEP, 1, 0) === 1) this.wakeHost()
  }

  private readonly beginTurn = (): void => {
    this.turnEndsAt = now() + TURN_MILLIS
    this.work()
  }

  private work(): void {
    this.isWorking = true
    while (this.active.size < this.workerData.concurrency) {
      if (this.lastEndedAt > this.turnEndsAt) return void setImmediate(this.beginTurn)
      if (!this.hasCall()) break
      const cell = this.words[Mailbox.SENT_RING + (this.taken & (Mailbox.CELLS - 1))]
      const hasEffectData = (this.words[Mailbox.cellAt(cell) + Mailbox.FLAGS] & Mailbox.HAS_EFFECT_DATA) !== 0
      // The call has not begun meanwhile, so it can be withdrawn, and its timeout does not count the import.
      if (hasEffectData && !hasEffectTypes()) return void loadEffectTypes().then(this.beginTurn)
      this.take(cell)
    }
    this.isWorking = false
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

  private take(cell: number): void {
    const { words } = this
    const at = Mailbox.cellAt(cell)
    const flags = words[at + Mailbox.FLAGS]
    this.taken = (this.taken + 1) | 0
    const isMine =
      Atomics.compareExchange(words, at + Mailbox.CLAIM, Mailbox.OFFERED, Mailbox.BEGUN) === Mailbox.OFFERED
    // Reading the input counts as running, so that tasks with large inputs do not pass for short and get sent ahead.
    this.times[(at + Mailbox.BEGAN_AT) / 2] = now()
    const message = this.inputs.has(cell) ? undefined : receiveMessageOnPort(this.workerData.inputs)!.message
    if (!isMine) {
      this.inputs.skip(cell)
      return this.publishFinished(cell)
    }
    const task = new RunningTask(this, cell)
    this.active.add(task)
    let input: unknown
    try {
      input = message === undefined ? this.inputs.read(cell) : unpack(message)
    } catch (error) {
      return this.endWithOutcome(task, { is: "unreadable", error: packLoosely(error) })
    }
    if ((flags & Mailbox.ANNOUNCES_START) !== 0) this.post({ is: "began", cell })
    task.start(this.functions[words[at + Mailbox.EXPORT]], input, deliveryOf(flags))
  }
}
