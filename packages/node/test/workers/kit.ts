/** What the tests of workers share. */
import { Thread } from "@heddle/core"
import { WorkerPool } from "@heddle/node"
import { Effect } from "effect"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import type * as Tasks from "./tasks.ts"

export type Pool = WorkerPool.WorkerPool<typeof Tasks>

export const tasksUrl = new URL("./tasks.ts", import.meta.url)

/** One worker, and limits that a loaded machine does not reach. */
export const makePool = (options?: WorkerPool.Options<typeof Tasks>) =>
  WorkerPool.make<typeof Tasks>(tasksUrl, { size: 1, killAfter: "50 seconds", startTimeout: "50 seconds", ...options })

/** Waits for a state that another thread brings about. */
export const eventually = (condition: () => boolean) =>
  Effect.promise(async (signal) => {
    while (!condition()) await setTimeout(1, undefined, { signal })
  })

/** An orphan that has ended stays a zombie where nothing reaps it, as in some containers. */
export const hasEnded = (pid: number): boolean => {
  try {
    process.kill(pid, 0)
    return process.platform === "linux" && /\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"))
  } catch {
    return true
  }
}

export const cells = (length = 4) => new Int32Array(new SharedArrayBuffer(length * 4))

/** For the tasks `hold` and `deaf`, which count their arrival and then wait for it to open. */
export const makeGate = () => {
  const gate = cells()
  return {
    gate,
    entered: (count = 1) => eventually(() => Atomics.load(gate, 1) >= count),
    open: Effect.sync(() => {
      Atomics.store(gate, 0, 1)
      Atomics.notify(gate, 0)
    })
  }
}

export const portableTasksUrl = new URL("./portableTasks.ts", import.meta.url)

/** `makeGate` for the portable tasks. */
export const makeFileGate = Effect.map(
  Effect.acquireRelease(
    Effect.sync(() => mkdtempSync(join(tmpdir(), "heddle-gate-"))),
    (folder) => Effect.sync(() => rmSync(folder, { recursive: true }))
  ),
  (folder) => {
    const gate = { entered: join(folder, "entered"), open: join(folder, "open") }
    return {
      gate,
      entered: eventually(() => existsSync(gate.entered)),
      wasStopped: () => readFileSync(gate.entered, "utf8") === "stopped",
      open: Effect.sync(() => writeFileSync(gate.open, ""))
    }
  }
)

/** Keeps one worker busy until the returned Effect is run. */
export const occupy = Effect.fnUntraced(function* (pool: Pool, options?: WorkerPool.RunOptions) {
  const { entered, gate, open } = makeGate()
  const thread = yield* Thread.spawn(WorkerPool.run(pool, "hold", gate, options))
  yield* entered()
  return Effect.andThen(open, Thread.join(thread))
})

export const runNode = async (...args: Array<string>) => {
  const child = spawn(process.execPath, args, {
    env: { ...process.env, NODE_PATH: "" },
    timeout: 50_000,
    stdio: ["ignore", "pipe", "pipe"]
  })
  const written = { stdout: "", stderr: "" }
  child.stdout.on("data", (chunk) => (written.stdout += chunk))
  child.stderr.on("data", (chunk) => (written.stderr += chunk))
  const [code] = await once(child, "close")
  return { code: code as number | null, ...written }
}
