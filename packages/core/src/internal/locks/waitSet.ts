/** Waiting on a condition of a lock: a monitor's `wait` and `notify`, and a `Condition`'s `await` and `signal`. */
import * as Effect from "effect/Effect"
import {
  type AnyEffect,
  type AnyFiber,
  atomic,
  finalizerFrame,
  type Frame,
  isInterruptible,
  isStopping,
  onUnwind,
  pushFrame
} from "../effect/fiber.ts"
import { IllegalMonitorStateError, type InterruptedError } from "../errors.ts"
import { threadSchedulerFor } from "../scheduling/dispatch.ts"
import { quote } from "../support/text.ts"
import { WaitQueueImpl } from "../waiting/waitQueue.ts"
import type { FiberRecord } from "../waiting/records.ts"
import { checkInterruptFlag, wait } from "../waiting/wait.ts"
import { type AnyRequest, IGNORES_FLAG, SEES_FLAG, type Waiter } from "../waiting/waiter.ts"
import { type Hold, type Mutex, withHold, withMutex } from "./mutex.ts"

const notified = Effect.succeed(true)
const timedOut = Effect.succeed(false)

/** One wait. It gives the hold up as it parks, and is then the request to have it back. */
class Absence implements AnyRequest, Frame {
  private readonly hold: Hold
  private readonly waitSet: WaitSet
  private readonly onNotify: AnyEffect
  private isAway = false
  /** Set while it carries a `notify` that was meant for just one waiter. */
  isChosen = false

  constructor(hold: Hold, waitSet: WaitSet, onNotify: AnyEffect) {
    this.onNotify = onNotify
    this.hold = hold
    this.waitSet = waitSet
  }

  giveUp(): void {
    this.count(1)
    this.hold.lock.release(this.hold, undefined)
  }

  ready(): boolean {
    return this.hold.lock.top === undefined
  }

  take(): AnyEffect {
    this.count(-1)
    this.hold.lock.acquire(this.hold)
    return this.onNotify
  }

  /** Stopped between the notification and the lock: the notification goes to the next waiter. */
  onLeave(): void {
    if (this.isChosen) this.waitSet.notifyOne(this.hold.record)
    this.isChosen = false
  }

  /** However the wait ended, the lock is back before the section goes on or unwinds. */
  [onUnwind](fiber: AnyFiber): void {
    if (!this.isAway) return
    const { hold } = this
    const wasInterruptible = isInterruptible(fiber)
    const comeBack = Effect.map(wait(hold.lock.entry, this, IGNORES_FLAG), () => {
      if (wasInterruptible && isStopping(fiber)) hold.markIntact()
    })
    pushFrame(
      fiber,
      finalizerFrame(() => comeBack)
    )
  }

  private count(change: 1 | -1): void {
    this.isAway = change === 1
    this.hold.lock.waits += change
    for (let hold: Hold | undefined = this.hold; hold !== undefined; hold = hold.lender) hold.waits += change
  }
}

export class WaitSet extends WaitQueueImpl {
  private readonly mutex: Mutex
  /** What its lock calls a section, for messages. */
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
    return withHold(this.mutex, (hold, record) => {
      if (hold !== undefined) return body(hold, record)
      const thread = record.liveThread
      const caller = thread === undefined ? "a plain fiber" : quote(thread.name)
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
      // A branch first takes its turn among its siblings, so that it frees no lock under another one's section.
      if (hold.record !== record) return withMutex(this.mutex, self, IGNORES_FLAG)
      const detour = mode === SEES_FLAG ? checkInterruptFlag(record, self) : undefined
      if (detour !== undefined) return detour
      const absence = new Absence(hold, this, onNotify)
      pushFrame(record.fiber, absence)
      return wait(this, { data: absence, onPark: () => absence.giveUp() }, mode, millis, timedOut as Effect.Effect<A>)
    })
    return self
  }

  /** Succeeds with whether it was notified in time. */
  waitTimeout(operation: string, millis: number): Effect.Effect<boolean, InterruptedError> {
    return this.wait(operation, SEES_FLAG, notified, millis)
  }

  waitUntil(operation: string, condition: () => boolean): Effect.Effect<void, InterruptedError> {
    const once = this.wait(operation, SEES_FLAG, Effect.void)
    const loop: Effect.Effect<void, InterruptedError> = atomic(() =>
      condition() ? Effect.void : Effect.flatMap(once, () => loop)
    )
    // A branch holds its turn throughout, so that no sibling's `wait` comes between the check and its own.
    return this.inSection(operation, (hold, record) =>
      hold.record === record ? loop : withMutex(this.mutex, loop, IGNORES_FLAG)
    )
  }

  notify(operation: string): Effect.Effect<void> {
    return this.inSection(operation, (_, record) => {
      this.notifyOne(record)
      return Effect.void
    })
  }

  notifyAll(operation: string): Effect.Effect<void> {
    return this.inSection(operation, () => {
      if (this.size > 0) for (const waiter of this.waiters()) this.sendToEntry(waiter as Waiter, false)
      return Effect.void
    })
  }

  notifyOne(by: FiberRecord): void {
    if (this.size === 0) return
    const chosen = this.fair ? undefined : threadSchedulerFor(by.fiber).choose(() => this.waiters())
    this.sendToEntry((chosen ?? this.first()) as Waiter, true)
  }

  /** The notification wins over a later timeout or interrupt, as in Java. The fiber sleeps on until it has the lock. */
  private sendToEntry(waiter: Waiter, isChosen: boolean): void {
    const absence = waiter.data as Absence
    absence.isChosen = isChosen
    waiter.continueWith(this.mutex.entry, absence)
  }
}
