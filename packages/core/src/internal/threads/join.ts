/** Waiting for threads to end. */
import * as Effect from "effect/Effect"
import { type AnyFiber, atomic, pushFinalizer } from "../effect/fiber.ts"
import { type CancelledError, IllegalThreadStateError, type InterruptedError } from "../errors.ts"
import { quote } from "../support/text.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import { recordOf } from "../waiting/tracking.ts"
import { wait } from "../waiting/wait.ts"
import { type AnyRequest, IGNORES_INTERRUPT, SEES_INTERRUPT, type Waiter, type WaitMode } from "../waiting/waiter.ts"
import { type AnyExit, cancelled, threadCancelled } from "./outcome.ts"
import { type ThreadImpl, threadOf } from "./thread.ts"

type Joining<A> = Effect.Effect<A, unknown>

const checkStarted = (where: string, thread: ThreadImpl): void => {
  if (!thread.isNew) return
  throw new IllegalThreadStateError({ message: `${where}: thread ${quote(thread.name)} has not been started` })
}

const joinersOf = (thread: ThreadImpl): WaitQueueImpl =>
  (thread.extras.joiners ??= new WaitQueueImpl("Thread", thread.name, false, () => [thread]))

/** What `join` gives for a thread that has ended. */
const collect = (thread: ThreadImpl): AnyExit | Effect.Effect<never, CancelledError> => {
  thread.markDelivered()
  return thread.outcome === cancelled ? Effect.fail(threadCancelled(thread.name)) : thread.outcome!
}

/** A request that holds a claim on the thread's failure for as long as it may still return it. */
class Claim implements AnyRequest {
  private readonly thread: ThreadImpl
  private readonly result: (thread: ThreadImpl) => Joining<unknown>

  constructor(thread: ThreadImpl, result: (thread: ThreadImpl) => Joining<unknown>) {
    this.thread = thread
    this.result = result
  }

  /** A new fiber may have to yield before it parks, and the thread may end meanwhile. */
  ready(): boolean {
    return this.thread.hasEnded
  }

  take(): Joining<unknown> {
    return this.result(this.thread)
  }

  onPark(): void {
    this.thread.extras.claims++
  }

  onLeave(): void {
    this.thread.dropClaim()
  }
}

/** Waits for the thread's end and gives `result`. If it has ended already, the flag is not looked at, as in Java. */
export const joinWith = (
  thread: ThreadImpl,
  result: (thread: ThreadImpl) => Joining<unknown>,
  mode: WaitMode,
  millis?: number,
  onTimeout?: Effect.Effect<unknown>
): Joining<unknown> =>
  thread.hasEnded ? result(thread) : wait(joinersOf(thread), new Claim(thread, result), mode, millis, onTimeout)

/** `joinWith` for a caller that does not handle the thread's failure. */
export const untilEnded = <A = void, E = never>(
  thread: ThreadImpl,
  mode: WaitMode,
  take = (): Effect.Effect<A> => Effect.void as Effect.Effect<A>
): Effect.Effect<A, E> =>
  thread.hasEnded ? take() : wait<A, E>(joinersOf(thread), { ready: () => thread.hasEnded, take }, mode)

export const join = (where: string, thread: ThreadImpl): Joining<unknown> => {
  checkStarted(where, thread)
  return joinWith(thread, collect, SEES_INTERRUPT)
}

export const joinTimeout = (thread: ThreadImpl, millis: number): Joining<unknown> => {
  checkStarted("Thread.joinTimeout", thread)
  // A failure must not pass through `Effect.asSome`, whose extra step would let a stop drop it after it was collected.
  const result = (): Joining<unknown> =>
    thread.outcome!._tag === "Success" ? Effect.succeedSome(thread.outcome!.value) : collect(thread)
  return joinWith(thread, result, SEES_INTERRUPT, millis, Effect.succeedNone)
}

export const awaitOutcome = (thread: ThreadImpl): Effect.Effect<AnyExit, InterruptedError> => {
  checkStarted("Thread.await", thread)
  return untilEnded(thread, SEES_INTERRUPT, () => Effect.succeed(thread.outcome!))
}

/** Stops the thread and waits for its end, unless the caller is part of it. */
export const stopAndAwait = (thread: ThreadImpl, fiber: AnyFiber): Effect.Effect<void> => {
  thread.stop(fiber)
  return threadOf(fiber) === thread ? Effect.void : untilEnded(thread, IGNORES_INTERRUPT)
}

/** Has the running fiber stop `thread` if it leaves the current Effect while the thread is alive. */
export const stopOnExit = (thread: ThreadImpl, fiber: AnyFiber): void => {
  thread.extras.caller = recordOf(fiber)
  pushFinalizer(fiber, () => (thread.hasEnded ? undefined : atomic(() => stopAndAwait(thread, fiber))))
}

/** Waits until all have succeeded or one has not. Only the failure that it returns counts as handled. */
export const joinAll = (threads: ReadonlyArray<ThreadImpl>): Joining<Array<unknown>> => {
  for (const thread of threads) checkStarted("Thread.joinAll", thread)
  const hasNotSucceeded = (thread: ThreadImpl): boolean => thread.hasEnded && thread.outcome!._tag === "Failure"
  let unsuccessful: ThreadImpl | undefined
  const ready = (): boolean => threads.some(hasNotSucceeded) || threads.every((thread) => thread.hasEnded)
  const take = (): Joining<Array<unknown>> => {
    unsuccessful ??= threads.find(hasNotSucceeded)
    if (unsuccessful !== undefined) return collect(unsuccessful) as Joining<never>
    return Effect.succeed(threads.map((thread) => (thread.outcome as { value: unknown }).value))
  }
  if (ready()) return take()

  const alive = new Set<ThreadImpl>()
  let waiter: Waiter
  const dropClaims = (): void => {
    for (const thread of alive) {
      thread.extras.observers = thread.extras.observers?.filter((other) => other !== observer)
      thread.dropClaim()
    }
    alive.clear()
  }
  const observer = (thread: ThreadImpl): void => {
    if (!alive.delete(thread)) return
    if (hasNotSucceeded(thread)) {
      unsuccessful = thread
      dropClaims()
    }
    if (alive.size === 0) waiter.grant(undefined)
  }
  const request: AnyRequest = {
    ready: () => alive.size === 0 && ready(),
    take,
    onPark: (parked) => {
      waiter = parked as Waiter
      for (const thread of threads) if (!thread.hasEnded) alive.add(thread)
      for (const { extras } of alive) {
        extras.claims++
        ;(extras.observers ??= []).push(observer)
      }
    },
    onLeave: () => {
      dropClaims()
      unsuccessful?.dropClaim()
    }
  }
  return wait(new WaitQueueImpl("Thread", `${threads.length} threads`, false, () => alive), request, SEES_INTERRUPT)
}
