/** What only `isolation: "process"` does. `WorkerPool.conformance.test.ts` has what it shares with the other kinds. */
import { expect, it } from "@effect/vitest"
import { WorkerPool } from "@heddle/node"
import { Effect, Fiber, Logger } from "effect"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { vi } from "vitest"
import { defectOf } from "../../core/test/kit.ts"
import { eventually, hasEnded, makeFileGate, portableTasksUrl } from "./workers/kit.ts"
import type * as Tasks from "./workers/portableTasks.ts"

const { run } = WorkerPool
const start = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.forkChild(effect, { startImmediately: true })

const makePool = (options?: WorkerPool.Options<typeof Tasks>) =>
  Effect.provide(
    WorkerPool.make<typeof Tasks>(portableTasksUrl, {
      isolation: "process",
      size: 1,
      startTimeout: 50_000,
      ...options
    }),
    Logger.layer([])
  )

it.live("loses one call to a segmentation fault, and one to a fatal lack of memory", () =>
  Effect.gen(function* () {
    const pool = yield* makePool({ resourceLimits: { maxOldGenerationSizeMb: 32 } })
    yield* Effect.addFinalizer(() => Effect.sync(() => vi.restoreAllMocks()))
    const stderr = vi.spyOn(process.stderr, "write").mockReturnValue(true)
    const calls = [
      Effect.flip(run(pool, "signalSelf", "SIGSEGV")),
      Effect.flip(run(pool, "fillHeap", undefined)),
      run(pool, "double", 1)
    ]
    expect(yield* Effect.all(calls, { concurrency: "unbounded" })).toMatchObject([
      { _tag: "WorkerError", reason: "exit", message: expect.stringContaining("died of SIGSEGV") },
      { _tag: "WorkerError", reason: "outOfMemory" },
      2
    ])
    expect(stderr.mock.calls.map(([chunk]) => String(chunk)).join("")).toContain("FATAL ERROR")
    expect(pool.stats).toMatchObject({ completed: 1, failed: 2, lostWorkers: 2 })
  })
)

it.live("kills a busy loop that ignores its flag, runs the call that it had not begun, and leaves no process", () =>
  Effect.gen(function* () {
    const pids = yield* Effect.scoped(
      Effect.gen(function* () {
        const pool = yield* makePool({ killAfter: 1, concurrency: 2 })
        const before = yield* run(pool, "where", undefined)
        const { entered, gate } = yield* makeFileGate
        const deaf = yield* start(run(pool, "spinDeaf", gate))
        yield* entered
        const behind = yield* start(run(pool, "where", undefined))
        yield* Fiber.interrupt(deaf)
        return [before.pid, (yield* Fiber.join(behind)).pid]
      })
    )
    expect([new Set(pids).size, ...pids.map(hasEnded)]).toEqual([2, true, true])
  })
)

it.live("says why a process did not start, and refuses an unknown isolation", () =>
  Effect.gen(function* () {
    const make = WorkerPool.make("data:text/javascript,throw new Error('bad config')", {
      isolation: "process",
      size: 1
    })
    expect(yield* Effect.flip(make)).toMatchObject({ reason: "start", cause: { message: "bad config" } })
    expect((yield* defectOf(makePool({ isolation: "fork" as never }))).message).toMatch(
      /"thread" or "process", but was "fork"/
    )
  })
)

it.live("outlives the Ctrl-C of its host's terminal, and not its host", () =>
  Effect.gen(function* () {
    const { entered, gate } = yield* makeFileGate
    const program = `
      import * as WorkerPool from ${JSON.stringify(import.meta.resolve("@heddle/node/WorkerPool"))}
      import * as Effect from ${JSON.stringify(import.meta.resolve("effect/Effect"))}
      await Effect.runPromise(Effect.scoped(Effect.gen(function* () {
        const pool = yield* WorkerPool.make(${JSON.stringify(portableTasksUrl)}, { isolation: "process", size: 1, startTimeout: 50000 })
        const tellPid = Effect.map(WorkerPool.run(pool, "where"), ({ pid }) => console.log(pid))
        const interrupted = new Promise((resolve) => process.once("SIGINT", resolve))
        setInterval(() => {}, 1000)
        yield* tellPid
        yield* Effect.promise(() => interrupted)
        yield* tellPid
        yield* WorkerPool.run(pool, "spinDeaf", ${JSON.stringify(gate)})
      })))`
    // Detached, it leads a process group, as a command in a terminal does.
    const args = ["--input-type=module", "--eval", program]
    const host = spawn(process.execPath, args, { detached: true, stdio: ["ignore", "pipe", "inherit"] })
    yield* Effect.addFinalizer(() => Effect.sync(() => host.kill("SIGKILL")))
    const nextPid = Effect.promise(async () => parseInt(String((await once(host.stdout, "data"))[0])))
    const pid = yield* nextPid
    process.kill(-host.pid!, "SIGINT")
    expect(yield* nextPid).toBe(pid)
    yield* entered
    host.kill("SIGKILL")
    yield* eventually(() => hasEnded(pid))
  })
)
