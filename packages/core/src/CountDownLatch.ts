/** A gate that opens for good once it has been counted down to zero. It works between plain fibers too. */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type { InterruptedError } from "./internal/errors.ts"
import * as Synchronizer from "./Synchronizer.ts"
import * as WaitQueue from "./WaitQueue.ts"

const TypeId = "~@heddle/core/CountDownLatch"

/** A count, and those who wait for it to reach zero. */
export interface CountDownLatch extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly name: string
  readonly count: number
  /** How many wait for it to open. */
  readonly queueLength: number
}

/** How to make a latch. */
export interface Options {
  /** What messages and dumps call it. Default: `CountDownLatch` and a number. */
  readonly name?: string | undefined
}

class CountDownLatchImpl extends Synchronizer.Handle implements CountDownLatch {
  readonly [TypeId] = TypeId
  readonly queue: WaitQueue.WaitQueue
  count: number

  constructor(count: number, name: string | undefined) {
    super()
    this.count = count
    this.queue = WaitQueue.makeUnsafe({ kind: "CountDownLatch", name })
  }

  get name(): string {
    return this.queue.name
  }

  get queueLength(): number {
    return this.queue.size
  }

  toJSON(): unknown {
    return { _id: "CountDownLatch", name: this.name, count: this.count, queueLength: this.queueLength }
  }
}

const impl = (latch: CountDownLatch): CountDownLatchImpl => latch as CountDownLatchImpl

/** Whether `value` is a `CountDownLatch`. */
export const isCountDownLatch = (value: unknown): value is CountDownLatch => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (count: number, options?: Options): CountDownLatch =>
  new CountDownLatchImpl(Synchronizer.checkInteger("CountDownLatch.make", "count", count, 0), options?.name)

/** Makes a latch that opens after `count` calls of `countDown`. With zero it is open. */
export const make = (count: number, options?: Options): Effect.Effect<CountDownLatch> =>
  Effect.sync(() => makeUnsafe(count, options))

/** `countDown` outside an Effect, for a callback. */
export const countDownUnsafe = (latch: CountDownLatch): void => {
  if (latch.count > 0 && --impl(latch).count === 0) WaitQueue.grantAllUnsafe(impl(latch).queue)
}

/** Lowers the count by one, and lets all waiters go when it reaches zero. At zero it does nothing. */
export const countDown = (latch: CountDownLatch): Effect.Effect<void> => Effect.sync(() => countDownUnsafe(latch))

const await_ = (latch: CountDownLatch): Effect.Effect<void, InterruptedError> =>
  WaitQueue.wait(impl(latch).queue, { ready: () => latch.count === 0 })

export {
  /**
   * Waits until the count is zero.
   *
   * **Interruption.** The flag reaches it, even if the latch is open, and so does a stop. The count stays as it is.
   */
  await_ as await
}

/**
 * `await` for at most `timeout`. Succeeds with whether the latch opened.
 *
 * **Interruption.** As `await`.
 */
export const awaitTimeout: {
  (timeout: Duration.Input): (latch: CountDownLatch) => Effect.Effect<boolean, InterruptedError>
  (latch: CountDownLatch, timeout: Duration.Input): Effect.Effect<boolean, InterruptedError>
} = dual(2, (latch: CountDownLatchImpl, timeout: Duration.Input) => {
  const request = { ready: () => latch.count === 0, take: () => Effect.succeed(true) }
  return WaitQueue.waitTimeout(latch.queue, request, timeout, Effect.succeed(false))
})
