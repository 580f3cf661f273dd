/** Runs the calls that come as messages, in a child process or inline. `WorkerMailbox` does the same for a thread. */
import type { Transferable } from "node:worker_threads"
import type { CallMessage, WorkerMessage } from "../protocol/callMessages.ts"
import { now } from "../protocol/clock.ts"
import type { Outcome } from "../protocol/messages.ts"
import { loadEffectTypes, needsEffectTypes, pack, packLoosely, unpack } from "../protocol/packing.ts"
import { Blocker } from "./blocker.ts"
import type { CellStates } from "./cellStates.ts"
import { RunningTask, type TaskRunner } from "./runningTask.ts"
import type { TaskFunction } from "./taskModule.ts"

/** Copies the message, and throws if it cannot. */
export type Post = (message: WorkerMessage, transfer?: ReadonlyArray<Transferable>) => void

export class MessageRunner implements TaskRunner {
  readonly post: Post
  readonly blocker: Blocker = new Blocker(undefined, () => {})
  private readonly cells: CellStates
  /** The running tasks, each with the time at which it began. */
  private readonly active = new Map<RunningTask, number>()
  private functions: Array<TaskFunction> = []
  /** While Effect's data types are being loaded: the call that needs them, and those that came after it. */
  private held: Array<CallMessage> | undefined = undefined

  constructor(cells: CellStates, post: Post) {
    this.cells = cells
    this.post = post
  }

  start(functions: Array<TaskFunction>): void {
    this.functions = functions
  }

  /** The cell states must know of the call already. */
  run(message: CallMessage): void {
    if (this.held !== undefined) return void this.held.push(message)
    if (!needsEffectTypes(message.input)) return this.begin(message)
    const held = (this.held = [message])
    void loadEffectTypes().then(() => {
      this.held = undefined
      for (const call of held) this.begin(call)
    })
  }

  /** Call it after a change of the cell states. */
  wakeTasks(): void {
    for (const task of this.active.keys()) task.onWakeUp()
  }

  isInterrupted(cell: number): boolean {
    return this.cells.isInterrupted(cell)
  }

  consumed(cell: number): number {
    return this.cells.consumed(cell)
  }

  succeed(task: RunningTask, value: unknown): void {
    const { cell, transferList: transfer } = task
    this.post({ is: "outcome", cell, outcome: { is: "value", value: pack(value, { transfer }) } }, transfer)
    this.retireTask(task)
  }

  endWithOutcome(task: RunningTask, outcome: Outcome): void {
    this.post({ is: "outcome", cell: task.cell, outcome })
    this.retireTask(task)
  }

  private begin({ cell, delivery, exportIndex, input }: CallMessage): void {
    if (!this.cells.claim(cell)) return this.post({ is: "skipped", cell })
    const task = new RunningTask(this, cell)
    this.active.set(task, now())
    this.post({ is: "began", cell })
    let value: unknown
    try {
      value = unpack(input)
    } catch (error) {
      return this.endWithOutcome(task, { is: "unreadable", error: packLoosely(error) })
    }
    task.start(this.functions[exportIndex], value, delivery)
  }

  private retireTask(task: RunningTask): void {
    const beganAt = this.active.get(task)!
    task.close()
    this.active.delete(task)
    this.post({ is: "finished", cell: task.cell, beganAt, endedAt: now() })
  }
}
