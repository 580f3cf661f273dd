import type * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Effect from "effect/Effect"
import { QueueImpl } from "./queue.ts"
import { Ring } from "./ring.ts"

/**
 * A queue whose store stays empty: whoever comes second completes the call of the one that waits. That grant wins over
 * a later stop, since the other side has already been told that the item has passed.
 */
export class SynchronousQueue<A> extends QueueImpl<A> {
  constructor(options: Synchronizer.Options | undefined) {
    super("BlockingQueue", new Ring(), 0, options)
  }

  override get handsOver(): boolean {
    return true
  }

  override hasItem(): boolean {
    return !this.isClosed && WaitQueue.firstUnsafe(this.putters) !== undefined
  }

  override hasRoom(): boolean {
    return WaitQueue.firstUnsafe(this.takers) !== undefined
  }

  override enqueue(item: A): void {
    const taker = WaitQueue.firstUnsafe(this.takers)!
    WaitQueue.grantUnsafe(taker, WaitQueue.step(() => taker.data(item)) as Effect.Effect<unknown, unknown>)
  }

  override dequeue(): A {
    const putter = WaitQueue.firstUnsafe(this.putters)!
    WaitQueue.grantUnsafe(putter, Effect.void)
    return putter.data
  }
}
