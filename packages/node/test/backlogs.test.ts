/** The rules of order, room and counting that executors, work queues, local pools and remote pools all keep. */
import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, Executor, Future, ThreadRuntime } from "@heddle/core"
import { checkVersion } from "@heddle/core/private"
import { WorkerPool } from "@heddle/node"
import { Context, Deferred, Effect, Fiber, Logger, Metric, type Scope } from "effect"
import { PrometheusMetrics } from "effect/observability"
import { spawnSync } from "node:child_process"
import { globSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { WorkQueue } from "../../collections/src/index.ts"
import { skipsWithout } from "./programs.ts"
import { makePool, makeRedis, serve } from "./remote/kit.ts"
import { skipsWithoutRedis } from "./remote/redis.ts"
import { makeFileGate } from "./workers/kit.ts"
import * as Tasks from "./workers/portableTasks.ts"

type Run<A = unknown> = Effect.Effect<A, unknown, Scope.Scope | ThreadRuntime.ThreadRuntime>

interface Job {
  readonly task: "hold" | "turn" | "throws"
  readonly input?: Tasks.Gate
  readonly priority?: number
  readonly key?: string
}

/** One of them, with one worker. */
interface Subject {
  /** Waits for room, and then for the job's result. */
  run(job: Job): Run
  /** Fails if there is no room. */
  tryRun?(job: Job): Run
}

const tasks = { ...Tasks }

const inThisThread = ({ input, task }: Job) =>
  Effect.tryPromise(async (signal) => tasks[task](input!, { signal } as never))

const ofPool = (pool: WorkerPool.WorkerPool<any>): Subject => ({
  run: ({ input, task, ...options }) => WorkerPool.run(pool, task, input, options),
  tryRun: ({ task }) => WorkerPool.tryRun(pool, task, undefined)
})

const subjects: Record<string, (name: string, capacity?: number) => Run<Subject>> = {
  Executor: (name, queueCapacity) =>
    Effect.map(Executor.make({ name, threads: 1, queueCapacity }), (executor) => ({
      run: (job) => Effect.flatMap(Executor.submit(executor, inThisThread(job), job), (future) => Future.get(future))
    })),
  WorkQueue: Effect.fnUntraced(function* (name, capacity) {
    type Item = Job & { readonly result: Deferred.Deferred<unknown, unknown> }
    const handler = (item: Item) => Effect.onExit(inThisThread(item), (exit) => Deferred.done(item.result, exit))
    const options = {
      name,
      capacity,
      grace: 0,
      key: ({ key }: Item) => key,
      priority: ({ priority = 5 }: Item) => priority
    }
    const queue = yield* WorkQueue.make(handler, options)
    const itemOf = (job: Job): Item => ({ ...job, result: Deferred.makeUnsafe() })
    return {
      run: (job) =>
        Effect.suspend((item = itemOf(job)) => Effect.andThen(WorkQueue.put(queue, item), Deferred.await(item.result))),
      tryRun: (job) => Effect.filterOrFail(WorkQueue.offer(queue, itemOf(job)), (isAccepted) => isAccepted)
    }
  }),
  // A thread pool sends short calls ahead and may withdraw them, so its places depend on timing.
  WorkerPool: (name, queueCapacity) =>
    Effect.map(WorkerPool.inline(Tasks, { name, queueCapacity, killAfter: 50_000 }), ofPool),
  RemotePool: Effect.fnUntraced(function* (name) {
    const { url } = yield* makeRedis()
    yield* serve(url, { inline: Tasks })
    return ofPool(yield* makePool(url, "tasks", { name }))
  })
}

const test = (title: string, body: () => Generator<Effect.Effect<any, any, any>, void, any>) =>
  it.live(title, () =>
    (Effect.scoped(Effect.gen(body)) as Run).pipe(
      ThreadRuntime.run(),
      Effect.provide(Logger.layer([])),
      Effect.provideService(Metric.MetricRegistry, new Map())
    )
  )

const start = (effect: Run) => Effect.forkChild(effect, { startImmediately: true })

const infoOf = (name: string) =>
  Effect.map(Diagnostics.dumpWith({ stackDepth: 0 }), ({ pools }) => pools.find((pool) => pool.name === name)!)

const untilInfo = Effect.fnUntraced(function* (name: string, expected: Partial<Diagnostics.PoolInfo>) {
  const matches = (info: object) => Object.entries(expected).every(([key, value]) => info[key as never] === value)
  while (!matches(yield* infoOf(name))) yield* Effect.sleep(2)
})

/** Keeps the worker busy until the returned Effect is run. */
const occupy = Effect.fnUntraced(function* (subject: Subject) {
  const { entered, gate, open } = yield* makeFileGate
  yield* Effect.andThen(start(subject.run({ task: "hold", input: gate })), entered)
  return open
})

/** Queues the jobs behind a busy worker, and gives the place at which each ran. */
const placesOf = Effect.fnUntraced(function* (kind: string, jobs: Array<Omit<Job, "task">>) {
  const subject = yield* subjects[kind]("ordered")
  const free = yield* occupy(subject)
  const fibers = yield* Effect.forEach(jobs, (job) => start(subject.run({ task: "turn", ...job })))
  yield* Effect.andThen(untilInfo("ordered", { queued: jobs.length }), free)
  const turns = (yield* Fiber.joinAll(fibers)) as Array<number>
  return turns.map((turn) => turn - Math.min(...turns))
})

const seriesOf = (pool: string) =>
  Effect.map(Metric.snapshot, (all) =>
    Object.fromEntries(
      all.flatMap(({ attributes, id, state }) =>
        attributes?.pool === pool && "count" in state ? [[attributes.outcome ?? id, state.count]] : []
      )
    )
  )

const kinds = Object.keys(subjects).filter(
  (kind) => kind !== "RemotePool" || !skipsWithoutRedis("a remote pool's order")
)

describe.each(kinds)("%s", (kind) => {
  test("starts work by priority, and then by arrival", function* () {
    const jobs = [5, 9, 1, 9, 5, 10].map((priority) => ({ priority }))
    expect(yield* placesOf(kind, jobs)).toEqual([3, 1, 5, 2, 4, 0])
  })

  // Redis orders what a remote pool has sent, and is strict.
  const passes = kind === "WorkerPool" ? 32 : 40
  test(`lets ${passes} of 40 higher priorities pass the oldest`, function* () {
    expect((yield* placesOf(kind, [{ priority: 1 }, ...Array(40).fill({ priority: 9 })]))[0]).toBe(passes)
  })

  if (kind === "WorkQueue" || kind === "WorkerPool") {
    test("keeps a key's order above priority", function* () {
      const jobs = [{ key: "a", priority: 1 }, { key: "a", priority: 10 }, { key: "b", priority: 5 }, { priority: 3 }]
      expect(yield* placesOf(kind, jobs)).toEqual([2, 3, 0, 1])
    })
  }

  if (kind !== "RemotePool") {
    test("has callers wait for room, or refuses them, and counts both", function* () {
      const subject = yield* subjects[kind]("full", 2)
      const free = yield* occupy(subject)
      const fibers = yield* Effect.replicateEffect(start(subject.run({ task: "turn" })), 5)
      if (subject.tryRun) yield* Effect.flip(subject.tryRun({ task: "turn" }))
      yield* untilInfo("full", { running: 1, queued: 2, waitingForRoom: 3 })
      expect(yield* infoOf("full")).toMatchObject({ rejected: subject.tryRun ? 1 : 0, queuedTasks: { length: 2 } })
      const turns = (yield* Effect.andThen(free, Fiber.joinAll(fibers))) as Array<number>
      expect(turns.map((turn) => turn - turns[0])).toEqual([0, 1, 2, 3, 4])
    })
  }

  /** Two jobs succeed and one fails. Then one runs and one waits as they are cancelled, or the scope closes. */
  const useOnce = Effect.fnUntraced(function* () {
    const { entered, gate } = yield* makeFileGate
    const subject = yield* subjects[kind]("counted")
    yield* Effect.replicateEffect(subject.run({ task: "turn" }), 2)
    yield* Effect.flip(subject.run({ task: "throws" }))
    const running = yield* Effect.tap(start(subject.run({ task: "hold", input: gate })), entered)
    const waiting = yield* start(subject.run({ task: "turn" }))
    yield* untilInfo("counted", { running: 1, queued: 1, failed: 1, cancelled: 0 })
    yield* Effect.andThen(Fiber.interrupt(waiting), Fiber.interrupt(running))
  }, Effect.scoped)

  test("counts how each job ended, in series that outlast it and never fall", function* () {
    yield* useOnce()
    const series = yield* seriesOf("counted")
    expect(series).toMatchObject({ succeeded: 2, failed: 1, cancelled: 2, rejected: 0 })
    expect(series.heddle_pool_run_seconds).toBeGreaterThanOrEqual(3)
    expect(series.heddle_pool_wait_seconds).toBe(series.heddle_pool_run_seconds)
    yield* useOnce()
    const doubled = Object.entries(series).map(([id, count]) => [id, 2 * (count as number)])
    expect(yield* seriesOf("counted")).toEqual(Object.fromEntries(doubled))
  })

  describe.skipIf(skipsWithout("promtool", "the names of metrics"))("promtool", () => {
    test("accepts the metrics that all share", function* () {
      yield* useOnce()
      const lines = (yield* PrometheusMetrics.format())
        .split("\n")
        .filter((line) => /heddle_pool_(tasks|\w+_seconds)/.test(line))
      expect(lines.filter((line) => line.startsWith("# TYPE"))).toHaveLength(3)
      const { status, stderr } = spawnSync("promtool", ["check", "metrics"], {
        input: `${lines.join("\n")}\n`,
        encoding: "utf8"
      })
      expect([status, stderr]).toEqual([0, ""])
    })
  })
})

test("the series of closed pools are bounded, and the latest stay", function* () {
  for (let n = 0; n < 200; n++)
    yield* Effect.scoped(Effect.flatMap(subjects.Executor(`pool-${n}`), (each) => each.run({ task: "turn" })))
  expect((yield* Metric.snapshot).filter(({ attributes }) => attributes?.pool !== undefined)).toHaveLength(500)
  expect([yield* seriesOf("pool-0"), yield* seriesOf("pool-199")]).toEqual([
    {},
    expect.objectContaining({ succeeded: 1 })
  ])
})

test("the series of a closed pool keep none of its maker's services", function* () {
  const kept = yield* Effect.suspend((service = {}) =>
    Effect.as(
      Effect.provideService(Effect.scoped(subjects.Executor("brief")), Context.Service<object>("Large"), service),
      new WeakRef(service)
    )
  )
  yield* Effect.sleep(1)
  globalThis.gc!()
  expect([kept.deref(), yield* seriesOf("brief")]).toEqual([undefined, expect.objectContaining({ succeeded: 0 })])
})

it("has each package name its own version to core, which refuses another", () => {
  const packages = join(import.meta.dirname, "../..")
  const read = (path: string) => readFileSync(join(packages, path), "utf8")
  const { version } = JSON.parse(read("core/package.json"))
  for (const name of ["collections", "node"]) {
    expect(JSON.parse(read(`${name}/package.json`))).toMatchObject({
      version,
      peerDependencies: { "@heddle/core": version }
    })
    const source = globSync(`${name}/src/**/*.ts`, { cwd: packages }).map(read).join("")
    expect(source.match(/checkVersion\(.*\)/g)).toEqual([`checkVersion("@heddle/${name}", "${version}")`])
  }
  checkVersion("@heddle/node", version)
  expect(() => checkVersion("@heddle/node", "9.0.0")).toThrow(
    `@heddle/node 9.0.0 needs @heddle/core 9.0.0, but got ${version}`
  )
})
