/** What the server sends to the page and to `heddle top`. */
import type {
  BlockedLoop,
  Contention,
  Counts,
  DeadlockEdge,
  GroupInfo,
  PoolInfo,
  ThreadInfo
} from "@heddle/core/Diagnostics"

export type State = ThreadInfo["state"]

export type SortKey =
  | "id"
  | "name"
  | "group"
  | "state"
  | "priority"
  | "alive"
  | "daemon"
  | "interrupted"
  | "cpu"
  | "load"

/** Which rows to send. */
export interface Query {
  search: string
  /** A group's id. Its subgroups match too. */
  group: number | undefined
  state: State | undefined
  sort: SortKey
  descending: boolean
  offset: number
  limit: number
}

export interface Row {
  readonly thread: ThreadInfo
  readonly deadlocked: boolean
  /** The share of one core that the thread used between the last two samples. */
  readonly load: number | undefined
  /** The first letter of the thread's state in each of the last samples, oldest first. */
  readonly history: string
}

/** How many threads were in each state at one sample. */
export interface StateCounts {
  readonly time: number
  readonly states: Readonly<Record<State, number>>
}

/** The start of a list that may be too long to send, and the length of all of it. */
export interface Excerpt<A> {
  readonly items: ReadonlyArray<A>
  readonly total: number
}

export interface Cycle {
  readonly threads: Excerpt<{ readonly id: number; readonly name: string }>
  /** The edges between the threads that were sent. */
  readonly edges: ReadonlyArray<DeadlockEdge>
}

export interface View {
  /** The sample's number. A paused page sends it back to go on reading the same one. */
  readonly sample: number
  readonly pid: number
  readonly control: boolean
  /** The time between samples now, and whether their cost has made it longer than was asked for. */
  readonly refreshMillis: number
  readonly slowed: boolean
  /** Whether a flight recorder runs. */
  readonly hasTrace: boolean
  readonly counts: Counts
  /** Oldest first. The last entry is this sample. */
  readonly timeline: ReadonlyArray<StateCounts>
  readonly timelineLength: number
  /** The offset that was asked for, or that of the last page if the list is shorter. */
  readonly offset: number
  readonly rows: Excerpt<Row>
  readonly groups: Excerpt<GroupInfo>
  readonly pools: Excerpt<PoolInfo>
  readonly deadlocks: Excerpt<Cycle>
  /** The synchronizers that were waited for longest. Absent while contention timing is off. */
  readonly contention: ReadonlyArray<Contention> | undefined
  /** Only a watchdog can take a sample while the event loop is blocked. */
  readonly blockedLoop: BlockedLoop | undefined
}
