/** The fibers that no thread's stack shows: those that a thread has forked or runs side by side, and plain ones. */
import * as Clock from "effect/Clock"
import * as Fiber from "effect/Fiber"
import type { Mutable } from "effect/Types"
import { type AnyFiber, currentFiber } from "../effect/fiber.ts"
import { effectWaitOf, fiberPrototype, framesOf, isBlocked } from "../effect/frames.ts"
import type { FiberGroup, WaitInfo } from "../model/diagnostics.ts"
import { ThreadImpl } from "../threads/thread.ts"
import { FiberRecord, findRecord } from "../waiting/records.ts"
import { currentWaitMillisOf, type Subject, waitOf } from "./info.ts"
import { withInspector } from "./inspector.ts"
import { callChainOf, focusOf, type StackReader } from "./stack.ts"

/** How many ids and thread names a group keeps. */
const EXAMPLES = 10

/** One fiber, as a group of one. */
export type FiberEntry = Mutable<FiberGroup>

/** The wait for the flag beside an interruptible call, or the timer of `Effect.timeout`. Its sibling does the work. */
const isHelper = (record: FiberRecord): boolean => {
  if (record.waiter !== undefined) return record.waiter.state === undefined
  if (record.awaitedBy === undefined || waitOf(record)?.name !== "timer") return false
  return framesOf(record.fiber).next().done === true
}

/** The innermost fibers of the call chains among `fibers`, but for the chains of `shown`. */
const leavesAmong = (fibers: ReadonlyArray<AnyFiber>, shown: ReadonlyArray<AnyFiber>): Array<AnyFiber> => {
  const working = fibers.filter((fiber) => {
    const record = findRecord(fiber)
    return record === undefined || !isHelper(record)
  })
  const covered = new Set(shown)
  for (const fiber of working) covered.add(callChainOf(fiber, 2)[1])
  return working.filter((fiber) => !covered.has(fiber))
}

export const otherFibersOf = (subjects: ReadonlyArray<Subject>): Array<AnyFiber> =>
  subjects.flatMap((subject) => {
    if (!(subject instanceof ThreadImpl) || !subject.others?.size || subject.extrasIfAny?.worker) return []
    const fibers = subject.records.map(({ fiber }) => fiber)
    return leavesAmong(fibers, [focusOf(subject.root!).fiber])
  })

/** Effect keeps no list of fibers, so they are found in the heap. One that nothing refers to has been collected. */
export const plainFibersBeside = (subjects: ReadonlyArray<Subject>): Array<AnyFiber> => {
  const plain = (withInspector((inspector) => inspector.instancesOf(fiberPrototype())) ?? [])
    .filter(Fiber.isFiber)
    .filter((fiber) => fiber.pollUnsafe() === undefined && findRecord(fiber)?.liveThread === undefined)
    .sort((a, b) => a.id - b.id)
  const listed = subjects.flatMap((subject) => (subject instanceof FiberRecord ? subject.fiber : []))
  return leavesAmong(plain, [...listed, currentFiber()!])
}

const waitOfFiber = (fiber: AnyFiber): WaitInfo | undefined => {
  const record = findRecord(fiber)
  if (record !== undefined) return waitOf(record)
  return isBlocked(fiber) ? { name: effectWaitOf(fiber, undefined), kind: "Effect" } : undefined
}

/** Nothing notes when a plain fiber begins to wait, but the age of its span tells a request that hangs from the rest. */
const spanOf = (fiber: AnyFiber): FiberGroup["span"] => {
  const { span } = fiber.cache
  if (span?._tag !== "Span" || span.status.startTime === BigInt(0)) return undefined
  const nanos = fiber.getRef(Clock.Clock).currentTimeNanosUnsafe() - span.status.startTime
  return { name: span.name, ageMillis: Math.max(0, Math.round(Number(nanos) / 1e6)) }
}

export const describeFiber = (fiber: AnyFiber, stacks: StackReader): FiberEntry => {
  const record = findRecord(fiber)
  const thread = record?.liveThread
  const entry: FiberEntry = { count: 1, ids: [fiber.id], threads: thread === undefined ? [] : [thread.name], stack: [] }
  const [waitingOn, millis, span] = [waitOfFiber(fiber), record && currentWaitMillisOf(record), spanOf(fiber)]
  if (waitingOn !== undefined) entry.waitingOn = waitingOn
  if (millis !== undefined) entry.currentWaitMillis = millis
  if (span !== undefined) entry.span = span
  stacks.request([fiber], entry)
  return entry
}

const merge = (group: FiberEntry, { currentWaitMillis, ids, span, threads }: FiberEntry): FiberEntry => {
  if (group.count++ < EXAMPLES) group.ids = [...group.ids, ...ids]
  if (group.threads.length < EXAMPLES) group.threads = [...new Set([...group.threads, ...threads])]
  if (currentWaitMillis! > (group.currentWaitMillis ?? -1)) group.currentWaitMillis = currentWaitMillis!
  if (span !== undefined && span.ageMillis > (group.span?.ageMillis ?? -1)) group.span = span
  return group
}

/** Call it once the stacks have been read. Fibers that differ only in which fiber or thread they join count as alike. */
export const groupFibers = (entries: ReadonlyArray<FiberEntry>): Array<FiberGroup> => {
  const groups = Map.groupBy(entries, ({ stack, threads, waitingOn }) => {
    const isJoin = waitingOn?.kind === "Fiber" || (waitingOn?.kind === "Thread" && stack.length === 0)
    return JSON.stringify([threads.length, isJoin || waitingOn, stack])
  })
  return Array.from(groups.values(), (alike) => alike.reduce(merge))
}
