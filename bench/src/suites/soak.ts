import assert from "node:assert"
import { liveHeap, type Run, type Suite, type Table } from "../harness/suite.ts"
import type * as Tasks from "./soak/tasks.ts"

const SEED = 20_240_501
const tasksUrl = new URL("./soak/tasks.ts", import.meta.url)

/** A number from 0 to 1 that depends only on the seed, the task and the question, and not on the schedule. */
const chance = (id: number, question: number): number => {
  let bits = Math.imul(SEED ^ id, 0x9e3779b1) + Math.imul(question, 0x85ebca6b)
  for (const factor of [0x7feb352d, 0x846ca68b]) bits = Math.imul(bits ^ (bits >>> 15), factor)
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32
}

interface Fate {
  readonly name: string
  readonly share: number
  readonly behaviour: Tasks.Behaviour
  readonly endedBy?: "cancel" | "timeout"
  readonly outcomes: ReadonlyArray<string>
}

const fates: ReadonlyArray<Fate> = [
  { name: "exits", share: 0.0003, behaviour: "exits", outcomes: ["exit"] },
  { name: "ignores its timeout", share: 0.0001, behaviour: "deaf", endedBy: "timeout", outcomes: ["timeout"] },
  { name: "ignores its cancellation", share: 0.0002, behaviour: "deaf", endedBy: "cancel", outcomes: ["cancelled"] },
  { name: "times out", share: 0.004, behaviour: "listens", endedBy: "timeout", outcomes: ["timeout"] },
  { name: "is cancelled", share: 0.01, behaviour: "listens", endedBy: "cancel", outcomes: ["cancelled"] },
  { name: "races its cancellation", share: 0.04, behaviour: "quick", endedBy: "cancel", outcomes: ["ok", "cancelled"] },
  { name: "throws", share: 0.01, behaviour: "throws", outcomes: ["threw"] },
  { name: "is uninvolved", share: 1, behaviour: "quick", outcomes: ["ok"] }
]

const fateOf = (id: number): Fate => {
  let roll = chance(id, 0)
  return fates.find(({ share }) => (roll -= share) < 0)!
}

const soak = async ({ quick }: Run): Promise<Table> => {
  const { Effect, Option } = await import("effect")
  const SharedLock = await import("@heddle/node/SharedLock")
  const WorkerPool = await import("@heddle/node/WorkerPool")
  const [count, times] = quick ? [10_000, 10_000] : [200_000, 1_000_000]
  const begins = new Uint8Array(new SharedArrayBuffer(count))
  const tally = new Map<string, number>()
  const heaps: Array<number> = []

  const tasks = Effect.gen(function* () {
    const pool = yield* WorkerPool.make<typeof Tasks>(tasksUrl, {
      size: 3,
      queueCapacity: 200,
      setup: "setUp",
      data: begins
    })
    const one = Effect.fnUntraced(function* (id: number) {
      const { behaviour, endedBy, name, outcomes } = fateOf(id)
      const call = WorkerPool.run(
        pool,
        "work",
        { id, behaviour },
        {
          priority: 1 + Math.floor(chance(id, 1) * 10),
          key: chance(id, 2) < 0.05 ? id % 16 : undefined,
          timeout: endedBy === "timeout" ? 1 : undefined
        }
      ).pipe(
        Effect.match({
          onSuccess: (result) => (result === id ? "ok" : "another's result"),
          onFailure: (error) => ("reason" in error ? error.reason : error._tag)
        })
      )
      const outcome: string =
        endedBy === "cancel"
          ? Option.getOrElse(yield* Effect.timeoutOption(call, 1 + chance(id, 3) * 5), () => "cancelled")
          : yield* call
      assert(outcomes.includes(outcome), `task ${id}, which ${name}, ended as "${outcome}"`)
      assert(
        outcome === "cancelled" || outcome === "timeout" || begins[id] === 1,
        `task ${id} began ${begins[id]} times`
      )
      tally.set(outcome, (tally.get(outcome) ?? 0) + 1)
    })
    for (let next = 0, part = 1; part <= 10; part++) {
      const lane = Effect.gen(function* () {
        while (next < (count * part) / 10) yield* one(next++)
      })
      yield* Effect.replicateEffect(lane, 256, { concurrency: 256, discard: true })
      heaps.push(liveHeap() / 2 ** 20)
    }
    // A task that never settled would hang its lane, and one that settled twice would leave `queued` below zero.
    assert.deepEqual([pool.queued, pool.running], [0, 0])
    return pool.stats
  })

  const adding = Effect.gen(function* () {
    const pool = yield* WorkerPool.make<typeof Tasks>(tasksUrl, { size: 4 })
    const total = new Int32Array(new SharedArrayBuffer(4))
    yield* WorkerPool.broadcast(pool, "add", { lock: yield* SharedLock.make(), total, times })
    return total[0]
  })

  const stats = await Effect.runPromise(Effect.scoped(tasks))
  const total = await Effect.runPromise(Effect.scoped(adding))
  const ended = (...outcomes: Array<string>): number => outcomes.reduce((sum, name) => sum + (tally.get(name) ?? 0), 0)
  assert.equal(stats.failed, ended("threw", "timeout", "exit"), "the pool and its callers count failures differently")
  assert(
    begins.every((n) => n <= 1),
    "a task began twice"
  )
  assert(stats.completed + stats.failed + stats.cancelled <= count, "the pool settled a task twice")
  assert(heaps[9] - heaps[1] < 3, `the heap grew: ${heaps.map((heap) => heap.toFixed(1)).join(", ")} MB`)
  assert.equal(total, 4 * times)
  return {
    columns: ["what", "figure"],
    rows: [
      ["tasks, each settled once", count],
      ...[...tally].toSorted((a, b) => b[1] - a[1]).map(([outcome, n]) => [`ended as ${outcome}`, n]),
      ["workers lost", stats.lostWorkers],
      ["heap after a fifth, MB", heaps[1]],
      ["heap at the end, MB", heaps[9]],
      [`total of 4 workers adding ${times} times each under a SharedLock`, total]
    ]
  }
}

const suite: Suite = { title: "Soak: cancellations, timeouts and deaths in a worker pool", table: soak }

export default suite
