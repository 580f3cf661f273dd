/** Describes threads, plain fibers and workers as data. */
import * as Effect from "effect/Effect"
import type { Mutable } from "effect/Types"
import { effectWaitOf } from "../effect/frames.ts"
import { NORM_PRIORITY } from "../scheduling/priority.ts"
import { stateOf } from "../threads/state.ts"
import { ThreadImpl } from "../threads/thread.ts"
import type { WorkerSource } from "../model/waiting.ts"
import { FiberRecord } from "../waiting/records.ts"
import { waitTimesOf } from "./contention.ts"
import { edgesOf, type Node, nodeOf } from "./graph.ts"
import type { ThreadInfo, WaitInfo } from "../model/diagnostics.ts"
import { focusOf, StackReader } from "./stack.ts"
import type { WorkerImpl } from "./worker.ts"

/** What has a line of its own in a dump: a live thread, a plain fiber, or a worker that no thread stands for. */
export type Subject = ThreadImpl | FiberRecord | WorkerImpl

export const subjectOf = (node: Node): Subject =>
  node instanceof FiberRecord ? ((node.liveThread as ThreadImpl | undefined) ?? node) : node

export const idOf = (subject: Subject): number => (subject instanceof FiberRecord ? -subject.fiber.id : subject.id)

export const nameOf = (subject: Subject): string =>
  subject instanceof FiberRecord ? `fiber #${subject.fiber.id}` : subject.name

const sourceOf = (subject: Subject): WorkerSource | undefined =>
  subject instanceof ThreadImpl
    ? subject.extrasIfAny?.worker
    : subject instanceof FiberRecord
      ? undefined
      : subject.source

/** Effect reports a transaction's references as it does the fibers of a join: in an array. */
const isTransaction = ({ blockedOn, fiber }: FiberRecord): boolean =>
  Array.isArray(blockedOn) && effectWaitOf(fiber, blockedOn) === "TxRef"

export const waitOf = (node: Node): WaitInfo | undefined => {
  const edges = edgesOf(node)
  if (edges === undefined || (node instanceof FiberRecord && isTransaction(node))) {
    const isOutside = node instanceof FiberRecord && node.waiter === undefined && node.blockedOn !== undefined
    return isOutside ? { name: effectWaitOf(node.fiber, node.blockedOn), kind: "Effect" } : undefined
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

export const currentWaitMillisOf = (record: FiberRecord): number | undefined =>
  record.blockedOn === undefined || record.waiter?.state === "RUNNABLE"
    ? undefined
    : Math.round(performance.now() - record.blockedAt)

const holdsOf = (records: ReadonlyArray<FiberRecord>): Array<string> => {
  if (records.every((record) => record.held === undefined)) return []
  const locks = new Set<{ readonly name: string }>()
  for (const record of records) {
    for (let held = record.held; held !== undefined; held = held.outer) if (held.isActive) locks.add(held.lock)
  }
  return Array.from(locks, (lock) => lock.name).reverse()
}

/**
 * All that is known without asking a worker. The stack is filled in when `stacks` reads it. `focus` has the fibers to
 * show in place of `focusOf`'s choice, and the wait is that of the first.
 */
export const describe = (subject: Subject, stacks?: StackReader, focus?: ReadonlyArray<Node>): ThreadInfo => {
  const thread = subject instanceof ThreadImpl ? subject : undefined
  const status = sourceOf(subject)?.status()
  const root = thread?.root ?? (subject as Node)
  const node = focus?.[0] ?? (thread !== undefined && status === undefined ? focusOf(thread.root!) : root)
  const times = thread === undefined ? undefined : waitTimesOf(thread)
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
    stack: []
  }
  if (thread !== undefined) {
    info.group = thread.threadGroup.name
    info.groupId = thread.threadGroup.id
    if (thread.effectivePriority > thread.priority) info.inheritedPriority = thread.effectivePriority
  }
  const waitingOn = waitOf(node)
  if (waitingOn !== undefined) info.waitingOn = waitingOn
  if (node instanceof FiberRecord) {
    const millis = status === undefined ? currentWaitMillisOf(node) : undefined
    if (millis !== undefined) info.currentWaitMillis = millis
    stacks?.request(
      (focus ?? [node]).flatMap((shown) => (shown instanceof FiberRecord ? shown.fiber : [])),
      info
    )
  }
  return info
}

/** Asks the workers among `subjects` for their times and stacks, and adds those to their `infos`. */
export const sampleWorkers = (
  subjects: ReadonlyArray<Subject>,
  infos: ReadonlyArray<Mutable<ThreadInfo>>,
  stackDepth: number,
  cpuTiming: boolean
): Effect.Effect<void> => {
  const samples: Array<Effect.Effect<void>> = []
  subjects.forEach((subject, index) => {
    const sample = sourceOf(subject)?.sample(stackDepth)
    if (sample === undefined) return
    const info = infos[index]
    samples.push(
      Effect.map(sample, ({ cpuMillis, stack, userMillis }) => {
        if (cpuTiming && cpuMillis >= 0) Object.assign(info, { cpuMillis, userMillis })
        info.stack = [...stack, ...info.stack].slice(0, stackDepth)
      })
    )
  })
  return Effect.all(samples, { concurrency: "unbounded", discard: true })
}

/** Describes `subjects` at one moment, and then reads their stacks. `focus` has the node to show for each. */
export const describeAll = (
  subjects: ReadonlyArray<Subject>,
  stackDepth: number,
  cpuTiming: boolean,
  focus?: ReadonlyArray<Node>
): Effect.Effect<Array<ThreadInfo>> => {
  const stacks = new StackReader(stackDepth)
  const infos = subjects.map((subject, index) => describe(subject, stacks, focus && [focus[index]]))
  return Effect.flatMap(stacks.read(), () => Effect.as(sampleWorkers(subjects, infos, stackDepth, cpuTiming), infos))
}
