/** `WorkQueue` beside p-queue, and how its time and memory grow with items and keys. */
import type * as Effect from "effect/Effect"
import assert from "node:assert"
import { liveHeap, nanosPerOperation, type Run, type Suite } from "../harness/suite.ts"

const THREADS = 4

/** Puts `count` items as fast as it can, and waits until all are handled. */
const loadHeddle = async () => {
  const Effect = await import("effect/Effect")
  const ThreadRuntime = await import("@heddle/core/ThreadRuntime")
  const WorkQueue = await import("@heddle/collections/WorkQueue")
  const pass = (count: number, work: Effect.Effect<unknown>, key?: (item: number) => unknown, atEnd = () => {}) =>
    Effect.gen(function* () {
      const queue = yield* WorkQueue.make((_item: number) => work, { threads: THREADS, key })
      for (let item = 0; item < count; item++) yield* WorkQueue.put(queue, item)
      yield* WorkQueue.awaitIdle(queue)
      atEnd()
      assert.equal(queue.completed, count)
    }).pipe(ThreadRuntime.run({ warnOfOverrun: Infinity }), Effect.runPromise)
  return { Effect, pass }
}

const race = (name: string, awaits: boolean) => ({
  name,
  unit: "ns",
  target: { of: ["p-queue"], atMost: 0.5 },
  contenders: {
    Heddle: async (run: Run) => {
      const { Effect, pass } = await loadHeddle()
      const count = run.quick ? 1000 : 50_000
      const work = awaits ? Effect.promise(() => Promise.resolve()) : Effect.void
      return nanosPerOperation(run, count, () => pass(count, work))
    },
    "p-queue": async (run: Run) => {
      const { default: PQueue } = await import("p-queue")
      const count = run.quick ? 1000 : 50_000
      return nanosPerOperation(run, count, async () => {
        const queue = new PQueue({ concurrency: THREADS })
        let completed = 0
        const work = async () => {
          if (awaits) await Promise.resolve()
          completed++
        }
        for (let item = 0; item < count; item++) void queue.add(work)
        await queue.onIdle()
        assert.equal(completed, count)
      })
    }
  }
})

const suite: Suite = {
  title: "Work queues",
  workloads: [race("work queue, empty handler", false), race("work queue, handler awaits once", true)],
  table: async (run) => {
    const { Effect, pass } = await loadHeddle()
    const counts = run.quick ? [100, 1000] : [100_000, 1_000_000]
    const rows: Array<Array<string | number>> = []
    for (const [name, key] of [["all of one key", () => 0] as const, ["a key each", (item: number) => item] as const]) {
      await pass(counts[0], Effect.void, key)
      for (const count of counts) {
        const before = liveHeap()
        const start = performance.now()
        await pass(count, Effect.void, key, () => {
          const nanos = Math.round(((performance.now() - start) * 1e6) / count)
          rows.push([name, count, nanos, Math.max(0, Math.round((liveHeap() - before) / 1024))])
        })
      }
    }
    return { columns: ["work queue", "items", "ns for each", "KiB left in the idle queue"], rows }
  }
}

export default suite
