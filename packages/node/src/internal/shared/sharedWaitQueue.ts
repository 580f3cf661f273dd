/**
 * Where fibers wait on shared memory without blocking the event loop.
 *
 * Another thread can act between a check and a take, so a woken fiber could find nothing left. This queue therefore
 * runs each waiter's attempt on its behalf. A successful attempt is a committed grant, which wins over a later stop.
 */
import type { InterruptedError } from "@heddle/core/errors"
import * as Thread from "@heddle/core/Thread"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Effect from "effect/Effect"
import * as SharedState from "../protocol/sharedState.ts"
import { KeepAlive } from "./keepAlive.ts"
import type { Memory } from "../protocol/sharedTypes.ts"

/** Takes what the caller wants and gives the Effect to go on with, or else changes nothing. */
export type Attempt<A, E, R> = () => Effect.Effect<A, E, R> | undefined

type AnyAttempt = Attempt<unknown, unknown, unknown>

export interface SharedWaitQueueOptions {
  /** Each waiter waits for something of its own, so one that cannot go on does not hold up the next. */
  readonly isUnordered?: boolean
  readonly owners?: () => Iterable<WaitQueue.Owner>
  /** Told after each round of attempts whether anybody still waits. */
  readonly onRound?: (isWaitedOn: boolean) => void
}

export class SharedWaitQueue {
  readonly queue: WaitQueue.WaitQueue<AnyAttempt>
  private readonly words: Int32Array
  private readonly changeWord: number
  private readonly options: SharedWaitQueueOptions
  private readonly keepAlive = new KeepAlive()
  private isListening = false

  constructor({ kind, name, words }: Memory, options: SharedWaitQueueOptions = {}) {
    this.queue = WaitQueue.makeUnsafe<AnyAttempt>({ kind, name, owners: options.owners })
    this.words = words
    this.changeWord = kind === "SharedCondition" ? SharedState.SIGNALLED : SharedState.CHANGED
    this.options = options
  }

  get size(): number {
    return this.queue.size
  }

  /** Ignores the interrupt flag. */
  waitUninterruptibly<A, E, R>(attempt: Attempt<A, E, R>): Effect.Effect<A, E, R> {
    return WaitQueue.step(
      () =>
        (this.size === 0 ? attempt() : undefined) ?? WaitQueue.waitUninterruptibly(this.queue, this.request(attempt))
    )
  }

  wait<A, E, R, B = never, E2 = never>(
    attempt: Attempt<A, E, R>,
    millis: number = Infinity,
    onTimeout: Effect.Effect<B, E2> = Effect.never
  ): Effect.Effect<A | B, E | E2 | InterruptedError, R> {
    const enter = WaitQueue.step<A | B, E | E2 | InterruptedError, R>(
      () =>
        (this.size === 0 || millis <= 0 ? attempt() : undefined) ??
        WaitQueue.waitTimeout(this.queue, this.request(attempt), millis, onTimeout)
    )
    return Effect.andThen(Thread.checkInterrupted, enter)
  }

  /** Runs the waiters' attempts. A change by another thread triggers it; call it after a change by this thread. */
  readonly retryWaiters = (): void => {
    const { changeWord, queue, words } = this
    while (queue.size > 0) {
      const seen = SharedState.expectChange(words, changeWord)
      if (this.options.isUnordered === true) for (const waiter of WaitQueue.waitersUnsafe(queue)) this.try(waiter)
      else while (queue.size > 0 && this.try(WaitQueue.firstUnsafe(queue)!));
      if (queue.size === 0 || this.isListening) break
      const sleep = Atomics.waitAsync(words, changeWord, seen)
      if (!sleep.async) continue
      this.isListening = true
      void sleep.value.then(() => {
        this.isListening = false
        this.retryWaiters()
      })
      break
    }
    // A `waitAsync` cannot be cancelled and keeps the memory alive, so end it with a notification.
    if (queue.size === 0 && this.isListening) Atomics.notify(words, changeWord)
    this.keepAlive.set(queue.size > 0)
    this.options.onRound?.(queue.size > 0)
  }

  private try(waiter: WaitQueue.Waiter<AnyAttempt>): boolean {
    const result = waiter.data()
    return result !== undefined && WaitQueue.grantUnsafe(waiter, result as Effect.Effect<unknown>)
  }

  private request<A, E, R>(attempt: Attempt<A, E, R>): WaitQueue.Request<A, E, R, AnyAttempt> {
    return { data: attempt, commit: true, onPark: this.retryWaiters, onLeave: this.retryWaiters }
  }
}
