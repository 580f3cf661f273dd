/** Takes a dump. States, waits and holds are read in one step, and stacks after that. */
import * as Effect from "effect/Effect"
import { hostProcess } from "../effect/host.ts"
import type { Mutable } from "effect/Types"
import type { Counts, Dump } from "../model/diagnostics.ts"
import type { Runtime } from "../threads/group.ts"
import { contentionOf, longestFirst } from "./contention.ts"
import { deadlocksAmong } from "./deadlocks.ts"
import { describeFiber, type FiberEntry, groupFibers, otherFibersOf, plainFibersBeside } from "./fibers.ts"
import { describe, sampleWorkers, type Subject } from "./info.ts"
import { pools } from "./registry.ts"
import { groupInfo, nodesOf, subjectsOf } from "./snapshot.ts"
import { StackReader } from "./stack.ts"

const MAX_CONTENDED = 20

/**
 * The search for plain fibers cannot be split, and takes time for each object in the heap. Threads are many small objects,
 * so thousands of them make it take seconds even in a small heap.
 */
const MAX_SEARCHED_BYTES = 256 * 2 ** 20
const MAX_SEARCHED_THREADS = 5000

const isHeapLarge = (): boolean => (hostProcess?.memoryUsage?.().heapUsed ?? 0) > MAX_SEARCHED_BYTES

export interface DumpRequest {
  readonly runtimes: ReadonlyArray<Runtime>
  readonly time: number
  readonly stackDepth: number
  /** `undefined` searches for them unless the heap is large. */
  readonly plainFibers: boolean | undefined
}

export const countsOf = (...runtimes: ReadonlyArray<Runtime>): Counts => {
  const sum = (read: (runtime: Runtime) => number): number => runtimes.reduce((total, one) => total + read(one), 0)
  return {
    live: sum(({ system }) => system.activeCount),
    daemon: sum(({ daemons }) => daemons),
    peak: sum(({ peak }) => peak),
    started: sum(({ started }) => started)
  }
}

class Draft {
  readonly subjects: ReadonlyArray<Subject>
  readonly stacks: StackReader
  readonly dump: Mutable<Dump>
  private readonly fibers: Array<FiberEntry> | undefined

  constructor({ runtimes, stackDepth, time }: DumpRequest) {
    const subjects = (this.subjects = subjectsOf(...runtimes))
    const stacks = (this.stacks = new StackReader(stackDepth))
    const nodes = nodesOf(subjects)
    const timed = runtimes.filter(({ settings }) => settings.contentionTiming)
    const contention = timed.flatMap((runtime) => contentionOf(runtime, () => nodes)).sort(longestFirst)
    this.dump = {
      version: 1,
      time,
      counts: countsOf(...runtimes),
      threads: subjects.map((subject) => describe(subject, stacks)),
      groups: runtimes.flatMap(({ system }) => system.subtree.map(groupInfo)),
      pools: Array.from(pools, (describePool) => describePool()),
      deadlocks: deadlocksAmong(nodes, stacks),
      ...(timed.length > 0 && { contention: contention.slice(0, MAX_CONTENDED) })
    }
    this.fibers = stackDepth === 0 ? undefined : otherFibersOf(subjects).map((fiber) => describeFiber(fiber, stacks))
  }

  addPlainFibers(isWanted: boolean | undefined): void {
    if (this.fibers === undefined || isWanted === false) return
    if (isWanted === undefined && (this.subjects.length > MAX_SEARCHED_THREADS || isHeapLarge()))
      return void (this.dump.plainFibersSkipped = true)
    for (const fiber of plainFibersBeside(this.subjects)) this.fibers.push(describeFiber(fiber, this.stacks))
  }

  finish(): Dump {
    return this.fibers === undefined ? this.dump : { ...this.dump, fibers: groupFibers(this.fibers) }
  }
}

export const takeDump = (request: DumpRequest): Effect.Effect<Dump> => {
  const draft = new Draft(request)
  const cpuTiming = request.runtimes.every(({ settings }) => settings.cpuTiming)
  const readPlainFibers = (): Effect.Effect<void> => {
    draft.addPlainFibers(request.plainFibers)
    return draft.stacks.read()
  }
  return draft.stacks.read().pipe(
    Effect.flatMap(readPlainFibers),
    Effect.flatMap(() => sampleWorkers(draft.subjects, draft.dump.threads, request.stackDepth, cpuTiming)),
    Effect.map(() => draft.finish())
  )
}

/** For a thread whose event loop is blocked: it all happens in this call, and no worker is asked for its stack. */
export const takeDumpNow = (request: DumpRequest): Dump => {
  const draft = new Draft(request)
  draft.addPlainFibers(request.plainFibers)
  draft.stacks.readNow()
  return draft.finish()
}
