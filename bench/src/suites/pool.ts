import assert from "node:assert"
import { execFileSync } from "node:child_process"
import { setTimeout } from "node:timers/promises"
import { fileURLToPath } from "node:url"
import {
  type Contender,
  liveHeap,
  median,
  nanosPerOperation,
  type Run,
  type Suite,
  type Table
} from "../harness/suite.ts"
import * as Drivers from "./pool/drivers.ts"

const { heddle, piscina, poolifier, tinypool, workerpool } = Drivers
const peers = { piscina, tinypool, workerpool, poolifier }

const increments = (driver: Drivers.Driver, count: number, lanes: number): Promise<void> =>
  driver.many(
    "increment",
    count,
    lanes,
    (index) => index,
    (input) => input + 1
  )

const each = (
  libraries: Record<string, Drivers.Library>,
  contender: (library: Drivers.Library) => Contender
): Record<string, Contender> =>
  Object.fromEntries(Object.entries(libraries).map(([name, library]) => [name, contender(library)]))

const onPool =
  (size: number, measure: (driver: Drivers.Driver, run: Run) => Promise<number>) =>
  (library: Drivers.Library): Contender =>
  async (run) => {
    const driver = await (await library())(size)
    const figure = await measure(driver, run)
    await driver.close()
    return figure
  }

const tiny = (fullCount: number, lanes: number): ((library: Drivers.Library) => Contender) =>
  onPool(2, async (driver, run) => {
    const count = run.quick ? 500 : fullCount
    return (await nanosPerOperation(run, count, () => increments(driver, count, lanes))) / 1000
  })

const cancel = onPool(1, async (driver, { quick }) => {
  const times: Array<number> = []
  for (let index = 0; index < (quick ? 2 : 15); index++) times.push(await driver.cancel!())
  return median(times)
})

/** Heddle runs compiled here, as users install it: stripping its types would take longer than all the rest. */
const coldStart =
  (name: string): Contender =>
  async () => {
    const root = fileURLToPath(new URL("../../..", import.meta.url))
    const node = (...args: Array<string>): string =>
      execFileSync(process.execPath, args, { cwd: root, encoding: "utf8" })
    if (name === "heddle") node("node_modules/typescript/bin/tsc", "-b", "packages/node")
    return Number(node("bench/src/suites/pool/coldStart.ts", name))
  }

const CRUNCH_ROUNDS = 5_000_000

const crunching = async (run: Run, many: (count: number, expected: number) => Promise<void>): Promise<number> => {
  const { crunch } = (await import(Drivers.workUrl.href)) as Drivers.Tasks
  const [count, expected] = [run.quick ? 4 : 60, crunch(CRUNCH_ROUNDS)]
  return (await nanosPerOperation(run, count, () => many(count, expected))) / 1e6
}

const cpuBound = onPool(2, (driver, run) =>
  crunching(run, (count, expected) =>
    driver.many(
      "crunch",
      count,
      8,
      () => CRUNCH_ROUNDS,
      () => expected
    )
  )
)

const oneThread: Contender = async (run) => {
  const { crunch } = (await import(Drivers.workUrl.href)) as Drivers.Tasks
  return crunching(run, async (count, expected) => {
    for (let index = 0; index < count; index++) assert.equal(crunch(CRUNCH_ROUNDS), expected)
  })
}

const idle = onPool(2, async (driver, { quick }) => {
  await increments(driver, 500, 16)
  // The compiler and the collector finish their work first.
  await setTimeout(quick ? 50 : 1000)
  const [before, millis] = [process.cpuUsage(), quick ? 100 : 2000]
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
      const callers = Array.from({ length: count }, (_, n) => Effect.runFork(WorkerPool.run(pool, "increment", n)))
      const queueing = performance.now() - start
      assert.equal(pool.queued, count)
      const bytes = (liveHeap() - heapBefore) / count
      const release = performance.now()
      yield* Fiber.interrupt(blocker)
      for (const [n, caller] of callers.entries()) assert((yield* Fiber.join(caller)) === n + 1)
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

const suite: Suite = {
  title: "Worker pools",
  workloads: [
    {
      name: "tiny pool tasks, 256 in flight, 2 workers",
      unit: "µs",
      contenders: each({ ...all, "bare postMessage": Drivers.bareMessages }, tiny(20_000, 256)),
      target: { of, atMost: 0.5 }
    },
    {
      name: "one pool round trip",
      unit: "µs",
      contenders: each(
        { ...all, "bare postMessage": Drivers.bareMessages, "bare shared memory": Drivers.bareMemory },
        tiny(4000, 1)
      ),
      target: { of, atMost: 1 }
    },
    {
      name: "cancel a running task that listens, to the next result",
      unit: "ms",
      contenders: each({ Heddle: heddle, piscina, tinypool }, cancel),
      target: { of: ["piscina", "tinypool"], atMost: 0.1 }
    },
    {
      name: "cold start to first result, Effect already loaded",
      unit: "ms",
      contenders: Object.fromEntries(Object.keys(all).map((name) => [name, coldStart(name.toLowerCase())])),
      target: { of: ["piscina"], atMost: 1.2 }
    },
    {
      name: "CPU-bound work on 2 workers",
      unit: "ms",
      contenders: { ...each(all, cpuBound), "one thread": oneThread },
      target: { of: ["one thread"], atMost: 1 / 1.85 },
      rounds: 3
    },
    { name: "CPU time of an idle pool", unit: "ms a second", contenders: each(all, idle), rounds: 1 }
  ],
  table: growth
}

export default suite
