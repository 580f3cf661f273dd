/** Dumps and deadlocks as text, in the layout of `jstack`. Users' names cannot steer a terminal from it. */
import { printable, quote } from "../support/text.ts"
import type { Deadlock, Dump, PoolInfo, TaskInfo, ThreadInfo } from "../model/diagnostics.ts"

/** How many threads the text of one deadlock names. */
const MOST_THREADS = 50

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
    thread.suspended && "suspended"
  ]
  return words.filter(Boolean).join(" ")
}

const formatThread = (thread: ThreadInfo): string => {
  let text = `${header(thread)}\n   State: ${printable(thread.state)}`
  const { waitingOn } = thread
  if (waitingOn !== undefined) {
    const verb = thread.state === "BLOCKED" ? "waiting to lock" : "waiting on"
    const owner =
      waitingOn.ownerName === undefined ? "" : `, owned by ${quote(waitingOn.ownerName)} #${waitingOn.ownerId}`
    text += `\n\t- ${verb} ${thing(waitingOn.kind, waitingOn.name)}${owner}`
  }
  for (const frame of thread.stack) text += `\n\t${frame.startsWith("spawned ") ? "" : "at "}${printable(frame)}`
  for (const lock of thread.holds) text += `\n\t- locked ${quote(lock)}`
  return text
}

const formatTask = (state: string, task: TaskInfo): string =>
  `\n\t- ${state} ${quote(task.name)} prio=${task.priority}` +
  (task.caller === undefined ? "" : ` for ${quote(task.caller)}`) +
  (task.worker === undefined ? "" : ` on ${quote(task.worker)}`)

const formatPool = (pool: PoolInfo): string =>
  `${thing(pool.kind, pool.name)} workers=${pool.workers} running=${pool.running} queued=${pool.queued} ` +
  `completed=${pool.completed}` +
  pool.runningTasks.map((task) => formatTask("running", task)).join("") +
  pool.queuedTasks.map((task) => formatTask("queued", task)).join("")

/** Says who waits for whom. Those of `pools` that run a task on one of the threads are shown with their tasks. */
export const formatDeadlock = (deadlock: Deadlock, pools: ReadonlyArray<PoolInfo> = []): string => {
  const { edges, threads } = deadlock
  const names = new Map(threads.map((thread) => [thread.id, thread.name]))
  const shown = threads.slice(0, MOST_THREADS)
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

export const formatDump = ({ counts, deadlocks, pools, threads, time }: Dump): string => {
  const title =
    `${new Date(time).toISOString()}\nFull thread dump Heddle ` +
    `(live=${counts.live} daemon=${counts.daemon} peak=${counts.peak} started=${counts.started}):`
  const tally = deadlocks.length === 0 ? [] : [`Found ${deadlocks.length} deadlock${deadlocks.length > 1 ? "s" : ""}.`]
  const parts = [title, ...threads.map(formatThread), ...pools.map(formatPool)]
  return `${[...parts, ...deadlocks.map((deadlock) => formatDeadlock(deadlock, pools)), ...tally].join("\n\n")}\n`
}
