/**
 * What lies in Redis. A job's name is its task, its data a `Request`, and its return value a `Reply`. Later releases
 * must go on reading format 1, with each `JobValue` inside it.
 */
import * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import { TaskError, WorkerError } from "../errors.ts"
import type { TaskRequest } from "../pool/model/backend.ts"
import { trimStack } from "../pool/paths/ownFrames.ts"
import { describe, type Result, taskError } from "../pool/failures/result.ts"
import type { ValueWarnings } from "../pool/failures/valueWarnings.ts"
import type { Trace } from "../protocol/telemetry.ts"
import { type JobValue, packResult, packThrown, unpack } from "./packed.ts"
import { load, loadValue, store, type Stored } from "./standIns.ts"
import type { StoredReports } from "./telemetry.ts"

export const FORMAT = 1

export interface Request {
  readonly format: number
  /** The job's id, for the reply to repeat. Callers of earlier releases send none. */
  readonly id?: string
  readonly input: string
  /** What restores the types in `input`. The first release ignores it. */
  readonly types?: string
  readonly timeoutMillis?: number
  /** Present if the caller has a tracer. */
  readonly trace?: Trace | undefined
}

export interface Reply {
  readonly format: number
  /** That of the request. Workers of earlier releases send none. */
  readonly id?: string | undefined
  /** An encoded `Ending`. */
  readonly ending: string
  /** What restores the types in the value of `ending`. */
  readonly types?: string
  readonly runMillis: number
  /** The task's spans and metrics, if it had any. */
  readonly telemetry?: StoredReports | undefined
}

/**
 * BullMQ copies each return value to a stream that every caller of the queue reads, and that outlives the job. So a
 * large reply takes the place of the job's data, and the job returns this.
 */
export const IN_DATA = { format: FORMAT, isInData: true } as const

export const isLarge = ({ ending, telemetry, types }: Reply): boolean =>
  ending.length + (types?.length ?? 0) + (telemetry?.text.length ?? 0) + (telemetry?.types?.length ?? 0) > 4096

export const isInData = (returned: unknown): boolean => (returned as Partial<typeof IN_DATA> | null)?.isInData === true

export const isReply = (data: unknown): data is Reply => typeof (data as Partial<Reply> | null)?.ending === "string"

export const answersAnother = (reply: unknown, id: string): boolean =>
  ((reply as Partial<Reply> | null)?.id ?? id) !== id

type Ending =
  | readonly [is: "value" | "failed", value: JobValue]
  | readonly [is: "TaskError" | "WorkerError", cause: JobValue, reason: string, message: string]

const checkFormat = (payload: unknown): void => {
  const format = (payload as Partial<Request> | null)?.format
  if (format === FORMAT) return
  throw new Error(
    typeof format === "number"
      ? `it has format ${format}, and this version of Heddle reads format ${FORMAT}`
      : "it was not written by Heddle"
  )
}

export const cloneError = (task: string, what: string, cause: unknown): Result =>
  Exit.fail(taskError(task, "clone", `${what}: ${describe(cause)}`, cause))

/** Throws if the input cannot cross. */
export const writeRequest = ({ input, task, timeoutMillis }: TaskRequest, warnings?: ValueWarnings): Request => {
  const { hasSecret, lostClasses, text, types } = store(input, { keepsBuffers: true }, (value) => value)
  if (lostClasses !== undefined) warnings?.lostClasses(task, lostClasses)
  if (hasSecret === true) warnings?.hiddenSecret(task)
  return {
    format: FORMAT,
    input: text,
    ...(types !== undefined && { types }),
    ...(timeoutMillis !== undefined && timeoutMillis !== Infinity && { timeoutMillis })
  }
}

/** Throws if it cannot be read. */
export const readRequest = (data: unknown): Pick<TaskRequest, "input" | "timeoutMillis"> => {
  checkFormat(data)
  const { input, timeoutMillis, types } = data as Request
  return {
    input: loadValue(input, types),
    timeoutMillis: typeof timeoutMillis === "number" ? timeoutMillis : undefined
  }
}

const storeEnding = (result: Result): Stored => {
  if (Exit.isSuccess(result)) return store(result.value, {}, (value): Ending => ["value", packResult(value)])
  const error = Cause.squash(result.cause)
  return error instanceof TaskError || error instanceof WorkerError
    ? store(error.cause, { isLoose: true }, (cause): Ending => [
        error._tag,
        packThrown(cause),
        error.reason,
        error.message
      ])
    : store(error, { isLoose: true }, (failure): Ending => ["failed", packThrown(failure)])
}

export const writeReply = (task: string, result: Result, runMillis: number): Reply => {
  let ending: Stored
  try {
    ending = storeEnding(result)
  } catch (error) {
    ending = storeEnding(cloneError(task, "has a result that cannot be sent", error))
  }
  const { text, types } = ending
  return { format: FORMAT, ending: text, ...(types !== undefined && { types }), runMillis }
}

export const readReply = (task: string, reply: unknown, warnings?: ValueWarnings): Result => {
  try {
    checkFormat(reply)
    const { restored, wrapped } = load((reply as Reply).ending, (reply as Reply).types)
    const [is, packed, reason, message] = wrapped as Ending
    const value = restored === undefined ? unpack(packed) : restored.value
    if (restored?.hasSecret === true) warnings?.hiddenSecret(task)
    if (is === "value") return Exit.succeed(value)
    if (is === "failed") return Exit.fail(value)
    const fields = { reason: reason as never, message: message!, cause: value }
    return Exit.fail(trimStack(is === "TaskError" ? new TaskError(fields) : new WorkerError(fields)))
  } catch (error) {
    return cloneError(task, "has a result that cannot be read", error)
  }
}
