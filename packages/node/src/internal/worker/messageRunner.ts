/** Runs the calls that come as messages, in a child process or inline. `WorkerMailbox` does the same for a thread. */
import type { CallMessage, WorkerMessage } from "../protocol/callMessages.ts"
import { now } from "../protocol/clock.ts"
import { loadEffectTypes, needsEffectTypes, pack, unpack } from "../protocol/packing.ts"
import type { TransferList } from "../protocol/transfer.ts"
import { Blocker } from "./blocker.ts"
import type { CellStates } from "./cellStates.ts"
import { runEffect } from "./effectLoader.ts"
import { reportFault, RunningTask, type TaskRunner } from "./runningTask.ts"
import type { TaskFunction } from "./taskModule.ts"

/** Copies the message, and throws if it cannot. */
export type Post = (message: WorkerMessage, transfer?: TransferList) => void

export class MessageRunner implements TaskRunner {
  readonly post: Post
  readonly blocker: Blocker = new Blocker(undefined, () => {})
  readonly runEffect: TaskRunner["runEffect"] = runEffect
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
    if (!needsEffectTypes(message.input)) return this.guard(() => this.begin(message))
    const held = (this.held = [message])
    const resume = (): void => {
      this.held = undefined
      for (const call of held) this.run(call)
    }
    loadEffectTypes().then(resume, (error: unknown) => reportFault(this, error))
  }

  /** Call it after a change of the cell states. */
  wakeTasks(): void {
    for (const task of this.active.keys()) this.guard(() => task.onWakeUp())
  }

  isInterrupted(id: number): boolean {
    return this.cells.isInterrupted(id)
  }

  consumed(id: number): number {
    return this.cells.consumed(id)
  }

  putValue(id: number, value: unknown, transfer: TransferList | undefined): void {
    this.post({ is: "outcome", id, outcome: { is: "value", value: pack(value, { transfer }) } }, transfer)
  }

  finish(task: RunningTask): void {
    this.guard(() => {
      const beganAt = this.active.get(task)!
      task.close()
      this.active.delete(task)
      this.post({ is: "finished", id: task.id, beganAt, endedAt: now() })
    })
  }

  private guard(step: () => void): void {
    try {
      step()
    } catch (error) {
      reportFault(this, error)
    }
  }

  private begin({ delivery, exportIndex, id, input }: CallMessage): void {
    if (!this.cells.claim(id)) return this.post({ is: "skipped", id })
    const task = new RunningTask(this, id)
    this.active.set(task, now())
    this.post({ is: "began", id })
    let value: unknown
    try {
      value = unpack(input)
    } catch (error) {
      return task.endEarly("unreadable", error)
    }
    task.start(this.functions[exportIndex], value, delivery)
  }
}
