/**
 * The types of a shared lock, semaphore, queue or counter as it crosses to a worker, and of its blocking form there.
 */

declare const BlockingForm: unique symbol

/** Something in shared memory, which a task opens to get a `Blocking`. */
export interface Shared<out Blocking> {
  readonly [BlockingForm]: Blocking
  readonly name: string
}

/** The own properties of a handle, which are all that cloning keeps of it. */
export interface Memory {
  readonly kind: "SharedLock" | "SharedCondition" | "SharedSemaphore" | "SharedQueue" | "SharedCounter"
  readonly name: string
  /** The same in every copy, and for a lock and its conditions. */
  readonly id: string
  readonly words: Int32Array<SharedArrayBuffer>
  /** For a condition: its number among those of its lock. */
  readonly index: number
}

/** A `SharedLock` inside a worker. */
export interface BlockingLock {
  /** Whether a worker died holding the lock, and nobody has called `markRepaired` since. */
  readonly damaged: boolean
  /** Runs `section`, which must be synchronous, holding the lock. It is reentrant. */
  withLock<A>(section: (damaged: boolean) => A): A
  /** `withLock` that gives up after `millis`, and then returns `undefined`. */
  withLockTimeout<A>(millis: number, section: (damaged: boolean) => A): { readonly value: A } | undefined
  /** Clears `damaged`. */
  markRepaired(): void
}

/** A condition of a `SharedLock` inside a worker. Each method must be called holding the lock. */
export interface BlockingCondition {
  /** Gives up the lock until it is signalled, and has it back before it returns or throws. */
  await(): void
  /** `await` for at most `millis`. Returns whether it was signalled. */
  awaitTimeout(millis: number): boolean
  /** Wakes the longest waiter. */
  signal(): void
  signalAll(): void
}

/** A `SharedSemaphore` inside a worker. */
export interface BlockingSemaphore {
  readonly available: number
  /** Runs `section`, which must be synchronous, with the permits. They come back even if the worker dies. */
  withPermits<A>(permits: number, section: () => A): A
  /** Takes permits that belong to nobody, so they do not come back if the worker dies. */
  acquire(permits: number): void
  acquireIfAvailable(permits: number): boolean
  acquireTimeout(permits: number, millis: number): boolean
  release(permits: number): void
}

/** A `SharedQueue` inside a worker. */
export interface BlockingQueue {
  readonly size: number
  readonly isClosed: boolean
  /** Waits for room. Returns false if the queue is closed. */
  put(message: Uint8Array): boolean
  /** Returns false if the queue is full or closed. */
  offer(message: Uint8Array): boolean
  offerTimeout(message: Uint8Array, millis: number): boolean
  /** Waits for a message. Returns `undefined` once the queue is closed and empty. */
  take(): Uint8Array | undefined
  poll(): Uint8Array | undefined
  pollTimeout(millis: number): Uint8Array | undefined
  close(): void
}

/** A `SharedCounter` inside a worker. */
export interface BlockingCounter {
  readonly value: number
  /** Returns the new value. */
  add(amount: number): number
  set(value: number): void
  compareAndSet(expected: number, value: number): boolean
}
