/** The stack of a light thread: its `Effect.fn` and span frames, and where it was spawned. */
import type { StackFrame } from "effect/References"
import { stackFrameOf } from "../effect/fiber.ts"
import { leavesOf } from "../threads/state.ts"
import type { ThreadImpl } from "../threads/thread.ts"
import type { FiberRecord } from "../waiting/records.ts"

export const DEFAULT_STACK_DEPTH = 32

/** The place in a line of a JavaScript stack, without the function's name. */
const placeIn = (line: string): string => /\((.*)\)\s*$/.exec(line)?.[1] ?? line.trim().replace(/^at /, "")

const describeFrame = (frame: StackFrame): string => {
  const line = frame.stack()?.split("\n", 1)[0]
  return line ? `${frame.name} (${placeIn(line)})` : frame.name
}

/** The fiber that best shows what a thread is doing: one that waits in Heddle, or else the first of its branches. */
export const focusOf = (root: FiberRecord): FiberRecord => {
  const leaves = leavesOf(root)
  return leaves.find((leaf) => leaf.waiter?.state !== undefined) ?? leaves.find((leaf) => !leaf.waiter) ?? root
}

export const stackOf = (record: FiberRecord, depth: number): Array<string> => {
  const lines: Array<string> = []
  const origin = (record.liveThread as ThreadImpl | undefined)?.extrasIfAny?.origin
  let frame = stackFrameOf(record.fiber)
  for (; frame !== undefined && frame !== origin?.frame && lines.length < depth; frame = frame.parent) {
    lines.push(describeFrame(frame))
  }
  const site = lines.length < depth ? origin?.site?.stack?.split("\n")[1] : undefined
  if (site !== undefined) lines.push(`spawned at ${placeIn(site)}`)
  for (; frame !== undefined && lines.length < depth; frame = frame.parent)
    lines.push(`spawned in ${describeFrame(frame)}`)
  return lines
}
