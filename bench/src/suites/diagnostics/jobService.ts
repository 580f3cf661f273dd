/** The example's job service without its HTTP server and with SQLite in memory, so that neither hides a cost. */
import { SqliteClient } from "@effect/sql-sqlite-node"
import * as WorkQueue from "@heddle/collections/WorkQueue"
import type { ThreadRuntime } from "@heddle/core"
import * as WorkerPool from "@heddle/node/WorkerPool"
import { Effect, Layer, type Scope } from "effect"
import assert from "node:assert"

export type Pass = Effect.Effect<unknown, unknown, ThreadRuntime.ThreadRuntime>

const JOBS_PER_PASS = 200

const example = (file: string): URL => new URL(`../../../../examples/src/job-service/${file}`, import.meta.url)

/** The examples are a project of their own, so this is the part of their types that is used here. */
interface Example {
  readonly Job: new (fields: { id: string; customer: string; number: number }) => object
  readonly startJobs: (
    pool: unknown,
    capacity: number
  ) => Effect.Effect<{ queue: WorkQueue.WorkQueue<never>; submit: (job: object) => Effect.Effect<boolean, unknown> }>
}

export const jobService: Effect.Effect<Pass, unknown, Scope.Scope> = Effect.gen(function* () {
  const { Job, startJobs } = yield* Effect.promise(async (): Promise<Example> => ({
    ...(await import(example("job.ts").href)),
    ...(await import(example("jobs.ts").href))
  }))
  const database = yield* Layer.build(SqliteClient.layer({ filename: ":memory:" }))
  const pool = yield* WorkerPool.make(example("worker.ts"))
  const { queue, submit } = yield* Effect.provide(startJobs(pool, JOBS_PER_PASS), database)
  let sent = 0
  return Effect.gen(function* () {
    for (let n = 0; n < JOBS_PER_PASS; n++) {
      assert.ok(yield* submit(new Job({ id: `${++sent}`, customer: `${n % 20}`, number: 1001 * (n + 2) })))
    }
    yield* WorkQueue.awaitIdle(queue)
    assert.equal(queue.completed, sent)
  })
})
