/**
 * The state of a queue, and the two requests that wait on it. An item moves in the same step in which its putter or
 * taker goes on, so a waiter that leaves has nothing to give back.
 */
import { IllegalArgumentError, type InterruptedError } from "@heddle/core/errors"
import * as Probe from "@heddle/core/Probe"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import { QueueClosedError } from "../errors.ts"
import { type BlockingQueue, type Options, QueueTypeId, type Store, type Waits } from "./model.ts"

/** What a taker makes of its item. */
export type Deliver<A, B = unknown, E = unknown, R = unknown> = (item: A) => Effect.Effect<B, E, R>

/** Where items go in and where they leave. A queue is its own direction, and a deque has a reverse one too. */
export interface Direction<A> {
  readonly queue: QueueImpl<A>
  enqueue(item: A): void
  dequeue(): A
  peek(): A
}

export class QueueImpl<A, S extends Store<A> = Store<A>> extends Synchronizer.Handle implements BlockingQueue<A> {
  readonly kind: string
  readonly name: string
  readonly fair: boolean
  readonly capacity: number
  readonly store: S
  readonly takers: WaitQueue.WaitQueue<Deliver<A>>
  readonly putters: WaitQueue.WaitQueue<A>
  readonly take: Effect.Effect<A, Waits>
  isClosed = false

  constructor(kind: string, store: S, capacity: number, options: Options<A> | undefined) {
    super()
    this.kind = kind
    this.name = options?.name ?? Synchronizer.generateName(kind)
    this.fair = options?.fair ?? false
    this.capacity = capacity
    this.store = store
    this.takers = WaitQueue.makeUnsafe({ kind, name: this.name, fair: this.fair })
    this.putters = WaitQueue.makeUnsafe({ kind, name: this.name, fair: this.fair })
    this.take = takeWith(this, Effect.succeed, closed(this))
    for (const item of options?.items ?? []) {
      if (store.size === capacity) {
        throw new IllegalArgumentError({ message: `${this.label}: items must be at most its capacity of ${capacity}` })
      }
      store.push(item)
    }
    if (options?.name !== undefined) Probe.addQueueUnsafe(this)
  }

  get [QueueTypeId](): (item: A) => A {
    return identity
  }

  get queue(): QueueImpl<A> {
    return this
  }

  get label(): string {
    return `${this.kind} ${Synchronizer.quote(this.name)}`
  }

  get size(): number {
    return this.store.size
  }

  get remainingCapacity(): number {
    return this.capacity - this.store.size
  }

  get waitingTakers(): number {
    return this.takers.size
  }

  get waitingPutters(): number {
    return this.putters.size
  }

  /** Whether no item will ever come out again. */
  get isFinished(): boolean {
    return this.isClosed && this.store.size === 0
  }

  /** Whether waiters hand items to each other, in grants that cannot be taken back. */
  get handsOver(): boolean {
    return false
  }

  hasItem(): boolean {
    return this.store.size > 0
  }

  hasRoom(): boolean {
    return this.store.size < this.capacity
  }

  enqueue(item: A): void {
    this.store.push(item)
    this.added()
  }

  dequeue(): A {
    const item = this.store.shift()
    this.removed()
    return item
  }

  peek(): A {
    return this.store.first()
  }

  added(): void {
    WaitQueue.signalUnsafe(this.takers)
  }

  removed(): void {
    WaitQueue.signalUnsafe(this.putters)
    if (this.isClosed) WaitQueue.signalUnsafe(this.takers)
  }

  /** Called when a taker has parked, or has left without an item. */
  takersChanged(): void {}

  close(): void {
    this.isClosed = true
    this.removed()
  }

  toJSON(): unknown {
    const { capacity, isClosed, name, size, waitingPutters, waitingTakers } = this
    return { _id: this.kind, name, size, capacity, isClosed, waitingTakers, waitingPutters }
  }
}

export const impl = <A>(queue: BlockingQueue<A>): QueueImpl<A> => queue as QueueImpl<A>

export const closed = <A>(queue: QueueImpl<A>): Effect.Effect<never, QueueClosedError> =>
  WaitQueue.step(() => Effect.fail(new QueueClosedError({ message: `${queue.label} is closed` })))

/** Waits for an item and goes on with `data`, or with `onFinished` if none will come. */
export class Take<A, B, E, R> implements WaitQueue.Request<B, E, R, Deliver<A>> {
  readonly direction: Direction<A>
  readonly queue: QueueImpl<A>
  readonly data: Deliver<A, B, E, R>
  readonly onFinished: Effect.Effect<B, E, R>

  constructor(direction: Direction<A>, deliver: Deliver<A, B, E, R>, onFinished: Effect.Effect<B, E, R>) {
    this.direction = direction
    this.queue = direction.queue
    this.data = deliver
    this.onFinished = onFinished
  }

  get commit(): boolean {
    return this.queue.handsOver
  }

  ready(): boolean {
    return this.queue.hasItem() || this.queue.isFinished
  }

  take(): Effect.Effect<B, E, R> {
    return this.queue.isFinished ? this.onFinished : this.data(this.direction.dequeue())
  }

  onPark(): void {
    this.queue.takersChanged()
  }

  onLeave(): void {
    this.queue.takersChanged()
  }
}

export const takeWith = <A, B, E, R, B2, E2>(
  direction: Direction<A>,
  deliver: Deliver<A, B, E, R>,
  onFinished: Effect.Effect<B2, E2>
): Effect.Effect<B | B2, E | E2 | InterruptedError, R> =>
  WaitQueue.wait(direction.queue.takers, new Take<A, B | B2, E | E2, R>(direction, deliver, onFinished))

/** Waits for room, and succeeds with nothing once `data` is in. */
export class Put<A> implements WaitQueue.Request<void, QueueClosedError, never, A> {
  readonly direction: Direction<A>
  readonly data: A

  constructor(direction: Direction<A>, item: A) {
    this.direction = direction
    this.data = item
  }

  get commit(): boolean {
    return this.direction.queue.handsOver
  }

  ready(): boolean {
    const { queue } = this.direction
    return queue.hasRoom() || queue.isClosed
  }

  take(): Effect.Effect<void, QueueClosedError> {
    const { direction } = this
    if (direction.queue.isClosed) return closed(direction.queue)
    direction.enqueue(this.data)
    return Effect.void
  }
}
