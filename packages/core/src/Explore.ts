/**
 * Finds races in tests. It runs an unchanged program many times on a virtual clock, and each time chooses who takes the
 * next step, when a timeout fires and whom `notify` wakes. A schedule that goes wrong comes back as a short trace, with
 * a string that replays it.
 *
 * The program must make all its state itself, and get time and chance from `Clock` and `Random`. It may wait for
 * promises: the explorer lets the work behind each finish, and then chooses when its fiber goes on. A program that does
 * something else when a schedule is repeated, or that waits for a real thread, is refused with the defect
 * `ExploreError`.
 */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type * as Option from "effect/Option"
import { ExploreError } from "./internal/explore/errors.ts"
import { mayInterrupt as interruptible } from "./internal/explore/mayInterrupt.ts"
import type { Options, Report } from "./internal/explore/model.ts"
import * as Search from "./internal/explore/search.ts"
import { illegalArgument } from "./internal/support/arguments.ts"
import type { Own, ThreadRuntime } from "./internal/model/threads.ts"

export type { Finding, Options, Report } from "./internal/explore/model.ts"

/** What is explored. It goes wrong by failing, so it asserts what should hold. */
export type Program<R = ThreadRuntime | Own> = Effect.Effect<unknown, unknown, R>

const startsWithEffect = (args: IArguments): boolean => Effect.isEffect(args[0])

const checkEffect = (where: string, name: string, effect: Program<unknown>): Program<unknown> => {
  if (Effect.isEffect(effect)) return effect
  throw illegalArgument(where, name, "an Effect", effect)
}

const search = (where: string, program: Program<unknown>, options: Options | undefined): Effect.Effect<Report> =>
  Effect.withFiber(({ context }) => Search.search(where, checkEffect(where, "program", program), context, options))

/**
 * Runs `program` as thread "main" again and again, until a schedule goes wrong or `runs` have been tried. The program
 * gets the caller's services. What it logs shows only in the trace of a finding.
 *
 * **Interruption.** A stop takes effect between two runs or at a promise, and leaves no fiber of the program.
 * The flag is not seen.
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
 * **Interruption.** As `run`.
 */
export const replay: {
  (schedule: string): <R>(program: Program<R>) => Effect.Effect<Report, never, Exclude<R, ThreadRuntime | Own>>
  <R>(program: Program<R>, schedule: string): Effect.Effect<Report, never, Exclude<R, ThreadRuntime | Own>>
} = dual(2, (program: Program<unknown>, schedule: string) =>
  Effect.withFiber(({ context }) =>
    Search.replay("Explore.replay", checkEffect("Explore.replay", "program", program), context, schedule)
  )
)

/**
 * Lets the explorer interrupt `effect`, as a timeout or a closed request would: before each of its steps in turn, while
 * it waits, or not at all. If it does, the result is `None`, once the finalizers of `effect` have run. The choice is no
 * preemption. Outside the explorer, `effect` just runs.
 *
 * **Interruption.** The flag and a stop reach `effect` as they would without this, and never give `None`.
 *
 * @example
 * ```ts
 * import { Explore } from "@heddle/core"
 * import { Effect, Semaphore } from "effect"
 *
 * // It would be stuck if an interrupted caller could keep the permit.
 * const program = Effect.gen(function* () {
 *   const semaphore = yield* Semaphore.make(1)
 *   const use = Semaphore.withPermit(semaphore, Effect.yieldNow)
 *   yield* Effect.all([Explore.mayInterrupt(use), use], { concurrency: 2 })
 *   yield* use
 * })
 *
 * await Effect.runPromise(Explore.check(program))
 * ```
 */
export const mayInterrupt = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<Option.Option<A>, E, R> =>
  Effect.suspend(() => interruptible(checkEffect("Explore.mayInterrupt", "effect", effect) as typeof effect))
