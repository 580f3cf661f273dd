/** Dumps of the whole process, for tools that know only its id and may have to interrupt its JavaScript to ask. */
import * as Effect from "effect/Effect"
import { currentFiber } from "../effect/fiber.ts"
import type { BlockedLoop, Dump, DumpOptions } from "../model/diagnostics.ts"
import { findRecord } from "../waiting/records.ts"
import { type DumpRequest, takeDump, takeDumpNow } from "./dump.ts"
import { isInspecting } from "./inspector.ts"
import { runtimes } from "./registry.ts"
import { aboveRunLoop, DEFAULT_STACK_DEPTH, StackReader } from "./stack.ts"

/** The `sourceURL` of the code with which a tool interrupts the thread. What it interrupted lies below that frame. */
const INTERRUPTION = "heddle:interruption"

const requestFor = (options: DumpOptions | undefined): DumpRequest => ({
  runtimes: [...runtimes],
  time: Date.now(),
  stackDepth: options?.stackDepth ?? DEFAULT_STACK_DEPTH,
  plainFibers: options?.plainFibers
})

const interruptedFrames = (): Array<string> => {
  const errors = Error as { stackTraceLimit?: number | undefined }
  const limit = errors.stackTraceLimit
  errors.stackTraceLimit = 2 * DEFAULT_STACK_DEPTH
  const lines = String(new Error().stack).split("\n")
  errors.stackTraceLimit = limit
  return lines
    .slice(lines.findLastIndex((line) => line.includes(INTERRUPTION)) + 1)
    .map((line) => line.replace(/^\s*at /, ""))
}

/** Nothing if no JavaScript was interrupted, or if it was a dump's own use of the inspector. */
export const blockedLoop = (): BlockedLoop | undefined => {
  const frames = interruptedFrames()
  if (frames.length === 0 || isInspecting()) return undefined
  const fiber = currentFiber()
  if (fiber === undefined) return { stack: frames.slice(0, DEFAULT_STACK_DEPTH) }
  const stacks = new StackReader(DEFAULT_STACK_DEPTH)
  const own = { stack: [] }
  stacks.request([fiber], own)
  stacks.readNow()
  const thread = findRecord(fiber)?.liveThread?.name ?? `fiber #${fiber.id}`
  const stack = [...aboveRunLoop(frames).slice(0, DEFAULT_STACK_DEPTH), ...own.stack]
  return { thread, stack: stack.length > 0 ? stack : frames.slice(0, DEFAULT_STACK_DEPTH) }
}

export const dumpProcess = (options?: DumpOptions): Effect.Effect<Dump> =>
  Effect.suspend(() => takeDump(requestFor(options)))

export const dumpBlockedProcess = (options?: DumpOptions): Dump | undefined => {
  const blocked = blockedLoop()
  return blocked && { ...takeDumpNow(requestFor(options)), blockedLoop: blocked }
}

/** What `heddle dump --attach` calls through the inspector. A later release's command must still find these two. */
export const exposeToInspector = (): void => {
  ;(globalThis as Record<symbol, unknown>)[Symbol.for("@heddle/core/attach")] ??= {
    dump: (options?: DumpOptions) => Effect.runPromise(dumpProcess(options)),
    dumpBlocked: dumpBlockedProcess
  }
}
