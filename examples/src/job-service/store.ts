/** The jobs in SQLite. A job is "pending" until it is "done" or "dead", and `ended` numbers them as they end. */
import { Effect } from "effect"
import { SqlClient } from "effect/sql"
import { Job } from "./job.ts"

export interface Row extends Job {
  readonly state: "pending" | "done" | "dead"
  readonly result: string | null
}

export const openStore = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  yield* sql`CREATE TABLE IF NOT EXISTS jobs (
    arrival INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, customer TEXT NOT NULL, number INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'pending', result TEXT, ended INTEGER UNIQUE)`

  const select = sql<Row>`SELECT id, customer, number, state, result FROM jobs`

  return {
    /**
     * Stores a new job if `enqueue` takes it, and says whether the job is now stored. Transactions run one at a time, so
     * the queue and the table have the same order. A client that hangs up must not come between the two.
     */
    add: (job: Job, enqueue: Effect.Effect<boolean>) =>
      Effect.gen(function* () {
        const added =
          yield* sql`INSERT INTO jobs ${sql.insert({ id: job.id, customer: job.customer, number: job.number })}
          ON CONFLICT DO NOTHING RETURNING id`
        // Failing rolls the row back, so a refusal costs no write to the disk.
        return added.length === 0 || (yield* enqueue) || (yield* Effect.fail({ _tag: "Refused" as const }))
      }).pipe(
        sql.withTransaction,
        Effect.catchTag("Refused", () => Effect.succeed(false)),
        Effect.uninterruptible
      ),

    end: (job: Job, state: "done" | "dead", result: string) =>
      sql`UPDATE jobs SET state = ${state}, result = ${result}, ended = (SELECT ifnull(max(ended), 0) + 1 FROM jobs)
        WHERE id = ${job.id} AND state = 'pending'`.pipe(
        Effect.andThen(Effect.logDebug(`Job ${JSON.stringify(job.id)} is ${state}`)),
        Effect.uninterruptible
      ),

    pending: Effect.map(sql<Row>`${select} WHERE state = 'pending' ORDER BY arrival`, (rows) =>
      rows.map((row) => new Job(row))
    ),
    dead: sql<Row>`${select} WHERE state = 'dead' ORDER BY ended DESC LIMIT 100`,
    find: (id: string) => Effect.map(sql<Row>`${select} WHERE id = ${id}`, (rows) => rows.at(0))
  }
})
