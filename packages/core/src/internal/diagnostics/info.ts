/** Describes threads, plain fibers and workers as data. */
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Queue from "effect/Queue"
import * as Semaphore from "effect/Semaphore"
import type { Mutable } from "effect/Types"
import { NORM_PRIORITY } from "../scheduling/priority.ts"
import { stateOf } from "../threads/state.ts"
import { ThreadImpl } from "../threads/thread.ts"
import type { WorkerSource } from "../model/waiting.ts"
import { FiberRecord } from "../waiting/records.ts"
import { contentionOf } from "./contention.ts"
import { edgesOf, type Node, nodeOf } from "./graph.ts"
import type { ThreadInfo, WaitInfo } from "../model/diagnostics.ts"
import { focusOf, stackOf } from "./stack.ts"
import type { WorkerImpl } from "./worker.ts"

/** What has a line of its own in a dump: a live thread, a plain fiber, or a worker that no thread stands for. */
export type Subject = ThreadImpl | FiberRecord | WorkerImpl

export const subjectOf = (node: Node): Subject =>
  node instanceof FiberRecord ? ((node.liveThread as ThreadImpl | undefined) ?? node) : node

export const idOf = (subject: Subject): number => (subject instanceof FiberRecord ? -subject.fiber.id : subject.id)

const nameOf = (subject: Subject): string =>
  subject instanceof FiberRecord ? `fiber #${subject.fiber.id}` : subject.name

const sourceOf = (subject: Subject): WorkerSource | undefined =>
  subject instanceof ThreadImpl
    ? subject.extrasIfAny?.worker
    : subject instanceof FiberRecord
      ? undefined
      : subject.source

const EFFECT_WAITS: ReadonlyArray<readonly [name: string, is: (value: unknown) => boolean]> = [
  ["Deferred", Deferred.isDeferred],
  ["Queue", Queue.isQueue],
  ["Latch", Latch.isLatch],
  ["Semaphore", Semaphore.isSemaphore],
  ["never", (value) => value === Effect.never]
]

const waitOf = (node: Node): WaitInfo | undefined => {
  const edges = edgesOf(node)
  if (edges === undefined) {
    const blockedOn = node instanceof FiberRecord ? node.blockedOn : undefined
    const name = blockedOn && EFFECT_WAITS.find(([, is]) => is(blockedOn))?.[0]
    return name === undefined ? undefined : { name, kind: "Effect" }
  }
  const { kind, name } = edges
  for (const candidate of edges.owners) {
    const target = nodeOf(candidate)
    if (typeof target === "string") continue
    const owner = subjectOf(target)
    return { name, kind, ownerId: idOf(owner), ownerName: nameOf(owner) }
  }
  return { name, kind }
}

const holdsOf = (records: ReadonlyArray<FiberRecord>): Array<string> => {
  if (records.every((record) => record.held === undefined)) return []
  const locks = new Set<{ readonly name: string }>()
  for (const record of records) {
    for (let held = record.held; held !== undefined; held = held.outer) if (held.isActive) locks.add(held.lock)
  }
  return Array.from(locks, (lock) => lock.name).reverse()
}

/**
 * All that is known without asking a worker. `focus` is the fiber to show, in place of the one that `focusOf` picks.
 */
export const describe = (subject: Subject, stackDepth: number, focus?: Node): ThreadInfo => {
  const thread = subject instanceof ThreadImpl ? subject : undefined
  const status = sourceOf(subject)?.status()
  const root = thread?.root ?? (subject as Node)
  const node = focus ?? (thread !== undefined && status === undefined ? focusOf(thread.root!) : root)
  const times = thread === undefined ? undefined : contentionOf(thread)
  const info: Mutable<ThreadInfo> = {
    id: idOf(subject),
    name: nameOf(subject),
    kind: status === undefined ? "fiber" : "worker",
    state: status?.state ?? stateOf(root as FiberRecord),
    priority: thread?.priority ?? NORM_PRIORITY,
    daemon: thread?.daemon ?? false,
    interrupted: thread?.isInterrupted ?? false,
    suspended: thread?.suspended ?? false,
    cpuMillis: status === undefined && thread?.threadGroup.runtime.settings.cpuTiming ? thread.cpuMillis : -1,
    holds: status === undefined ? holdsOf(thread?.records ?? [root as FiberRecord]) : [...status.holds],
    blockedCount: thread?.blockedCount ?? 0,
    waitedCount: thread?.waitedCount ?? 0,
    blockedMillis: times?.blocked ?? -1,
    waitedMillis: times?.waited ?? -1,
    stack: node instanceof FiberRecord && stackDepth > 0 ? stackOf(node, stackDepth) : []
  }
  if (thread !== undefined) {
    info.group = thread.threadGroup.name
    info.groupId = thread.threadGroup.id
    if (thread.effectivePriority > thread.priority) info.inheritedPriority = thread.effectivePriority
  }
  const waitingOn = waitOf(node)
  if (waitingOn !== undefined) info.waitingOn = waitingOn
  return info
}

/** Describes `subjects` at one moment, and then asks the workers among them for their times and stacks. */
export const describeAll = (
  subjects: ReadonlyArray<Subject>,
  stackDepth: number,
  cpuTiming: boolean
): Effect.Effect<Array<ThreadInfo>> => {
  const infos = subjects.map((subject) => describe(subject, stackDepth))
  const samples: Array<Effect.Effect<void>> = []
  subjects.forEach((subject, index) => {
    const sample = sourceOf(subject)?.sample(stackDepth)
    if (sample === undefined) return
    samples.push(
      Effect.map(sample, ({ cpuMillis, stack, userMillis }) => {
        const times = cpuTiming && cpuMillis >= 0 ? { cpuMillis, userMillis } : {}
        infos[index] = { ...infos[index], ...times, stack: [...stack, ...infos[index].stack].slice(0, stackDepth) }
      })
    )
  })
  return Effect.as(Effect.all(samples, { concurrency: "unbounded", discard: true }), infos)
}
