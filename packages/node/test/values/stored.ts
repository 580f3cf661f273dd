import { BigDecimal, Cause, Chunk, DateTime, Duration, Exit, HashMap, HashSet, Option, Redacted, Result } from "effect"

class QuotaError extends RangeError {}

/** What the jobs in `fixtures/stored-jobs/format-1-types.json` hold: a value of each kind of stand-in. */
export const storedError = Object.assign(new QuotaError("too many"), { stack: "QuotaError", limit: Option.some(3n) })

export const storedValue = {
  options: [Option.some(3), Option.none()],
  results: [Result.succeed(1), Result.fail("no")],
  exits: [Exit.succeed(1), Exit.fail(storedError), Exit.die("bug")],
  cause: Cause.interrupt(7),
  durations: [Duration.seconds(1), Duration.nanos(5n), Duration.infinity],
  times: [undefined, "Asia/Kolkata", 3_600_000].map((timeZone) =>
    timeZone === undefined ? DateTime.makeUnsafe(5) : DateTime.makeZonedUnsafe(5, { timeZone })
  ),
  price: BigDecimal.make(995n, 2),
  collections: [Chunk.make(1, 2), HashMap.make(["a", 1]), HashSet.make("a")],
  secret: Redacted.make("s3cret", { label: "db" }),
  bytes: Buffer.from("hi")
}
