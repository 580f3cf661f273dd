/** Waiting on a condition of a lock: a monitor's `wait` and `notify`, and a `Condition`'s `await` and `signal`. */
import * as Effect from "effect/Effect"
import {
  type AnyEffect,
  type AnyFiber,
  atomic,
  type Frame,
  isStoppable,
  isStopping,
  onUnwind,
  pushFinalizer,
  pushFrame
} from "../effect/fiber.ts"
import { IllegalMonitorStateError, type InterruptedError } from "../errors.ts"
import { threadSchedulerFor } from "../scheduling/dispatch.ts"
import { callerName, quote } from "../support/text.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { FiberRecord } from "../waiting/records.ts"
import { checkInterruptFlag, wait } from "../waiting/wait.ts"
import { IGNORES_INTERRUPT, SEES_INTERRUPT, type Waiter } from "../waiting/waiter.ts"
import { withMutex } from "./entry.ts"
import type { Hold, LockRequest } from "./hold.ts"
import { type Mutex, withCurrentHold } from "./mutex.ts"

const notified = Effect.succeed(true)
const timedOut = Effect.succeed(false)

/** One call of `wait`. It releases the lock as the fiber parks, and is then the request to reacquire the lock. */
class ConditionWait implements LockRequest, Frame {
  readonly isRead = false
  readonly isTimed = false
  readonly lender = undefined
  private readonly hold: Hold
  private readonly waitSet: WaitSet
  private readonly onNotify: AnyEffect
  private hasReleased = false
  /** Set from when `notify` picks this waiter. Such a notification must not be lost if the waiter is stopped. */
  isOnlyNotified = false

  constructor(hold: Hold, waitSet: WaitSet, onNotify: AnyEffect) {
    this.onNotify = onNotify
    this.hold = hold
    this.waitSet = waitSet
  }

  releaseLock(): void {
    this.hasReleased = true
    this.waitSet.mutex.releaseAll(this.hold)
  }

  ready(): boolean {
    return !this.waitSet.mutex.isLocked
  }

  take(): AnyEffect {
    this.hasReleased = false
    this.waitSet.mutex.reacquireAll(this.hold)
    return this.onNotify
  }

  /** The fiber was stopped after `notify` picked it and before it had the lock, so the next waiter is notified. */
  onLeave(): void {
    if (this.isOnlyNotified) this.waitSet.notifyOne(this.hold.record)
    this.isOnlyNotified = false
  }

  /** However the wait ended, the fiber reacquires the lock before its section goes on or unwinds. */
  [onUnwind](fiber: AnyFiber): void {
    if (!this.hasReleased) return
    const { hold } = this
    const wasInterruptible = isStoppable(fiber)
    const reacquire = Effect.map(wait(this.waitSet.mutex.entryQueue, this, IGNORES_INTERRUPT), () => {
      if (wasInterruptible && isStopping(fiber)) hold.skipFurtherCleanUp()
    })
    pushFinalizer(fiber, () => reacquire)
  }
}

export class WaitSet extends WaitQueueImpl {
  readonly mutex: Mutex
  /** The function that enters the lock, such as `synchronized`, for error messages. */
  private readonly sectionName: string

  constructor(mutex: Mutex, kind: string, name: string, sectionName: string) {
    super(kind, name, mutex.fair)
    this.mutex = mutex
    this.sectionName = sectionName
  }

  /** Runs `body` if the caller is inside a section of the lock, and is a defect that names `operation` otherwise. */
  inSection<A, E>(
    operation: string,
    body: (hold: Hold, record: FiberRecord) => Effect.Effect<A, E>
  ): Effect.Effect<A, E> {
    return withCurrentHold(this.mutex, (hold, record) => {
      if (hold?.allowsWriting === true) return body(hold, record)
      const caller = callerName(record)
      const message = `${this.kind} ${quote(this.name)}: ${operation} called by ${caller} outside ${this.sectionName}`
      return Effect.die(new IllegalMonitorStateError({ message }))
    })
  }

  /** Waits for ever, or for `millis`. Succeeds with `onNotify`'s value, or with false if the time ran out. */
  wait<A>(
    operation: string,
    mode: number,
    onNotify: Effect.Effect<A>,
    millis: number = Infinity
  ): Effect.Effect<A, InterruptedError> {
    const self: Effect.Effect<A, InterruptedError> = this.inSection(operation, (hold, record) => {
      // A branch enters the lock itself first, so that it cannot release the lock while a sibling is in a section.
      if (hold.record !== record) return withMutex(this.mutex, self)
      const instead = mode === SEES_INTERRUPT ? checkInterruptFlag(record, self) : undefined
      if (instead !== undefined) return instead
      const conditionWait = new ConditionWait(hold, this, onNotify)
      pushFrame(record.fiber, conditionWait)
      return wait(
        this,
        { data: conditionWait, onPark: () => conditionWait.releaseLock() },
        mode,
        millis,
        timedOut as Effect.Effect<A>
      )
    })
    return self
  }

  /** Succeeds with whether it was notified in time. */
  waitTimeout(operation: string, millis: number): Effect.Effect<boolean, InterruptedError> {
    return this.wait(operation, SEES_INTERRUPT, notified, millis)
  }

  waitUntil(operation: string, condition: () => boolean): Effect.Effect<void, InterruptedError> {
    const once = this.wait(operation, SEES_INTERRUPT, Effect.void)
    const loop: Effect.Effect<void, InterruptedError> = atomic(() =>
      condition() ? Effect.void : Effect.flatMap(once, () => loop)
    )
    // A branch enters the lock for the whole loop, so that no sibling runs between its check and its wait.
    return this.inSection(operation, (hold, record) => (hold.record === record ? loop : withMutex(this.mutex, loop)))
  }

  notify(operation: string): Effect.Effect<void> {
    return this.inSection(operation, (_, record) => {
      this.notifyOne(record)
      return Effect.void
    })
  }

  notifyAll(operation: string): Effect.Effect<void> {
    return this.inSection(operation, () => {
      if (this.size > 0) for (const waiter of this.waiters()) this.moveToEntryQueue(waiter as Waiter, false)
      return Effect.void
    })
  }

  notifyOne(by: FiberRecord): void {
    if (this.size === 0) return
    const chosen = this.fair ? undefined : threadSchedulerFor(by.fiber).choose(() => this.waiters())
    this.moveToEntryQueue((chosen ?? this.first()) as Waiter, true)
  }

  /** Moves a notified waiter to the entry queue. As in Java, a later timeout or interrupt no longer ends its wait. */
  private moveToEntryQueue(waiter: Waiter, isOnlyNotified: boolean): void {
    const conditionWait = waiter.data as ConditionWait
    conditionWait.isOnlyNotified = isOnlyNotified
    waiter.continueWith(this.mutex.entryQueue, conditionWait)
  }
}
