/** Each contender has a Redis and one worker process of its own, and gets every result back in the calling process. */
import assert from "node:assert"
import type { Contender, Suite, Workload } from "../harness/suite.ts"
import { median } from "../harness/suite.ts"
import { startRedis, startWorker } from "./remote/processes.ts"
import * as Tasks from "./remote/tasks.ts"

type Input = Parameters<typeof Tasks.churn>[0]

interface Shape {
  readonly count: number
  readonly rounds: number
  /** How many jobs the worker process runs at once. */
  readonly slots: number
  /** Whether they compute, and so need a thread each. */
  readonly computes: boolean
}

type Library = (url: string, shape: Shape) => Promise<(inputs: Array<Input>) => Promise<ReadonlyArray<unknown>>>

const IN_FLIGHT = 256

/** `run` has the shape of the peers, with calls that do not wait for each other. `map` also keeps the results in order. */
const heddle =
  (form: "run" | "map"): Library =>
  async (url, { computes, slots }) => {
    const [{ RemotePool, WorkerPool }, { Effect, Scope, Stream }] = await Promise.all([
      import("@heddle/node"),
      import("effect")
    ])
    const module = new URL("./remote/tasks.ts", import.meta.url).href
    const [size, concurrency] = (computes ? [slots, 1] : [1, slots]).map(String)
    const flags = ["--redis", url, "--queue", "bench", "--size", size, "--concurrency", concurrency]
    await startWorker("../../../../packages/node/bin/heddle.js", "worker", module, ...flags)
    const making = RemotePool.make<typeof Tasks>({ redis: url, queue: "bench" })
    const pool = await Effect.runPromise(Scope.provide(making, Scope.makeUnsafe()))
    return (inputs) =>
      Effect.runPromise(
        form === "run"
          ? Effect.forEach(inputs, (input) => WorkerPool.run(pool, "churn", input), { concurrency: IN_FLIGHT })
          : Stream.runCollect(WorkerPool.map(pool, "churn", inputs, { concurrency: IN_FLIGHT }))
      )
  }

/** BullMQ's guide advises a sandbox for a processor that computes, and its main thread for one that does not. */
const bare = async (url: string, { computes, slots }: Shape) => {
  const { Queue, QueueEvents } = await import("bullmq")
  await startWorker("./bareWorker.ts", url, String(slots), computes ? "sandboxed" : "inline")
  const events = new QueueEvents("bench", { connection: { url }, lastEventId: "0" })
  await events.waitUntilReady()
  return { events, queue: new Queue("bench", { connection: { url } }) }
}

/** The plain way to get a job's result. */
const oneByOne: Library = async (url, shape) => {
  const { events, queue } = await bare(url, shape)
  queue.setMaxListeners(2 * IN_FLIGHT)
  return async (inputs) => {
    const results: Array<unknown> = []
    let next = 0
    const lane = async (): Promise<void> => {
      for (let index; (index = next++) < inputs.length;) {
        results[index] = await (await queue.add("churn", inputs[index])).waitUntilFinished(events)
      }
    }
    await Promise.all(Array.from({ length: IN_FLIGHT }, lane))
    return results
  }
}

/** The quick way: jobs are added in bulk and one listener takes the results, with no guard against a missed event. */
const inBulk: Library = async (url, shape) => {
  const { events, queue } = await bare(url, shape)
  let passes = 0
  return (inputs) =>
    new Promise((resolve, reject) => {
      const pass = ++passes
      const results: Array<unknown> = []
      let [sent, received] = [0, 0]
      const add = (count: number): void => {
        const jobs = inputs
          .slice(sent, sent + count)
          .map((data) => ({ name: "churn", data, opts: { jobId: `${pass}-${sent++}` } }))
        if (jobs.length > 0) queue.addBulk(jobs).catch(reject)
      }
      events.removeAllListeners("completed").on("completed", ({ jobId, returnvalue }) => {
        results[Number(jobId.split("-")[1])] = returnvalue
        if (++received === inputs.length) resolve(results)
        else if (received % (IN_FLIGHT / 4) === 0) add(IN_FLIGHT / 4)
      })
      add(IN_FLIGHT)
    })
}

const throughput =
  (library: Library, shape: Shape): Contender =>
  async ({ nextTurn, quick }) => {
    const url = await startRedis()
    if (url === undefined) return undefined
    const runAll = await library(url, shape)
    const inputs = Array.from({ length: quick ? 300 : shape.count }, (_, seed) => ({ seed, rounds: shape.rounds }))
    const expected = inputs.map(Tasks.churn)
    globalThis.gc!()
    const rates: Array<number> = []
    for (let pass = 0; pass < (quick ? 1 : 6); pass++) {
      await nextTurn()
      const start = performance.now()
      const results = await runAll(inputs)
      rates.push((inputs.length * 1000) / (performance.now() - start))
      assert.deepEqual(results, expected)
    }
    return median(rates.slice(-3))
  }

const workload = (name: string, shape: Shape, atLeast: number): Workload => ({
  name,
  unit: "tasks/s",
  rounds: 3,
  contenders: {
    Heddle: throughput(heddle("run"), shape),
    "Heddle map": throughput(heddle("map"), shape),
    "BullMQ add": throughput(oneByOne, shape),
    "BullMQ addBulk": throughput(inBulk, shape)
  },
  target: { of: ["BullMQ add", "BullMQ addBulk"], atLeast }
})

const suite: Suite = {
  title: "Remote pools",
  workloads: [
    workload("empty tasks, 64 at once in the worker", { count: 4000, rounds: 0, slots: 64, computes: false }, 1 / 1.1),
    workload(
      "tasks of a million multiplications, on 2 threads",
      { count: 300, rounds: 1e6, slots: 2, computes: true },
      1
    )
  ]
}

export default suite
