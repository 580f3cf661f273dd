/**
 * Random scenarios for the explorer: three threads of two or three operations each, and a fourth that interrupts,
 * stops and suspends them. They are drawn from `Random`, so each run has its own and a schedule replays it.
 */
import { Explore, Thread } from "@heddle/core"
import { Cause, Effect, Exit, Option, Random, Scheduler } from "effect"
import assert from "node:assert"
import type { StepScheduler } from "../../src/internal/explore/stepScheduler.ts"
import { type Call, formatHistory, isLinearizable, type Model, type Transition } from "./linearizability.ts"

/** Scales the search: `HEDDLE_EXPLORE=20` tries twenty times as many schedules. */
const DEPTH = Number(process.env.HEDDLE_EXPLORE ?? 1)

export const explored =
  (program: Explore.Program, runs = 600) =>
  () =>
    Explore.check(program, { runs: Math.ceil(runs * DEPTH) })

/** Gives a random integer below its argument. */
export type Draw = (bound: number) => number

export const withDraw = <A, E, R>(body: (draw: Draw) => Effect.Effect<A, E, R>) =>
  Effect.flatMap(Effect.service(Random.Random), (random) =>
    body((bound) => Math.floor(random.nextDoubleUnsafe() * bound))
  )

/** Tries every schedule within `maxPreemptions`. */
export const exhaustively = (program: Explore.Program, maxPreemptions = 2) =>
  Effect.map(Explore.run(program, { strategy: "exhaustive", maxPreemptions }), ({ exhausted, finding }) =>
    assert(exhausted && finding === undefined, finding?.trace ?? "there are too many schedules")
  )

export const oneOf = <A>(draw: Draw, items: ReadonlyArray<A>): A => items[draw(items.length)]

/** Returns once no other fiber can run and no timer is left. */
export const untilQuiet = Effect.gen(function* () {
  const { clock, live } = (yield* Scheduler.Scheduler) as StepScheduler
  do yield* Effect.sleep("1 hour")
  while (clock.earliest.length > 0 || [...live.values()].some((candidate) => candidate.tasks.length > 0))
})

export interface RunningScripts {
  readonly threads: ReadonlyArray<Thread.AnyThread>
  /** Stops the threads that still wait, and checks that none failed. */
  readonly stopAll: Effect.Effect<void, unknown>
}

export interface ScriptOptions {
  readonly disturbances?: ReadonlyArray<"interrupt" | "stop" | "suspend">
  readonly priorities?: boolean | undefined
}

/**
 * Runs each script on a thread, under up to two disturbances, until all is quiet. An operation that fails with
 * `InterruptedError` is followed by the next. No interrupt may be lost, or be seen twice.
 */
export const perform = Effect.fnUntraced(function* (
  draw: Draw,
  scripts: ReadonlyArray<ReadonlyArray<Effect.Effect<unknown, unknown, any>>>,
  { disturbances = ["interrupt", "interrupt", "stop", "stop", "suspend"], priorities = true }: ScriptOptions = {}
) {
  const threads: Array<Thread.AnyThread> = []
  const sent = scripts.map(() => 0)
  for (const [index, script] of scripts.entries()) {
    const body = Effect.gen(function* () {
      let seen = 0
      for (const operation of script) {
        const exit = yield* Effect.exit(operation)
        if (Exit.isSuccess(exit)) continue
        if (tagOf(exit.cause) !== "InterruptedError") return yield* exit
        seen++
      }
      if (threads[index]?.isInterrupted) seen++
      assert(seen <= sent[index] && seen >= Math.min(1, sent[index]), `${seen} of ${sent[index]} interrupts were seen`)
    }) as Effect.Effect<void, unknown>
    threads.push(yield* Thread.spawn(body, { name: "ABCDEF"[index], priority: priorities ? 4 + draw(3) : 5 }))
  }
  const disturb = Effect.gen(function* () {
    for (let left = disturbances.length === 0 ? 0 : draw(3); left > 0; left--) {
      const index = draw(threads.length)
      const thread = threads[index]
      // Most disturbances should meet a wait, which the first steps of a run cannot have reached.
      if (draw(2) === 0) yield* Effect.sleep(1)
      switch (oneOf(draw, disturbances)) {
        case "interrupt":
          yield* Effect.map(Thread.interrupt(thread), () => sent[index]++)
          break
        case "stop":
          yield* Thread.stop(thread)
          break
        case "suspend":
          yield* Effect.andThen(Thread.suspend(thread), Thread.resume(thread))
      }
    }
  })
  const disturber = yield* Thread.spawn(disturb, { name: "disturber" })
  yield* untilQuiet
  const stopAll = Effect.andThen(Effect.forEach(threads, Thread.stop), Thread.join(disturber))
  return { threads, stopAll } satisfies RunningScripts
})

/** Three scripts of two or three operations. */
export const scriptsOf = <A>(draw: Draw, operation: (thread: number) => A): Array<Array<A>> =>
  [0, 1, 2].map((thread) => Array.from({ length: 2 + draw(2) }, () => operation(thread)))

export const assertAllEnded = ({ threads }: RunningScripts): void =>
  assert.deepEqual(
    threads.filter((thread) => thread.isAlive).map((thread) => `${thread.name} is still ${thread.state}`),
    []
  )

export const tagOf = (cause: Cause.Cause<unknown>): string | undefined =>
  (Cause.squash(cause) as { _tag?: string } | undefined)?._tag

export interface Operation<T, S> {
  readonly label: string
  /** A `Some` is compared as its value, a `None` as "none", and a failure as its tag. */
  readonly run: (subject: T) => Effect.Effect<unknown, unknown>
  readonly model: Transition<S>
  /** The result that means that a timed form timed out. */
  readonly expired?: "none" | false
}

export interface Specification<T, S> extends Model<S> {
  readonly make: Effect.Effect<T, never, any>
  /** `item` is a positive number that no other operation is given. */
  readonly operations: (item: number, draw: Draw) => ReadonlyArray<Operation<T, S>>
  /** Reads the whole state, at the end. */
  readonly inspect: Operation<T, S>
  /** Whether waiters go before newcomers, so that a call may time out though it could have gone ahead. */
  readonly isOrdered?: boolean
  /** Whether a stop can come between a call's effect and its return. */
  readonly isStopAmbiguous?: boolean
  /** Checks what the subject shows of itself once no thread is left. */
  readonly atRest?: (subject: T) => void
}

const plain = (value: unknown): unknown => (Option.isOption(value) ? Option.getOrElse(value, () => "none") : value)

/** A program that fails unless a random scenario is linearizable, and leaves nobody waiting who could go on. */
export const linearizable = <T, S>(specification: Specification<T, S>): Explore.Program =>
  withDraw(
    Effect.fnUntraced(function* (draw) {
      const { inspect, isOrdered = false, isStopAmbiguous = false } = specification
      const subject = yield* specification.make as Effect.Effect<T>
      const history: Array<Call<S>> = []
      const timed: Array<Call<S>> = []
      let time = 0
      let items = 0
      const recorded = (who: string, { expired, label, model, run }: Operation<T, S>) =>
        Effect.suspend(() => {
          const call: Call<S> = { label: `${who}: ${label}`, model, began: time++, ended: Infinity, fate: "waiting" }
          const end = (fate: Call<S>["fate"], result?: unknown) => Object.assign(call, { ended: time++, fate, result })
          const finished = Effect.onExitPrimitive(run(subject), (exit) => {
            if (Exit.isSuccess(exit)) {
              const result = plain(exit.value)
              end(expired === undefined || result !== expired ? "returned" : isOrdered ? "left" : "timedOut", result)
            } else if (Cause.hasInterrupts(exit.cause)) end(isStopAmbiguous ? "unknown" : "left")
            else end(tagOf(exit.cause) === "InterruptedError" ? "left" : "returned", tagOf(exit.cause))
            return undefined
          })
          history.push(call)
          if (expired !== undefined) timed.push(call)
          const isAnswer = (error: unknown) => (error as { _tag: string })._tag !== "InterruptedError"
          return Effect.catchIf(finished, isAnswer, () => Effect.void)
        })
      const scripts = scriptsOf(draw, (thread) =>
        recorded("ABC"[thread], oneOf(draw, specification.operations(++items, draw)))
      )
      const scripted = yield* perform(draw, scripts, { priorities: isOrdered })

      // A call whose thread was stopped before its first step never began.
      for (const call of history) {
        const thread = scripted.threads["ABC".indexOf(call.label[0])]
        if (call.fate === "waiting" && !thread.isAlive) call.fate = "left"
      }
      for (const call of timed) assert(call.fate !== "waiting", `${call.label} outlasted its timeout`)
      for (const thread of scripted.threads) assert(!thread.isInterrupted, `${thread.name} waits despite its flag`)
      yield* recorded("main", inspect)
      assert(
        isLinearizable(specification, history),
        `no order of these calls fits the model:\n${formatHistory(history)}`
      )
      yield* scripted.stopAll
      specification.atRest?.(subject)
    })
  )
