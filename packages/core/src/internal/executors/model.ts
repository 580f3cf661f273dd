/** The public types of tasks, and the options that executors and timers share. */
import type * as Duration from "effect/Duration"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import type { Covariant } from "effect/Types"
import type { Own, ThreadRuntime, UncaughtHandler } from "../model/threads.ts"

export const FutureTypeId = "~@heddle/core/Future"

/** Where a task stands. A periodic one goes back and forth between the first two. */
export type FutureState = "pending" | "running" | "succeeded" | "failed" | "cancelled"

/** A task of an `Executor` or a `Timer`, which succeeds with `A` or fails with `E`. */
export interface Future<out A, out E = never> extends Pipeable, Inspectable {
  readonly [FutureTypeId]: { readonly _A: Covariant<A>; readonly _E: Covariant<E> }
  readonly name: string
  readonly state: FutureState
  /** Whether it has succeeded, failed or been cancelled. */
  readonly isDone: boolean
  readonly isCancelled: boolean
}

/** What a task is given, and so does not need from whoever submits it. */
export type Provided = Own | ThreadRuntime

/** How to submit a task. */
export interface TaskOptions {
  /** What messages and dumps call it. Default: `task-1`, `task-2` and so on. */
  readonly name?: string | undefined
  /**
   * Its rank in the backlog, from 1 to 10. Default: the submitter's priority, raised to that of any thread that waits
   * for its result.
   */
  readonly priority?: number | undefined
}

/** What the threads of an executor or a timer are like. */
export interface ThreadSetOptions {
  /** Also names its group, and its threads with a number after it. Default: its type and a number. */
  readonly name?: string | undefined
  /** The priority of its threads. Default: that of the thread that makes it. */
  readonly priority?: number | undefined
  /** How long running tasks have between the interrupt and the stop when its scope closes. Default: zero. */
  readonly grace?: Duration.Input | undefined
  /** For failures of tasks that no waiting call returns. Default: the handlers of the enclosing groups, then the log. */
  readonly onUncaught?: UncaughtHandler | undefined
}

/** What a submission does when every thread is busy and the backlog is full. */
export type WhenFull = "wait" | "reject" | "callerRuns" | "dropOldest"
