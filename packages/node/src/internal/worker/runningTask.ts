/** One task as it runs in a worker: its `Task`, and what becomes of whatever its function returns. */
import type { Context } from "effect/Context"
import type { Transferable } from "node:worker_threads"
import type { Blocker } from "./blocker.ts"
import { open } from "./blockingForms.ts"
import type { Shared } from "../protocol/sharedTypes.ts"
import type { Task } from "../protocol/task.ts"
import { NO_CALL } from "../protocol/callId.ts"
import type { ResultDelivery } from "../protocol/callMessages.ts"
import { loadEffectTypes, packLoosely, packOnceAble } from "../protocol/packing.ts"
import { READ_AHEAD } from "../protocol/mailbox.ts"
import type { LogLine, WorkerEvent } from "../protocol/messages.ts"
import type { Trace } from "../protocol/telemetry.ts"
import { movable, type TransferList } from "../protocol/transfer.ts"
import { EffectTypesNeeded } from "../values/effectParts.ts"

/** What a running task needs of its worker. */
export interface TaskRunner {
  readonly blocker: Blocker
  isInterrupted(id: number): boolean
  /** How many items the reader of a generator has taken. */
  consumed(id: number): number
  post(event: WorkerEvent, transfer?: TransferList): void
  /** Hands over a task's value, which the host reads after `finish`. Throws if it cannot be packed or posted. */
  putValue(id: number, value: unknown, transfer: TransferList | undefined): void
  /** Ends `task` with the outcome of `effect`. It returns a promise only while it loads Effect. */
  runEffect(effect: unknown, task: RunningTask): Promise<void> | void
  /** Closes the task, and tells the host that it has ended. It never throws. */
  finish(task: RunningTask): void
}

/** Asks the host to kill this worker. Left uncaught, `error` might end in a handler of the task module. */
export const reportFault = (runner: TaskRunner, error: unknown): void =>
  runner.post({ is: "fault", error: String(error) })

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
  readonly id: number
  readonly runner: TaskRunner
  /** Set if the caller has a tracer. */
  trace: Trace | undefined = undefined
  /** Set by the task of a streaming procedure, whose Effect calls `sendItem`. */
  sendsOwnItems = false
  /** Set by the task of a procedure. It finds, among the worker's services, those that its handler was built with. */
  ownServices: ((worker: Context<never>) => Context<never>) | undefined = undefined
  /** What to move, and not copy, with the next result or item. */
  private transferList: Array<Transferable> | undefined = undefined
  private itemsSent = 0
  private delivery: ResultDelivery = "value"
  private hasSeenInterrupt = false
  private hasEnded = false
  /** The interrupt flag as it was when the task ended, since its cell is then reused. */
  private wasInterruptedAtEnd = false
  private controller: AbortController | undefined = undefined
  private interruptFiber: (() => void) | undefined = undefined
  private resume: (() => void) | undefined = undefined

  constructor(runner: TaskRunner, id: number) {
    this.runner = runner
    this.id = id
  }

  get isInterrupted(): boolean {
    if (this.hasEnded) return this.wasInterruptedAtEnd
    if (!this.runner.isInterrupted(this.id)) return false
    if (!this.hasSeenInterrupt) this.runner.post({ is: "sawInterrupt", id: this.id })
    return (this.hasSeenInterrupt = true)
  }

  /** The call that events name. Once the task has ended, they name none. */
  get currentId(): number {
    return this.hasEnded ? NO_CALL : this.id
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
    this.runner.post({ is: "log", id: this.currentId, line })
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
    const { id, runner } = this
    const transfer = movable(this.transferList)
    this.transferList = undefined
    const item = await packOnceAble(value, { transfer })
    if (this.hasEnded) return
    runner.post({ is: "item", id, item }, transfer)
    this.itemsSent++
    while (!this.hasEnded && !this.isInterrupted && ((this.itemsSent - runner.consumed(id)) | 0) >= READ_AHEAD) {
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

  start(body: (input: unknown, task: Task) => unknown, input: unknown, delivery: ResultDelivery): void {
    this.delivery = delivery
    let result: unknown
    try {
      result = body(input, this)
      if (delivery === "items" && !this.sendsOwnItems) return this.catchRejection(this.stream(result))
      if (has(result, "~effect/Effect")) return this.catchRejection(this.runner.runEffect(result, this))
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

  catchRejection(work: Promise<void> | void): void {
    work?.catch((error: unknown) => this.threw(error))
  }

  threw(error: unknown): void {
    const stopped = this.isInterrupted && isInterruption(error)
    if (stopped) this.endEarly("interrupted")
    else this.fail("threw", error)
  }

  succeed(value: unknown): void {
    if (this.hasEnded) return
    try {
      const delivered = this.delivery === "value" ? value : this.delivery === "items" ? this.itemsSent : undefined
      this.runner.putValue(this.id, delivered, movable(this.transferList))
    } catch (error) {
      return this.couldNotPack(error, () => this.succeed(value))
    }
    this.runner.finish(this)
  }

  fail(is: "failed" | "threw", thrown: unknown): void {
    if (this.hasEnded) return
    try {
      const error = packLoosely(thrown, { hidesSecrets: false })
      this.runner.post({ is: "outcome", id: this.id, outcome: { is, error } })
    } catch (error) {
      return this.couldNotPack(error, () => this.fail(is, thrown))
    }
    this.runner.finish(this)
  }

  /** Ends the task with neither a value nor an error of its own. */
  endEarly(is: "interrupted" | "unreadable" | "uncloneable", why?: unknown): void {
    if (this.hasEnded) return
    try {
      const outcome = is === "interrupted" ? { is } : { is, error: packLoosely(why) }
      this.runner.post({ is: "outcome", id: this.id, outcome })
    } catch (error) {
      return reportFault(this.runner, error)
    }
    this.runner.finish(this)
  }

  private couldNotPack(error: unknown, tryAgain: () => void): void {
    const giveUp = (why: unknown): void => this.endEarly("uncloneable", why)
    if (error instanceof EffectTypesNeeded) loadEffectTypes().then(tryAgain, giveUp)
    else giveUp(error)
  }

  private async await(promise: unknown): Promise<void> {
    const result: unknown = await promise
    if (has(result, "~effect/Effect")) return this.runner.runEffect(result, this)
    this.succeed(result)
  }

  private async stream(returned: unknown): Promise<void> {
    const result: unknown = await returned
    if (!has(result, "next")) throw new TypeError("The task is streamed, so it must return an iterator")
    const iterator = result as Iterator<unknown> | AsyncIterator<unknown>
    while (!this.isInterrupted) {
      const next = await iterator.next()
      if (next.done === true) {
        this.transferList = undefined
        return this.succeed(undefined)
      }
      try {
        await this.sendItem(next.value)
      } catch (error) {
        await iterator.return?.()
        return this.endEarly("uncloneable", error)
      }
    }
    await iterator.return?.()
    this.endEarly("interrupted")
  }
}
