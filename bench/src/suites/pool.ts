import assert from "node:assert"
import { execFileSync } from "node:child_process"
import { setTimeout } from "node:timers/promises"
import { fileURLToPath } from "node:url"
import { type Contender, liveHeap, median, type Run, type Suite, type Table, type Timing } from "../harness/suite.ts"
import * as Drivers from "./pool/drivers.ts"
import { type Payload, payloads } from "./pool/payloads.ts"

const { heddle, piscina, poolifier, tinypool, workerpool } = Drivers
const peers = { piscina, tinypool, workerpool, poolifier }

/** On two cores the compiler shares them with three busy threads, and takes about two seconds to finish. */
const WARM_UP_PASSES = 12
const PASSES = 7
const PASS_MILLIS = 200

/**
 * Microseconds for each task: the median of the passes. The warm-up raises its count from `least`, which shows how
 * many tasks make a pass, so a slow pool takes no longer to measure than a fast one.
 */
const microsPerTask = async (run: Run, least: number, many: (count: number) => Promise<void>): Promise<Timing> => {
  const pass = async (count: number): Promise<Timing> => {
    await run.nextTurn()
    const [start, cpuBefore] = [performance.now(), process.cpuUsage()]
    await many(count)
    const { system, user } = process.cpuUsage(cpuBefore)
    return { elapsed: ((performance.now() - start) * 1000) / count, cpu: (system + user) / count }
  }
  if (run.quick) return pass(least)
  // As in `nanosPerOperation`.
  globalThis.gc!()
  let count = least
  for (let warmUp = 0; warmUp < WARM_UP_PASSES; warmUp++) {
    const fitting = Math.ceil((PASS_MILLIS * 1000) / (await pass(count)).elapsed)
    count = Math.max(least, Math.min(8 * count, fitting))
  }
  const passes: Array<Timing> = []
  while (passes.length < PASSES) passes.push(await pass(count))
  return passes.toSorted((a, b) => a.elapsed - b.elapsed)[PASSES >> 1]
}

const each = (
  libraries: Record<string, Drivers.Library>,
  contender: (library: Drivers.Library) => Contender
): Record<string, Contender> =>
  Object.fromEntries(Object.entries(libraries).map(([name, library]) => [name, contender(library)]))

const onPool =
  (size: number, measure: (driver: Drivers.Driver, run: Run) => Promise<number | Timing>) =>
  (library: Drivers.Library): Contender =>
  async (run) => {
    const driver = await (await library())(size)
    const figure = await measure(driver, run)
    await driver.close()
    return figure
  }

const echoing = (payload: Payload, lanes: number): ((library: Drivers.Library) => Contender) =>
  onPool(2, (driver, run) => microsPerTask(run, 2 * lanes, (count) => driver.many("echo", count, lanes, payload)))

const firstCalls = onPool(2, async (driver, { nextTurn, quick }) => {
  const [payload, count] = [payloads["a nested record of 1 KB"], quick ? 128 : 2000]
  // Some pools start their workers only now.
  await driver.many("echo", 4, 2, payload)
  await nextTurn()
  const start = performance.now()
  await driver.many("echo", count, 64, payload)
  return ((performance.now() - start) * 1000) / count
})

const cancel = onPool(1, async (driver, { quick }) => {
  const times: Array<number> = []
  for (let index = 0; index < (quick ? 2 : 9); index++) times.push(await driver.cancel!())
  return median(times)
})

const coldStart =
  (name: string): Contender =>
  async ({ nextTurn, quick }) => {
    const script = fileURLToPath(new URL("./pool/coldStart.ts", import.meta.url))
    const times: Array<number> = []
    while (times.length < (quick ? 1 : PASSES)) {
      await nextTurn()
      times.push(Number(execFileSync(process.execPath, [script, name], { encoding: "utf8" })))
    }
    return median(times)
  }

const CRUNCH_ROUNDS = 5_000_000

const crunching = async (run: Run, many: (count: number, payload: Payload) => Promise<void>): Promise<Timing> => {
  const { crunch } = (await import(Drivers.workUrl.href)) as Drivers.Tasks
  const expected = crunch(CRUNCH_ROUNDS)
  const payload = { value: CRUNCH_ROUNDS, isRight: (result: number) => result === expected }
  const { cpu, elapsed } = await microsPerTask(run, run.quick ? 4 : 24, (count) => many(count, payload))
  return { elapsed: elapsed / 1000, cpu: cpu / 1000 }
}

const cpuBound = onPool(2, (driver, run) =>
  crunching(run, (count, payload) => driver.many("crunch", count, 8, payload))
)

const oneThread: Contender = async (run) => {
  const { crunch } = (await import(Drivers.workUrl.href)) as Drivers.Tasks
  return crunching(run, async (count, { isRight, value }) => {
    for (let index = 0; index < count; index++) assert(isRight(crunch(value)))
  })
}

const idle = onPool(2, async (driver, { quick }) => {
  await driver.many("echo", 500, 16, payloads["one number"])
  // The compiler and the collector finish their work first.
  await setTimeout(quick ? 50 : 700)
  const [before, millis] = [process.cpuUsage(), quick ? 100 : 1000]
  await setTimeout(millis)
  const { system, user } = process.cpuUsage(before)
  return (system + user) / millis
})

/** All the callers are queued behind a busy worker before the first is served. */
const growth = async ({ quick }: Run): Promise<Table> => {
  const { Effect, Fiber } = await import("effect")
  const WorkerPool = await import("@heddle/node/WorkerPool")
  const measure = Effect.fnUntraced(function* (count: number) {
    const pool = yield* WorkerPool.make<Drivers.Tasks>(Drivers.workUrl, { size: 1 })
    const once = Effect.gen(function* () {
      const begun = new Int32Array(new SharedArrayBuffer(4))
      const blocker = yield* Effect.forkChild(WorkerPool.run(pool, "endless", begun))
      while (Atomics.load(begun, 0) === 0) yield* Effect.sleep(1)
      const heapBefore = liveHeap()
      const start = performance.now()
      const callers = Array.from({ length: count }, (_, n) => Effect.runFork(WorkerPool.run(pool, "echo", n)))
      const queueing = performance.now() - start
      assert.equal(pool.queued, count)
      const bytes = (liveHeap() - heapBefore) / count
      const release = performance.now()
      yield* Fiber.interrupt(blocker)
      for (const [n, caller] of callers.entries()) assert((yield* Fiber.join(caller)) === n)
      return { micros: ((queueing + performance.now() - release) * 1000) / count, bytes }
    })
    const passes = yield* Effect.replicateEffect(once, quick || count > 100_000 ? 1 : count > 1000 ? 3 : 31)
    return {
      count,
      micros: median(passes.map(({ micros }) => micros)),
      bytes: median(passes.map(({ bytes }) => bytes))
    }
  }, Effect.scoped)
  const results = await Effect.runPromise(Effect.forEach(quick ? [100, 1000] : [1000, 100_000, 1_000_000], measure))
  return {
    columns: ["queued tasks", "µs a task", "times the first", "bytes a task"],
    rows: results.map(({ bytes, count, micros }) => [count, micros, micros / results[0].micros, Math.round(bytes)])
  }
}

const all = { Heddle: heddle, ...peers }
const of = Object.keys(peers)

const targets = {
  "one number": 0.25,
  "a nested record of 1 KB": 0.6,
  "1,000 rows of seven fields": 0.7,
  "16 KB of bytes": 0.5,
  "8 KB of text": 0.5
}

const suite: Suite = {
  title: "Worker pools",
  workloads: [
    ...Object.entries(targets).map(([name, atMost]) => ({
      name: `echo ${name}, 64 in flight`,
      unit: "µs",
      contenders: each(all, echoing(payloads[name], 64)),
      target: { of, atMost },
      rounds: 3
    })),
    {
      name: "the first 2,000 records of a new process",
      unit: "µs",
      contenders: each(all, firstCalls),
      target: { of },
      rounds: 3
    },
    {
      name: "one pool round trip",
      unit: "µs",
      contenders: each(
        { ...all, "bare postMessage": Drivers.bareMessages, "bare shared memory": Drivers.bareMemory },
        echoing(payloads["one number"], 1)
      ),
      target: { of, atMost: 0.4 },
      rounds: 3
    },
    {
      name: "cancel a running task that listens, to the next result",
      unit: "ms",
      contenders: each({ Heddle: heddle, piscina, tinypool }, cancel),
      target: { of: ["piscina", "tinypool"], atMost: 0.1 },
      rounds: 3
    },
    {
      name: "cold start to first result, Effect already loaded",
      unit: "ms",
      contenders: Object.fromEntries(Object.keys(all).map((name) => [name, coldStart(name.toLowerCase())])),
      target: { of: ["piscina"], atMost: 1.2 },
      rounds: 3
    },
    {
      name: "CPU-bound work on 2 workers",
      unit: "ms",
      contenders: { ...each(all, cpuBound), "one thread": oneThread },
      target: { of, atMost: 1 },
      rounds: 3
    },
    { name: "CPU time of an idle pool", unit: "ms a second", contenders: each(all, idle), rounds: 1 }
  ],
  table: growth
}

export default suite
