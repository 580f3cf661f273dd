/** The ways to wait for an `Invocation`. */
import * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { type AnyEffect, type AnyFiber, atomic } from "../effect/fiber.ts"
import { illegalArgument, toMillis } from "../support/arguments.ts"
import { isFailed } from "../threads/outcome.ts"
import { Invocation } from "./invocation.ts"
import type { TaskOptions } from "./model.ts"
import type { ThreadPool } from "./threadPool.ts"
import type { Task } from "./task.ts"

type Bodies = Iterable<AnyEffect>

const hasSucceeded = (task: Task): boolean => task.outcome?._tag === "Success"

const valueOf = (task: Task): unknown => (task.outcome as { value: unknown }).value

/** A name that is given to several tasks gets a number for each. */
const invocationOf = (
  where: string,
  pool: ThreadPool,
  by: AnyFiber,
  bodies: Bodies,
  options: TaskOptions | undefined,
  timeout: Duration.Input = Infinity
): Invocation => {
  if (Effect.isEffect(bodies) || typeof bodies?.[Symbol.iterator] !== "function") {
    throw illegalArgument(where, "tasks", "an iterable of Effects", bodies)
  }
  const tasks = Array.from(bodies, (body, index) => {
    const name = options?.name === undefined ? undefined : `${options.name}-${index + 1}`
    return pool.newTask(where, by, body, { ...options, name })
  })
  return new Invocation(pool, by, tasks, toMillis(where, "timeout", timeout))
}

const awaitAll = (invocation: Invocation, fiber: AnyFiber, result: () => unknown): AnyEffect =>
  invocation.run(
    fiber,
    (task) => (hasSucceeded(task) ? undefined : invocation.finish([task], () => task.collect())),
    () => invocation.finish([], () => Effect.succeed(result()))
  )

export const one = (pool: ThreadPool, body: AnyEffect, options?: TaskOptions): AnyEffect =>
  atomic((fiber) => {
    const task = pool.newTask("Executor.invoke", fiber, body, options)
    return awaitAll(new Invocation(pool, fiber, [task], Infinity), fiber, () => valueOf(task))
  })

export const all = (pool: ThreadPool, bodies: Bodies, options?: TaskOptions): AnyEffect =>
  atomic((fiber) => {
    const invocation = invocationOf("Executor.invokeAll", pool, fiber, bodies, options)
    return awaitAll(invocation, fiber, () => invocation.tasks.map(valueOf))
  })

export const allTimeout = (
  pool: ThreadPool,
  bodies: Bodies,
  timeout: Duration.Input,
  options?: TaskOptions
): AnyEffect =>
  atomic((fiber) => {
    const invocation = invocationOf("Executor.invokeAllTimeout", pool, fiber, bodies, options, timeout)
    return awaitAll(invocation, fiber, () =>
      invocation.tasks.map((task) => (hasSucceeded(task) ? Option.some(valueOf(task)) : Option.none()))
    )
  })

const awaitAny = (
  where: string,
  pool: ThreadPool,
  bodies: Bodies,
  options: TaskOptions | undefined,
  succeed: (value: unknown) => AnyEffect,
  timeout?: Duration.Input
): AnyEffect =>
  atomic((fiber) => {
    const invocation = invocationOf(where, pool, fiber, bodies, options, timeout)
    if (invocation.tasks.length === 0) throw illegalArgument(where, "tasks", "at least one", [])
    const unsuccessful: Array<Task> = []
    const failAll = (): AnyEffect => {
      const reasons = unsuccessful.flatMap(({ outcome }) => (isFailed(outcome!) ? outcome.cause.reasons : []))
      return reasons.length === 0 ? unsuccessful[0].collect() : Effect.failCause(Cause.fromReasons(reasons))
    }
    const onDone = (task: Task): AnyEffect | undefined => {
      if (hasSucceeded(task)) return invocation.finish([], () => succeed(valueOf(task)))
      return unsuccessful.push(task) === invocation.tasks.length ? invocation.finish(unsuccessful, failAll) : undefined
    }
    return invocation.run(fiber, onDone, () => invocation.finish([], () => Effect.succeedNone))
  })

export const any = (pool: ThreadPool, bodies: Bodies, options?: TaskOptions): AnyEffect =>
  awaitAny("Executor.invokeAny", pool, bodies, options, Effect.succeed)

export const anyTimeout = (
  pool: ThreadPool,
  bodies: Bodies,
  timeout: Duration.Input,
  options?: TaskOptions
): AnyEffect => awaitAny("Executor.invokeAnyTimeout", pool, bodies, options, Effect.succeedSome, timeout)

export const stream = (
  pool: ThreadPool,
  bodies: Bodies,
  options?: TaskOptions
): Stream.Stream<unknown, unknown, unknown> => {
  const open = Effect.withFiberSucceed((fiber) => invocationOf("Executor.invokeStream", pool, fiber, bodies, options))
  const results = (invocation: Invocation): Stream.Stream<unknown, unknown, unknown> =>
    Stream.fromEffectRepeat(
      Effect.flatMap(invocation.next, (task): AnyEffect => {
        if (task === undefined) return Cause.done()
        return hasSucceeded(task) ? task.outcome! : invocation.finish([task], () => task.collect())
      })
    )
  return Stream.unwrap(
    Effect.map(
      Effect.acquireRelease(open, (invocation) => invocation.close()),
      results
    )
  )
}
