/**
 * A worker that runs on the host's own thread. It joins the two sides of a pool, and copies what passes between them.
 *
 * Each call has a fiber, which yields before the task begins and before each item and the result are delivered. Those
 * fibers use the scheduler of the pool's maker, so under the explorer every order of these steps can be tried.
 */
import * as Probe from "@heddle/core/Probe"
import * as Effect from "effect/Effect"
import { MessageMailbox } from "../pool/workers/messageMailbox.ts"
import type { Fork, Isolation, StartOptions, WorkerHandle, WorkerListener } from "../pool/workers/workerHandle.ts"
import { cellOf, NO_CALL } from "../protocol/callId.ts"
import type { CallMessage, HostMessage, WorkerMessage } from "../protocol/callMessages.ts"
import { READ_AHEAD } from "../protocol/mailbox.ts"
import type { TransferList } from "../protocol/transfer.ts"
import { CellStates } from "../worker/cellStates.ts"
import { provideEffects } from "../worker/effectLoader.ts"
import * as effects from "../worker/effects.ts"
import { MessageRunner } from "../worker/messageRunner.ts"
import { offerTasks } from "../worker/serve.ts"

const copy = <A>(message: A, transfer: TransferList | undefined): A =>
  structuredClone(message, { transfer: (transfer ?? []) as Array<never> })

/** The items and the end of one call, on their way to the host. */
class Outbox {
  /** Set while the call's fiber has ended because the generator waits for its reader. */
  isPaused = false
  /** How many items were delivered. */
  items = 0
  private readonly messages: Array<WorkerMessage> = []
  private onMessage: (() => void) | undefined = undefined

  /** Waits in a promise, as the task does, which tells the explorer that the wait ends without another fiber. */
  readonly untilFilled: Effect.Effect<void> = Effect.promise(
    () => new Promise((resolve) => (this.isEmpty ? (this.onMessage = resolve) : resolve()))
  )

  get isEmpty(): boolean {
    return this.messages.length === 0
  }

  put(message: WorkerMessage): void {
    this.messages.push(message)
    this.onMessage?.()
  }

  take(): WorkerMessage {
    return this.messages.shift()!
  }
}

class InlineWorker implements WorkerHandle {
  readonly mailbox: MessageMailbox
  readonly fork: Fork
  private readonly listener: WorkerListener
  private readonly cells = new CellStates()
  private readonly runner = new MessageRunner(this.cells, (message, transfer) => this.toHost(copy(message, transfer)))
  private readonly outboxes: Array<Outbox> = []
  private isTerminated = false

  constructor(tasks: object, listener: WorkerListener, { context }: StartOptions) {
    provideEffects(effects)
    this.listener = listener
    this.fork = Effect.runForkWith(Probe.outsideThreads(context))
    this.mailbox = new MessageMailbox(listener, false, (message, transfer) => {
      const copied = message.is === "call" ? copy(message, transfer) : message
      return () => this.toWorker(copied)
    })
    this.later(() => offerTasks(this.runner, tasks))
  }

  exit(): void {
    this.terminate()
  }

  /** A task that does not stop cannot be killed here. It is left to run, and nothing that it does is delivered. */
  terminate(): void {
    if (this.isTerminated) return
    this.isTerminated = true
    this.mailbox.close()
    // Ends the fibers that wait for a message.
    this.outboxes.forEach((outbox) => outbox.put({ is: "skipped", id: NO_CALL }))
    for (const { id } of this.mailbox.calls) this.cells.apply({ is: "interrupt", id })
    this.runner.wakeTasks()
    this.later(() => this.listener.onExit({ code: 0 }))
  }

  // An inline worker holds nothing at its end, and its log lines are written as they come.
  close(): void {}
  acknowledge(): void {}

  private later(step: () => void): void {
    this.fork(Effect.map(Effect.yieldNow, step))
  }

  private toWorker(message: HostMessage): void {
    const { id } = message
    if (this.cells.apply(message)) return this.later(() => this.mailbox.receive({ is: "withdrawn", id }))
    if (message.is === "call") {
      this.outboxes[cellOf(id)] = new Outbox()
      return void this.fork(Effect.flatMap(Effect.yieldNow, () => this.begin(message)))
    }
    this.runner.wakeTasks()
    const outbox = this.outboxes[cellOf(id)]
    if (!outbox.isPaused) return
    outbox.isPaused = false
    this.fork(this.deliverNext(id))
  }

  private toHost(message: WorkerMessage): void {
    const isStep = message.is === "item" || message.is === "finished" || message.is === "skipped"
    if (isStep) this.outboxes[cellOf(message.id)].put(message)
    else this.mailbox.receive(message)
  }

  private begin(message: CallMessage): Effect.Effect<void> {
    if (this.isTerminated) return Effect.void
    this.runner.run(message)
    return this.outboxes[cellOf(message.id)].isEmpty ? this.deliverNext(message.id) : this.deliver(message.id)
  }

  /** Waits for a promise even if a message is there, so that the fiber's steps do not depend on the task's timing. */
  private deliverNext(id: number): Effect.Effect<void> {
    const outbox = this.outboxes[cellOf(id)]
    outbox.isPaused = outbox.items - this.cells.consumed(id) >= READ_AHEAD && !this.cells.isInterrupted(id)
    return outbox.isPaused ? Effect.void : Effect.flatMap(outbox.untilFilled, () => this.deliver(id))
  }

  private deliver(id: number): Effect.Effect<void> {
    const outbox = this.outboxes[cellOf(id)]
    return Effect.flatMap(Effect.yieldNow, () => {
      const message = outbox.take()
      this.mailbox.receive(message)
      if (message.is !== "item") return Effect.void
      outbox.items++
      return this.deliverNext(id)
    })
  }
}

/** Runs the functions of `tasks` on the calling thread. */
export const inlineIsolation = (tasks: object): Isolation => ({
  waitKind: "InlinePool",
  runsApart: false,
  sendsAhead: false,
  diesPromptly: false,
  start: (listener, options) => new InlineWorker(tasks, listener, options)
})
