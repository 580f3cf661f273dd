/**
 * A bounded queue of byte messages that light threads and workers share, with any number of each at both ends. Pass it
 * inside a task's input, where `task.open(queue)` gives its blocking form. The functions here are for the thread that
 * made it, and never block its event loop. A worker that dies in the middle of a put or a take leaves the queue whole.
 */
import { IllegalArgumentError, type InterruptedError, QueueClosedError } from "@heddle/core/errors"
import { toMillis } from "@heddle/core/private"
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import * as Stream from "effect/Stream"
import * as SharedState from "./internal/protocol/sharedState.ts"
import { type Attempt, SharedWaitQueue } from "./internal/shared/sharedWaitQueue.ts"
import { allocate, type Options as Named, original, SharedHandle } from "./internal/shared/handle.ts"
import type { BlockingQueue, Shared } from "./internal/protocol/sharedTypes.ts"

export type { BlockingQueue as Blocking } from "./internal/protocol/sharedTypes.ts"

const TypeId = "~@heddle/node/SharedQueue"

/** A bounded queue of byte messages in shared memory. */
export interface SharedQueue extends Shared<BlockingQueue>, Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly size: number
  readonly capacity: number
  readonly maxMessageBytes: number
  readonly isClosed: boolean
}

/** How to make a queue. */
export interface Options extends Named {
  /** The size of the longest message. Each place in the queue takes this much memory. Default: 1,024. */
  readonly maxMessageBytes?: number | undefined
}

/** How a call that waits can fail. */
export type Waits = InterruptedError | QueueClosedError

const MAX_BYTES = 2 ** 30

class QueueImpl extends SharedHandle {
  readonly #putters = new SharedWaitQueue(this)
  readonly #takers = new SharedWaitQueue(this)
  /** For calls that wait only while another thread is in the middle of the same step. */
  readonly #contenders = new SharedWaitQueue(this, { isUnordered: true })

  get [TypeId](): typeof TypeId {
    return TypeId
  }

  get size(): number {
    return SharedState.sizeOf(this.words)
  }

  get capacity(): number {
    return this.words[SharedState.CAPACITY]
  }

  get maxMessageBytes(): number {
    return this.words[SharedState.MESSAGE_BYTES]
  }

  get isClosed(): boolean {
    return Atomics.load(this.words, SharedState.CLOSED) !== 0
  }

  closed(): Effect.Effect<never, QueueClosedError> {
    return Effect.fail(new QueueClosedError({ message: `SharedQueue ${Synchronizer.quote(this.name)} is closed` }))
  }

  /** Without `millis` it does not wait for room. */
  put<A, E>(
    message: Uint8Array,
    onResult: (result: "done" | "full" | "closed") => Effect.Effect<A, E>,
    millis?: number
  ): Effect.Effect<A, E | InterruptedError> {
    const fault = SharedState.messageProblem(this.words, message)
    if (fault !== undefined) throw this.illegal(fault)
    const attempt = (waits: boolean) => (): Effect.Effect<A, E> | undefined => {
      // The array may have been resized while its caller waited.
      if (message.length > this.maxMessageBytes)
        return Effect.die(this.illegal(SharedState.messageProblem(this.words, message)!))
      const result = SharedState.tryPut(this.words, message)
      return result === "busy" || (waits && result === "full") ? undefined : onResult(result)
    }
    const now = this.#contenders.waitUninterruptibly(attempt(false))
    return millis === undefined ? now : this.#putters.wait(attempt(true), millis, now)
  }

  take<A, E>(
    onMessage: (message: Uint8Array) => Effect.Effect<A>,
    onNothing: (isClosed: boolean) => Effect.Effect<A, E>,
    millis?: number
  ): Effect.Effect<A, E | InterruptedError> {
    const attempt =
      (waits: boolean): Attempt<A, E, never> =>
      () => {
        const result = SharedState.tryTake(this.words)
        if (typeof result !== "string") return onMessage(result)
        return result === "busy" || (waits && result === "empty") ? undefined : onNothing(result === "closed")
      }
    const now = this.#contenders.waitUninterruptibly(attempt(false))
    return millis === undefined ? now : this.#takers.wait(attempt(true), millis, now)
  }

  close(): Effect.Effect<void> {
    return this.#contenders.waitUninterruptibly(() => (SharedState.tryClose(this.words) ? Effect.void : undefined))
  }

  toJSON(): unknown {
    const { capacity, isClosed, name, size } = this
    return { _id: "SharedQueue", name, size, capacity, isClosed }
  }
}

const impl = (queue: SharedQueue): QueueImpl => original(queue, "SharedQueue")

/** Whether `value` is a `SharedQueue`. */
export const isSharedQueue = (value: unknown): value is SharedQueue => hasProperty(value, TypeId)

/** Makes a queue with room for `capacity` messages. It takes all its memory at once, which may be at most 1 GiB. */
export const bounded = (capacity: number, options?: Options): Effect.Effect<SharedQueue> =>
  Effect.sync(() => {
    const where = "SharedQueue.bounded"
    const messageBytes = Synchronizer.checkInteger(where, "maxMessageBytes", options?.maxMessageBytes ?? 1024, 0)
    const length = SharedState.queueWords(Synchronizer.checkInteger(where, "capacity", capacity, 1), messageBytes)
    if (length * 4 > MAX_BYTES) {
      const message = `${where}: ${capacity} messages of ${messageBytes} bytes need more than the limit of 1 GiB`
      throw new IllegalArgumentError({ message })
    }
    const memory = allocate("SharedQueue", length, options)
    memory.words[SharedState.CAPACITY] = capacity
    memory.words[SharedState.MESSAGE_BYTES] = messageBytes
    return new QueueImpl(memory) as unknown as SharedQueue
  })

/**
 * Waits for room and copies `message` in.
 *
 * **Interruption.** The flag and a stop both end the wait, and the message is then not in the queue.
 */
export const put: {
  (message: Uint8Array): (queue: SharedQueue) => Effect.Effect<void, Waits>
  (queue: SharedQueue, message: Uint8Array): Effect.Effect<void, Waits>
} = dual(2, (queue: SharedQueue, message: Uint8Array) =>
  Effect.suspend(() =>
    impl(queue).put(message, (result) => (result === "closed" ? impl(queue).closed() : Effect.void), Infinity)
  )
)

/** Copies `message` in, unless the queue is full or closed. Succeeds with whether it did. */
export const offer: {
  (message: Uint8Array): (queue: SharedQueue) => Effect.Effect<boolean>
  (queue: SharedQueue, message: Uint8Array): Effect.Effect<boolean>
} = dual(2, (queue: SharedQueue, message: Uint8Array) =>
  Effect.suspend(() => impl(queue).put(message, (result) => Effect.succeed(result === "done")))
)

/**
 * `put` for at most `timeout`. Succeeds with whether the message is in the queue.
 *
 * **Interruption.** As `put`.
 */
export const offerTimeout: {
  (message: Uint8Array, timeout: Duration.Input): (queue: SharedQueue) => Effect.Effect<boolean, Waits>
  (queue: SharedQueue, message: Uint8Array, timeout: Duration.Input): Effect.Effect<boolean, Waits>
} = dual(3, (queue: SharedQueue, message: Uint8Array, timeout: Duration.Input) =>
  Effect.suspend(() =>
    impl(queue).put(
      message,
      (result) => (result === "closed" ? impl(queue).closed() : Effect.succeed(result === "done")),
      toMillis("SharedQueue.offerTimeout", "timeout", timeout)
    )
  )
)

/**
 * Waits for a message. Fails with `QueueClosedError` once the queue is closed and empty.
 *
 * **Interruption.** The flag and a stop both end the wait, and it has then taken nothing.
 */
export const take = (queue: SharedQueue): Effect.Effect<Uint8Array, Waits> =>
  Effect.suspend(() => impl(queue).take(Effect.succeed, () => impl(queue).closed(), Infinity))

/** Takes a message if there is one. */
export const poll = (queue: SharedQueue): Effect.Effect<Option.Option<Uint8Array>> =>
  Effect.suspend(
    () => impl(queue).take(Effect.succeedSome, () => Effect.succeedNone) as Effect.Effect<Option.Option<Uint8Array>>
  )

/**
 * `take` for at most `timeout`. `None` says that the time ran out.
 *
 * **Interruption.** As `take`.
 */
export const pollTimeout: {
  (timeout: Duration.Input): (queue: SharedQueue) => Effect.Effect<Option.Option<Uint8Array>, Waits>
  (queue: SharedQueue, timeout: Duration.Input): Effect.Effect<Option.Option<Uint8Array>, Waits>
} = dual(2, (queue: SharedQueue, timeout: Duration.Input) =>
  Effect.suspend(() =>
    impl(queue).take<Option.Option<Uint8Array>, QueueClosedError>(
      Effect.succeedSome,
      (isClosed) => (isClosed ? impl(queue).closed() : Effect.succeedNone),
      toMillis("SharedQueue.pollTimeout", "timeout", timeout)
    )
  )
)

/** Puts, waiting ones too, fail from now on. Takers get what is left, and then fail. */
export const close = (queue: SharedQueue): Effect.Effect<void> => Effect.suspend(() => impl(queue).close())

/**
 * Takes one message at a time, and ends once the queue is closed and empty.
 *
 * **Interruption.** As `take`.
 */
export const toStream = (queue: SharedQueue): Stream.Stream<Uint8Array, InterruptedError> =>
  Stream.fromPull(
    Effect.succeed(
      Effect.suspend(() =>
        impl(queue).take(
          (message) => Effect.succeed([message] as const),
          () => Cause.done(),
          Infinity
        )
      )
    )
  )
