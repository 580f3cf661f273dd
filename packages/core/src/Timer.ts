/**
 * Runs tasks later, once or again and again, on the `Clock`.
 *
 * A task runs with the services of whoever scheduled it and a `Scope` of its own, and `Future.cancel` takes it off the
 * timer. The runs of one task never overlap. A run that fails is reported as uncaught, and neither the timer nor that
 * task's later runs suffer. Making a timer needs a `ThreadRuntime`; everything else works from plain fibers too.
 * Scheduling and cancelling grow with the logarithm of the number of tasks.
 */
import type * as Cron from "effect/Cron"
import * as DateTime from "effect/DateTime"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import { type AnyEffect, atomic } from "./internal/effect/fiber.ts"
import type { InterruptedError, RejectedError } from "./internal/errors.ts"
import { scoped } from "./internal/executors/threadSet.ts"
import type { ThreadSetOptions, Future, Provided, TaskOptions } from "./internal/executors/model.ts"
import * as Triggers from "./internal/executors/triggers.ts"
import { ScheduledTask } from "./internal/executors/scheduledTask.ts"
import { ScheduledThreadPool } from "./internal/executors/scheduledThreadPool.ts"
import { checkInteger, illegalArgument } from "./internal/support/arguments.ts"
import type { ThreadGroup, ThreadRuntime } from "./internal/model/threads.ts"

export type { TaskOptions } from "./internal/executors/model.ts"

const TypeId = "~@heddle/core/Timer"

/** Tasks that wait for their time, and the threads that run them. */
export interface Timer extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  /** Holds its threads, and any that its tasks spawn. */
  readonly group: ThreadGroup
  /** How many tasks wait for their time or for a thread, how many are running, and how many runs have ended. */
  readonly scheduled: number
  readonly running: number
  readonly completed: number
  /** Whether it rejects new tasks: after `shutdown`, and once it is cancelled. */
  readonly isShutdown: boolean
  readonly isCancelled: boolean
  /** Shut down or cancelled, and no task is left to run or still running. */
  readonly isTerminated: boolean
}

/** How to make a timer. */
export interface Options extends ThreadSetOptions {
  /** How many tasks may run at once. Default: one, as in Java, so a slow task makes the others late. */
  readonly threads?: number | undefined
}

/** How to schedule a task that repeats. */
export interface PeriodicOptions extends TaskOptions {
  /** The time until the first run. Default: one period. */
  readonly initialDelay?: Duration.Input | undefined
}

/** How to schedule a task at a fixed rate. */
export interface FixedRateOptions extends PeriodicOptions {
  /** Whether runs that were missed are made up, one right after the other, as in Java, or left out. Default: true. */
  readonly catchUp?: boolean | undefined
}

/** The Effect that schedules a task which needs `R`. It fails once the timer has been shut down or cancelled. */
export type Scheduled<A, E, R> = Effect.Effect<
  Future<A, Exclude<E, InterruptedError>>,
  RejectedError,
  Exclude<R, Provided>
>

class TimerImpl extends ScheduledThreadPool implements Timer {
  readonly [TypeId] = TypeId

  toJSON(): unknown {
    const { completed, isCancelled, name, running, scheduled } = this
    return { _id: "Timer", name, scheduled, running, completed, isCancelled }
  }
}

const impl = (timer: Timer): ScheduledThreadPool => timer as TimerImpl

const scheduling = <Signatures>(
  where: string,
  trigger: (where: string, when: never, options: never) => Triggers.Trigger
): Signatures =>
  dual(
    (args) => isTimer(args[0]),
    (timer: ScheduledThreadPool, body: AnyEffect, when: never, options: never) =>
      atomic((fiber) => timer.schedule(where, fiber, body, trigger(where, when, options), options))
  ) as Signatures

/** Whether `value` is a `Timer`. */
export const isTimer = (value: unknown): value is Timer => hasProperty(value, TypeId)

/** Makes a timer. When its scope closes, it is cancelled, and running tasks are interrupted, given `grace` and stopped. */
export const make = (options?: Options): Effect.Effect<Timer, never, Scope.Scope | ThreadRuntime> =>
  scoped((maker) => new TimerImpl(maker, checkInteger("Timer.make", "threads", options?.threads ?? 1, 1), options))

/** Runs `task` once, after `delay`. Tasks that are due together run in the order in which they were scheduled. */
export const schedule: {
  <A, E, R>(
    task: Effect.Effect<A, E, R>,
    delay: Duration.Input,
    options?: TaskOptions
  ): (timer: Timer) => Scheduled<A, E, R>
  <A, E, R>(
    timer: Timer,
    task: Effect.Effect<A, E, R>,
    delay: Duration.Input,
    options?: TaskOptions
  ): Scheduled<A, E, R>
} = scheduling("Timer.schedule", Triggers.after)

/** Runs `task` once, at `time`, or at once if that has passed. */
export const scheduleAt: {
  <A, E, R>(
    task: Effect.Effect<A, E, R>,
    time: DateTime.DateTime,
    options?: TaskOptions
  ): (timer: Timer) => Scheduled<A, E, R>
  <A, E, R>(
    timer: Timer,
    task: Effect.Effect<A, E, R>,
    time: DateTime.DateTime,
    options?: TaskOptions
  ): Scheduled<A, E, R>
} = scheduling("Timer.scheduleAt", Triggers.at)

/** Runs `task` every `period`, counted from the time of the first run, so that lateness does not add up. */
export const scheduleAtFixedRate: {
  <A, E, R>(
    task: Effect.Effect<A, E, R>,
    period: Duration.Input,
    options?: FixedRateOptions
  ): (timer: Timer) => Scheduled<never, never, R>
  <A, E, R>(
    timer: Timer,
    task: Effect.Effect<A, E, R>,
    period: Duration.Input,
    options?: FixedRateOptions
  ): Scheduled<never, never, R>
} = scheduling("Timer.scheduleAtFixedRate", Triggers.fixedRate)

/** Runs `task` again and again, with `delay` between the end of one run and the start of the next. */
export const scheduleWithFixedDelay: {
  <A, E, R>(
    task: Effect.Effect<A, E, R>,
    delay: Duration.Input,
    options?: PeriodicOptions
  ): (timer: Timer) => Scheduled<never, never, R>
  <A, E, R>(
    timer: Timer,
    task: Effect.Effect<A, E, R>,
    delay: Duration.Input,
    options?: PeriodicOptions
  ): Scheduled<never, never, R>
} = scheduling("Timer.scheduleWithFixedDelay", Triggers.fixedDelay)

/**
 * Runs `task` at each time that `cron` matches, leaving out those that pass during a run. Text is read by `Cron.parse`,
 * in the local time zone.
 */
export const scheduleCron: {
  <A, E, R>(
    task: Effect.Effect<A, E, R>,
    cron: Cron.Cron | string,
    options?: TaskOptions
  ): (timer: Timer) => Scheduled<never, never, R>
  <A, E, R>(
    timer: Timer,
    task: Effect.Effect<A, E, R>,
    cron: Cron.Cron | string,
    options?: TaskOptions
  ): Scheduled<never, never, R>
} = scheduling("Timer.scheduleCron", Triggers.cron)

const scheduledTask = (where: string, future: Future<unknown, unknown>): ScheduledTask => {
  if (future instanceof ScheduledTask) return future
  throw illegalArgument(where, "future", "the Future of a timer's task", future)
}

/**
 * Makes a timer's task due now. If it is running, it runs once more when that run ends, however often this is called
 * meanwhile; the future of a task that runs once then has the result of the later run. False if the task has ended, or
 * if its timer will not run it again.
 *
 * For a fixed rate or a cron expression this is an extra run, and the regular times stay. A fixed delay counts from the
 * end of this run.
 */
export const runNow = (future: Future<unknown, unknown>): Effect.Effect<boolean> =>
  Effect.sync(() => scheduledTask("Timer.runNow", future).runNow())

/**
 * When a timer's task is next due, which is in the past while it waits for a thread; `None` once it has ended. During a
 * run it is the time that would follow if the run ended now, or during the last run that run's own time.
 */
export const nextRun = (future: Future<unknown, unknown>): Effect.Effect<Option.Option<DateTime.Utc>> =>
  Effect.sync(() => {
    const task = scheduledTask("Timer.nextRun", future)
    return task.isDone ? Option.none() : Option.some(DateTime.makeUnsafe(task.nextRunMillis))
  })

/**
 * Rejects new tasks and cancels the periodic ones, whose current runs go on to their end. Tasks that run once still do,
 * at their times. It does not wait: `awaitTermination` does.
 */
export const shutdown = (timer: Timer): Effect.Effect<void> => Effect.sync(() => impl(timer).shutdownAfterPending())

/** Cancels every task that is not running, and rejects new ones. Runs that have begun go on to their end. */
export const cancel = (timer: Timer): Effect.Effect<void> =>
  Effect.sync(() => void impl(timer).shutdownAndCancelPending())

/**
 * Waits until the timer has been shut down or cancelled, and its tasks have ended.
 *
 * **Interruption.** The flag and a stop end the wait and leave the timer alone. If it has terminated already, the
 * flag is not looked at.
 */
export const awaitTermination = (timer: Timer): Effect.Effect<void, InterruptedError> =>
  atomic(() => impl(timer).awaitTermination(Effect.void))

/**
 * `awaitTermination` for at most `timeout`. Succeeds with whether it has terminated.
 *
 * **Interruption.** As `awaitTermination`.
 */
export const awaitTerminationTimeout: {
  (timeout: Duration.Input): (timer: Timer) => Effect.Effect<boolean, InterruptedError>
  (timer: Timer, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError>
} = dual(2, (timer: Timer, timeout: Duration.Input) => impl(timer).awaitTerminationTimeout(timeout))
