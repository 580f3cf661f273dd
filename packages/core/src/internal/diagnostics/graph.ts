/** The wait-for graph. It is not stored: the edges of a node are read off its wait when they are needed. */
import * as Fiber from "effect/Fiber"
import { ThreadImpl } from "../threads/thread.ts"
import type { Owner, WorkerStatus } from "../model/waiting.ts"
import { findRecord, FiberRecord } from "../waiting/records.ts"
import type { Waiter } from "../waiting/waiter.ts"
import { streamWorkersOf } from "./forks.ts"
import type { WorkerImpl } from "./worker.ts"

export type Node = FiberRecord | WorkerImpl

/** A wait that only certain others can end. */
export interface Edges {
  readonly name: string
  readonly kind: string
  /** Whether all of the owners have to act, or just one. */
  readonly needsAll: boolean
  readonly owners: Iterable<unknown>
}

export const waiterOf = (record: FiberRecord): Waiter | undefined => record.waiter as Waiter | undefined

/** The status of the real thread that a node is, or that it stands for. */
export const statusOf = (node: Node): WorkerStatus | undefined => {
  if (!(node instanceof FiberRecord)) return node.source.status()
  const thread = node.thread as ThreadImpl | undefined
  return thread?.root === node ? thread.extrasIfAny?.worker?.status() : undefined
}

/** What `node` waits for, timed or not. Nothing if it can run, or if it waits for something that has no owners. */
export const edgesOf = (node: Node): Edges | undefined => {
  const status = statusOf(node)
  if (status !== undefined) return status.waitingOn && { ...status.waitingOn, needsAll: false }
  const { blockedOn } = node as FiberRecord
  const waiter = waiterOf(node as FiberRecord)
  if (waiter !== undefined) {
    if (!waiter.isWaiting) return undefined
    const { queue } = waiter
    const name = waiter.request.blocker ?? queue.name
    return { name, kind: queue.kind, needsAll: queue.needsAllOwners, owners: queue.owners(waiter) }
  }
  const workers = streamWorkersOf(node as FiberRecord)
  if (workers !== undefined) return { name: "its workers", kind: "Stream", needsAll: true, owners: workers }
  if (blockedOn instanceof Set || Array.isArray(blockedOn)) {
    return { name: "fibers", kind: "Fiber", needsAll: false, owners: blockedOn }
  }
  return Fiber.isFiber(blockedOn)
    ? { name: `fiber #${blockedOn.id}`, kind: "Fiber", needsAll: false, owners: [blockedOn] }
    : undefined
}

/** `edgesOf`, unless the wait will end by itself. */
export const lastingEdgesOf = (node: Node): Edges | undefined => {
  if (node instanceof FiberRecord) {
    if (node.blockedOn === undefined) return undefined
    const waiter = waiterOf(node)
    if (waiter !== undefined && (waiter.isTimed || waiter.canProceed)) return undefined
  }
  return statusOf(node)?.state === "TIMED_WAITING" ? undefined : edgesOf(node)
}

/** An owner that the graph does not follow, and that therefore may act at any time. */
export const UNKNOWN = "unknown"

/** An owner that has ended or only watches for an interrupt, and so counts neither way. */
export const ABSENT = "absent"

/** The node that stands for an owner. A thread's is its body. */
export const nodeOf = (owner: unknown): Node | typeof UNKNOWN | typeof ABSENT => {
  if (owner instanceof ThreadImpl) return owner.root ?? (owner.isNew ? UNKNOWN : ABSENT)
  if (Fiber.isFiber(owner)) {
    if (owner.pollUnsafe() !== undefined) return ABSENT
    const record = findRecord(owner)
    if (record === undefined) return UNKNOWN
    return record.waiter !== undefined && record.waiter.state === undefined ? ABSENT : record
  }
  const worker = owner as Partial<WorkerImpl> & Owner
  if (worker?.source === undefined) return UNKNOWN
  return worker.thread === undefined ? (worker as WorkerImpl) : nodeOf(worker.thread)
}
