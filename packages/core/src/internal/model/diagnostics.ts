/** What diagnostics report. All but `ContestedHold` is plain data that survives JSON, and a stored dump is in this format. */
import type * as Effect from "effect/Effect"
import type { State } from "./threads.ts"

/** What a thread waits on. */
export interface WaitInfo {
  readonly name: string
  /**
   * The type of the thing: `"Monitor"`, `"Thread"`, `"BlockingQueue"` and so on. For a wait outside Heddle it is
   * `"Effect"`, and `name` is Effect's module, such as `"Deferred"`, or `"never"`, `"timer"` or `"promise or callback"`.
   */
  readonly kind: string
  /** The thread that has to act for the wait to end, or the first of several. */
  readonly ownerId?: number
  readonly ownerName?: string
}

/** One thread at one moment. */
export interface ThreadInfo {
  /** Negative for a plain fiber. */
  readonly id: number
  readonly name: string
  readonly kind: "fiber" | "worker"
  /** Absent for a plain fiber and for a pool's worker, which belong to no group. */
  readonly group?: string
  readonly groupId?: number
  readonly state: State
  readonly priority: number
  /** Present while a waiter for one of its locks lends it a higher priority. */
  readonly inheritedPriority?: number
  readonly daemon: boolean
  readonly interrupted: boolean
  readonly suspended: boolean
  /** For a light thread, the real time of its slices. -1 while CPU timing is off, or where it cannot be measured. */
  readonly cpuMillis: number
  /** The part of a worker's CPU time that was spent outside the operating system. */
  readonly userMillis?: number
  readonly waitingOn?: WaitInfo
  /** How long its current wait has lasted, in real time. Absent for a worker. */
  readonly currentWaitMillis?: number
  /** The names of the locks that it holds. */
  readonly holds: ReadonlyArray<string>
  /** How often it has waited to enter a monitor, and how often for anything else of Heddle's. */
  readonly blockedCount: number
  readonly waitedCount: number
  /** How long, while contention timing was on. -1 while it is off. */
  readonly blockedMillis: number
  readonly waitedMillis: number
  /** Innermost frame first. */
  readonly stack: ReadonlyArray<string>
}

/** Fibers with the same stack that wait for the same thing. */
export interface FiberGroup {
  readonly count: number
  /** Effect's ids of the first 10. */
  readonly ids: ReadonlyArray<number>
  /** The names of the first 10 threads that they are part of. Empty for plain fibers. */
  readonly threads: ReadonlyArray<string>
  /** Absent if they can run. */
  readonly waitingOn?: WaitInfo
  /** The longest of their current waits. Known only for fibers of threads and those that have used Heddle's waits. */
  readonly currentWaitMillis?: number
  /** The oldest of their innermost spans. */
  readonly span?: { readonly name: string; readonly ageMillis: number }
  readonly stack: ReadonlyArray<string>
}

/** What the main thread was running when a dump had to interrupt it. */
export interface BlockedLoop {
  /** The name of the thread or fiber, unless it was code outside Effect. */
  readonly thread?: string
  /** JavaScript's own frames, and then the fiber's. */
  readonly stack: ReadonlyArray<string>
}

/** One step of a deadlock: thread `from` waits on something that only thread `to` can give. */
export interface DeadlockEdge {
  readonly from: number
  readonly to: number
  readonly name: string
  readonly kind: string
}

/** Threads that wait for one another and can never go on. Those that merely wait for one of them are not listed. */
export interface Deadlock {
  readonly threads: ReadonlyArray<ThreadInfo>
  readonly edges: ReadonlyArray<DeadlockEdge>
}

/** One group at one moment. */
export interface GroupInfo {
  readonly id: number
  readonly name: string
  readonly parentId?: number
  readonly maxPriority: number
  /** Live threads here and below. */
  readonly activeCount: number
}

/** A task of a pool or an executor. */
export interface TaskInfo {
  readonly name: string
  readonly priority: number
  /** The name of the thread that submitted it, unless a plain fiber did. */
  readonly caller?: string
  /** The name of the worker or thread that runs it. */
  readonly worker?: string
}

/** One pool or executor at one moment. */
export interface PoolInfo {
  readonly name: string
  /** Such as `"WorkerPool"`, `"RemotePool"`, `"Executor"` or `"WorkQueue"`. */
  readonly kind: string
  readonly workers: number
  readonly queued: number
  readonly running: number
  /** How many tasks have ended. An executor leaves out those that never ran, and a work queue those that it abandoned. */
  readonly completed: number
  /** How many tasks failed, were dropped or stopped, and were never accepted. Dumps of older releases lack these. */
  readonly failed?: number
  readonly cancelled?: number
  readonly rejected?: number
  /** How many callers wait because the backlog is full. */
  readonly waitingForRoom?: number
  /** The first 100 of each, at most. */
  readonly queuedTasks: ReadonlyArray<TaskInfo>
  readonly runningTasks: ReadonlyArray<TaskInfo>
}

/** The numbers of a runtime's threads. */
export interface Counts {
  readonly live: number
  readonly daemon: number
  /** The most that were alive at once, since the start or `resetPeak`. */
  readonly peak: number
  readonly started: number
}

/** Everything at one moment. Later releases may add fields to version 1, and will change none. */
export interface Dump {
  readonly version: 1
  /** Milliseconds since 1970, on the `Clock`. */
  readonly time: number
  readonly counts: Counts
  /** The runtime's live threads, the workers of pools, and plain fibers that hold or wait for a Heddle lock. */
  readonly threads: ReadonlyArray<ThreadInfo>
  /** Each before its subgroups. */
  readonly groups: ReadonlyArray<GroupInfo>
  readonly pools: ReadonlyArray<PoolInfo>
  readonly deadlocks: ReadonlyArray<Deadlock>
  /** The fibers that no stack in `threads` shows: threads' other fibers, and plain ones. Absent without stacks. */
  readonly fibers?: ReadonlyArray<FiberGroup>
  /** Present if plain fibers were not searched for, because the heap is large. */
  readonly plainFibersSkipped?: boolean
  /** The first 20 of `Diagnostics.contention`. Absent while contention timing is off. */
  readonly contention?: ReadonlyArray<Contention>
  readonly blockedLoop?: BlockedLoop
}

/** What a runtime measures. Whatever costs time on a hot path is off until it is asked for. */
export interface Settings {
  /** Report CPU times. Default: on. */
  readonly cpuTiming: boolean
  /** Measure how long threads are blocked and wait, for waits that begin from now on. Default: off. */
  readonly contentionTiming: boolean
  /** Record the file and line at which each thread is made, for its stack. Default: off. */
  readonly spawnSites: boolean
}

/** Something that is wrong now. */
export interface Problem {
  /** Such as `"deadlock"`. Later releases and other libraries may add kinds. */
  readonly kind: string
  readonly message: string
}

/** The answer for a health probe. */
export interface Health {
  /** Whether there is no problem. */
  readonly ok: boolean
  readonly problems: ReadonlyArray<Problem>
}

/** One task that a pool has run. Its times are those of `performance.now()` on the thread that reports it. */
export interface TaskRun {
  readonly pool: string
  /** The name of the worker, which has a track of its own in a trace. */
  readonly worker: string
  readonly name: string
  readonly startedAt: number
  readonly endedAt: number
  /** How long it waited for a worker. */
  readonly queuedMillis?: number | undefined
}

/** The waits for all synchronizers of one kind and name. */
export interface Contention {
  readonly name: string
  readonly kind: string
  readonly waits: number
  readonly waitedMillis: number
  readonly longestMillis: number
}

/** A recording in Chrome's trace event format. */
export interface Trace {
  readonly traceEvents: ReadonlyArray<unknown>
}

/** One hold of a lock that others wait for. */
export interface ContestedHold {
  /** The same object for as long as the hold lasts. */
  readonly identity: object
  /** Its kind and quoted name. */
  readonly lock: string
  readonly holder: string
  readonly waiters: number
  /** The holder and the first 100 waiters, as a dump prints them. */
  readonly stacks: Effect.Effect<string>
}

/** How much to find out about each thread. */
export interface InfoOptions {
  /** The most frames in a stack. Default: 32. With 0, no worker is paused to take its stack. */
  readonly stackDepth?: number | undefined
}

/** How much to put in a dump. */
export interface DumpOptions extends InfoOptions {
  /**
   * Whether to search the heap for plain fibers, which stops the program, for longer the larger its heap is. Default:
   * unless the heap is over 256 MB or holds over 5,000 threads. A dump with a `stackDepth` of 0 never has them.
   */
  readonly plainFibers?: boolean | undefined
}
