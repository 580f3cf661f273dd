/** The ways to wait for a `Batch`. */
import * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { type AnyEffect, type AnyFiber, atomic } from "../effect/fiber.ts"
import { illegalArgument, toMillis } from "../support/arguments.ts"
import { isFailed } from "../threads/outcome.ts"
import { Batch } from "./batch.ts"
import type { TaskOptions } from "./model.ts"
import type { ThreadPool } from "./threadPool.ts"
import type { Task } from "./task.ts"

type Bodies = Iterable<AnyEffect>

const hasSucceeded = (task: Task): boolean => task.outcome?._tag === "Success"

const valueOf = (task: Task): unknown => (task.outcome as { value: unknown }).value

/** A name that is given to several tasks gets a number for each. */
const batchOf = (
  where: string,
  pool: ThreadPool,
  by: AnyFiber,
  bodies: Bodies,
  options: TaskOptions | undefined,
  timeout: Duration.Input = Infinity
): Batch => {
  if (Effect.isEffect(bodies) || typeof bodies?.[Symbol.iterator] !== "function") {
    throw illegalArgument(where, "tasks", "an iterable of Effects", bodies)
  }
  const tasks = Array.from(bodies, (body, index) => {
    const name = options?.name === undefined ? undefined : `${options.name}-${index + 1}`
    return pool.newTask(where, by, body, { ...options, name })
  })
  return new Batch(pool, by, tasks, toMillis(where, "timeout", timeout))
}

const awaitAll = (batch: Batch, fiber: AnyFiber, result: () => unknown): AnyEffect =>
  batch.run(
    fiber,
    (task) => (hasSucceeded(task) ? undefined : batch.finish([task], () => task.collect())),
    () => batch.finish([], () => Effect.succeed(result()))
  )

export const one = (pool: ThreadPool, body: AnyEffect, options?: TaskOptions): AnyEffect =>
  atomic((fiber) => {
    const task = pool.newTask("Executor.invoke", fiber, body, options)
    return awaitAll(new Batch(pool, fiber, [task], Infinity), fiber, () => valueOf(task))
  })

export const all = (pool: ThreadPool, bodies: Bodies, options?: TaskOptions): AnyEffect =>
  atomic((fiber) => {
    const batch = batchOf("Executor.invokeAll", pool, fiber, bodies, options)
    return awaitAll(batch, fiber, () => batch.tasks.map(valueOf))
  })

export const allTimeout = (
  pool: ThreadPool,
  bodies: Bodies,
  timeout: Duration.Input,
  options?: TaskOptions
): AnyEffect =>
  atomic((fiber) => {
    const batch = batchOf("Executor.invokeAllTimeout", pool, fiber, bodies, options, timeout)
    return awaitAll(batch, fiber, () =>
      batch.tasks.map((task) => (hasSucceeded(task) ? Option.some(valueOf(task)) : Option.none()))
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
    const batch = batchOf(where, pool, fiber, bodies, options, timeout)
    if (batch.tasks.length === 0) throw illegalArgument(where, "tasks", "at least one", [])
    const unsuccessful: Array<Task> = []
    const failAll = (): AnyEffect => {
      const reasons = unsuccessful.flatMap(({ outcome }) => (isFailed(outcome!) ? outcome.cause.reasons : []))
      return reasons.length === 0 ? unsuccessful[0].collect() : Effect.failCause(Cause.fromReasons(reasons))
    }
    const onDone = (task: Task): AnyEffect | undefined => {
      if (hasSucceeded(task)) return batch.finish([], () => succeed(valueOf(task)))
      return unsuccessful.push(task) === batch.tasks.length ? batch.finish(unsuccessful, failAll) : undefined
    }
    return batch.run(fiber, onDone, () => batch.finish([], () => Effect.succeedNone))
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
  const open = Effect.withFiberSucceed((fiber) => batchOf("Executor.invokeStream", pool, fiber, bodies, options))
  const results = (batch: Batch): Stream.Stream<unknown, unknown, unknown> =>
    Stream.fromEffectRepeat(
      Effect.flatMap(batch.next, (task): AnyEffect => {
        if (task === undefined) return Cause.done()
        return hasSucceeded(task) ? task.outcome! : batch.finish([task], () => task.collect())
      })
    )
  return Stream.unwrap(
    Effect.map(
      Effect.acquireRelease(open, (batch) => batch.close()),
      results
    )
  )
}
