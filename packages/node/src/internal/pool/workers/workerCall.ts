/** One run of one task, as the host of its worker sees it. */
import { InterruptedError } from "@heddle/core/errors"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { TaskError } from "../../errors.ts"
import { unpack } from "../../protocol/packing.ts"
import type { LogLine, Outcome } from "../../protocol/mailbox.ts"
import type { TaskRequest } from "../common/backend.ts"
import { describe, type Result } from "../common/result.ts"

export abstract class Job {
  readonly call: TaskRequest
  /** The caller's, for its logger and its clock. */
  readonly context: Context.Context<never>
  /** Its slot in a worker's mailbox, while it has one. */
  slot = -1
  sentAt = 0
  /** Zero unless it ran to an end. */
  beganAt = 0
  endedAt = 0
  /** How long it is expected to run, in milliseconds. */
  cost = Infinity
  isInterrupted = false
  /** The result of a job that is being cancelled, whatever the task makes of that. */
  verdict: Result | undefined = undefined
  outcome: Outcome | undefined = undefined
  /** Cancels the timer of its timeout, or of `killAfter`. */
  stopTimer: (() => void) | undefined = undefined
  /** Takes the items of a generator. */
  onItem: ((item: unknown) => void) | undefined = undefined

  constructor(call: TaskRequest, context: Context.Context<never>) {
    this.call = call
    this.context = context
  }

  /** Whether it may wait behind other tasks at a worker, and be taken back to go to another. */
  get isMovable(): boolean {
    return false
  }

  /** Called exactly once. */
  abstract settle(result: Result): void

  /** Its worker has ended or is held up, and it had not begun. `failure` is for a job that cannot go elsewhere. */
  displace(failure: Result): void {
    this.settle(failure)
  }

  fail(reason: TaskError["reason"], what: string, cause?: unknown): Result {
    return Exit.fail(new TaskError({ reason, message: `Task ${Synchronizer.quote(this.call.task)} ${what}`, cause }))
  }

  /** The result that `outcome` stands for. */
  readOutcome(): Result {
    const { outcome } = this
    if (outcome === undefined) return this.fail("clone", "has a result that cannot be read on this thread")
    if (outcome.is === "value") return Exit.succeed(unpack(outcome.value))
    if (outcome.is === "interrupted") {
      return Exit.fail(new InterruptedError({ message: `Task ${Synchronizer.quote(this.call.task)} was interrupted` }))
    }
    const error = unpack(outcome.error)
    if (outcome.is === "failed") return Exit.fail(error)
    if (outcome.is === "threw") return this.fail("threw", `threw ${describe(error)}`, error)
    return this.fail("clone", `has a result that cannot be cloned: ${describe(error)}`, error)
  }
}

/** A job whose result goes to a function. */
export class Errand extends Job {
  readonly settle: (result: Result) => void

  constructor(call: TaskRequest, context: Context.Context<never>, settle: (result: Result) => void) {
    super(call, context)
    this.settle = settle
  }
}

export const writeLog = (context: Context.Context<never>, line: LogLine): void => {
  const parts = [...line.message.map((part) => unpack(part)), ...line.errors.map((error) => Cause.fail(unpack(error)))]
  const annotations = line.annotations === undefined ? [] : (unpack(line.annotations) as Array<[string, unknown]>)
  const log = Effect.annotateLogs(Effect.logWithLevel(line.level)(...parts), Object.fromEntries(annotations))
  Effect.runSyncExitWith(context)(log)
}
