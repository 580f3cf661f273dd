/** What the tests of all packages share. */
import { Thread, ThreadRuntime } from "@heddle/core"
import { Cause, Effect, Exit, Fiber, Logger, References, Scheduler, type Scope } from "effect"
import { TestClock } from "effect/testing"

/** Makes the body of a test from a generator, which runs as the thread "main". */
export const main = (body: () => Generator<Effect.Effect<any, any, any>, void, never>) => () =>
  ThreadRuntime.run(Effect.gen(body)) as Effect.Effect<void, unknown>

/** Yields until `condition` holds. It counts turns and not time, so it is for work that needs no I/O. */
export const until = Effect.fnUntraced(function* (condition: () => boolean) {
  for (let turn = 0; !condition(); turn++) {
    if (turn === 20_000) return yield* Effect.die(new Error(`never became true: ${condition.toString()}`))
    yield* Effect.yieldNow
  }
})

export const untilState = (thread: Thread.AnyThread, state: Thread.State) => until(() => thread.state === state)

/** Spawns a thread and returns once it has blocked or ended. */
export const spawnBlocked = <A, E, R>(effect: Effect.Effect<A, E, R>, options?: Thread.Options) =>
  Effect.tap(Thread.spawn(effect, options), (thread) => until(() => thread.state !== "RUNNABLE"))

/** Yields `count` times. */
export const turns = (count: number) => Effect.forEach(Array.from({ length: count }), () => Effect.yieldNow)

/** The defect that `effect` dies of. */
export const defectOf = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.flatMap(Effect.exit(effect), (exit) =>
    Exit.isFailure(exit) && Cause.hasDies(exit.cause)
      ? Effect.succeed(Cause.squash(exit.cause) as Error & { _tag?: string })
      : Effect.die(new Error(`expected a defect, but got ${String(exit)}`))
  )

/** "ok", or the tag of what `effect` failed or died with. */
export const outcomeOf = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.map(Effect.exit(effect), (exit) =>
    Exit.isSuccess(exit) ? "ok" : ((Cause.squash(exit.cause) as { _tag?: string })._tag ?? "untagged")
  )

export interface LogLine {
  readonly level: string
  readonly text: string
  readonly cause: Cause.Cause<unknown>
  readonly annotations: Readonly<Record<string, unknown>>
}

/**
 * Runs `body` with the log going into the array that it is given. Warnings about a blocked event loop are left out
 * unless they are asked for, since on a busy machine any thread can lose the CPU for that long.
 */
export const withLogs = <A, E, R>(body: (logs: Array<LogLine>) => Effect.Effect<A, E, R>, withOverruns = false) =>
  Effect.suspend(() => {
    const logs: Array<LogLine> = []
    const logger = Logger.make(({ cause, fiber, logLevel, message }) => {
      const annotations = { ...fiber.getRef(References.CurrentLogAnnotations) }
      const text = [message].flat().join(" ")
      if (withOverruns || !text.includes("blocked the event loop"))
        logs.push({ level: logLevel, text, cause, annotations })
    })
    return Effect.provide(body(logs), Logger.layer([logger]))
  })

/** A way to cut a wait short. */
export type Disturbance = "interrupt" | "stop" | "timeout"

/** One race between the grant that ends a wait and a disturbance of the waiting thread. */
export interface Race {
  readonly disturbance: Disturbance
  /** Give this to the timed form of the wait. It expires only when the disturbance is "timeout". */
  readonly timeout: number
  /** Runs `grant` and the disturbance of `thread` side by side, and waits for both. */
  readonly race: <E, R>(
    thread: Thread.AnyThread,
    grant: Effect.Effect<unknown, E, R>
  ) => Effect.Effect<void, unknown, Exclude<R, Thread.Own> | ThreadRuntime.ThreadRuntime>
}

/**
 * Runs `scenario` as main at every yield budget from 3 to 64, for each disturbance, with the grant coming from four
 * turns before it to four turns after. Needs a `TestClock`.
 */
export const everyRace = <E>(
  scenario: (race: Race) => Effect.Effect<unknown, E, ThreadRuntime.ThreadRuntime | Thread.Current | Scope.Scope>,
  disturbances: ReadonlyArray<Disturbance> = ["interrupt", "stop", "timeout"]
) =>
  Effect.gen(function* () {
    const timeout = 1000
    for (const disturbance of disturbances) {
      const disturb = { interrupt: Thread.interrupt, stop: Thread.stop, timeout: () => TestClock.adjust(timeout) }
      for (let budget = 3; budget <= 64; budget++) {
        for (let grantDelay = -4; grantDelay <= 4; grantDelay++) {
          const race: Race["race"] = (thread, grant) =>
            Effect.gen(function* () {
              // `adjust` first lets other threads come to rest. The granter waits in the same way, or it would always win.
              const start =
                disturbance === "timeout" ? Effect.flatMap(Effect.forkChild(Effect.yieldNow), Fiber.await) : Effect.void
              const granter = yield* Thread.spawn(
                start.pipe(Effect.andThen(turns(Math.max(0, grantDelay))), Effect.andThen(grant))
              )
              const disturber = yield* Thread.spawn(
                Effect.andThen(turns(Math.max(0, -grantDelay)), disturb[disturbance](thread))
              )
              yield* Thread.joinAll<unknown, unknown>([granter, disturber])
            }) as never
          const where = `${disturbance} at budget ${budget}, grant ${grantDelay} turns later`
          yield* ThreadRuntime.run(scenario({ disturbance, timeout, race })).pipe(
            Effect.provideService(Scheduler.MaxOpsBeforeYield, budget),
            Effect.catchCause((cause) => Effect.die(new Error(where, { cause: Cause.squash(cause) })))
          )
        }
      }
    }
  })
