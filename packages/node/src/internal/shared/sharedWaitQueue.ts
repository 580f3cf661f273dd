/**
 * Where fibers wait on shared memory without blocking the event loop.
 *
 * Another thread may take what is there between a look and a take, so the two cannot be separate steps here. The gate
 * makes each waiter's attempt for it, and one that succeeds is a grant that wins over a later stop.
 */
import type { InterruptedError } from "@heddle/core/errors"
import * as Thread from "@heddle/core/Thread"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Effect from "effect/Effect"
import * as Cells from "../protocol/sharedState.ts"
import { KeepAlive } from "./keepAlive.ts"
import type { Memory } from "../protocol/sharedTypes.ts"

/** Takes what the caller wants and gives the Effect to go on with, or else changes nothing. */
export type Attempt<A, E, R> = () => Effect.Effect<A, E, R> | undefined

type AnyAttempt = Attempt<unknown, unknown, unknown>

export interface GateOptions {
  /** Each waiter waits for something of its own, so one that cannot go on does not hold up the next. */
  readonly isUnordered?: boolean
  readonly owners?: () => Iterable<WaitQueue.Owner>
  /** Told after each round of attempts whether anybody still waits. */
  readonly onRound?: (isWaitedOn: boolean) => void
}

export class Gate {
  private readonly line: WaitQueue.WaitQueue<AnyAttempt>
  private readonly words: Int32Array
  private readonly bell: number
  private readonly options: GateOptions
  private readonly keepAlive = new KeepAlive()
  private isListening = false

  constructor({ kind, name, words }: Memory, options: GateOptions = {}) {
    this.line = WaitQueue.makeUnsafe<AnyAttempt>({ kind, name, owners: options.owners })
    this.words = words
    this.bell = kind === "SharedCondition" ? Cells.SIGNALLED : Cells.CHANGED
    this.options = options
  }

  get size(): number {
    return this.line.size
  }

  /** Ignores the interrupt flag. */
  passUninterruptibly<A, E, R>(attempt: Attempt<A, E, R>): Effect.Effect<A, E, R> {
    return WaitQueue.step(
      () => (this.size === 0 ? attempt() : undefined) ?? WaitQueue.waitUninterruptibly(this.line, this.request(attempt))
    )
  }

  pass<A, E, R, B = never, E2 = never>(
    attempt: Attempt<A, E, R>,
    millis: number = Infinity,
    onTimeout: Effect.Effect<B, E2> = Effect.never
  ): Effect.Effect<A | B, E | E2 | InterruptedError, R> {
    const enter = WaitQueue.step<A | B, E | E2 | InterruptedError, R>(
      () =>
        (this.size === 0 || millis <= 0 ? attempt() : undefined) ??
        WaitQueue.waitTimeout(this.line, this.request(attempt), millis, onTimeout)
    )
    return Effect.andThen(Thread.checkInterrupted, enter)
  }

  /** Lets through whoever can go on. Changes by other threads bring it about; call it after one by this thread. */
  readonly serve = (): void => {
    const { bell, line, words } = this
    while (line.size > 0) {
      const seen = Cells.expectChange(words, bell)
      if (this.options.isUnordered === true) for (const waiter of WaitQueue.waitersUnsafe(line)) this.try(waiter)
      else while (line.size > 0 && this.try(WaitQueue.firstUnsafe(line)!));
      if (line.size === 0 || this.isListening) break
      const sleep = Atomics.waitAsync(words, bell, seen)
      if (!sleep.async) continue
      this.isListening = true
      void sleep.value.then(() => {
        this.isListening = false
        this.serve()
      })
      break
    }
    // A `waitAsync` cannot be cancelled, and would keep the memory alive.
    if (line.size === 0 && this.isListening) Atomics.notify(words, bell)
    this.keepAlive.set(line.size > 0)
    this.options.onRound?.(line.size > 0)
  }

  private try(waiter: WaitQueue.Waiter<AnyAttempt>): boolean {
    const result = waiter.data()
    return result !== undefined && WaitQueue.grantUnsafe(waiter, result as Effect.Effect<unknown>)
  }

  private request<A, E, R>(attempt: Attempt<A, E, R>): WaitQueue.Request<A, E, R, AnyAttempt> {
    return { data: attempt, commit: true, onPark: this.serve, onLeave: this.serve }
  }
}
