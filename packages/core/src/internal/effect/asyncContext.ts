/**
 * Carries `AsyncLocalStorage` values from whoever queues work to the fiber that runs it later. Effect saves the values
 * whenever a fiber leaves the CPU and restores them when it goes on, so a fiber keeps those of its first step.
 */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import {
  type AnyEffect,
  type AnyFiber,
  atomic,
  begin,
  beginUnmasked,
  evaluate,
  identifier,
  isStoppable,
  mask,
  Step
} from "./fiber.ts"
import { AsyncResource } from "./host.ts"
import type { Instruction } from "./stepping.ts"

/** The values of every `AsyncLocalStorage` at one moment. */
export interface AsyncContext {
  runInAsyncScope<A>(run: () => A): A
}

const none: AsyncContext = { runInAsyncScope: (run) => run() }

export const currentAsyncContext = (): AsyncContext =>
  AsyncResource === undefined ? none : new AsyncResource("heddle/Task")

class ScopedFork<A, R> extends Step<A, never, R> {
  readonly context: AsyncContext
  readonly fork: Effect.Effect<A, never, R>
  constructor(context: AsyncContext, fork: Effect.Effect<A, never, R>) {
    super()
    this.context = context
    this.fork = fork
  }
  /** The explorer's stored schedules record the type of each instruction, so this passes for the fork itself. */
  get [identifier](): string | undefined {
    return (this.fork as Instruction)[identifier]
  }
  [evaluate](fiber: AnyFiber): AnyEffect {
    return this.context.runInAsyncScope(() => begin(this.fork, fiber))
  }
}

/** Forks a child that starts at once with the values of `context`, and goes on with `use`. */
export const forkWithAsyncContext = <A, E, R, B, E2>(
  context: AsyncContext,
  effect: Effect.Effect<A, E, R>,
  use: (child: Fiber.Fiber<A, E>) => Effect.Effect<B, E2>,
  uninterruptible = false
): Effect.Effect<B, E2, R> => {
  const fork = Effect.forkChild(effect, { startImmediately: true, uninterruptible })
  return Effect.flatMap(new ScopedFork(context, fork), use)
}

const stopChild = <A, E>(child: Fiber.Fiber<A, E>): Effect.Effect<void, E> =>
  Effect.flatMap(Effect.andThen(Fiber.interrupt(child), Fiber.await(child)), (exit) =>
    exit._tag === "Success" || Cause.hasInterruptsOnly(exit.cause) ? Effect.void : exit
  )

/**
 * Runs `effect` with the values of `context`, on a child that ends before the caller goes on. It masks interruption by
 * hand, since a `WorkQueue` comes here for each item and `uninterruptibleMask` would double the number of steps.
 */
export const withAsyncContext = <A, E, R>(
  context: AsyncContext,
  effect: Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> =>
  atomic((fiber) => {
    const wasStoppable = isStoppable(fiber)
    const join = (child: Fiber.Fiber<A, E>): Effect.Effect<A, E> => {
      const result =
        child.pollUnsafe() ??
        Effect.onExitPrimitive(Fiber.join(child), () => (child.pollUnsafe() ? undefined : stopChild(child)))
      return wasStoppable ? (beginUnmasked(result, fiber) as Effect.Effect<A, E>) : result
    }
    mask(fiber)
    return forkWithAsyncContext(context, effect, join, !wasStoppable)
  })
