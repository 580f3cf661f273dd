/** The public types of threads and groups. They refer to each other, so they are declared together. */
import type * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import type * as Scope from "effect/Scope"
import type { Covariant } from "effect/Types"

export const ThreadTypeId = "~@heddle/core/Thread"
export const GroupTypeId = "~@heddle/core/ThreadGroup"

/**
 * Java's six states. `BLOCKED` is waiting to enter a monitor. A thread in one of Effect's own waits, I/O and
 * `Effect.sleep` included, is `WAITING`.
 */
export type State = "NEW" | "RUNNABLE" | "BLOCKED" | "WAITING" | "TIMED_WAITING" | "TERMINATED"

/** A supervised fiber with a name, a priority, a group and a state. It succeeds with `A` or fails with `E`. */
export interface Thread<out A, out E = never> extends Pipeable, Inspectable {
  readonly [ThreadTypeId]: { readonly _A: Covariant<A>; readonly _E: Covariant<E> }
  /** Positive, and unique in the process. */
  readonly id: number
  readonly name: string
  /** The thread's own priority, from 1 to 10. One that it inherits through a lock does not show here. */
  readonly priority: number
  readonly daemon: boolean
  /** `undefined` once the thread has ended. */
  readonly group: ThreadGroup | undefined
  readonly state: State
  /** Started, and not yet ended. */
  readonly isAlive: boolean
  /** The interrupt flag. Reading it does not clear it. */
  readonly isInterrupted: boolean
  readonly isSuspended: boolean
}

/** A thread, whatever its result. */
export type AnyThread = Thread<unknown, unknown>

/** Receives a failure that no `join` returned. It runs on the failing thread, before that thread ends. */
export type UncaughtHandler = (thread: AnyThread, cause: Cause.Cause<unknown>) => Effect.Effect<void>

/** How to make a thread. What is left out comes from the thread that makes it. */
export interface ThreadOptions {
  /** Default: `Thread-0`, `Thread-1` and so on. */
  readonly name?: string | undefined
  /** From 1 to 10, and lowered to the group's `maxPriority`. */
  readonly priority?: number | undefined
  /** Nobody waits for a daemon: it is stopped once the other threads have ended. */
  readonly daemon?: boolean | undefined
  readonly group?: ThreadGroup | undefined
  /** Asked before the handlers of the group, its ancestors and the runtime. Not inherited. */
  readonly onUncaught?: UncaughtHandler | undefined
}

/** How to make a thread that ends with a scope. */
export interface ScopedThreadOptions extends Omit<ThreadOptions, "group"> {
  /** How long it has between the interrupt and the stop. Default: the runtime's. */
  readonly grace?: Duration.Input | undefined
}

/** A node in the tree of groups. No thread outlives its group. */
export interface ThreadGroup extends Pipeable, Inspectable {
  readonly [GroupTypeId]: typeof GroupTypeId
  readonly name: string
  /** `undefined` for the group "system". */
  readonly parent: ThreadGroup | undefined
  readonly maxPriority: number
  /** Live threads here and in every group below. */
  readonly activeCount: number
  /** Groups below this one, at any depth. */
  readonly activeGroupCount: number
  /** This group's own live threads, in the order they started. */
  readonly threads: ReadonlyArray<AnyThread>
  /** This group's own subgroups. */
  readonly groups: ReadonlyArray<ThreadGroup>
  /** Live threads here and in every group below. */
  readonly allThreads: ReadonlyArray<AnyThread>
  /** Groups below this one, at any depth. */
  readonly allGroups: ReadonlyArray<ThreadGroup>
  /** Whether its shutdown has begun. */
  readonly isClosed: boolean
}

/** How to make a group. */
export interface GroupOptions {
  /** Default: `ThreadGroup-0`, `ThreadGroup-1` and so on. */
  readonly name?: string | undefined
  /** Default: the current group. */
  readonly parent?: ThreadGroup | undefined
  /** Default, and at most: the parent's. */
  readonly maxPriority?: number | undefined
  /** How long its threads have between the interrupt and the stop when it shuts down. Default: zero. */
  readonly grace?: Duration.Input | undefined
  /**
   * Runs once, on a plain fiber, when a shutdown reaches the group. Until it has ended, no shutdown interrupts or stops
   * the group's threads, and every shutdown waits: give it a time limit. The group then shuts down with its own `grace`.
   */
  readonly beforeShutdown?: Effect.Effect<void> | undefined
  /** For failures here and below that no nearer handler takes. */
  readonly onUncaught?: UncaughtHandler | undefined
}

/** The service that making threads needs. `ThreadRuntime.run` and `ThreadRuntime.layer` provide it. */
export interface ThreadRuntime {
  readonly _: unique symbol
}

/** The requirement of running inside a thread. Every thread meets it for its own body. */
export interface Current {
  readonly _: unique symbol
}

/** What a thread provides to its own body. */
export type Own = Current | Scope.Scope
