/**
 * Checks that your own types keep the contracts which maps, sets and sorting rely on. Each check tries every pair and
 * triple from a pool of values, smallest first, and fails with the law that is broken and the values that break it.
 */
import { IllegalArgumentError } from "@heddle/core/errors"
import { checkInteger } from "@heddle/core/Synchronizer"
import * as Arbitrary from "effect/Arbitrary"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import { format } from "effect/Formatter"
import * as Hash from "effect/Hash"
import { ContractViolationError } from "./internal/objects/errors.ts"
import * as Laws from "./internal/objects/laws.ts"

/**
 * Where the pool comes from: a generator, or up to 500 examples. Laws about equal values are tried only on those that
 * turn up, so draw each field from a small range, and include the subclasses and the odd cases.
 */
export type Values<A> = Arbitrary.Arbitrary<A> | ReadonlyArray<A>

/** How to run a check. */
export interface Options<in A> {
  /** Default: the value's own `Equal` method, and otherwise `Equal.equals`. */
  readonly equals?: ((self: A, that: A) => boolean) | undefined
  /** How many values to generate, from 2 to 500. Default: 200. */
  readonly count?: number | undefined
  /** The same seed generates the same values. Default: 0. */
  readonly seed?: string | number | undefined
}

/** How to check equality. */
export interface EqualityOptions<in A> extends Options<A> {
  /** Default: the value's own `Hash` method, and otherwise `Hash.hash`. With `equals` but no `hash`, none is checked. */
  readonly hash?: ((value: A) => number) | undefined
}

/** How to check a clone. */
export interface CloneOptions<in A> extends Options<A> {
  /** Parts that a clone may share with its original, besides frozen objects and Effect's immutable types. */
  readonly isImmutable?: ((part: object) => boolean) | undefined
}

const MAX_COUNT = 500
const SIZES = [1, 2, 4, 10]

// `Equal.equals` and `Hash.hash` remember their answers, and the first compares hashes first. Both would hide faults.
const ownEquals = (self: unknown, that: unknown): boolean =>
  Equal.isEqual(self) && Equal.isEqual(that) ? self[Equal.symbol](that) : Equal.equals(self, that)

const ownHash = (value: unknown): number => (Hash.isHash(value) ? value[Hash.symbol]() : Hash.hash(value))

const generate = <A>(where: string, values: Arbitrary.Arbitrary<A>, options: Options<A> | undefined) =>
  Effect.suspend(() => {
    const total = checkInteger(where, "count", options?.count ?? 200, 2, MAX_COUNT)
    const count = Math.ceil(total / (2 * SIZES.length))
    // Each batch is drawn twice from one seed, so that every value has a twin that is equal but not the same object.
    const batches = Effect.forEach(
      SIZES.flatMap((size) => [size, size]),
      (size) => Arbitrary.sampleEffect(values, { count, size, seed: `${options?.seed ?? 0}/${size}` })
    )
    return Effect.matchEffect(batches, {
      onSuccess: (drawn) => Effect.succeed(drawn.flat().slice(0, total)),
      onFailure: ({ discards }) =>
        Effect.die(new IllegalArgumentError({ message: `${where}: the generator gave up after ${discards} discards` }))
    })
  })

const check = <A>(
  where: string,
  values: Values<A>,
  options: Options<A> | undefined,
  laws: (pool: ReadonlyArray<A>) => void
): Effect.Effect<void, ContractViolationError> =>
  Effect.flatMap(
    Arbitrary.isArbitrary(values) ? generate(where, values, options) : Effect.succeed(values),
    (pool: ReadonlyArray<A>) => {
      checkInteger(where, "the number of values", pool.length, 1, MAX_COUNT)
      const sized = pool.map((value) => ({ value, size: format(value).length }))
      try {
        laws(sized.sort((a, b) => a.size - b.size).map(({ value }) => value))
        return Effect.void
      } catch (error) {
        return error instanceof ContractViolationError ? Effect.fail(error) : Effect.die(error)
      }
    }
  )

/** Checks that equality is reflexive, symmetric, transitive and consistent, and that equal values hash alike. */
export const checkEquality = <A>(
  values: Values<A>,
  options?: EqualityOptions<NoInfer<A>>
): Effect.Effect<void, ContractViolationError> =>
  check("Contracts.checkEquality", values, options, (pool) =>
    Laws.checkEquality(pool, options?.equals ?? ownEquals, options?.hash ?? (options?.equals ? undefined : ownHash))
  )

/** Checks that `order`, an `Order` or any comparator, is total, and that just the values that are equal tie in it. */
export const checkOrder = <A>(
  values: Values<A>,
  order: (self: NoInfer<A>, that: NoInfer<A>) => number,
  options?: Options<NoInfer<A>>
): Effect.Effect<void, ContractViolationError> =>
  check("Contracts.checkOrder", values, options, (pool) => Laws.checkOrder(pool, order, options?.equals ?? ownEquals))

/**
 * Checks that a clone is equal to its original, is another object of the same class, and shares nothing with it that
 * can be changed. It cannot see into `#private` fields.
 */
export const checkClone = <A>(
  values: Values<A>,
  clone: (value: NoInfer<A>) => NoInfer<A>,
  options?: CloneOptions<NoInfer<A>>
): Effect.Effect<void, ContractViolationError> =>
  check("Contracts.checkClone", values, options, (pool) =>
    Laws.checkClone(pool, clone, options?.equals ?? ownEquals, options?.isImmutable ?? (() => false))
  )
