/**
 * What lies in Redis. A job's name is its task, its data a `Request`, and its return value a `Reply`. Later releases
 * must go on reading format 1, with the `Packed` values inside it.
 */
import { quote } from "@heddle/core/Synchronizer"
import * as Cause from "effect/Cause"
import * as Exit from "effect/Exit"
import { TaskError, WorkerError } from "../errors.ts"
import type { TaskRequest } from "../pool/common/backend.ts"
import { describe, type Result } from "../pool/common/result.ts"
import { pack, type Packed, packLoosely, unpack } from "../protocol/packing.ts"
import { decode, encode } from "./values.ts"

export const FORMAT = 1

export interface Request {
  readonly format: number
  readonly input: string
  readonly timeoutMillis?: number
}

export interface Reply {
  readonly format: number
  /** An encoded `Ending`. */
  readonly ending: string
  readonly runMillis: number
}

/**
 * BullMQ copies each return value to a stream that every caller of the queue reads, and that outlives the job. So a
 * large reply takes the place of the job's data, and the job returns this.
 */
export const IN_DATA = { format: FORMAT, isInData: true } as const

export const isLarge = (reply: Reply): boolean => reply.ending.length > 4096

export const isInData = (returned: unknown): boolean => (returned as Partial<typeof IN_DATA> | null)?.isInData === true

export const isReply = (data: unknown): data is Reply => typeof (data as Partial<Reply> | null)?.ending === "string"

type Ending =
  | readonly [is: "value" | "failed", value: Packed]
  | readonly [is: "TaskError" | "WorkerError", cause: Packed, reason: string, message: string]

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
  Exit.fail(new TaskError({ reason: "clone", message: `Task ${quote(task)} ${what}: ${describe(cause)}`, cause }))

/** Throws if the input cannot cross. */
export const writeRequest = ({ input, timeoutMillis }: TaskRequest): Request => ({
  format: FORMAT,
  input: encode(input),
  ...(timeoutMillis !== undefined && timeoutMillis !== Infinity && { timeoutMillis })
})

/** Throws if it cannot be read. */
export const readRequest = (data: unknown): Pick<TaskRequest, "input" | "timeoutMillis"> => {
  checkFormat(data)
  const { input, timeoutMillis } = data as Request
  return { input: decode(input), timeoutMillis: typeof timeoutMillis === "number" ? timeoutMillis : undefined }
}

const endingOf = (result: Result): Ending => {
  if (Exit.isSuccess(result)) return ["value", pack(result.value)]
  const error = Cause.squash(result.cause)
  return error instanceof TaskError || error instanceof WorkerError
    ? [error._tag, packLoosely(error.cause), error.reason, error.message]
    : ["failed", packLoosely(error)]
}

export const writeReply = (task: string, result: Result, runMillis: number): Reply => {
  let ending: string
  try {
    ending = encode(endingOf(result))
  } catch (error) {
    ending = encode(endingOf(cloneError(task, "has a result that cannot be sent", error)))
  }
  return { format: FORMAT, ending, runMillis }
}

export const readReply = (task: string, reply: unknown): Result => {
  try {
    checkFormat(reply)
    const [is, packed, reason, message] = decode((reply as Reply).ending) as Ending
    const value = unpack(packed)
    if (is === "value") return Exit.succeed(value)
    if (is === "failed") return Exit.fail(value)
    const fields = { reason: reason as never, message: message!, cause: value }
    return Exit.fail(is === "TaskError" ? new TaskError(fields) : new WorkerError(fields))
  } catch (error) {
    return cloneError(task, "has a result that cannot be read", error)
  }
}
