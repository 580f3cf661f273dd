/** Dumps and deadlocks as text, in the layout of `jstack`. Users' names cannot steer a terminal from it. */
import { printable, quote } from "../support/text.ts"
import type {
  BlockedLoop,
  Contention,
  Deadlock,
  Dump,
  FiberGroup,
  PoolInfo,
  TaskInfo,
  ThreadInfo,
  WaitInfo
} from "../model/diagnostics.ts"

/** How many threads the text of one deadlock names. */
export const MAX_THREADS_SHOWN = 50

/** More threads than this with one stack are printed as one block. */
const MAX_ALIKE = 10

const duration = (millis: number): string =>
  millis < 1000 ? `${Math.round(millis)}ms` : `${(millis / 1000).toFixed(1)}s`

const thing = (kind: string, name: string): string => `${printable(kind)} ${quote(name)}`

const header = (thread: ThreadInfo): string => {
  const words = [
    `${quote(thread.name)} #${thread.id}`,
    thread.kind === "worker" && "worker",
    thread.daemon && "daemon",
    `prio=${thread.priority}`,
    thread.inheritedPriority !== undefined && `inherited=${thread.inheritedPriority}`,
    thread.group !== undefined && `group=${quote(thread.group)}`,
    thread.cpuMillis >= 0 && `cpu=${thread.cpuMillis.toFixed(2)}ms`,
    thread.interrupted && "interrupted",
    thread.suspended && "suspended",
    thread.currentWaitMillis !== undefined && `waiting=${duration(thread.currentWaitMillis)}`
  ]
  return words.filter(Boolean).join(" ")
}

const formatWait = (verb: string, { kind, name, ownerId, ownerName }: WaitInfo): string =>
  `\n\t- ${verb} ${thing(kind, name)}` + (ownerName === undefined ? "" : `, owned by ${quote(ownerName)} #${ownerId}`)

export const formatStack = (stack: ReadonlyArray<string>): string =>
  stack.map((frame) => `\n\t${frame.startsWith("spawned ") ? "" : "at "}${printable(frame)}`).join("")

const formatWaitOf = ({ state, waitingOn }: ThreadInfo): string =>
  waitingOn === undefined ? "" : formatWait(state === "BLOCKED" ? "waiting to lock" : "waiting on", waitingOn)

const formatHolds = ({ holds }: ThreadInfo): string => holds.map((lock) => `\n\t- locked ${quote(lock)}`).join("")

const formatThread = (thread: ThreadInfo): string =>
  `${header(thread)}\n   State: ${printable(thread.state)}` +
  formatWaitOf(thread) +
  formatStack(thread.stack) +
  formatHolds(thread)

/** Those that have waited longest are named. */
const formatAlike = (threads: ReadonlyArray<ThreadInfo>): string => {
  const named = threads.toSorted((a, b) => (b.currentWaitMillis ?? 0) - (a.currentWaitMillis ?? 0)).slice(0, MAX_ALIKE)
  return [
    `${threads.length} threads with the same stack:`,
    ...named.map((thread) => header(thread) + formatWaitOf(thread) + formatHolds(thread)),
    `and ${threads.length - named.length} more`,
    `   State: ${printable(threads[0].state)}${formatStack(threads[0].stack)}`
  ].join("\n")
}

/** A block for each thread, but one for all of a crowd with the same stack. A lock's owner always has its own. */
export const formatThreads = (threads: ReadonlyArray<ThreadInfo>): Array<string> => {
  const owners = new Set(threads.map(({ waitingOn }) => waitingOn?.ownerId))
  const alike = Map.groupBy(threads, ({ holds, id, stack, state, waitingOn }) =>
    stack.length === 0 || (holds.length > 0 && owners.has(id)) ? id : JSON.stringify([state, waitingOn?.kind, stack])
  )
  const crowds = [...alike.values()].filter((group) => group.length > MAX_ALIKE)
  const inCrowd = new Set(crowds.flat())
  return [...threads.filter((thread) => !inCrowd.has(thread)).map(formatThread), ...crowds.map(formatAlike)]
}

const formatFibers = ({ count, currentWaitMillis, ids, span, stack, threads, waitingOn }: FiberGroup): string =>
  `${count} ${threads.length === 0 ? "plain " : ""}${count === 1 ? "fiber" : "fibers"}` +
  (threads.length === 0 ? "" : ` of ${threads.map(quote).join(", ")}`) +
  ` (${ids.map((id) => `#${id}`).join(", ")}${count > ids.length ? ", ..." : ""})` +
  (currentWaitMillis === undefined ? "" : ` waiting=${duration(currentWaitMillis)}`) +
  `\n   State: ${waitingOn === undefined ? "RUNNABLE" : "WAITING"}` +
  (waitingOn === undefined ? "" : formatWait("waiting on", waitingOn)) +
  (span === undefined ? "" : `\n\t- in span ${quote(span.name)}, for ${duration(span.ageMillis)}`) +
  formatStack(stack)

const PLAIN_FIBERS_SKIPPED =
  "Plain fibers are left out, since searching a heap this large stops the program for seconds.\n" +
  "To search it anyway, use --plain-fibers, or dumpWith({ plainFibers: true })."

const formatBlockedLoop = ({ stack, thread }: BlockedLoop): string =>
  `The event loop is blocked${thread === undefined ? "" : ` by ${quote(thread)}`}:${formatStack(stack)}`

const formatContended = ({ kind, longestMillis, name, waitedMillis, waits }: Contention): string =>
  `\n\t- ${thing(kind, name)} waits=${waits} waited=${duration(waitedMillis)} longest=${duration(longestMillis)}`

const formatTask = (state: string, task: TaskInfo): string =>
  `\n\t- ${state} ${quote(task.name)} prio=${task.priority}` +
  (task.caller === undefined ? "" : ` for ${quote(task.caller)}`) +
  (task.worker === undefined ? "" : ` on ${quote(task.worker)}`)

const SHOWN_UNLESS_ZERO = ["failed", "cancelled", "rejected", "waitingForRoom"] as const

const formatPool = (pool: PoolInfo): string =>
  `${thing(pool.kind, pool.name)} workers=${pool.workers} running=${pool.running} queued=${pool.queued} ` +
  `completed=${pool.completed}` +
  SHOWN_UNLESS_ZERO.map((count) => (pool[count] ? ` ${count}=${pool[count]}` : "")).join("") +
  pool.runningTasks.map((task) => formatTask("running", task)).join("") +
  pool.queuedTasks.map((task) => formatTask("queued", task)).join("")

/** Says who waits for whom. Those of `pools` that run a task on one of the threads are shown with their tasks. */
export const formatDeadlock = (deadlock: Deadlock, pools: ReadonlyArray<PoolInfo> = []): string => {
  const { edges, threads } = deadlock
  const names = new Map(threads.map((thread) => [thread.id, thread.name]))
  const shown = threads.slice(0, MAX_THREADS_SHOWN)
  const waits = shown.map((thread) => {
    const lines = edges
      .filter((edge) => edge.from === thread.id)
      .map((edge) => `\n  waiting on ${thing(edge.kind, edge.name)},\n  which needs ${quote(names.get(edge.to) ?? "")}`)
    return `${quote(thread.name)}:${lines.join("")}`
  })
  if (threads.length > shown.length) waits.push(`and ${threads.length - shown.length} more threads`)
  const involved = new Set(names.values())
  const involvedPools = pools.filter((pool) => pool.runningTasks.some(({ worker }) => worker && involved.has(worker)))
  const summary = `Found one deadlock:\n===================\n${waits.join("\n")}`
  return [summary, ...shown.map(formatThread), ...involvedPools.map(formatPool)].join("\n\n")
}

export const formatDump = ({
  blockedLoop,
  contention = [],
  counts,
  deadlocks,
  fibers = [],
  plainFibersSkipped,
  pools,
  threads,
  time
}: Dump): string => {
  const title =
    `${new Date(time).toISOString()}\nFull thread dump Heddle ` +
    `(live=${counts.live} daemon=${counts.daemon} peak=${counts.peak} started=${counts.started}):`
  const tally = deadlocks.length === 0 ? [] : [`Found ${deadlocks.length} deadlock${deadlocks.length > 1 ? "s" : ""}.`]
  const parts = [
    title,
    ...(blockedLoop === undefined ? [] : [formatBlockedLoop(blockedLoop)]),
    ...formatThreads(threads),
    ...fibers.map(formatFibers),
    ...(plainFibersSkipped ? [PLAIN_FIBERS_SKIPPED] : []),
    ...pools.map(formatPool),
    ...(contention.length === 0 ? [] : [`Contention:${contention.map(formatContended).join("")}`])
  ]
  return `${[...parts, ...deadlocks.map((deadlock) => formatDeadlock(deadlock, pools)), ...tally].join("\n\n")}\n`
}
