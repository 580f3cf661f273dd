/**
 * What `ThreadMXBean` and `jstack` give the JVM: counts, thread info, dumps and deadlocks, over light threads, plain
 * fibers that use Heddle's locks, and workers.
 *
 * Nothing here has to be called for a deadlock to be noticed: each is logged once, as it closes, and given to the
 * runtime's `onDeadlock`.
 */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { contentionOf } from "./internal/diagnostics/contention.ts"
import { deadlocksAmong } from "./internal/diagnostics/deadlocks.ts"
import { countsOf, takeDump } from "./internal/diagnostics/dump.ts"
import { formatDeadlock as formatOne, formatDump } from "./internal/diagnostics/format.ts"
import { healthOf } from "./internal/diagnostics/health.ts"
import { describeAll, idOf, type Subject } from "./internal/diagnostics/info.ts"
import type {
  Contention,
  Counts,
  Deadlock,
  Dump,
  DumpOptions,
  Health,
  InfoOptions,
  Settings,
  ThreadInfo
} from "./internal/model/diagnostics.ts"
import { parseDump } from "./internal/diagnostics/parse.ts"
import { changeSettings } from "./internal/diagnostics/runtime.ts"
import { nodesOf, subjectsOf } from "./internal/diagnostics/snapshot.ts"
import { DEFAULT_STACK_DEPTH, StackReader } from "./internal/diagnostics/stack.ts"
import type { DumpError } from "./internal/errors.ts"
import { checkInteger, illegalArgument } from "./internal/support/arguments.ts"
import type { AnyThread, ThreadRuntime } from "./internal/model/threads.ts"
import type { Runtime } from "./internal/threads/group.ts"
import { runtimeOf } from "./internal/threads/runtime.ts"

export type {
  BlockedLoop,
  Contention,
  Counts,
  Deadlock,
  DeadlockEdge,
  Dump,
  DumpOptions,
  FiberGroup,
  GroupInfo,
  Health,
  InfoOptions,
  PoolInfo,
  Problem,
  Settings,
  TaskInfo,
  ThreadInfo,
  WaitInfo
} from "./internal/model/diagnostics.ts"

const withRuntime = <A>(body: (runtime: Runtime) => Effect.Effect<A>): Effect.Effect<A, never, ThreadRuntime> =>
  Effect.withFiber((fiber) => body(runtimeOf("Diagnostics", fiber)))

const fromRuntime = <A>(body: (runtime: Runtime) => A): Effect.Effect<A, never, ThreadRuntime> =>
  withRuntime((runtime) => Effect.succeed(body(runtime)))

const depthOf = (options: InfoOptions | undefined): number =>
  options?.stackDepth === Infinity
    ? Infinity
    : checkInteger("Diagnostics", "stackDepth", options?.stackDepth ?? DEFAULT_STACK_DEPTH, 0)

const checkId = (id: number): number => {
  if (Number.isSafeInteger(id) && id !== 0) return id
  throw illegalArgument("Diagnostics", "id", "an integer other than 0", id)
}

/** How many threads the runtime has and has had. */
export const counts: Effect.Effect<Counts, never, ThreadRuntime> = fromRuntime(countsOf)

/** Sets the peak to the number of threads that are alive now. */
export const resetPeak: Effect.Effect<void, never, ThreadRuntime> = fromRuntime((runtime) => {
  runtime.peak = runtime.system.activeCount
})

/** The ids of all that a dump would list. */
export const threadIds: Effect.Effect<Array<number>, never, ThreadRuntime> = fromRuntime((runtime) =>
  subjectsOf(runtime).map(idOf)
)

/** The live thread with this id, to interrupt or stop it. A pool's worker and a plain fiber are not threads. */
export const findThread = (id: number): Effect.Effect<Option.Option<AnyThread>, never, ThreadRuntime> =>
  fromRuntime(({ system }) => Option.fromUndefinedOr(system.allThreads.find((thread) => thread.id === id)))

/** Info for each id, at one moment; `None` where no such thread is alive. An id of 0 is a defect. */
export const threadInfos = (
  ids: Iterable<number>,
  options?: InfoOptions
): Effect.Effect<Array<Option.Option<ThreadInfo>>, never, ThreadRuntime> =>
  withRuntime((runtime) => {
    const asked = Array.from(ids, checkId)
    const wanted = new Set(asked)
    const subjects: Array<Subject> = subjectsOf(runtime).filter((subject) => wanted.has(idOf(subject)))
    return Effect.map(describeAll(subjects, depthOf(options), runtime.settings.cpuTiming), (infos) => {
      const byId = new Map(infos.map((info) => [info.id, info]))
      return asked.map((id) => Option.fromUndefinedOr(byId.get(id)))
    })
  })

/** `threadInfos` for one id. */
export const threadInfo = (
  id: number,
  options?: InfoOptions
): Effect.Effect<Option.Option<ThreadInfo>, never, ThreadRuntime> =>
  Effect.map(threadInfos([id], options), ([info]) => info)

/** `dump` with options. */
export const dumpWith = (options?: DumpOptions): Effect.Effect<Dump, never, ThreadRuntime> =>
  Clock.clockWith((clock) =>
    withRuntime((runtime) =>
      takeDump({
        runtimes: [runtime],
        time: clock.currentTimeMillisUnsafe(),
        stackDepth: depthOf(options),
        plainFibers: options?.plainFibers ?? (runtime.scheduler.isExplored ? false : undefined)
      })
    )
  )

/**
 * Every thread, group, pool and deadlock at one moment, and the other fibers. Stacks are read after that moment, a few
 * at a time so that the program goes on, and a thread that is busy may have moved by then.
 */
export const dump: Effect.Effect<Dump, never, ThreadRuntime> = dumpWith()

/** The deadlocks that exist now: through monitors, locks, joins, executors, pools and shared locks. */
export const findDeadlocks: Effect.Effect<ReadonlyArray<Deadlock>, never, ThreadRuntime> = withRuntime((runtime) => {
  const stacks = new StackReader(DEFAULT_STACK_DEPTH)
  const deadlocks = deadlocksAmong(nodesOf(subjectsOf(runtime)), stacks)
  return Effect.as(stacks.read(), deadlocks)
})

/** The deadlocks in which every thread waits to enter a monitor. */
export const findMonitorDeadlocks: Effect.Effect<ReadonlyArray<Deadlock>, never, ThreadRuntime> = Effect.map(
  findDeadlocks,
  (deadlocks) => deadlocks.filter(({ edges }) => edges.every((edge) => edge.kind === "Monitor"))
)

/**
 * What is wrong now: deadlocks, a supervisor that gave up, a pool with no worker, what a watchdog has seen. It takes no
 * stacks and does not visit every thread, so a probe can ask each second.
 */
export const health: Effect.Effect<Health, never, ThreadRuntime> = fromRuntime(healthOf)

/**
 * While `contentionTiming` is on: the synchronizers by name, the one waited for longest first. Waits that still go on
 * count, and so do those of plain fibers; sleeps, joins and idle pool threads do not. At 2,000 names, the half that was
 * waited for least is forgotten.
 */
export const contention: Effect.Effect<ReadonlyArray<Contention>, never, ThreadRuntime> = fromRuntime((runtime) =>
  contentionOf(runtime, () => nodesOf(subjectsOf(runtime)))
)

/** What the runtime measures now. */
export const settings: Effect.Effect<Settings, never, ThreadRuntime> = fromRuntime((runtime) => runtime.settings)

/** Switches measurements on and off. Those that are left out stay as they are. */
export const configure = (changes: Partial<Settings>): Effect.Effect<void, never, ThreadRuntime> =>
  fromRuntime((runtime) => changeSettings(runtime, changes))

/** Text in the layout of `jstack`. Control characters in names are escaped, so it is safe in a terminal. */
export const format: (dump: Dump) => string = formatDump

/** The part of `format` that is about one deadlock. */
export const formatDeadlock = (deadlock: Deadlock): string => formatOne(deadlock)

/** Reads a dump that was stored as JSON, by this release or an earlier one. Bytes may be UTF-8 or UTF-16. */
export const parse: (source: string | Uint8Array) => Effect.Effect<Dump, DumpError> = parseDump
