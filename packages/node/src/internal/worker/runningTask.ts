/** One task as it runs in a worker: its `Task`, and what becomes of whatever its function returns. */
import type { Transferable } from "node:worker_threads"
import type { Blocker } from "./blocker.ts"
import { open } from "./blockingForms.ts"
import type { Shared } from "../protocol/sharedTypes.ts"
import type { Task } from "../protocol/task.ts"
import { pack, packLoosely } from "../protocol/packing.ts"
import * as Box from "../protocol/mailbox.ts"

/** What a running task needs of its worker. */
export interface Station {
  readonly words: Int32Array
  readonly blocker: Blocker
  post(event: Box.WorkerEvent, transfer?: ReadonlyArray<Transferable>): void
  succeed(task: Running, value: unknown): void
  end(task: Running, outcome: Box.Outcome): void
}

class InterruptedError extends Error {
  override readonly name = "InterruptedError"
}

/** Node's own functions wrap the signal's reason in an `AbortError`. */
const isInterruption = (error: unknown): boolean =>
  error instanceof InterruptedError || (error instanceof Error && error.cause instanceof InterruptedError)

const has = (value: unknown, key: string): boolean =>
  ((typeof value === "object" && value !== null) || typeof value === "function") && key in value

export class Running implements Task {
  readonly slot: number
  /** What goes with the next result or item. */
  moving: Array<Transferable> | undefined = undefined
  private readonly station: Station
  private readonly at: number
  /** Once the task has ended its slot is another's, so this keeps the flag. */
  private endedInterrupted: boolean | undefined = undefined
  private controller: AbortController | undefined = undefined
  private resume: (() => void) | undefined = undefined

  constructor(station: Station, slot: number) {
    this.station = station
    this.slot = slot
    this.at = Box.slotAt(slot)
  }

  get isInterrupted(): boolean {
    return this.endedInterrupted ?? Atomics.load(this.station.words, this.at + Box.INTERRUPTED) !== 0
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

  logLine(line: Box.LogLine): void {
    this.station.post({ is: "log", slot: this.endedInterrupted === undefined ? this.slot : -1, line })
  }

  transfer(...items: ReadonlyArray<Transferable>): void {
    ;(this.moving ??= []).push(...items)
  }

  open<Blocking>(shared: Shared<Blocking>): Blocking {
    return open(shared, this.station.blocker, this) as Blocking
  }

  /** The host has rung: the task may have been interrupted, or its reader may have gone on. */
  look(): void {
    this.abortIfInterrupted()
    this.resume?.()
  }

  close(): void {
    this.abortIfInterrupted()
    this.endedInterrupted = this.isInterrupted
  }

  start(body: (input: unknown, task: Task) => unknown, input: unknown, streams: boolean): void {
    let result: unknown
    try {
      result = body(input, this)
      if (streams) return this.follow(this.stream(result))
      if (has(result, "~effect/Effect")) return this.follow(this.runEffect(result))
      if (has(result, "then")) return this.follow(this.await(result))
    } catch (error) {
      return this.threw(error)
    }
    this.station.succeed(this, result)
  }

  private abortIfInterrupted(): void {
    if (this.controller?.signal.aborted === false && this.isInterrupted) {
      this.controller.abort(new InterruptedError("The task was interrupted"))
    }
  }

  private follow(work: Promise<void>): void {
    work.catch((error: unknown) => this.threw(error))
  }

  private threw(error: unknown): void {
    const stopped = this.isInterrupted && isInterruption(error)
    this.station.end(this, stopped ? { is: "interrupted" } : { is: "threw", error: packLoosely(error) })
  }

  private async await(promise: unknown): Promise<void> {
    const result: unknown = await promise
    if (has(result, "~effect/Effect")) return this.runEffect(result)
    this.station.succeed(this, result)
  }

  private async runEffect(effect: unknown): Promise<void> {
    const { runEffect } = await import("./effects.ts")
    const ending = await runEffect(effect, this)
    if (ending.is === "value") this.station.succeed(this, ending.value)
    else if (ending.is === "failed") this.station.end(this, { is: "failed", error: packLoosely(ending.value) })
    else this.threw(ending.value)
  }

  private async stream(returned: unknown): Promise<void> {
    const result: unknown = await returned
    if (!has(result, "next")) throw new TypeError("The task is streamed, so it must return an iterator")
    const iterator = result as Iterator<unknown> | AsyncIterator<unknown>
    const { station, slot } = this
    let outcome: Box.Outcome = { is: "interrupted" }
    for (let sent = 0; !this.isInterrupted;) {
      if (((sent - Atomics.load(station.words, this.at + Box.CONSUMED)) | 0) >= Box.READ_AHEAD) {
        await new Promise<void>((resolve) => (this.resume = resolve))
        continue
      }
      const next = await iterator.next()
      const { moving } = this
      this.moving = undefined
      if (next.done === true) return station.succeed(this, undefined)
      try {
        station.post({ is: "item", slot, item: pack(next.value) }, moving)
        sent++
      } catch (error) {
        outcome = { is: "uncloneable", error: packLoosely(error) }
        break
      }
    }
    await iterator.return?.()
    station.end(this, outcome)
  }
}
