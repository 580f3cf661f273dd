/** Tasks in another process tell a test what they do through files. */
import type { Task } from "@heddle/node"
import { appendFileSync, existsSync } from "node:fs"
import { setTimeout } from "node:timers/promises"
import { threadId } from "node:worker_threads"

export interface Gate {
  /** Gets a line for each thing that a task does. */
  readonly journal: string
  /** The gate is open once this file exists. */
  readonly latch: string
}

export const notATask = 1

export const double = (n: number): number => n * 2

export const echo = <A>(value: A): A => value

export const thread = (): number => threadId

export const text = (length: number): string => "x".repeat(length)

export const shared = (): Int32Array => new Int32Array(new SharedArrayBuffer(4))

export const note = ([{ journal }, line]: readonly [Gate, string]): void => appendFileSync(journal, `${line}\n`)

export const hold = async (gate: Gate, task: Task): Promise<number> => {
  note([gate, `began ${process.pid}`])
  try {
    while (!existsSync(gate.latch)) await setTimeout(2, undefined, { signal: task.signal })
  } catch (error) {
    note([gate, "cancelled"])
    throw error
  }
  return process.pid
}

export const squareBehind = async ([n, gate]: readonly [number, Gate | undefined], task: Task): Promise<bigint> => {
  if (gate !== undefined) await hold(gate, task)
  await setTimeout(2)
  return BigInt(n) ** 2n
}

class QuotaError extends Error {
  override readonly name = "QuotaError"
  readonly limit = 3n
}

export const throws = (): never => {
  throw new QuotaError("too many", { cause: new RangeError("inner") })
}

export const fails = async (id: number) => {
  const [Data, Effect] = await Promise.all([import("effect/Data"), import("effect/Effect")])
  class NotFound extends Data.TaggedError("NotFound")<{ readonly id: number }> {}
  return Effect.fail(new NotFound({ id }))
}

export const exits = (): never => process.exit(0)

export const killsItsProcess = (gate: Gate): Promise<never> => {
  note([gate, "began"])
  process.kill(process.pid, "SIGKILL")
  return new Promise(() => {})
}

export function* count(): Generator<number> {
  yield 1
}
