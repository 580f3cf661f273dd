/** One task as it runs in a worker: its `Task`, and what becomes of whatever its function returns. */
import type { Context } from "effect/Context"
import type { Transferable } from "node:worker_threads"
import type { Blocker } from "./blocker.ts"
import { open } from "./blockingForms.ts"
import type { Shared } from "../protocol/sharedTypes.ts"
import type { Task } from "../protocol/task.ts"
import type { Delivery } from "../protocol/callMessages.ts"
import { loadEffectTypes, packLoosely, packOnceAble } from "../protocol/packing.ts"
import { READ_AHEAD } from "../protocol/mailbox.ts"
import type { LogLine, Outcome, WorkerEvent } from "../protocol/messages.ts"
import type { Trace } from "../protocol/telemetry.ts"
import { withEffects } from "./effectLoader.ts"
import { EffectTypesNeeded } from "../values/effectParts.ts"

/** What a running task needs of its worker. */
export interface TaskRunner {
  readonly blocker: Blocker
  isInterrupted(cell: number): boolean
  /** How many items the reader of a generator has taken. */
  consumed(cell: number): number
  post(event: WorkerEvent, transfer?: ReadonlyArray<Transferable>): void
  /** Throws, and changes nothing, if `value` cannot be packed or posted. */
  succeed(task: RunningTask, value: unknown): void
  endWithOutcome(task: RunningTask, outcome: Outcome): void
}

/** Has the name and tag of core's, which would load Effect. */
class InterruptedError extends Error {
  readonly _tag = "InterruptedError"
  override readonly name = "InterruptedError"
}

/** Node's own functions wrap the signal's reason in an `AbortError`. */
const isInterruption = (error: unknown): boolean =>
  error instanceof InterruptedError || (error instanceof Error && error.cause instanceof InterruptedError)

const has = (value: unknown, key: string): boolean =>
  ((typeof value === "object" && value !== null) || typeof value === "function") && key in value

export class RunningTask implements Task {
  readonly cell: number
  /** What to move, and not copy, with the next result or item. */
  transferList: Array<Transferable> | undefined = undefined
  readonly runner: TaskRunner
  /** Set if the caller has a tracer. */
  trace: Trace | undefined = undefined
  /** Set by the task of a streaming procedure, whose Effect calls `sendItem`. */
  sendsOwnItems = false
  /** Set by the task of a procedure. It finds, among the worker's services, those that its handler was built with. */
  ownServices: ((worker: Context<never>) => Context<never>) | undefined = undefined
  private itemsSent = 0
  private discardsResult = false
  private hasSeenInterrupt = false
  private hasEnded = false
  /** The interrupt flag as it was when the task ended, since its cell is then reused. */
  private wasInterruptedAtEnd = false
  private controller: AbortController | undefined = undefined
  private interruptFiber: (() => void) | undefined = undefined
  private resume: (() => void) | undefined = undefined

  constructor(runner: TaskRunner, cell: number) {
    this.runner = runner
    this.cell = cell
  }

  get isInterrupted(): boolean {
    if (this.hasEnded) return this.wasInterruptedAtEnd
    if (!this.runner.isInterrupted(this.cell)) return false
    if (!this.hasSeenInterrupt) this.runner.post({ is: "sawInterrupt", cell: this.cell })
    return (this.hasSeenInterrupt = true)
  }

  /** The cell that events name. Once the task has ended, they name none. */
  get currentCell(): number {
    return this.hasEnded ? -1 : this.cell
  }

  get signal(): AbortSignal {
    this.controller ??= new AbortController()
    this.abortIfInterrupted()
    return this.controller.signal
  }

  checkInterrupted(): void {
    if (this.isInterrupted) throw this.signal.reason
  }

  log(...message: ReadonlyArray<unknown>): void {
    const parts = message.map((part) => packLoosely(part))
    this.logLine({ level: undefined, message: parts, errors: [], annotations: undefined })
  }

  logLine(line: LogLine): void {
    this.runner.post({ is: "log", cell: this.currentCell, line })
  }

  transfer(...items: ReadonlyArray<Transferable>): void {
    ;(this.transferList ??= []).push(...items)
  }

  open<Blocking>(shared: Shared<Blocking>): Blocking {
    return open(shared, this.runner.blocker, this) as Blocking
  }

  /** Calls `interruptFiber` once when the task is interrupted. It costs a fraction of a listener on `signal`. */
  onInterrupt(interruptFiber: () => void): void {
    this.interruptFiber = interruptFiber
    this.abortIfInterrupted()
  }

  /** Sends an item to the reader, and waits while the task is too far ahead of it. Rejects if the item cannot cross. */
  async sendItem(value: unknown): Promise<void> {
    const { cell, runner, transferList: transfer } = this
    this.transferList = undefined
    const item = await packOnceAble(value, { transfer })
    if (this.hasEnded) return
    runner.post({ is: "item", cell, item }, transfer)
    this.itemsSent++
    while (!this.hasEnded && !this.isInterrupted && ((this.itemsSent - runner.consumed(cell)) | 0) >= READ_AHEAD) {
      await new Promise<void>((resolve) => (this.resume = resolve))
    }
    this.abortIfInterrupted()
  }

  /** The host has woken the worker: the task may have been interrupted, or its reader may have taken items. */
  onWakeUp(): void {
    this.abortIfInterrupted()
    this.resume?.()
  }

  close(): void {
    this.abortIfInterrupted()
    this.wasInterruptedAtEnd = this.isInterrupted
    this.hasEnded = true
  }

  start(body: (input: unknown, task: Task) => unknown, input: unknown, delivery: Delivery): void {
    this.discardsResult = delivery === "none"
    let result: unknown
    try {
      result = body(input, this)
      if (delivery === "items" && !this.sendsOwnItems) return this.catchRejection(this.stream(result))
      if (has(result, "~effect/Effect")) return this.catchRejection(this.runEffect(result))
      if (has(result, "then")) return this.catchRejection(this.await(result))
    } catch (error) {
      return this.threw(error)
    }
    this.succeed(result)
  }

  private abortIfInterrupted(): void {
    const { interruptFiber } = this
    if (interruptFiber !== undefined && this.isInterrupted) {
      this.interruptFiber = undefined
      interruptFiber()
    }
    if (this.controller?.signal.aborted === false && this.isInterrupted) {
      this.controller.abort(new InterruptedError("The task was interrupted"))
    }
  }

  private catchRejection(work: Promise<void> | void): void {
    work?.catch((error: unknown) => this.threw(error))
  }

  threw(error: unknown): void {
    const stopped = this.isInterrupted && isInterruption(error)
    if (stopped) this.runner.endWithOutcome(this, { is: "interrupted" })
    else this.fail("threw", error)
  }

  succeed(value: unknown): void {
    try {
      this.runner.succeed(this, this.discardsResult ? undefined : value)
    } catch (error) {
      if (this.hasEnded) throw error
      this.couldNotPack(error, () => this.succeed(value))
    }
  }

  fail(is: "failed" | "threw", thrown: unknown): void {
    try {
      this.runner.endWithOutcome(this, { is, error: packLoosely(thrown, { hidesSecrets: false }) })
    } catch (error) {
      if (this.hasEnded) throw error
      this.couldNotPack(error, () => this.fail(is, thrown))
    }
  }

  private couldNotPack(error: unknown, tryAgain: () => void): void {
    const giveUp = (why: unknown): void =>
      this.runner.endWithOutcome(this, { is: "uncloneable", error: packLoosely(why) })
    if (error instanceof EffectTypesNeeded) loadEffectTypes().then(tryAgain, giveUp)
    else giveUp(error)
  }

  private async await(promise: unknown): Promise<void> {
    const result: unknown = await promise
    if (has(result, "~effect/Effect")) return this.runEffect(result)
    this.succeed(result)
  }

  private runEffect(effect: unknown): Promise<void> | void {
    return withEffects(({ runEffect }) => runEffect(effect, this))
  }

  private async stream(returned: unknown): Promise<void> {
    const result: unknown = await returned
    if (!has(result, "next")) throw new TypeError("The task is streamed, so it must return an iterator")
    const iterator = result as Iterator<unknown> | AsyncIterator<unknown>
    let outcome: Outcome = { is: "interrupted" }
    while (!this.isInterrupted) {
      const next = await iterator.next()
      if (next.done === true) {
        this.transferList = undefined
        return this.succeed(undefined)
      }
      try {
        await this.sendItem(next.value)
      } catch (error) {
        outcome = { is: "uncloneable", error: packLoosely(error) }
        break
      }
    }
    await iterator.return?.()
    this.runner.endWithOutcome(this, outcome)
  }
}
