import { BlockingQueue } from "@heddle/collections"
import { Diagnostics, Monitor, Thread, ThreadRuntime } from "@heddle/core"
import * as Effect from "effect/Effect"
import assert from "node:assert"
import { type Contender, liveHeap, median, nanosPerOperation, type Suite, type Workload } from "../harness/suite.ts"

type Main<A> = Effect.Effect<A, unknown, ThreadRuntime.ThreadRuntime | Thread.Own>

// A collection of a large heap would otherwise be blamed on whichever thread it falls in.
const runMain = <A>(effect: Main<A>): Promise<A> =>
  Effect.runPromise(ThreadRuntime.run(effect, { warnOfOverrun: Infinity }))

/** Spawns `count` daemons and waits until all of them have blocked. */
const spawnBlocked = Effect.fnUntraced(function* (count: number, body: Effect.Effect<unknown, unknown, Thread.Own>) {
  let last: Thread.AnyThread | undefined
  for (let index = 0; index < count; index++) last = yield* Thread.spawn(body, { daemon: true })
  while (last!.state === "RUNNABLE") yield* Thread.yieldNow
  return last!
})

const spawnAndJoin = (count: number): Main<unknown> =>
  Effect.gen(function* () {
    const threads: Array<Thread.AnyThread> = []
    for (let index = 0; index < count; index++) threads.push(yield* Thread.spawn(Effect.void))
    for (const thread of threads) yield* Thread.join(thread)
  })

const lockWaiters = (count: number): Main<unknown> =>
  Effect.flatMap(Monitor.make(), (monitor) =>
    spawnBlocked(count, Monitor.synchronized(monitor, Effect.void)).pipe(
      Monitor.synchronized(monitor),
      Effect.flatMap((last) => Thread.join(last))
    )
  )

const queueWaiters = (count: number): Main<unknown> =>
  Effect.gen(function* () {
    const queue = yield* BlockingQueue.unbounded<number>()
    const last = yield* spawnBlocked(count, BlockingQueue.take(queue))
    for (let index = 0; index < count; index++) yield* BlockingQueue.put(queue, index)
    assert.equal(yield* Thread.join(last), count - 1)
  })

/** The cost for each of `count` at once. A small count is repeated, so that every size runs warm code. */
const perThread =
  (count: number, program: (count: number) => Main<unknown>): Contender =>
  (run) => {
    const size = run.quick ? count / 1000 : count
    const repeats = run.quick ? 1 : Math.ceil(100_000 / size)
    return nanosPerOperation(run, size * repeats, () =>
      runMain(Effect.replicateEffect(program(size), repeats, { discard: true }))
    )
  }

const growth = (name: string, program: (count: number) => Main<unknown>): Workload => ({
  name,
  unit: "ns each",
  rounds: 3,
  contenders: {
    "1,000,000:": perThread(1_000_000, program),
    "100,000:": perThread(100_000, program),
    "1,000:": perThread(1000, program)
  },
  target: { of: ["1,000:"], atMost: 3 }
})

const dumpMillis =
  (count: number): Contender =>
  ({ quick }) =>
    runMain(
      Effect.gen(function* () {
        const monitor = yield* Monitor.make()
        const size = quick ? count / 100 : count
        const times: Array<number> = []
        yield* Effect.gen(function* () {
          yield* spawnBlocked(size / 2, Monitor.synchronized(monitor, Effect.void))
          yield* spawnBlocked(size / 2, Thread.park())
          for (let pass = 0; pass < 5; pass++) {
            const start = performance.now()
            const dump = yield* Diagnostics.dumpWith({ plainFibers: false })
            Diagnostics.format(dump)
            times.push(performance.now() - start)
            assert.equal(dump.threads.length, size + 1)
          }
        }).pipe(Monitor.synchronized(monitor))
        return median(times)
      })
    )

const bytesPerParkedThread: Contender = ({ quick }) =>
  runMain(
    Effect.gen(function* () {
      const count = quick ? 10_000 : 1_000_000
      const before = liveHeap()
      yield* spawnBlocked(count, Thread.park())
      return Math.round((liveHeap() - before) / count)
    })
  )

const heapGrowth: Contender = ({ quick }) =>
  runMain(
    Effect.gen(function* () {
      const batches = (count: number): Main<unknown> =>
        Effect.replicateEffect(spawnAndJoin(1000), count, { discard: true })
      yield* batches(100)
      const before = liveHeap()
      yield* batches(quick ? 10 : 10_000)
      return Math.round((liveHeap() - before) / 1024)
    })
  )

const idleCpu: Contender = ({ quick }) =>
  runMain(
    Effect.gen(function* () {
      const millis = quick ? 100 : 3000
      yield* spawnBlocked(1000, Thread.park())
      yield* Effect.sleep(millis / 3)
      const before = process.cpuUsage()
      yield* Effect.sleep(millis)
      const { system, user } = process.cpuUsage(before)
      return (system + user) / 10 / millis
    })
  )

const suite: Suite = {
  title: "Many threads",
  workloads: [
    growth("spawn and join, all alive at once", spawnAndJoin),
    growth("threads that wait for one monitor", lockWaiters),
    growth("threads that wait on one queue", queueWaiters),
    {
      name: "heap of a million parked threads",
      unit: "bytes each",
      rounds: 1,
      contenders: { Heddle: bytesPerParkedThread },
      target: { atMost: 1500 }
    },
    {
      name: "heap growth over ten million short threads",
      unit: "KiB",
      rounds: 1,
      contenders: { Heddle: heapGrowth },
      target: { atMost: 1024 }
    },
    {
      name: "CPU of a runtime with 1,000 parked threads",
      unit: "%",
      rounds: 1,
      contenders: { Heddle: idleCpu },
      target: { atMost: 0.5 }
    },
    {
      name: "dump and format, by number of threads",
      unit: "ms",
      rounds: 3,
      contenders: { "100,000:": dumpMillis(100_000), "10,000:": dumpMillis(10_000), "1,000:": dumpMillis(1000) },
      target: { atMost: 1000 }
    }
  ]
}

export default suite
