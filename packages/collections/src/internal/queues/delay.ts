import { startTimer, toMillis } from "@heddle/core/private"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type { Clock } from "effect/Clock"
import type * as Duration from "effect/Duration"
import * as Order from "effect/Order"
import type { Options } from "./model.ts"
import { QueueImpl } from "./queue.ts"
import { SortedStore } from "./sortedStore.ts"

/** Later than any clock reads: when an item with an infinite delay is due. */
const NEVER = 1n << 127n

/** A delay below zero is allowed, since it is what a deadline that has passed comes to. */
const dueAfter = (clock: Clock, delay: Duration.Input): bigint => {
  const nanos = Math.round(toMillis("BlockingQueue.delay", "an item's delay", delay) * 1e6)
  if (Number.isFinite(nanos)) return clock.monotonicTimeNanosUnsafe() + BigInt(nanos)
  return nanos > 0 ? NEVER : -NEVER
}

/**
 * A queue ordered by the time at which each item is due, in nanoseconds of the monotonic clock. One timer serves all
 * takers, and is set only while one waits, so a queue that nobody waits on keeps no process alive.
 */
export class DelayQueue<A> extends QueueImpl<A, SortedStore<A, bigint>> {
  private readonly clock: Clock
  private timerDue = NEVER
  private cancelTimer: (() => void) | undefined = undefined

  constructor(clock: Clock, delayOf: (item: A) => Duration.Input, capacity: number, options: Options<A> | undefined) {
    const dueOf = (item: A): bigint => dueAfter(clock, delayOf(item))
    super("BlockingQueue", new SortedStore(dueOf, Order.BigInt), capacity, options)
    this.clock = clock
  }

  override hasItem(): boolean {
    return this.store.size > 0 && this.store.firstKey! <= this.clock.monotonicTimeNanosUnsafe()
  }

  override added(): void {
    this.takersChanged()
  }

  override removed(): void {
    super.removed()
    this.takersChanged()
  }

  override takersChanged(): void {
    const due = this.takers.size === 0 ? NEVER : (this.store.firstKey ?? NEVER)
    if (due === this.timerDue) return
    this.cancelTimer?.()
    this.timerDue = NEVER
    if (due === NEVER) return
    const left = due - this.clock.monotonicTimeNanosUnsafe()
    if (left <= 0n) return WaitQueue.signalUnsafe(this.takers)
    this.timerDue = due
    // Whole milliseconds, since a clock may round a fraction down to nothing.
    this.cancelTimer = startTimer(this.clock, Math.ceil(Number(left) / 1e6), () => {
      this.timerDue = NEVER
      this.takersChanged()
    })
  }
}
