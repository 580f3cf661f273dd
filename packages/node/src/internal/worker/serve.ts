/** A worker's main loop: it loads the task module, then takes tasks from its mailbox and puts their results there. */
import { receiveMessageOnPort, type Transferable } from "node:worker_threads"
import { Blocker } from "./blocker.ts"
import { pack, packLoosely } from "../protocol/packing.ts"
import { Inline } from "../protocol/cellCodec.ts"
import { now } from "../protocol/clock.ts"
import * as Box from "../protocol/mailbox.ts"
import { Odds } from "../protocol/spinBackoff.ts"
import { Running, type Station } from "./runningTask.ts"

type Body = (input: unknown, task: unknown) => unknown

/** How long to look for the next task before sleeping. A caller that sends one at a time is back within it. */
const SPIN_MILLIS = 0.04
/** How long to go from task to task before the worker's event loop gets a turn. */
const TURN_MILLIS = 2

/** The functions that a module exports. Those of a CommonJS module may show only on its default export. */
const exportsOf = (module: Record<string, unknown>): Map<string, Body> => {
  const bodies = new Map<string, Body>()
  for (const source of [module.default, module]) {
    if (Object(source) !== source) continue
    for (const [name, value] of Object.entries(source as object)) {
      if (typeof value === "function" && name !== "module.exports") bodies.set(name, value.bind(source))
    }
  }
  return bodies
}

class Server implements Station {
  readonly words: Int32Array
  readonly blocker: Blocker
  private readonly boot: Box.Boot
  private readonly times: Float64Array
  private readonly inline: Inline
  private readonly active = new Set<Running>()
  private readonly odds = new Odds()
  private bodies: Array<Body> = []
  private taken = 0
  /** What `taken` was when it last ran out of tasks. */
  private takenAtLull = 0
  private finished = 0
  /** Set while `work` is on the stack or scheduled. */
  private isWorking = false
  private turnEndsAt = 0
  private lastEndedAt = 0

  constructor(boot: Box.Boot) {
    this.boot = boot
    this.words = new Int32Array(boot.memory)
    this.times = new Float64Array(boot.memory)
    this.inline = new Inline(boot.memory)
    this.blocker = new Blocker(this.words, (event) => this.post(event))
  }

  async load(): Promise<void> {
    this.forward("stdout")
    this.forward("stderr")
    process.on("uncaughtExceptionMonitor", (error) => this.post({ is: "crashed", error: packLoosely(error) }))
    let bodies: Map<string, Body>
    try {
      bodies = exportsOf(await import(this.boot.module))
    } catch (error) {
      return this.post({ is: "unloadable", error: packLoosely(error) })
    }
    this.bodies = [...bodies.values()]
    // Not before now: with nothing to keep it alive, a worker whose module awaits for ever exits at once.
    this.boot.events.on("message", () => {
      for (const task of this.active) task.look()
      if (!this.isWorking) this.beginTurn()
    })
    Atomics.store(this.words, Box.WORKER_ASLEEP, 1)
    this.post({ is: "loaded", exports: [...bodies.keys()] })
  }

  post(event: Box.WorkerEvent, transfer?: ReadonlyArray<Transferable>): void {
    this.boot.events.postMessage(event, transfer)
    Atomics.add(this.words, Box.POSTED, 1)
  }

  succeed(task: Running, value: unknown): void {
    const { moving, slot } = task
    let isInline = false
    try {
      isInline = moving === undefined && this.inline.write(value, Box.valueAt(slot), Box.VALUE_BYTES)
      if (!isInline) this.post({ is: "outcome", slot, outcome: { is: "value", value: pack(value) } }, moving)
    } catch (error) {
      return this.end(task, { is: "uncloneable", error: packLoosely(error) })
    }
    this.finish(task, isInline)
  }

  end(task: Running, outcome: Box.Outcome): void {
    this.post({ is: "outcome", slot: task.slot, outcome })
    this.finish(task, false)
  }

  /** Node's own forwarding waits for the worker's event loop, and loses what is left when the worker ends. */
  private forward(stream: "stdout" | "stderr"): void {
    const send = (chunk: string | Uint8Array, encoding: BufferEncoding): void => {
      const bytes = new Uint8Array(typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk)
      this.post({ is: "output", stream, chunk: bytes })
    }
    process[stream]._writev = (chunks, done) => {
      for (const { chunk, encoding } of chunks) send(chunk, encoding)
      done()
    }
  }

  private finish(task: Running, isInline: boolean): void {
    const at = Box.slotAt(task.slot)
    task.close()
    this.active.delete(task)
    if (this.active.size === 0) this.blocker.detach()
    this.words[at + Box.IS_INLINE] = isInline ? 1 : 0
    this.times[(at + Box.ENDED_AT) / 2] = this.lastEndedAt = now()
    this.handBack(task.slot)
    if (!this.isWorking) this.work()
  }

  private handBack(slot: number): void {
    const { words } = this
    words[Box.FINISHED_RING + (this.finished & (Box.SLOTS - 1))] = slot
    Atomics.store(words, Box.FINISHED, (this.finished = (this.finished + 1) | 0))
    if (Atomics.compareExchange(words, Box.HOST_ASLEEP, 1, 0) === 1) this.boot.events.postMessage(undefined)
  }

  private readonly beginTurn = (): void => {
    this.turnEndsAt = now() + TURN_MILLIS
    this.work()
  }

  private work(): void {
    this.isWorking = true
    while (this.active.size < this.boot.concurrency) {
      if (this.lastEndedAt > this.turnEndsAt) return void setImmediate(this.beginTurn)
      if (!this.hasMail()) break
      this.take(this.words[Box.SENT_RING + (this.taken & (Box.SLOTS - 1))])
    }
    this.isWorking = false
  }

  /** If there is none, the host will ring for the next. */
  private hasMail(): boolean {
    const { taken, words } = this
    if (Atomics.load(words, Box.SENT) !== taken) return true
    const until = this.lastEndedAt + SPIN_MILLIS
    const wasLone = taken === ((this.takenAtLull + 1) | 0)
    this.takenAtLull = taken
    if (this.boot.spins && this.active.size === 0 && now() < until && (!wasLone || this.odds.shouldSpin())) {
      let isWon = false
      while (!isWon && now() < until) isWon = Atomics.load(words, Box.SENT) !== taken
      this.odds.record(isWon)
      if (isWon) return true
    }
    Atomics.store(words, Box.WORKER_ASLEEP, 1)
    return Atomics.load(words, Box.SENT) !== taken
  }

  private take(slot: number): void {
    const { words } = this
    const at = Box.slotAt(slot)
    const flags = words[at + Box.FLAGS]
    this.taken = (this.taken + 1) | 0
    const isMine = Atomics.compareExchange(words, at + Box.CLAIM, Box.OFFERED, Box.BEGUN) === Box.OFFERED
    // Reading the input counts as running, so that tasks with large inputs do not pass for short and get sent ahead.
    this.times[(at + Box.BEGAN_AT) / 2] = now()
    const input: unknown =
      (flags & Box.INPUT_BY_MESSAGE) === 0
        ? this.inline.read(Box.valueAt(slot))
        : receiveMessageOnPort(this.boot.inputs)!.message
    if (!isMine) return this.handBack(slot)
    const task = new Running(this, slot)
    this.active.add(task)
    if ((flags & Box.ANNOUNCES_START) !== 0) this.post({ is: "began", slot })
    task.start(this.bodies[words[at + Box.EXPORT]], input, (flags & Box.STREAMS) !== 0)
  }
}

export const serve = (boot: Box.Boot): Promise<void> => new Server(boot).load()
