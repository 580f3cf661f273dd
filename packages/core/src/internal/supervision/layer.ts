/** A supervisor that lives as long as a layer, and the `launch` that its giving up ends. */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { isTagged } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { reportProblem } from "../diagnostics/health.ts"
import { type AnyEffect, atomic } from "../effect/fiber.ts"
import { ThreadFailedError } from "../errors.ts"
import { checkDuration } from "../support/arguments.ts"
import { generateName } from "../support/text.ts"
import { stopAndAwait } from "../threads/join.ts"
import { threadFailed } from "../threads/outcome.ts"
import { runtimeOf } from "../threads/runtime.ts"
import { spawnScoped } from "../threads/scoped.ts"
import { type ThreadImpl, threadOf } from "../threads/thread.ts"
import { checkChildren, type Options, policyOf } from "./policy.ts"
import { supervise } from "./supervisor.ts"

const WHERE = "Supervision.layer"

/** What a supervisor fails when it gives up, if it is under a `launch`. */
const Launch = Context.Reference<Deferred.Deferred<never, ThreadFailedError> | undefined>("@heddle/core/Launch", {
  defaultValue: () => undefined
})

export const superviseScoped = (
  children: Record<string, AnyEffect>,
  options: Options<never>
): Effect.Effect<void, never, Scope.Scope> =>
  Effect.gen(function* () {
    const fiber = yield* Effect.fiber
    const entries = checkChildren(WHERE, children)
    const policy = policyOf(WHERE, options)
    const name = options.name ?? generateName("Supervisor")
    const grace = checkDuration(WHERE, "grace", options.grace ?? runtimeOf(WHERE, fiber).system.graceMillis)
    const launch = yield* Launch
    let withdraw: (() => void) | undefined
    let isClosing = false
    /** Any failure counts, unless the layer or a group above it is closing: a defect in `restart` too, and an interrupt. */
    const giveUp = (thread: ThreadImpl, cause: Cause.Cause<unknown>): Effect.Effect<void> => {
      const failure = Cause.squash(cause)
      const isEnded = Cause.hasInterrupts(cause) || isTagged(failure, "InterruptedError")
      if (isEnded && (isClosing || thread.threadGroup.isClosed)) return Effect.void
      const error =
        failure instanceof ThreadFailedError ? failure : threadFailed(thread, cause, ", and supervises no more")
      withdraw = reportProblem(fiber.context, { kind: "supervisor", message: error.message })
      const log = Effect.logError(error.message, Cause.fail(error.cause))
      return launch === undefined ? log : Effect.andThen(log, Effect.asVoid(Deferred.fail(launch, error)))
    }
    const body = Effect.withFiber((own) => {
      const supervising = supervise(WHERE, entries, policy, { name, grace })
      return Effect.uninterruptibleMask((restore) =>
        Effect.catchCause(restore(supervising), (cause) => giveUp(threadOf(own)!, cause))
      )
    })
    yield* Effect.addFinalizer(() => Effect.sync(() => withdraw?.()))
    const thread = yield* spawnScoped(WHERE, body, { name, grace })
    // A stopped supervisor ends its children in reverse order. The shutdown of its group would end them all at once.
    yield* Effect.addFinalizer(() =>
      atomic((closer) => {
        isClosing = true
        return stopAndAwait(thread, closer)
      })
    )
  }).pipe(Effect.uninterruptible)

/** Builds `layer` and keeps it until a supervisor in it gives up, which may be before the rest is built. */
export const launch = <A, E, R>(layer: Layer.Layer<A, E, R>): Effect.Effect<never, E | ThreadFailedError, R> =>
  Effect.suspend(() => {
    const gaveUp = Deferred.makeUnsafe<never, ThreadFailedError>()
    const running = Effect.andThen(Layer.build(layer), Effect.never)
    return Effect.scoped(Effect.raceFirst(Deferred.await(gaveUp), Effect.provideService(running, Launch, gaveUp)))
  })
