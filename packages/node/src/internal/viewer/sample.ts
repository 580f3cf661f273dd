/** A dump, joined with what the earlier ones said: the timeline, CPU load, and threads that have just ended. */
import type { Dump, ThreadInfo } from "@heddle/core/Diagnostics"
import { omit } from "effect/Struct"
import type { StateCounts, Row, State } from "./protocol.ts"

export const TIMELINE_LENGTH = 60
const SAMPLES_AFTER_END = 10
const MAX_ENDED = 1000

export interface Sample {
  readonly number: number
  /** On the real, monotonic clock. */
  readonly takenAt: number
  readonly dump: Dump
  readonly rows: ReadonlyMap<number, Row>
  readonly timeline: ReadonlyArray<StateCounts>
}

/** Adds a state's letter to a row's history. `TERMINATED` is "X", since `TIMED_WAITING` has the "T". */
const appendState = (history: string, state: State): string =>
  history.slice(1 - TIMELINE_LENGTH) + (state === "TERMINATED" ? "X" : state[0])

const loadOf = (thread: ThreadInfo, before: ThreadInfo | undefined, elapsed: number): number | undefined =>
  before === undefined || before.cpuMillis < 0 || thread.cpuMillis < 0
    ? undefined
    : Math.min(1, Math.max(0, (thread.cpuMillis - before.cpuMillis) / elapsed))

const asEnded = ({ history, thread }: Row): Row => ({
  thread: { ...omit(thread, ["waitingOn"]), state: "TERMINATED", holds: [], suspended: false },
  deadlocked: false,
  load: undefined,
  history: appendState(history, "TERMINATED")
})

/** Keeps the rows of threads that have ended for a few more samples, so that short-lived threads can be seen. */
const keepEnded = (previous: Sample, rows: Map<number, Row>): void => {
  const longGone = "X".repeat(SAMPLES_AFTER_END)
  const full = rows.size + MAX_ENDED
  for (const [id, row] of previous.rows) {
    if (rows.size === full) return
    // A plain fiber leaves the dump when it lets go of its locks, which does not mean that it has ended.
    if (id >= 0 && !rows.has(id) && !row.history.endsWith(longGone)) rows.set(id, asEnded(row))
  }
}

export const nextSample = (previous: Sample | undefined, dump: Dump, number: number, takenAt: number): Sample => {
  const deadlocked = new Set(dump.deadlocks.flatMap(({ threads }) => threads.map(({ id }) => id)))
  const elapsed = takenAt - (previous?.takenAt ?? 0)
  const rows = new Map<number, Row>()
  for (const thread of dump.threads) {
    const before = previous?.rows.get(thread.id)
    rows.set(thread.id, {
      thread,
      deadlocked: deadlocked.has(thread.id),
      load: loadOf(thread, before?.thread, elapsed),
      history: appendState(before?.history ?? "", thread.state)
    })
  }
  if (previous !== undefined) keepEnded(previous, rows)
  const states = { NEW: 0, RUNNABLE: 0, BLOCKED: 0, WAITING: 0, TIMED_WAITING: 0, TERMINATED: 0 }
  for (const { thread } of rows.values()) states[thread.state]++
  const timeline = [...(previous?.timeline.slice(1 - TIMELINE_LENGTH) ?? []), { time: dump.time, states }]
  return { number, takenAt, dump, rows, timeline }
}
