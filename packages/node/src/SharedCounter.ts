/**
 * An integer that light threads and workers change atomically. Pass it inside a task's input, where
 * `task.open(counter)` gives its form for a worker. It never waits, and is exact within ±(2⁵³ − 1).
 */
import { checkInteger } from "@heddle/core/Synchronizer"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import * as SharedState from "./internal/protocol/sharedState.ts"
import { allocate, type Options, original, SharedHandle } from "./internal/shared/handle.ts"
import type { BlockingCounter, Shared } from "./internal/protocol/sharedTypes.ts"

export type { Options } from "./internal/shared/handle.ts"
export type { BlockingCounter as Blocking } from "./internal/protocol/sharedTypes.ts"

const TypeId = "~@heddle/node/SharedCounter"

/** An integer in shared memory. */
export interface SharedCounter extends Shared<BlockingCounter>, Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  readonly value: number
}

class CounterImpl extends SharedHandle {
  readonly #cell = SharedState.counterOf(this.words)

  get [TypeId](): typeof TypeId {
    return TypeId
  }

  get cell(): BigInt64Array {
    return this.#cell
  }

  get value(): number {
    return Number(Atomics.load(this.#cell, 0))
  }

  toJSON(): unknown {
    return { _id: "SharedCounter", name: this.name, value: this.value }
  }
}

const cellOf = (counter: SharedCounter): BigInt64Array => original<CounterImpl>(counter, "SharedCounter").cell

const big = (operation: string, name: string, value: number): bigint =>
  BigInt(checkInteger(`SharedCounter.${operation}`, name, value, -SharedState.MAX_COUNT, SharedState.MAX_COUNT))

/** Whether `value` is a `SharedCounter`. */
export const isSharedCounter = (value: unknown): value is SharedCounter => hasProperty(value, TypeId)

/** `make` outside an Effect, for a field or a constant. */
export const makeUnsafe = (initial = 0, options?: Options): SharedCounter => {
  const counter = new CounterImpl(allocate("SharedCounter", SharedState.COUNTER_WORDS, options))
  counter.cell[0] = big("make", "initial", initial)
  return counter as unknown as SharedCounter
}

/** Makes a counter that starts at `initial`, or at zero. */
export const make = (initial?: number, options?: Options): Effect.Effect<SharedCounter> =>
  Effect.sync(() => makeUnsafe(initial, options))

/** Adds `amount`, which may be negative, and gives the new value. */
export const add: {
  (amount: number): (counter: SharedCounter) => Effect.Effect<number>
  (counter: SharedCounter, amount: number): Effect.Effect<number>
} = dual(2, (counter: SharedCounter, amount: number) =>
  Effect.sync(() => Number(Atomics.add(cellOf(counter), 0, big("add", "amount", amount))) + amount)
)

/** Sets the value. */
export const set: {
  (value: number): (counter: SharedCounter) => Effect.Effect<void>
  (counter: SharedCounter, value: number): Effect.Effect<void>
} = dual(2, (counter: SharedCounter, value: number) =>
  Effect.sync(() => void Atomics.store(cellOf(counter), 0, big("set", "value", value)))
)

/** Sets the value if it is `expected`. Succeeds with whether it did. */
export const compareAndSet: {
  (expected: number, value: number): (counter: SharedCounter) => Effect.Effect<boolean>
  (counter: SharedCounter, expected: number, value: number): Effect.Effect<boolean>
} = dual(3, (counter: SharedCounter, expected: number, value: number) =>
  Effect.sync(() => {
    const before = big("compareAndSet", "expected", expected)
    return Atomics.compareExchange(cellOf(counter), 0, before, big("compareAndSet", "value", value)) === before
  })
)
