/** The public types of waiting, which `WaitQueue.ts` and `Probe.ts` export. */
import type * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import type { AnyThread } from "./threads.ts"

export const WaitQueueTypeId = "~@heddle/core/WaitQueue"

export const WorkerTypeId = "~@heddle/core/Probe/Worker"

/** A real thread that diagnostics know of. */
export interface Worker {
  readonly [WorkerTypeId]: typeof WorkerTypeId
  readonly id: number
  readonly name: string
}

/** Who can be waited for: a thread, a fiber, or a real thread. */
export type Owner = AnyThread | Fiber.Fiber<unknown, unknown> | Worker

/** What a real thread is doing. */
export interface WorkerStatus {
  /** A wait that is `TIMED_WAITING` is never part of a deadlock. */
  readonly state: "RUNNABLE" | "BLOCKED" | "WAITING" | "TIMED_WAITING"
  /** `owners` are those who alone can end the wait, if there are such. */
  readonly waitingOn?:
    | { readonly name: string; readonly kind: string; readonly owners: ReadonlyArray<Owner> }
    | undefined
  readonly holds: ReadonlyArray<string>
}

/** What takes time to find out about a real thread. A time that cannot be measured is -1. */
export interface WorkerSample {
  readonly cpuMillis: number
  readonly userMillis: number
  readonly stack: ReadonlyArray<string>
}

/** How diagnostics ask about a real thread. */
export interface WorkerSource {
  readonly name: string
  /** The light thread that stands for it, if any. They then show as one, under that thread's id and name. */
  readonly thread?: AnyThread | undefined
  /** Must be cheap. */
  status(): WorkerStatus
  /** Must end promptly, whatever the thread is doing. With a `stackDepth` of 0 it must not disturb the thread. */
  sample(stackDepth: number): Effect.Effect<WorkerSample>
}

/** A queue of waiting fibers, each of which has brought a `D`. */
export interface WaitQueue<in out D = undefined> {
  readonly [WaitQueueTypeId]: (data: D) => D
  readonly name: string
  readonly kind: string
  readonly fair: boolean
  /** How many wait in it. */
  readonly size: number
}

/** How to make a `WaitQueue`. */
export interface Options<in D = undefined> {
  /** What dumps say that its waiters wait on. Default: the kind and a number. */
  readonly name?: string | undefined
  /** The type of synchronizer that it belongs to, such as `"CountDownLatch"`. */
  readonly kind?: string | undefined
  /** Serve strictly in order of arrival, whatever the priorities, and let no newcomer go first. */
  readonly fair?: boolean | undefined
  /**
   * Those who alone can end the wait of a waiter that brought `data`. It is deadlocked when every one of them is. A thread
   * stands for its body, not for fibers that it has forked. Leave this out, or return nobody, if anyone might end the wait.
   */
  readonly owners?: ((data: D) => Iterable<Owner>) | undefined
}

/** One fiber's place in a `WaitQueue`. */
export interface Waiter<out D = undefined> {
  readonly data: D
  /** The priority in force, an inherited one included. */
  readonly priority: number
  /** `undefined` for a plain fiber. */
  readonly thread: AnyThread | undefined
  /** False once it has been granted, has timed out or was interrupted. */
  readonly isWaiting: boolean
}

/**
 * What a caller waits for. The functions are called as methods and must not throw, except that `take` may. A request
 * without state of its own can serve any number of waits.
 */
export interface Request<out A, out E = never, out R = never, in out D = undefined> {
  /** Whether `take` can go ahead now. It must change nothing. Without it, only a grant ends the wait. */
  ready?(): boolean
  /**
   * Changes the state and gives the result, on the caller's own fiber. The Effect that it returns is begun in the same
   * step, so nothing comes between the change and a finished result reaching the caller, or an `Effect.onExit` being
   * in place. It also gives the result of a grant that brings none.
   */
  take?(): Effect.Effect<A, E, R>
  /** Shown to whoever looks at the waiter. */
  readonly data?: D
  /** The priority to wait at, in place of the thread's. */
  readonly priority?: number | undefined
  /** Called once the caller is in the queue, in the same step. It may grant the waiter. */
  onPark?(waiter: Waiter<D>): void
  /**
   * Called when a parked caller turns out not to get its result: at its timeout, its interrupt or its stop. `granted`
   * says that a stop overtook a grant, which should now go to somebody else.
   */
  onLeave?(waiter: Waiter<D>, granted: boolean): void
  /** For a grant that cannot be taken back: it wins over a later stop, which takes effect once the call has returned. */
  readonly commit?: boolean | undefined
}
