/** Sleeping, and Java's `LockSupport`. */
import * as Effect from "effect/Effect"
import type { InterruptedError } from "../errors.ts"
import { UnorderedQueue } from "../waiting/waitQueue.ts"
import { checkInterrupted, wait } from "../waiting/wait.ts"
import { type AnyRequest, SEES_INTERRUPT, type Waiter } from "../waiting/waiter.ts"
import type { ThreadImpl } from "./thread.ts"

const sleepers = new UnorderedQueue("Thread", "sleep")
const parked = new UnorderedQueue("Thread", "park")
const nothing = {}

export const sleep = (millis: number): Effect.Effect<void, InterruptedError> =>
  millis === 0
    ? Effect.andThen(checkInterrupted, Effect.yieldNow)
    : wait(sleepers, nothing, SEES_INTERRUPT, millis, Effect.void)

/** The permit stays with the thread until a `park` returns, so a fiber that is stopped first has not used it. */
class Parking implements AnyRequest {
  readonly blocker: string | undefined
  private readonly thread: ThreadImpl
  private readonly result: Effect.Effect<unknown>

  constructor(thread: ThreadImpl, blocker: string | undefined, result: Effect.Effect<unknown>) {
    this.thread = thread
    this.blocker = blocker
    this.result = result
  }

  ready(): boolean {
    return this.thread.extrasIfAny?.hasPermit === true
  }

  take(): Effect.Effect<unknown> {
    this.thread.extras.hasPermit = false
    return this.result
  }

  onLeave(_: unknown, granted: boolean): void {
    if (granted) unpark(this.thread)
  }
}

export const park = <A>(
  thread: ThreadImpl,
  blocker: string | undefined,
  result: Effect.Effect<A>,
  millis?: number,
  onTimeout?: Effect.Effect<A>
): Effect.Effect<A, InterruptedError> =>
  wait(parked, new Parking(thread, blocker, result), SEES_INTERRUPT, millis, onTimeout)

export const unpark = (thread: ThreadImpl): void => {
  if (!thread.isAlive) return
  thread.extras.hasPermit = true
  for (const record of thread.records) {
    const waiter = record.waiter as Waiter | undefined
    if (waiter?.queue === parked && waiter.grant(undefined)) return
  }
}
