import type { Options } from "./model.ts"
import { QueueImpl, type Direction } from "./queue.ts"
import { Ring } from "./ring.ts"

export const DequeTypeId = "~@heddle/collections/BlockingDeque"

export class DequeImpl<A> extends QueueImpl<A, Ring<A>> {
  readonly [DequeTypeId] = DequeTypeId

  /** In at the front, and out at the back. */
  readonly backwards: Direction<A> = {
    queue: this,
    enqueue: (item) => {
      this.store.unshift(item)
      this.added()
    },
    dequeue: () => {
      const item = this.store.pop()
      this.removed()
      return item
    },
    peek: () => this.store.last()
  }

  constructor(capacity: number, options: Options<A> | undefined) {
    super("BlockingDeque", new Ring(), capacity, options)
  }
}
