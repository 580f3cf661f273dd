/**
 * Notices a deadlock as it closes. Each wait that has owners takes a short walk along the graph, which almost always
 * meets somebody who can run within a step or two. Only if it does not is the graph searched, a moment later.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { threadSchedulerFor } from "../scheduling/dispatch.ts"
import { elapsedMillis } from "../scheduling/elapsed.ts"
import { type WaitObserver, ThreadContext, FiberRecord } from "../waiting/records.ts"
import { beginTiming } from "./contention.ts"
import { findCycles, type Vertex } from "./cycles.ts"
import { runtimesOf, toDeadlock } from "./deadlocks.ts"
import { forkRemedy, noteStreamWorker } from "./forks.ts"
import { formatDeadlock, MAX_THREADS_SHOWN } from "./format.ts"
import { ABSENT, lastingEdgesOf, type Node, nodeOf, UNKNOWN, waiterOf } from "./graph.ts"
import { exposeToInspector } from "./process.ts"
import { pools } from "./registry.ts"
import { DEFAULT_STACK_DEPTH, StackReader } from "./stack.ts"

/** A cycle never ends, so a walk that runs out of steps has met one, or a long chain. */
const WALK_STEPS = 48

/** Searches that find nothing new are spaced out to take at most a twentieth of any two seconds. */
const SEARCH_SHARE = 20
const SEARCH_WINDOW_MILLIS = 2000

const LOCK_KINDS = new Set([
  "Monitor",
  "ReentrantLock",
  "ReadWriteLock",
  "KeyedLock",
  "Condition",
  "CountingSemaphore",
  "SharedLock"
])

let stepsLeft = 0

const mayBeStuck = (node: Node): boolean => {
  const edges = lastingEdgesOf(node)
  if (edges === undefined) return false
  let isStuck = false
  for (const owner of edges.owners) {
    const target = nodeOf(owner)
    if (target === ABSENT) continue
    if (--stepsLeft < 0) return true
    isStuck = target !== UNKNOWN && mayBeStuck(target)
    if (isStuck === edges.needsAll) {
      if (!isStuck && target instanceof FiberRecord && !isSingle(edges.owners)) target.notes.dependent = node
      break
    }
  }
  return isStuck
}

const isSingle = (owners: Iterable<unknown>): boolean => Array.isArray(owners) && owners.length === 1

const mayBeDeadlocked = (node: Node): boolean => {
  stepsLeft = WALK_STEPS
  return mayBeStuck(node)
}

/** Fake timers would drop a search, after which no other would ever be started. */
const originalSetTimeout = setTimeout

const suspects = new Set<Node>()
let nextSearchAt = -Infinity

/** The waits that were in a deadlock when it was logged. */
const reported = new WeakSet<object>()

/** The members of the deadlocks that were logged. A stop may have freed some of them since. */
const deadlocked = new Set<WeakRef<Node>>()

const waitIn = (node: Node): object => (node instanceof FiberRecord ? (node.waiter ?? node) : node)

const report = (cycle: ReadonlyArray<Vertex>): void => {
  for (const { node } of cycle) {
    reported.add(waitIn(node))
    deadlocked.add(new WeakRef(node))
  }
  const stacks = new StackReader(DEFAULT_STACK_DEPTH)
  const deadlock = toDeadlock(cycle, stacks)
  stacks.readNow(MAX_THREADS_SHOWN)
  const records = cycle.map((vertex) => vertex.node).filter((node) => node instanceof FiberRecord)
  const concerned = [...runtimesOf(cycle)]
  const context = records.at(0)?.fiber.context ?? concerned.at(0)?.context ?? Context.empty()
  const poolInfos = Array.from(pools, (describe) => describe())
  const text = formatDeadlock(deadlock, poolInfos) + forkRemedy(records)
  Effect.runForkWith(Context.add(context, ThreadContext, undefined))(Effect.logError(text))
  for (const runtime of concerned) runtime.deadlocked(deadlock)
}

/** Forgets the members of logged deadlocks that no longer wait, and returns the rest. */
const stillWaiting = (): Array<Node> => {
  const nodes: Array<Node> = []
  for (const reference of deadlocked) {
    const node = reference.deref()
    if (node !== undefined && lastingEdgesOf(node) !== undefined) nodes.push(node)
    else deadlocked.delete(reference)
  }
  return nodes
}

/** Every deadlock that exists has a member among these, or is waited for by one. */
export const possiblyDeadlocked = (): Array<Node> => [...stillWaiting(), ...suspects]

const search = (): void => {
  const start = elapsedMillis()
  const seeds = [...suspects]
  suspects.clear()
  const cycles = findCycles(seeds.filter(mayBeDeadlocked))
  const fresh = cycles.filter((cycle) => cycle.some(({ node }) => !reported.has(waitIn(node))))
  if (fresh.length > 0) {
    stillWaiting()
    return fresh.forEach(report)
  }
  nextSearchAt = Math.max(nextSearchAt, start - SEARCH_WINDOW_MILLIS) + (elapsedMillis() - start) * SEARCH_SHARE
}

/** The search waits for the running step to end: by then a race has reported its branches, timeouts among them. */
const searchSoon = (node: Node): void => {
  if (node instanceof FiberRecord && threadSchedulerFor(node.fiber).isExplored) return
  const isDue = suspects.size > 0
  suspects.add(node)
  if (isDue) return
  const delay = nextSearchAt - elapsedMillis()
  if (delay > 0) originalSetTimeout(search, delay)
  else void Promise.resolve().then(search)
}

export const checkForDeadlock = (node: Node): void => {
  if (mayBeDeadlocked(node)) searchSoon(node)
}

/**
 * For a wait that any one of `owners` can end, once they have become fewer. It stops at the first that can go on, since
 * the wait is then in no deadlock.
 */
export const checkAllForDeadlock = (owners: Iterable<unknown>): void => {
  const stuck: Array<Node> = []
  for (const owner of owners) {
    const node = nodeOf(owner)
    if (node === ABSENT) continue
    if (node === UNKNOWN || !mayBeDeadlocked(node)) return
    if (stuck.push(node) === WALK_STEPS) break
  }
  stuck.forEach(searchSoon)
}

/** A worker has no object for each wait, so it counts as unreported from the start of each. */
export const workerBlocked = (node: Node): void => {
  reported.delete(waitIn(node))
  checkForDeadlock(node)
}

/** Above this many branches, a walk each time that one ends would take quadratic time, so one search is queued. */
const FEW_BRANCHES = 8

const detector: WaitObserver = {
  blocked(record) {
    const waiter = waiterOf(record)
    if (waiter !== undefined) {
      beginTiming(record)
      if (record.liveThread === undefined && LOCK_KINDS.has(waiter.queue.kind)) record.listAsPlain()
      if (!waiter.queue.mayHaveOwners) return
    }
    if (waiter !== undefined && record.beganUnderLock) noteStreamWorker(record)
    checkForDeadlock(record)
  },

  dependencyEnded(dependent) {
    const node = dependent as Node
    const blockedOn = node instanceof FiberRecord ? node.blockedOn : node
    if (blockedOn instanceof Set && blockedOn.size <= FEW_BRANCHES) checkForDeadlock(node)
    else if (blockedOn !== undefined) searchSoon(node)
  }
}

/**
 * Has every wait from now on reported to the detector. Whatever can be part of a deadlock calls this as it is made: a
 * runtime, a lock, a queue with owners. A bundler may drop a module that would do so as it loads.
 */
export const installDetector = (): void => {
  if (FiberRecord.observer === detector) return
  FiberRecord.observer = detector
  exposeToInspector()
}
