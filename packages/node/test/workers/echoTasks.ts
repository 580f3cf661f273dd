/** Tasks that answer with the id that they were given, in each way that a task can answer. */
import type { Task } from "@heddle/node"
import { setImmediate } from "node:timers/promises"
import type { RunningTask } from "../../src/internal/worker/runningTask.ts"

export { breakStep } from "./brokenSteps.ts"

export interface Input {
  readonly id: number
  readonly padding?: string
  readonly buffer?: ArrayBuffer
}

export const echo = (input: Input, task: Task) => {
  if (input.buffer !== undefined) task.transfer(input.buffer)
  return input
}

export const later = async (input: Input, task: Task) => {
  await setImmediate()
  task.log(input.id)
  return input
}

export const refuse = ({ id }: Input): Input => {
  throw Object.assign(new Error("refused"), { id })
}

export function* repeat({ id }: Input) {
  for (let index = 0; index < 20; index++) yield { id, index }
}

export const untilCancelled = (_: Input, task: Task) =>
  new Promise<never>((_, reject) => {
    if (task.signal.aborted) reject(task.signal.reason)
    task.signal.addEventListener("abort", () => reject(task.signal.reason))
  })

/** Answers under the id of the call that had its cell before. */
export const answerForEarlier = (input: Input, task: Task) => {
  Object.assign(task, { id: (task as RunningTask).id - 512 })
  return input
}

export const moveBack = (buffers: Array<Buffer>, task: Task) => {
  const all = [...buffers, Buffer.from("made")]
  task.transfer(...all.map(({ buffer }) => buffer as ArrayBuffer))
  return all
}
