/** One call of a task, as its `WorkerConnection` sees it. Subclasses decide who gets the result. */
import { InterruptedError } from "@heddle/core/errors"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Exit from "effect/Exit"
import type { AnySpan } from "effect/Tracer"
import type { TaskError } from "../../errors.ts"
import { NO_CALL } from "../../protocol/callId.ts"
import type { ResultDelivery } from "../../protocol/callMessages.ts"
import { provideEffectTypes, unpack, withEncoded } from "../../protocol/packing.ts"
import type { TaskOutcome } from "../../protocol/messages.ts"
import type { TracedInput } from "../../protocol/telemetry.ts"
import { movable, type TransferList } from "../../protocol/transfer.ts"
import { effectTypes } from "../../values/effectTypes.ts"
import type { LostClass, Writer } from "../../values/writer.ts"
import type { TaskRequest } from "../model/backend.ts"
import { warnOfFailure } from "../failures/warnings.ts"
import { trimStack } from "../paths/ownFrames.ts"
import { describe, type Result, taskError } from "../failures/result.ts"
import { traceOf } from "../telemetry/spanReplay.ts"

provideEffectTypes(effectTypes)

export abstract class WorkerCall {
  readonly taskRequest: TaskRequest
  /** The caller's services, for its logger and its clock. */
  readonly context: Context.Context<never>
  /** The parent of the spans that the task makes. */
  span: AnySpan | undefined = undefined
  /** The call's id while it is in a worker's mailbox. */
  id: number = NO_CALL
  sentAt = 0
  /** When the task began and ended on the worker. Both stay zero unless it ran to an end. */
  beganAt = 0
  endedAt = 0
  expectedMillis = Infinity
  isInterrupted = false
  /** Whether the task has looked at its flag, or its signal has aborted, since it was interrupted. */
  hasSeenInterrupt = false
  /** Set once the call is being cancelled. It is then the result, whatever the task returns or throws. */
  cancelResult: Result | undefined = undefined
  /** How the task ended, if that came as an event and not in the cell. */
  outcome: TaskOutcome | undefined = undefined
  /** Stops the timer of the call's deadline: its timeout, or `killAfter` once it is being cancelled. */
  clearDeadline: (() => void) | undefined = undefined
  /** Set for a streamed call: it receives each item of the generator. */
  onItem: ((item: unknown) => void) | undefined = undefined
  itemsReceived = 0
  /** Set when the input is encoded, if it has instances that arrive without their class. */
  lostClasses: ReadonlyArray<LostClass> | undefined = undefined
  private tracedInput: TracedInput | undefined = undefined

  constructor(request: TaskRequest, context: Context.Context<never>) {
    this.taskRequest = request
    this.context = context
  }

  get delivery(): ResultDelivery {
    return this.onItem === undefined ? "value" : "items"
  }

  get isInMailbox(): boolean {
    return this.id !== NO_CALL
  }

  /** Whether a timer on the host will end the call if its task does not. */
  get hasDeadline(): boolean {
    return this.clearDeadline !== undefined
  }

  /** Whether the call can be withdrawn from one worker's mailbox and sent to another. */
  get isReassignable(): boolean {
    return false
  }

  /** Called exactly once. */
  abstract settle(result: Result): void

  /** The call was withdrawn before it began. If it cannot go to another worker, it settles with `failure`. */
  reassign(failure: Result): void {
    this.settle(failure)
  }

  /** Logs the error that the task ended with, if any, when its caller will not get it. It logs at most once. */
  logFailure(when: string): void {
    if (this.outcome?.is !== "threw" && this.outcome?.is !== "failed") return
    const result = this.readOutcome()
    this.outcome = undefined
    if (Exit.isFailure(result)) warnOfFailure(this.context, this.taskRequest.task, when, Cause.squash(result.cause))
  }

  fail(reason: TaskError["reason"], what: string, cause?: unknown): Result {
    return Exit.fail(taskError(this.taskRequest.task, reason, what, cause))
  }

  /** If the caller has a tracer, makes the input that of the task `RUN_TRACED`, and returns true. */
  addTrace(exportIndex: number): boolean {
    const { input, relay } = this.taskRequest
    const trace = relay === undefined ? traceOf(this) : relay.trace
    if (trace !== undefined) this.tracedInput = [input, exportIndex, trace]
    return trace !== undefined
  }

  /** Encodes the input, and lends its bytes to `use`, with what is to be moved. Throws if it cannot cross. */
  withEncodedInput<A>(leavesProcess: boolean, use: (encoded: Writer, transfer: TransferList | undefined) => A): A {
    const { input } = this.taskRequest
    const transfer = movable(this.taskRequest.transfer)
    return withEncoded(this.tracedInput ?? input, { keepsBuffers: true, leavesProcess, transfer }, (encoded) => {
      const prefix = this.tracedInput === undefined ? "" : "[0]"
      this.lostClasses = encoded.lostClasses?.map(({ name, path }) => ({ name, path: path.slice(prefix.length) }))
      return use(encoded, transfer)
    })
  }

  unreadable(what: "a result" | "an item", error: unknown): Result {
    return this.fail("clone", `has ${what} that cannot be read on this thread: ${describe(error)}`, error)
  }

  /** Returns `result`, or throws if it ends a stream of which an item has not come. */
  checkItems(result: Result): Result {
    if (this.onItem === undefined || result._tag === "Failure" || result.value === this.itemsReceived) return result
    throw new Error(`a stream ended after ${this.itemsReceived} of its ${String(result.value)} items`)
  }

  /** The result that `outcome` stands for. */
  readOutcome(): Result {
    const { outcome } = this
    if (outcome === undefined) return this.fail("clone", "has a result that cannot be read on this thread")
    if (outcome.is === "interrupted") {
      return Exit.fail(
        new InterruptedError({ message: `Task ${Synchronizer.quote(this.taskRequest.task)} was interrupted` })
      )
    }
    let error: unknown
    try {
      if (outcome.is === "value") return Exit.succeed(unpack(outcome.value))
      error = unpack(outcome.error)
    } catch (cause) {
      return this.unreadable("a result", cause)
    }
    if (outcome.is === "failed") return Exit.fail(error)
    if (outcome.is === "threw") return this.fail("threw", `threw ${describe(error)}`, trimStack(error))
    const what = outcome.is === "unreadable" ? "an input that its worker cannot read" : "a result that cannot be cloned"
    return this.fail("clone", `has ${what}: ${describe(error)}`, error)
  }
}

/** A call that the pool itself makes: `setup`, `teardown` or the replay of a broadcast. */
export class LifecycleCall extends WorkerCall {
  readonly settle: (result: Result) => void

  constructor(request: TaskRequest, context: Context.Context<never>, settle: (result: Result) => void) {
    super(request, context)
    this.settle = settle
  }

  override get delivery(): ResultDelivery {
    return "none"
  }
}
