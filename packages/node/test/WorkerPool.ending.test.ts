/** Workers end well, leave nothing behind, and show when they do not end. */
import { describe, expect, it } from "@effect/vitest"
import { Diagnostics, Thread, ThreadRuntime } from "@heddle/core"
import { WorkerPool, WorkerThread } from "@heddle/node"
import { Effect, Fiber, Logger, type Scope } from "effect"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, readdirSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { type LogLine, withLogs } from "../../core/test/kit.ts"
import type * as Tasks from "./workers/endingTasks.ts"
import { eventually, hasEnded, makeFileGate } from "./workers/kit.ts"

type Pool = WorkerPool.WorkerPool<typeof Tasks>

const { run } = WorkerPool
const url = new URL("./workers/endingTasks.ts", import.meta.url)
const start = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.forkChild(effect, { startImmediately: true })

const makePool = (options?: WorkerPool.Options<typeof Tasks>) =>
  WorkerPool.make<typeof Tasks>(url, { size: 1, killAfter: 1, startTimeout: 50_000, ...options })

const logged = (body: (logs: Array<LogLine>) => Generator<Effect.Effect<any, any, any>, void, any>) =>
  ThreadRuntime.run(withLogs((logs) => Effect.scoped(Effect.gen(() => body(logs))))) as Effect.Effect<void, unknown>

const problems = Effect.map(Diagnostics.health, (health) => health.problems.map(({ message }) => message))

const untilProblems = Effect.fnUntraced(function* (count: number) {
  while ((yield* problems).length !== count) yield* Effect.sleep(10)
})

describe.skipIf(process.platform !== "linux")("the programs that a process worker's task started", () => {
  const expectEnd = Effect.fnUntraced(function* ({ detached, pids }: { detached: number; pids: Array<number> }) {
    yield* Effect.addFinalizer(() => Effect.sync(() => process.kill(detached)))
    yield* eventually(() => pids.every(hasEnded))
    expect([pids.length, hasEnded(detached)]).toEqual([3, false])
  })

  const ends: Record<string, (pool: Pool) => Effect.Effect<unknown, unknown, Scope.Scope>> = {
    "is closed": () => Effect.void,
    "is killed": (pool) =>
      Effect.flatMap(makeFileGate, ({ gate }) => Effect.flip(run(pool, "spinDeaf", gate, { timeout: 1 }))),
    exits: (pool) => Effect.flip(run(pool, "exit", 3)),
    "dies of a signal": (pool) => Effect.flip(run(pool, "signalSelf", "SIGKILL"))
  }

  it.live.each(Object.keys(ends))("end when it %s, unless they are detached", (how) =>
    Effect.gen(function* () {
      const pool = yield* makePool({ isolation: "process", minSize: 0 })
      return yield* Effect.tap(run(pool, "startPrograms", undefined), ends[how](pool))
    }).pipe(Effect.scoped, Effect.flatMap(expectEnd), Effect.provide(Logger.layer([])))
  )

  it.live.each(["where", "spinDeaf", "print", "hangAtExit"])("end when its host ends after calling %s", (task) =>
    Effect.gen(function* () {
      const { entered, gate } = yield* makeFileGate
      const program = `
        import * as WorkerPool from ${JSON.stringify(import.meta.resolve("@heddle/node/WorkerPool"))}
        import * as Effect from ${JSON.stringify(import.meta.resolve("effect/Effect"))}
        await Effect.runPromise(Effect.scoped(Effect.gen(function* () {
          const pool = yield* WorkerPool.make(${JSON.stringify(url)}, { isolation: "process", size: 1, startTimeout: 50000 })
          process.send(yield* WorkerPool.run(pool, "startPrograms"))
          setInterval(() => {}, 1000)
          yield* WorkerPool.run(pool, "${task}", ${JSON.stringify(gate)})
          if (${task === "hangAtExit"}) setTimeout(() => process.exit(), 200)
          else yield* Effect.never
        })))`
      const args = ["--input-type=module", "--eval", program]
      const host = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit", "ipc"] })
      yield* Effect.addFinalizer(() => Effect.sync(() => host.kill("SIGKILL")))
      const [started] = yield* Effect.promise(() => once(host, "message"))
      if (task === "spinDeaf") yield* entered
      if (task === "print") yield* Effect.promise(() => once(host.stdout!, "data"))
      if (task !== "hangAtExit") host.kill("SIGKILL")
      yield* expectEnd(started)
    })
  )
})

describe("closing a process pool", () => {
  it.live("lets a child write its profile and its coverage", () =>
    Effect.gen(function* () {
      const folder = dirname((yield* makeFileGate).gate.open)
      const execArgv = ["--cpu-prof", `--cpu-prof-dir=${folder}`]
      yield* Effect.scoped(makePool({ isolation: "process", execArgv, env: { NODE_V8_COVERAGE: folder } }))
      const texts = readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")])
      expect(texts).toContainEqual([expect.stringMatching(/\.cpuprofile$/), expect.stringContaining('"samples"')])
      expect(texts).toContainEqual([expect.stringMatching(/^coverage/), expect.stringContaining("endingTasks.ts")])
    })
  )

  it.live("kills a child that hangs in its exit", () =>
    Effect.gen(function* () {
      const pool = Effect.tap(makePool({ isolation: "process", startTimeout: "1 hour" }), run("hangAtExit", undefined))
      expect(hasEnded((yield* Effect.scoped(Effect.flatMap(pool, run("where", undefined)))).pid)).toBe(true)
    })
  )

  it.live("kills a child that is held up, without waiting for startTimeout", () =>
    Effect.gen(function* () {
      const { entered, gate } = yield* makeFileGate
      const pool = makePool({ isolation: "process", startTimeout: "1 hour" })
      const { pid } = yield* Effect.scoped(Effect.tap(Effect.flatMap(pool, run("answerThenBlock", gate)), entered))
      expect(hasEnded(pid)).toBe(true)
    })
  )
})

describe("a process worker's heap limit", () => {
  const limitWith = (execArgv: Array<string>, NODE_OPTIONS?: string, young?: number) => {
    const resourceLimits = { maxOldGenerationSizeMb: 64, ...(young && { maxYoungGenerationSizeMb: young }) }
    const pool = makePool({ isolation: "process", execArgv, env: { NODE_OPTIONS }, resourceLimits })
    return Effect.scoped(Effect.flatMap(pool, run("heapLimit", undefined)))
  }

  it.live("holds against each of Node's flags", () =>
    logged(function* (logs) {
      const limits = [
        limitWith(["--max-heap-size=2000", "--max-old-space-size-percentage", "50"], "--max-semi-space-size=256", 12),
        limitWith(["--max_old_space_size=2000"], '--title="a b" "--max_old_space_size_percentage=50" --no-warnings', 12)
      ]
      expect([yield* Effect.all(limits, { concurrency: 2 }), logs]).toEqual([[76, 76], []])
    })
  )

  it.live("is said to be higher where it does not", () =>
    logged(function* (logs) {
      expect(yield* limitWith([], "--max-semi-space-size=256")).toBe(832)
      expect(logs).toMatchObject([{ text: expect.stringMatching(/may use 832 MB of heap, although .* is 64/) }])
    })
  )
})

describe.skipIf(process.platform === "win32")("a killed thread in a native call", () => {
  const killedInDump = Effect.map(Diagnostics.dumpWith({ stackDepth: 0 }), ({ threads }) =>
    threads.flatMap(({ name }) => (/^native.*\(killed\)$/.test(name) ? [name] : []))
  )
  const untilEntered = (file: string, count: number) =>
    eventually(() => existsSync(file) && readFileSync(file).length === count)

  it.live("shows in dumps and health, and at four of them the pool starts no worker until one ends", () =>
    logged(function* (logs) {
      const pool = yield* makePool({ name: "native", maxRestarts: 0, restartDelay: "1 hour", minSize: 0 })
      const { gate, open } = yield* makeFileGate
      for (let count = 1; count <= 4; count++) {
        const call = yield* start(run(pool, "waitNatively", gate))
        yield* Effect.andThen(untilEntered(gate.entered, count), Fiber.interrupt(call))
        expect(yield* killedInDump).toEqual(Array(count).fill("native-worker-0 (killed)"))
      }
      yield* untilProblems(4)
      const [problem] = yield* problems
      expect(problem).toMatch(/^Worker "native-worker-0" was killed, but goes on until a native call returns/)
      expect(logs.filter(({ text }) => text === problem)).toHaveLength(4)
      expect((yield* Effect.flip(run(pool, "where", undefined))).message).toMatch(
        /4 killed threads are still in native/
      )
      yield* Effect.andThen(open, untilProblems(0))
      expect([yield* killedInDump, (yield* run(pool, "where", undefined)).pid]).toEqual([[], process.pid])
    })
  )

  it.live("counts against its WorkerThread.Module in the same way", () =>
    logged(function* () {
      const module = WorkerThread.module<typeof Tasks>(url, { killAfter: 1, startTimeout: 50_000 })
      const { gate, open } = yield* makeFileGate
      const threads = yield* Effect.replicateEffect(
        WorkerThread.spawn(module, "waitNatively", gate, { name: "native" }),
        4
      )
      yield* untilEntered(gate.entered, 4)
      yield* Effect.andThen(
        Effect.forEach(threads, (thread) => Thread.stop(thread)),
        untilProblems(4)
      )
      const where = Effect.flatMap(WorkerThread.spawn(module, "where"), (thread) => Thread.join(thread))
      expect([yield* killedInDump, yield* Effect.flip(where)]).toMatchObject([{ length: 4 }, { reason: "start" }])
      yield* Effect.andThen(open, untilProblems(0))
      expect((yield* where).pid).toBe(process.pid)
    })
  )
})

describe.concurrent.each(["thread", "process"] as const)("a %s worker that leftover work holds up", (isolation) => {
  const holdUp = Effect.fnUntraced(function* (pool: Pool) {
    const { entered, gate, open } = yield* makeFileGate
    return { open, before: yield* Effect.tap(run(pool, "answerThenBlock", gate), entered) }
  })

  it.live("is reported while a call waits, and kept if it moves on", () =>
    logged(function* (logs) {
      const name = `held-${isolation}`
      const pool = yield* makePool({ isolation, name })
      const { before, open } = yield* holdUp(pool)
      const call = yield* start(run(pool, "where", undefined))
      yield* untilProblems(1)
      expect(yield* problems).toEqual(logs.map(({ text }) => text))
      expect(logs[0].text).toContain(`Worker "${name}-worker-0" is held up by work that a task left behind`)
      const { pools } = yield* Diagnostics.dumpWith({ stackDepth: 0 })
      expect([pool.queued, pools.find((info) => info.name === name)]).toMatchObject([1, { queued: 1, running: 0 }])
      yield* open
      expect([yield* Fiber.join(call), yield* problems, pool.stats.lostWorkers]).toEqual([before, [], 0])
    })
  )

  it.live("is replaced after startTimeout, though the first caller has left", () =>
    logged(function* (logs) {
      const pool = yield* makePool({ isolation, killAfter: 50_000, startTimeout: 8000 })
      const { before } = yield* holdUp(pool)
      yield* Fiber.interrupt(yield* start(run(pool, "where", undefined)))
      expect(yield* run(pool, "where", undefined, { key: 1 })).not.toEqual(before)
      expect(logs[1].text).toMatch(/was killed because it was held up for 8000 ms/)
      expect([yield* problems, pool.stats.lostWorkers]).toEqual([[], 1])
    })
  )
})

it.live.each(["thread", "process"] as const)(
  "a later %s worker gets data and a replay as they were given",
  (isolation) =>
    logged(function* () {
      const [data, replayed] = [{ bytes: Buffer.from("data"), list: [1] }, { bytes: new Uint8Array(200_000) }]
      const pool = yield* makePool({ isolation, setup: "keep", data, retireAfter: 1 })
      data.bytes.fill(0)
      data.list.pop()
      yield* run(pool, "where", undefined)
      expect(yield* run(pool, "getKept", undefined)).toEqual({ bytes: new TextEncoder().encode("data"), list: [1] })
      yield* WorkerPool.broadcast(pool, "keep", replayed, { replay: true })
      replayed.bytes.fill(1)
      expect(((yield* run(pool, "getKept", undefined)) as typeof replayed).bytes.includes(1)).toBe(false)
    })
)

it.live("warns of a class that the copy of data loses", () =>
  logged(function* (logs) {
    yield* makePool({
      setup: "keep",
      data: {
        price: new (class Money {
          cents = 1
        })()
      }
    })
    expect(logs).toMatchObject([
      { text: expect.stringContaining('Task "keep" gets only the data of the class "Money" at input.price') }
    ])
  })
)

it.live("refuses a Bun that workers can crash, by name", () =>
  Effect.gen(function* () {
    yield* Effect.addFinalizer(() => Effect.sync(() => delete process.versions.bun))
    process.versions.bun = "1.3.9"
    expect((yield* Effect.flip(makePool())).message).toMatch(/can crash Bun 1.3.9; use Bun 1.3.14 or later/)
    process.versions.bun = "1.10.0"
    expect((yield* makePool()).workers).toBe(1)
  })
)
