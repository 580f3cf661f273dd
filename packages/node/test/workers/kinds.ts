/** The four kinds of pool, for tests that must hold on all of them. */
import { WorkerPool } from "@heddle/node"
import { Effect, type Scope } from "effect"
import { makePool, makeRedis, owned } from "../remote/kit.ts"
import { skipsWithoutRedis } from "../remote/redis.ts"
import { startWorker } from "../remote/workerProcess.ts"

export type Kind = "thread" | "process" | "inline" | "remote"

export const kinds: ReadonlyArray<Kind> = [
  "thread",
  "process",
  "inline",
  ...(skipsWithoutRedis("remote pools beside the other kinds") ? [] : (["remote"] as const))
]

/** A pool of one worker, with limits that a loaded machine does not reach. */
export const makeKind = <Tasks>(
  kind: Kind,
  module: URL,
  hooks?: { readonly setup?: string; readonly teardown?: string }
): Effect.Effect<WorkerPool.WorkerPool<Tasks>, unknown, Scope.Scope> =>
  Effect.gen(function* () {
    const options = { size: 1, killAfter: 50_000, startTimeout: 50_000, ...hooks } as WorkerPool.Options<Tasks>
    if (kind === "inline")
      return yield* WorkerPool.inline<Tasks>(yield* Effect.promise(() => import(module.href)), options)
    if (kind !== "remote") return yield* WorkerPool.make<Tasks>(module, { ...options, isolation: kind })
    const { url } = yield* makeRedis()
    const flags = Object.entries(hooks ?? {}).flatMap(([name, task]) => [`--${name}`, task])
    yield* owned(
      () => startWorker(module, url, "kinds", "--size", "1", "--kill-after", "50", ...flags),
      (worker) => worker.kill()
    )
    return (yield* makePool(url, "kinds")) as unknown as WorkerPool.WorkerPool<Tasks>
  })
