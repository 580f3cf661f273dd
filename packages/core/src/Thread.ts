/**
 * Light threads: supervised fibers with a name, a priority, a group and a state.
 *
 * A thread takes its maker's services, log annotations, span, priority, daemon flag and group, and has a `Scope` of its
 * own. It belongs to its group, not to its maker. There are two ways to end one early: `interrupt` is a request that
 * the thread can catch, and `stop` is Effect's own interruption.
 */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import { dual } from "effect/Function"
import * as Option from "effect/Option"
import { hasProperty } from "effect/Predicate"
import type { Scope } from "effect/Scope"
import { describeAll } from "./internal/diagnostics/info.ts"
import { captureSite } from "./internal/diagnostics/spawnSites.ts"
import { type AnyEffect, atomic } from "./internal/effect/fiber.ts"
import { secondCopy } from "./internal/effect/refusal.ts"
import { type CancelledError, IllegalThreadStateError, type InterruptedError } from "./internal/errors.ts"
import * as Priority from "./internal/scheduling/priority.ts"
import { checkDuration, checkPriority, illegalArgument, toMillis } from "./internal/support/arguments.ts"
import { quote } from "./internal/support/text.ts"
import { interruptible as interruptibleIn } from "./internal/threads/interruptible.ts"
import * as Join from "./internal/threads/join.ts"
import {
  type AnyThread,
  type Current,
  type Own,
  type ScopedThreadOptions as ScopedOptions,
  type Thread,
  type ThreadOptions as Options,
  type ThreadRuntime,
  ThreadTypeId,
  type UncaughtHandler
} from "./internal/model/threads.ts"
import * as Park from "./internal/threads/park.ts"
import { checkName, makeThread } from "./internal/threads/runtime.ts"
import * as Scoped from "./internal/threads/scoped.ts"
import { ownThread, ThreadImpl, threadOf } from "./internal/threads/thread.ts"
import { recordOf } from "./internal/waiting/tracking.ts"
import { isSharedWork, shield } from "./internal/waiting/sharedWork.ts"
import * as Wait from "./internal/waiting/wait.ts"

export type {
  AnyThread,
  Current,
  Own,
  ScopedThreadOptions as ScopedOptions,
  State,
  Thread,
  ThreadOptions as Options,
  UncaughtHandler
} from "./internal/model/threads.ts"

/** The Effect that makes a thread out of an `Effect<A, E, R>`. `InterruptedError` cancels a thread, so it is no failure. */
export type Made<A, E, R> = Effect.Effect<
  Thread<A, Exclude<E, InterruptedError>>,
  never,
  Exclude<R, Own> | ThreadRuntime
>

/** `Made` for a thread that ends with the caller's scope. */
type MadeScoped<A, E, R> = Effect.Effect<
  Thread<A, Exclude<E, InterruptedError>>,
  never,
  Exclude<R, Own> | ThreadRuntime | Scope
>

/** What joining can fail with besides the thread's own error: the joiner was interrupted, or the thread was cancelled. */
export type JoinError = InterruptedError | CancelledError

/** The lowest priority. Each step up doubles a busy thread's share of the CPU. */
export const MIN_PRIORITY: 1 = Priority.MIN_PRIORITY

/** The priority of main, and of plain fibers. */
export const NORM_PRIORITY: 5 = Priority.NORM_PRIORITY

/** The highest priority. */
export const MAX_PRIORITY: 10 = Priority.MAX_PRIORITY

const impl = (thread: AnyThread): ThreadImpl => {
  if (thread instanceof ThreadImpl) return thread
  if (!isThread(thread)) throw illegalArgument("Thread", "thread", "a Thread", thread)
  throw secondCopy((thread as ThreadImpl).threadGroup?.runtime ?? thread)
}

const startsWithEffect = (args: IArguments): boolean => Effect.isEffect(args[0])

/** Whether `value` is a `Thread`. */
export const isThread = (value: unknown): value is AnyThread => hasProperty(value, ThreadTypeId)

/** Makes a `NEW` thread that will run `effect` once it is started. */
export const make: <Arg extends Effect.Effect<any, any, any> | Options | undefined = Options>(
  effectOrOptions?: Arg,
  options?: Options
) => [Arg] extends [Effect.Effect<infer A, infer E, infer R>]
  ? Made<A, E, R>
  : <A, E, R>(effect: Effect.Effect<A, E, R>) => Made<A, E, R> = dual(
  startsWithEffect,
  (effect: AnyEffect, options?: Options) => {
    const site = captureSite(make)
    return Effect.withFiberSucceed((fiber) => makeThread("Thread.make", fiber, effect, options, site))
  }
)

/** Puts a `NEW` thread on the run queue. A defect the second time, or if its group has been shut down. */
export const start = (thread: AnyThread): Effect.Effect<void> =>
  Effect.withFiberSucceed((fiber) => impl(thread).start("Thread.start", fiber))

/** `make`, then `start`. */
export const spawn: <Arg extends Effect.Effect<any, any, any> | Options | undefined = Options>(
  effectOrOptions?: Arg,
  options?: Options
) => [Arg] extends [Effect.Effect<infer A, infer E, infer R>]
  ? Made<A, E, R>
  : <A, E, R>(effect: Effect.Effect<A, E, R>) => Made<A, E, R> = dual(
  startsWithEffect,
  (effect: AnyEffect, options?: Options) => {
    const site = captureSite(spawn)
    return Effect.withFiberSucceed((fiber) => {
      const thread = makeThread("Thread.spawn", fiber, effect, options, site)
      thread.start("Thread.spawn", fiber)
      return thread
    })
  }
)

/**
 * `spawn` for a layer or any other scope. When the scope closes, the thread and those that it has spawned are
 * interrupted, have `grace` to end, and are then stopped. So they end while the services that they use still work.
 */
export const spawnScoped: <Arg extends Effect.Effect<any, any, any> | ScopedOptions | undefined = ScopedOptions>(
  effectOrOptions?: Arg,
  options?: ScopedOptions
) => [Arg] extends [Effect.Effect<infer A, infer E, infer R>]
  ? MadeScoped<A, E, R>
  : <A, E, R>(effect: Effect.Effect<A, E, R>) => MadeScoped<A, E, R> = dual(
  startsWithEffect,
  (effect: AnyEffect, options?: ScopedOptions) =>
    Scoped.spawnScoped("Thread.spawnScoped", effect, options, captureSite(spawnScoped))
)

/**
 * `spawn`, then `join`. It gives a plain fiber, such as a server's request, a named thread to do its work in.
 *
 * **Interruption.** The flag and a stop both stop the new thread, and the call ends after that thread has.
 */
export const run: <Arg extends Effect.Effect<any, any, any> | Options | undefined = Options>(
  effectOrOptions?: Arg,
  options?: Options
) => [Arg] extends [Effect.Effect<infer A, infer E, infer R>]
  ? Effect.Effect<A, E | JoinError, Exclude<R, Own> | ThreadRuntime>
  : <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E | JoinError, Exclude<R, Own> | ThreadRuntime> =
  dual(startsWithEffect, (effect: AnyEffect, options?: Options) => {
    const site = captureSite(run)
    return atomic((fiber) => {
      const thread = makeThread("Thread.run", fiber, effect, options, site)
      thread.start("Thread.run", fiber)
      Join.stopOnExit(thread, fiber)
      return Join.join("Thread.run", thread)
    })
  })

/**
 * Waits for the thread's end, finalizers included, and gives its result. A failure that a waiting `join` returns is
 * handled; any other goes to the handlers for uncaught failures. A defect if the thread has not been started.
 *
 * **Interruption.** The flag and a stop end the wait and leave the thread alone. If it has ended already, the flag is
 * not looked at.
 */
export const join = <A, E>(thread: Thread<A, E>): Effect.Effect<A, E | JoinError> =>
  atomic(() => Join.join("Thread.join", impl(thread)) as Effect.Effect<A, E>)

/**
 * `join` for at most `timeout`; `None` if the thread is still alive. Unlike in Java, zero does not mean for ever.
 *
 * **Interruption.** As `join`.
 */
export const joinTimeout: {
  (timeout: Duration.Input): <A, E>(thread: Thread<A, E>) => Effect.Effect<Option.Option<A>, E | JoinError>
  <A, E>(thread: Thread<A, E>, timeout: Duration.Input): Effect.Effect<Option.Option<A>, E | JoinError>
} = dual(2, (thread: ThreadImpl, timeout: Duration.Input) =>
  atomic(() => Join.joinTimeout(thread, checkDuration("Thread.joinTimeout", "timeout", timeout)))
)

/**
 * Gives the results of all the threads, in order, or fails as soon as one has failed or was cancelled. The others go
 * on, and a later failure of theirs is uncaught.
 *
 * **Interruption.** As `join`.
 */
export const joinAll = <A, E>(threads: Iterable<Thread<A, E>>): Effect.Effect<Array<A>, E | JoinError> =>
  atomic(() => Join.joinAll(Array.from(threads, impl)) as Effect.Effect<Array<A>, E>)

const await_ = <A, E>(thread: Thread<A, E>): Effect.Effect<Exit.Exit<A, E>, InterruptedError> =>
  atomic(() => Join.awaitOutcome(impl(thread)) as Effect.Effect<Exit.Exit<A, E>>)

export {
  /**
   * Java's `join`: waits for the end, whatever it is. A cancelled thread's exit is an interruption. It does not handle
   * a failure, which has gone to its handler by the time this returns.
   *
   * **Interruption.** As `join`.
   */
  await_ as await
}

/** The thread that runs this. */
export const current: Effect.Effect<AnyThread, never, Current> = Effect.withFiberSucceed((fiber) =>
  ownThread("Thread.current", fiber)
)

/** The thread that runs this, or `None` on a plain fiber. */
export const currentOption: Effect.Effect<Option.Option<AnyThread>> = Effect.withFiberSucceed((fiber) =>
  Option.fromUndefinedOr(threadOf(fiber))
)

/**
 * Sleeps on the `Clock`, keeping any locks. A negative duration is a defect.
 *
 * **Interruption.** The flag reaches it, even for zero, and so does a stop. `Effect.sleep` ignores the flag.
 */
export const sleep = (duration: Duration.Input): Effect.Effect<void, InterruptedError> =>
  atomic(() => Park.sleep(checkDuration("Thread.sleep", "duration", duration)))

/** Gives up the rest of the slice, to threads of the same priority and to any that have just woken. */
export const yieldNow: Effect.Effect<void> = Effect.yieldNow

/**
 * Sets the thread's interrupt flag. Each wait that it is in and that has `InterruptedError` in its type fails with it,
 * or else the next one does; the flag is then clear. Waits in an uninterruptible region neither see nor clear it.
 */
export const interrupt = (thread: AnyThread): Effect.Effect<void> => Effect.sync(() => impl(thread).interrupt())

/** Reads and clears the current thread's flag. False on a plain fiber, and in work that is `shielded` or shared. */
export const interrupted: Effect.Effect<boolean> = Effect.withFiberSucceed((fiber) => {
  const thread = threadOf(fiber)
  if (thread?.isInterrupted !== true || isSharedWork(recordOf(fiber))) return false
  thread.clearInterrupt()
  return true
})

/** Fails, and clears the flag, if it is set. For a loop that never waits. */
export const checkInterrupted: Effect.Effect<void, InterruptedError> = Wait.checkInterrupted

/**
 * Lets `interrupt` cut any Effect short, such as an HTTP call.
 *
 * **Interruption.** The flag interrupts `effect` in Effect's way, and this fails once its finalizers have run.
 */
export const interruptible = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E | InterruptedError, R> =>
  Effect.withFiber((fiber) => (threadOf(fiber) === undefined ? effect : interruptibleIn(effect, fiber)))

/**
 * For work that other threads share, such as the lookup of a cache. The waits of `effect`, and of the fibers that it
 * starts, neither see nor clear the flag, and `suspend` takes effect only after it.
 *
 * **Interruption.** The flag stays set for the next wait outside. A stop still reaches `effect`.
 */
export const shielded = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, Exclude<E, InterruptedError>, R> =>
  Effect.withFiber((fiber) => shield(effect, recordOf(fiber))) as Effect.Effect<A, Exclude<E, InterruptedError>, R>

/**
 * Interrupts the thread in Effect's way, which it cannot catch, and returns once it has ended: its finalizers have run
 * and its locks are free. A `NEW` thread ends without running.
 *
 * **Interruption.** The flag is ignored. A stop ends the wait, and the thread still stops.
 */
export const stop = (thread: AnyThread): Effect.Effect<void> =>
  atomic((fiber) => Join.stopAndAwait(impl(thread), fiber))

/** Keeps the thread from taking its next step until `resume`. It keeps its locks, and `stop` still ends it. */
export const suspend = (thread: AnyThread): Effect.Effect<void> =>
  atomic((fiber) => {
    impl(thread).suspend()
    return threadOf(fiber) === thread ? Effect.yieldNow : Effect.void
  })

/** Lets a suspended thread go on. */
export const resume = (thread: AnyThread): Effect.Effect<void> => Effect.sync(() => impl(thread).setSuspended(false))

/** How to park. */
export interface ParkOptions {
  /** What dumps say that the thread waits on. */
  readonly blocker?: string | undefined
}

/**
 * Waits for the current thread's permit, which `unpark` gives, and uses it up. There are no spurious wake-ups.
 *
 * **Interruption.** The flag reaches it, where Java's `park` would just return, and so does a stop. The permit stays.
 */
export const park = (options?: ParkOptions): Effect.Effect<void, InterruptedError, Current> =>
  atomic((fiber) => Park.park(ownThread("Thread.park", fiber), options?.blocker, Effect.void))

const unparked = Effect.succeed(true)
const notUnparked = Effect.succeed(false)

/**
 * `park` for at most `timeout`. Succeeds with whether it got the permit.
 *
 * **Interruption.** As `park`.
 */
export const parkTimeout = (
  timeout: Duration.Input,
  options?: ParkOptions
): Effect.Effect<boolean, InterruptedError, Current> =>
  atomic((fiber) => {
    const millis = toMillis("Thread.parkTimeout", "timeout", timeout)
    return Park.park(ownThread("Thread.parkTimeout", fiber), options?.blocker, unparked, millis, notUnparked)
  })

/** Gives a live thread its permit, for the `park` that it is in or for its next. Permits do not add up. */
export const unpark = (thread: AnyThread): Effect.Effect<void> => Effect.sync(() => Park.unpark(impl(thread)))

/**
 * The thread's generator, `Effect.fn` and span frames, innermost first, and where it was spawned; for a thread on a worker, its
 * JavaScript stack. Empty before its start and after its end.
 */
export const stackTrace = (thread: AnyThread): Effect.Effect<ReadonlyArray<string>> =>
  Effect.suspend(() =>
    Effect.map(describeAll(thread.isAlive ? [impl(thread)] : [], Infinity, false), (infos) => infos.at(0)?.stack ?? [])
  )

/** Renames the thread, in dumps and in its log lines. */
export const setName: {
  (name: string): (thread: AnyThread) => Effect.Effect<void>
  (thread: AnyThread, name: string): Effect.Effect<void>
} = dual(2, (thread: ThreadImpl, name: string) =>
  Effect.sync(() => {
    thread.name = checkName("Thread.setName", name)
  })
)

/** Sets the priority, lowered to the group's maximum. It applies at once, wherever the thread is queued. */
export const setPriority: {
  (priority: number): (thread: AnyThread) => Effect.Effect<void>
  (thread: AnyThread, priority: number): Effect.Effect<void>
} = dual(2, (thread: ThreadImpl, priority: number) =>
  Effect.sync(() => thread.setPriority(checkPriority("Thread.setPriority", priority)))
)

/** Says whether the thread is a daemon. A defect while it is alive. */
export const setDaemon: {
  (daemon: boolean): (thread: AnyThread) => Effect.Effect<void>
  (thread: AnyThread, daemon: boolean): Effect.Effect<void>
} = dual(2, (thread: ThreadImpl, daemon: boolean) =>
  Effect.sync(() => {
    if (thread.isAlive) {
      const message = `Thread.setDaemon: thread ${quote(thread.name)} is alive; set it before the thread starts`
      throw new IllegalThreadStateError({ message })
    }
    thread.daemon = daemon
  })
)

/** Sets the thread's own handler for uncaught failures, or removes it. */
export const setUncaughtHandler: {
  (handler: UncaughtHandler | undefined): (thread: AnyThread) => Effect.Effect<void>
  (thread: AnyThread, handler: UncaughtHandler | undefined): Effect.Effect<void>
} = dual(2, (thread: ThreadImpl, handler: UncaughtHandler | undefined) =>
  Effect.sync(() => {
    thread.extras.handler = handler
  })
)
