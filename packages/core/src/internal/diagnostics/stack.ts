/**
 * The stack of a fiber. It has two sources: the generators on the fiber, which give the line of each `yield*`, and
 * Effect's own frames for `Effect.fn` and spans, which give names and call sites.
 */
import * as Effect from "effect/Effect"
import type { StackFrame } from "effect/References"
import { type AnyFiber, stackFrameOf } from "../effect/fiber.ts"
import { framesOf, SPAN_START } from "../effect/frames.ts"
import { leavesOf } from "../threads/state.ts"
import type { ThreadImpl } from "../threads/thread.ts"
import { type FiberRecord, findRecord } from "../waiting/records.ts"
import { type GeneratorPlace, locateGenerators } from "./generators.ts"
import { isLibrary } from "./libraries.ts"
import { parseSite, siteIn } from "./sourceMaps.ts"

export const DEFAULT_STACK_DEPTH = 32

/** About 10 ms of work. It is a count and not a time, so that a dump takes the same steps under the explorer. */
const FRAMES_PER_STEP = 200

/** What Effect calls an `Effect.fn` that was given no name. It starts no span. */
const UNNAMED = "Effect.fn"

type Frames = Array<object | typeof SPAN_START>

/** The fiber that best shows what a thread is doing: one that waits in Heddle, or else the first of its branches. */
export const focusOf = (root: FiberRecord): FiberRecord => {
  const leaves = leavesOf(root)
  return leaves.find((leaf) => leaf.waiter?.state !== undefined) ?? leaves.find((leaf) => !leaf.waiter) ?? root
}

const callerOf = (record: FiberRecord): FiberRecord | undefined => {
  const { fiber, parent } = record
  return record.awaitedBy ?? (parent?.blockedOn === fiber && parent.thread === record.thread ? parent : undefined)
}

/** `fiber`, then the fiber that made it and waits for it, and so on. Together they are one stack. */
export const callChainOf = (fiber: AnyFiber, limit = Infinity): Array<AnyFiber> => {
  const chain = [fiber]
  let record = findRecord(fiber)
  while (chain.length < limit && (record &&= callerOf(record)) !== undefined) chain.push(record.fiber)
  return chain
}

/** The frames of the fibers in `chain`, innermost first, up to `depth` generators. */
export const framesIn = (chain: ReadonlyArray<AnyFiber>, depth: number): Frames => {
  const frames: Frames = []
  let generators = 0
  for (const fiber of chain) {
    for (const frame of framesOf(fiber)) {
      frames.push(frame)
      if (frame !== SPAN_START && ++generators === depth) return frames
    }
  }
  return frames
}

const siteOf = (frame: StackFrame): string | undefined => {
  const line = frame.stack()?.split("\n", 1)[0]
  return line ? siteIn(line) : undefined
}

const describeFrame = (frame: StackFrame, site = siteOf(frame)): string =>
  site === undefined ? frame.name : `${frame.name} (${site})`

const describePlace = (name: string | undefined, { column, file, line }: GeneratorPlace): string =>
  `${name ?? "<anonymous>"} (${file}:${line}:${column})`

/** How many lines `place` is below `site`. `NaN` if they are not in one file. */
const linesBelow = (place: GeneratorPlace | undefined, site: string | undefined): number => {
  const other = parseSite(site)
  return other !== undefined && place?.file === other.file ? place.line - other.line : NaN
}

/** An `Effect.fn` has two frames: its call site, and below that its definition. */
const definitionOf = (frame: StackFrame): StackFrame | undefined =>
  frame.parent?.name === `${frame.name} (definition)` ? frame.parent : undefined

/** Effect's run loop and what lies below it say nothing of the program. */
export const aboveRunLoop = (frames: ReadonlyArray<string>): ReadonlyArray<string> => {
  const loop = frames.findIndex((frame) => /~effect\/Effect\/|\brunLoop\b/.test(frame))
  return (loop < 0 ? frames : frames.slice(0, loop)).filter((frame) => !/\bnext \(<anonymous>\)$/.test(frame))
}

/** The user's call, if that led straight to the spawn, and otherwise the library's. */
const spawnSiteIn = (stack: string): string | undefined => {
  const frames = stack.split("\n").slice(1)
  const isUsers = (frame: string): boolean => {
    const file = parseSite(siteIn(frame))?.file
    return file !== undefined && !file.startsWith("node:") && !isLibrary(file)
  }
  const frame: string | undefined = aboveRunLoop(frames).find(isUsers) ?? frames[0]
  return frame && siteIn(frame)
}

const linesOf = (
  fiber: AnyFiber,
  frames: Frames,
  places: Map<object, GeneratorPlace>,
  depth: number
): Array<string> => {
  const lines: Array<string> = []
  const origin = (findRecord(fiber)?.liveThread as ThreadImpl | undefined)?.extrasIfAny?.origin
  const placeAt = (index: number): GeneratorPlace | undefined => places.get(frames[index] as object)
  let frame = stackFrameOf(fiber)
  const isOwn = (): boolean => frame !== undefined && frame !== origin?.frame && lines.length < depth

  for (let index = 0; index < frames.length && lines.length < depth; index++) {
    const place = placeAt(index)
    if (place !== undefined) lines.push(describePlace(place.name, place))
    if (frames[index] !== SPAN_START) continue
    while (isOwn() && frame!.name.startsWith(UNNAMED) && places.size > 0) frame = frame!.parent
    if (frame === undefined || frame === origin?.frame) continue
    const definition = definitionOf(frame)
    const body = placeAt(index - 1)
    const site = siteOf(frame)
    if (definition === undefined) lines.push(describeFrame(frame, site))
    else if (linesBelow(body, siteOf(definition)) >= 0) {
      // The generator is the function's body. The call site says something only if the next frame stands elsewhere.
      lines[lines.length - 1] = describePlace(frame.name, body!)
      if (site !== undefined && linesBelow(placeAt(index + 1), site) !== 0) lines.push(`${frame.name} (call) (${site})`)
    } else lines.push(describeFrame(frame, site), describeFrame(definition))
    frame = (definition ?? frame).parent
  }
  for (; isOwn(); frame = frame!.parent) lines.push(describeFrame(frame!))

  const site = spawnSiteIn(origin?.site?.stack ?? "")
  if (site !== undefined) lines.push(`spawned at ${site}`)
  for (; frame !== undefined && lines.length < depth; frame = frame.parent) {
    lines.push(`spawned in ${describeFrame(frame)}`)
  }
  return lines.slice(0, depth)
}

interface Request {
  readonly fibers: ReadonlyArray<AnyFiber>
  readonly into: { stack: ReadonlyArray<string> }
}

/** Collects the stacks that a report needs, and reads them in batches, since that is its slow part. */
export class StackReader {
  readonly depth: number
  private readonly requests: Array<Request> = []
  private next = 0

  constructor(depth: number) {
    this.depth = depth
  }

  /** Asks for the frames of `fibers` and of their callers, as one stack. */
  request(fibers: ReadonlyArray<AnyFiber>, into: Request["into"]): void {
    if (this.depth > 0) this.requests.push({ fibers, into })
  }

  /** Reads them all in this step. Those after the first `located` get only Effect's own frames, which are quick. */
  readNow(located = Infinity): void {
    while (this.next < Math.min(located, this.requests.length)) this.readBatch()
    for (const { fibers, into } of this.requests.slice(this.next)) {
      into.stack = linesOf(fibers[0], [], new Map(), this.depth)
    }
  }

  /** Reads the first batch in the current step, and lets others run before each further one. */
  read(): Effect.Effect<void> {
    this.readBatch()
    return this.next === this.requests.length ? Effect.void : Effect.flatMap(Effect.yieldNow, () => this.read())
  }

  private readBatch(): void {
    const batch: Array<readonly [Request, Frames]> = []
    for (let size = 0; size < FRAMES_PER_STEP && this.next < this.requests.length; this.next++) {
      const request = this.requests[this.next]
      const frames = framesIn([...new Set(request.fibers.flatMap((fiber) => callChainOf(fiber)))], this.depth)
      batch.push([request, frames])
      size += Math.max(frames.length, 0.1)
    }
    const places = locateGenerators(batch.flatMap(([, frames]) => frames.filter((frame) => frame !== SPAN_START)))
    for (const [{ fibers, into }, frames] of batch) into.stack = linesOf(fibers[0], frames, places, this.depth)
  }
}
