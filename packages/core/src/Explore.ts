/**
 * Finds races in tests. It runs an unchanged program many times on a virtual clock, and each time chooses who takes the
 * next step, when a timeout fires and whom `notify` wakes. A schedule that goes wrong comes back as a short trace, with
 * a string that replays it.
 *
 * The program must make all its state itself, and get time and chance from `Clock` and `Random`. One that does
 * something else when a schedule is repeated, or that waits for I/O, a promise or a worker, is refused with the defect
 * `ExploreError`.
 */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import { ExploreError } from "./internal/explore/errors.ts"
import { makeTarget, type Target } from "./internal/explore/execute.ts"
import type { Options, Report } from "./internal/explore/model.ts"
import * as Search from "./internal/explore/search.ts"
import { illegalArgument } from "./internal/support/arguments.ts"
import type { Own, ThreadRuntime } from "./internal/model/threads.ts"

export type { Finding, Options, Report } from "./internal/explore/model.ts"

/** What is explored. It goes wrong by failing, so it asserts what should hold. */
export type Program<R = ThreadRuntime | Own> = Effect.Effect<unknown, unknown, R>

const startsWithEffect = (args: IArguments): boolean => Effect.isEffect(args[0])

const withTarget = <A>(
  where: string,
  program: Program<unknown>,
  use: (target: Target) => Effect.Effect<A>
): Effect.Effect<A> =>
  Effect.withFiber((fiber) => {
    if (!Effect.isEffect(program)) throw illegalArgument(where, "program", "an Effect", program)
    return use(makeTarget(where, program, fiber.context))
  })

const search = (where: string, program: Program<unknown>, options: Options | undefined): Effect.Effect<Report> =>
  withTarget(where, program, (target) => Search.inSlices(Search.search(target, options)))

/**
 * Runs `program` as thread "main" again and again, until a schedule goes wrong or `runs` have been tried. The program
 * gets the caller's services. What it logs shows only in the trace of a finding.
 *
 * **Interruption.** A stop takes effect between two runs, when no fiber of the program is left. The flag is not seen.
 */
export const run: <Arg extends Effect.Effect<any, any, any> | Options | undefined = Options>(
  programOrOptions?: Arg,
  options?: Options
) => [Arg] extends [Effect.Effect<unknown, unknown, infer R>]
  ? Effect.Effect<Report, never, Exclude<R, ThreadRuntime | Own>>
  : <R>(program: Program<R>) => Effect.Effect<Report, never, Exclude<R, ThreadRuntime | Own>> = dual(
  startsWithEffect,
  (program: Program<unknown>, options?: Options) => search("Explore.run", program, options)
)

/**
 * `run` for tests: a finding is the defect `ExploreError`, whose message has the trace and says how to replay it.
 *
 * **Interruption.** As `run`.
 *
 * @example
 * ```ts
 * import { Explore } from "@heddle/core"
 * import { Effect, Ref } from "effect"
 * import assert from "node:assert"
 *
 * const program = Effect.gen(function* () {
 *   const count = yield* Ref.make(0)
 *   const increment = Ref.update(count, (value) => value + 1)
 *   yield* Effect.all([increment, increment], { concurrency: 2 })
 *   assert.equal(yield* Ref.get(count), 2)
 * })
 *
 * await Effect.runPromise(Explore.check(program))
 * ```
 */
export const check: <Arg extends Effect.Effect<any, any, any> | Options | undefined = Options>(
  programOrOptions?: Arg,
  options?: Options
) => [Arg] extends [Effect.Effect<unknown, unknown, infer R>]
  ? Effect.Effect<void, never, Exclude<R, ThreadRuntime | Own>>
  : <R>(program: Program<R>) => Effect.Effect<void, never, Exclude<R, ThreadRuntime | Own>> = dual(
  startsWithEffect,
  (program: Program<unknown>, options?: Options) =>
    Effect.flatMap(search("Explore.check", program, options), ({ finding, runs }) => {
      if (finding === undefined) return Effect.void
      const message =
        `Explore.check: schedule ${runs} went wrong.\n\n${finding.trace}\n\n` +
        `Run it again with Explore.replay(program, "${finding.schedule}")`
      const cause = finding.cause && { cause: Cause.squash(finding.cause) }
      return Effect.die(new ExploreError({ reason: "finding", message, ...cause }))
    })
)

/**
 * Runs `program` once, on the schedule of a finding, and reports that finding again. A schedule fits only a program
 * that takes the same steps to the same end: for any other, a mended one included, this is the defect `ExploreError`.
 *
 * **Interruption.** The run is a single step of the caller, which nothing cuts short.
 */
export const replay: {
  (schedule: string): <R>(program: Program<R>) => Effect.Effect<Report, never, Exclude<R, ThreadRuntime | Own>>
  <R>(program: Program<R>, schedule: string): Effect.Effect<Report, never, Exclude<R, ThreadRuntime | Own>>
} = dual(2, (program: Program<unknown>, schedule: string) =>
  withTarget("Explore.replay", program, (target) => Effect.succeed(Search.replay(target, schedule)))
)
