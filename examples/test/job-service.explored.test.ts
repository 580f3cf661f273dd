/** The job service's core under the explorer: its real store on SQLite, its queue, and its workers in an inline pool. */
import { SqliteClient } from "@effect/sql-sqlite-node"
import { WorkQueue } from "@heddle/collections"
import { Explore, ThreadRuntime } from "@heddle/core"
import { WorkerPool } from "@heddle/node"
import { Effect } from "effect"
import { SqlClient } from "effect/sql"
import assert from "node:assert"
import { expect, it } from "vitest"
import { Job } from "../src/job-service/job.ts"
import { type Jobs, startJobs } from "../src/job-service/jobs.ts"
import * as worker from "../src/job-service/worker.ts"

type Submit = (service: Jobs, job: Job) => Effect.Effect<unknown, unknown>

/** Three clients send a job each, and one of them may hang up. */
const scenario = (submit: Submit) =>
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const service = yield* startJobs(yield* WorkerPool.inline(worker, { size: 2 }), 10)
    const send = (id: string, customer: string, number: number) => submit(service, new Job({ id, customer, number }))
    yield* Effect.all([send("a1", "ann", 6), send("a2", "ann", 7), Explore.mayInterrupt(send("b1", "bob", 10))], {
      concurrency: "unbounded"
    })
    yield* WorkQueue.awaitIdle(service.queue)

    const arrived = yield* sql`SELECT id FROM jobs WHERE customer = 'ann' ORDER BY arrival`
    const ended = yield* sql`SELECT id FROM jobs WHERE customer = 'ann' ORDER BY ended`
    assert.deepEqual(ended, arrived, "a customer's jobs ended out of order")
    assert.deepEqual(yield* service.store.pending, [], "a stored job was never run")
    assert.equal((yield* service.store.find("a1"))?.result, "2 × 3")
    assert.equal((yield* service.store.find("a2"))?.state, "dead")
  }).pipe(Effect.scoped, Effect.provide(SqliteClient.layer({ filename: ":memory:" })))

// A job's own timeout would end it as "dead" whenever it fired early. The pool's first import is slow under Vitest.
const options = { earlyTimeouts: false, runs: 40, settleTimeout: "1 minute" } as const

it("ends every stored job, and a customer's jobs in their order", () =>
  Effect.runPromise(
    Explore.check(
      scenario((service, job) => service.submit(job)),
      options
    )
  ))

it("finds the order lost if a job is queued after its transaction, and replays that", async () => {
  const program = scenario(({ queue, store }, job) =>
    Effect.uninterruptible(Effect.andThen(store.add(job, Effect.succeed(true)), WorkQueue.offer(queue, job)))
  )
  // The order that an ordinary test meets does not show the fault.
  await Effect.runPromise(ThreadRuntime.run(program))
  const { finding } = await Effect.runPromise(Explore.run(program, options))
  expect(finding?.trace).toMatch(
    /^Failure in main: AssertionError: a customer's jobs ended out of order\n[^]*store\.ts:\d+/
  )
  expect(finding?.trace).not.toContain("internal")
  expect((await Effect.runPromise(Explore.replay(program, finding!.schedule))).finding?.trace).toBe(finding!.trace)
})
