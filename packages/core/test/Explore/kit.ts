import { Explore } from "@heddle/core"
import { Effect } from "effect"
import assert from "node:assert"

export const strategies = [undefined, "random", "pct", "pos", "exhaustive"] as const

export const findingOf = <R>(program: Explore.Program<R>, options?: Explore.Options) =>
  Effect.map(Explore.run(program, options), ({ exhausted, finding }) => {
    assert(finding !== undefined && !exhausted, "nothing was found")
    return finding
  })

export const both = <A, B, E, E2, R, R2>(first: Effect.Effect<A, E, R>, second: Effect.Effect<B, E2, R2>) =>
  Effect.all([first, second], { concurrency: 2 })

/** The different values that `program` gives, over all schedules within the bound. */
export const resultsOf = <A, R>(program: Effect.Effect<A, unknown, R>, options?: Explore.Options) =>
  Effect.gen(function* () {
    const results = new Set<string>()
    const noting = Effect.map(program, (result) => results.add(String(result)))
    const { exhausted, finding } = yield* Explore.run(noting, { strategy: "exhaustive", ...options })
    assert(exhausted, finding?.trace)
    return [...results].sort()
  })
