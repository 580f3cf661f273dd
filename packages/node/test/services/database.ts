/** A task module whose layer opens SQLite, and notes each step of its life in a table. */
import * as SqliteClient from "@effect/sql-sqlite-node/SqliteClient"
import * as WorkerLayer from "@heddle/node/WorkerLayer"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { SqlClient } from "effect/sql/SqlClient"
import { randomUUID } from "node:crypto"

export interface Data {
  readonly filename: string
  readonly fault?: "layer" | "setup" | "slowLayer" | "slowSetup" | "close"
}

export class Journal extends Context.Service<Journal, { note(step: string): Effect.Effect<unknown> }>()("Journal") {}

const journal = ({ fault }: Data) =>
  Layer.effect(
    Journal,
    Effect.gen(function* () {
      const sql = yield* SqlClient
      const worker = randomUUID()
      const note = (step: string) => Effect.orDie(sql`insert into journal values (${worker}, ${step})`)
      yield* Effect.acquireRelease(note("built"), () =>
        Effect.andThen(note("closed"), fault === "close" ? Effect.die(new Error("disk gone")) : Effect.void)
      )
      if (fault === "layer") return yield* Effect.fail(new Error("no licence"))
      if (fault === "slowLayer") return yield* Effect.never
      return { note }
    })
  )

// `heddle worker` has no `data`.
export const services = WorkerLayer.make((data: Data = { filename: process.env.DATABASE! }) =>
  Layer.provideMerge(journal(data), SqliteClient.layer({ filename: data.filename }))
)

export const note = (step: string) => Effect.asVoid(Journal.use((journal) => journal.note(step)))

export const setup = ({ fault }: Data) =>
  Effect.andThen(
    note("setup"),
    fault === "setup" ? Effect.fail(new Error("not ready")) : fault === "slowSetup" ? Effect.never : Effect.void
  )

export const teardown = () => note("teardown")

export const price = async (item: string) =>
  Effect.gen(function* () {
    const sql = yield* SqlClient
    const [row] = yield* sql<{ cents: number }>`select cents from prices where item = ${item}`
    return row.cents
  })

export const scoped = () => Effect.acquireRelease(note("acquired"), () => note("released"))

export const failTwice = () => Effect.ensuring(Effect.die("first"), Effect.die(new Error("second")))

export const crash = () => process.exit(3)

export const needsMore = () => Context.Service<"Mailer", string>("Mailer").useSync((name) => name)
