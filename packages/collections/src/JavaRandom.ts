/**
 * The exact sequence of `java.util.Random` for a seed, for results that must agree with a JVM's. Its values are easy to
 * predict, so it is not for secrets. A `JavaRandom` is also a service for Effect's `Random`.
 */
import { IllegalArgumentError } from "@heddle/core/errors"
import { illegalArgument, illegalType } from "@heddle/core/private"
import { checkInteger } from "@heddle/core/Synchronizer"
import type * as Thread from "@heddle/core/Thread"
import * as ThreadLocal from "@heddle/core/ThreadLocal"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import * as Random from "effect/Random"
import * as Stream from "effect/Stream"
import { Generator, TypeId } from "./internal/random/generator.ts"

/** A generator. As Effect's `Random`, it gives Java's `nextDouble()` for `next` and Java's `nextInt()` for `nextInt`. */
export interface JavaRandom extends Random.Random, Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
}

/** A Java `long`: a safe integer, or a `bigint` that fits 64 bits. */
export type Long = number | bigint

/** Java's three forms: any value, one from zero up to `bound`, or one from `origin` up to `bound`. Never `bound` itself. */
export type Range<A> = [] | [bound: A] | [origin: A, bound: A]

/** The range of a stream's values: from `origin` up to `bound`, and never `bound` itself. */
export interface Bounds<A> {
  readonly origin: A
  readonly bound: A
}

const MAX_INT = 2 ** 31 - 1

const toLong = (where: string, name: string, value: Long): bigint => {
  if (typeof value === "bigint" ? value === BigInt.asIntN(64, value) : Number.isSafeInteger(value)) return BigInt(value)
  const illegal = typeof value === "object" ? illegalType : illegalArgument
  throw illegal(where, name, "a safe integer or a bigint of 64 bits", value)
}

const draw = <A>(random: JavaRandom, body: (generator: Generator) => A): Effect.Effect<A> =>
  Effect.sync(() => body(random as Generator))

/** Draws one value at each pull, so that the generator is left where Java's would be after a `limit`. */
const drawForever = <A>(random: JavaRandom, body: (generator: Generator) => A): Stream.Stream<A> =>
  Stream.fromPull(Effect.succeed(draw(random, (generator) => [body(generator)] as const)))

const intBetween = (where: string, generator: Generator, origin: number, bound: number): number => {
  checkInteger(where, "origin", origin, -MAX_INT - 1, MAX_INT - 1)
  checkInteger(where, "bound", bound, origin + 1, MAX_INT)
  return Number(generator.between(32, BigInt(origin), BigInt(bound)))
}

const longBetween = (where: string, generator: Generator, from: Long, to: Long): bigint => {
  const origin = toLong(where, "origin", from)
  const bound = toLong(where, "bound", to)
  if (origin < bound) return generator.between(64, origin, bound)
  throw illegalArgument(where, "bound", `more than ${origin}`, to)
}

const doubleBetween = (where: string, generator: Generator, origin: number, bound: number): number => {
  if (Number.isFinite(origin) && Number.isFinite(bound) && origin < bound) return generator.doubleBetween(origin, bound)
  const message = `${where}: origin must be less than bound and both finite, but they were ${origin} and ${bound}`
  throw new IllegalArgumentError({ message })
}

const startsWithRandom = (args: IArguments): boolean => isJavaRandom(args[0])

/** Whether `value` is a `JavaRandom`. */
export const isJavaRandom = (value: unknown): value is JavaRandom => hasProperty(value, TypeId)

/** `make` outside an Effect. */
export const makeUnsafe = (seed: Long): JavaRandom => new Generator(toLong("JavaRandom.make", "seed", seed))

/** Makes a generator. Without a seed, it takes one from Effect's `Random`. */
export const make = (seed?: Long): Effect.Effect<JavaRandom> =>
  seed === undefined
    ? Effect.map(Random.next, (fraction) => makeUnsafe(Math.floor(fraction * 2 ** 48)))
    : Effect.sync(() => makeUnsafe(seed))

const own = ThreadLocal.make((): { random?: JavaRandom } => ({}))

/** The current thread's own generator, which `make` gives it at first use. No other thread's draws affect it. */
export const current: Effect.Effect<JavaRandom, never, Thread.Current> = Effect.flatMap(ThreadLocal.get(own), (slot) =>
  slot.random === undefined ? Effect.map(make(), (fresh) => (slot.random ??= fresh)) : Effect.succeed(slot.random)
)

/** Runs `effect` with a new generator as Effect's `Random`. */
export const withSeed: {
  (seed: Long): <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(effect: Effect.Effect<A, E, R>, seed: Long): Effect.Effect<A, E, R>
} = dual(2, (effect: Effect.Effect<unknown>, seed: Long) =>
  Effect.provideServiceEffect(effect, Random.Random, make(seed))
)

/** Starts the sequence of `seed` afresh. */
export const setSeed: {
  (seed: Long): (random: JavaRandom) => Effect.Effect<void>
  (random: JavaRandom, seed: Long): Effect.Effect<void>
} = dual(2, (random: JavaRandom, seed: Long) =>
  draw(random, (generator) => generator.setSeed(toLong("JavaRandom.setSeed", "seed", seed)))
)

/** A 32-bit integer. An empty range is a defect. */
export const nextInt: {
  (...range: Range<number>): (random: JavaRandom) => Effect.Effect<number>
  (random: JavaRandom, ...range: Range<number>): Effect.Effect<number>
} = dual(startsWithRandom, (random: JavaRandom, ...range: Range<number>) =>
  draw(random, (generator) => {
    const where = "JavaRandom.nextInt"
    if (range.length === 0) return generator.bits(32)
    if (range.length === 1) return generator.below(checkInteger(where, "bound", range[0], 1, MAX_INT))
    return intBetween(where, generator, range[0], range[1])
  })
)

/** A 64-bit integer. An empty range is a defect. */
export const nextLong: {
  (...range: Range<Long>): (random: JavaRandom) => Effect.Effect<bigint>
  (random: JavaRandom, ...range: Range<Long>): Effect.Effect<bigint>
} = dual(startsWithRandom, (random: JavaRandom, ...range: Range<Long>) =>
  draw(random, (generator) => {
    const where = "JavaRandom.nextLong"
    if (range.length === 0) return generator.nextLong()
    return longBetween(where, generator, range.length === 1 ? 0n : range[0], range.at(-1)!)
  })
)

/** A number from 0 up to 1, with 53 random bits. */
export const nextDouble = (random: JavaRandom): Effect.Effect<number> =>
  draw(random, (generator) => generator.nextDoubleUnsafe())

/** A number from 0 up to 1, with 24 random bits. */
export const nextFloat = (random: JavaRandom): Effect.Effect<number> =>
  draw(random, (generator) => generator.bits(24) / 2 ** 24)

/** True or false. */
export const nextBoolean = (random: JavaRandom): Effect.Effect<boolean> =>
  draw(random, (generator) => generator.bits(1) === 1)

/** A number from the normal distribution with mean 0 and standard deviation 1. */
export const nextGaussian = (random: JavaRandom): Effect.Effect<number> =>
  draw(random, (generator) => generator.nextGaussian())

/** What Java's `nextBytes` fills an array of `length` with, as unsigned bytes. */
export const nextBytes: {
  (length: number): (random: JavaRandom) => Effect.Effect<Uint8Array>
  (random: JavaRandom, length: number): Effect.Effect<Uint8Array>
} = dual(2, (random: JavaRandom, length: number) =>
  draw(random, (generator) => {
    const bytes = new Uint8Array(checkInteger("JavaRandom.nextBytes", "length", length, 0, MAX_INT))
    for (let index = 0, word = 0; index < length; index++) {
      bytes[index] = word = index % 4 === 0 ? generator.bits(32) : word >> 8
    }
    return bytes
  })
)

/** The items in the order that `Collections.shuffle(list, random)` puts them in. */
export const shuffle: {
  <A>(items: Iterable<A>): (random: JavaRandom) => Effect.Effect<Array<A>>
  <A>(random: JavaRandom, items: Iterable<A>): Effect.Effect<Array<A>>
} = dual(2, <A>(random: JavaRandom, items: Iterable<A>) =>
  draw(random, (generator) => {
    const list = Array.from(items)
    for (let last = list.length - 1; last > 0; last--) {
      const other = generator.below(last + 1)
      ;[list[last], list[other]] = [list[other], list[last]]
    }
    return list
  })
)

/** The endless 32-bit integers that Java's `ints` gives. An empty range is a defect. */
export const ints: {
  (range?: Bounds<number>): (random: JavaRandom) => Stream.Stream<number>
  (random: JavaRandom, range?: Bounds<number>): Stream.Stream<number>
} = dual(startsWithRandom, (random: JavaRandom, range?: Bounds<number>) =>
  drawForever(random, (generator) =>
    range === undefined ? generator.bits(32) : intBetween("JavaRandom.ints", generator, range.origin, range.bound)
  )
)

/** The endless 64-bit integers that Java's `longs` gives. An empty range is a defect. */
export const longs: {
  (range?: Bounds<Long>): (random: JavaRandom) => Stream.Stream<bigint>
  (random: JavaRandom, range?: Bounds<Long>): Stream.Stream<bigint>
} = dual(startsWithRandom, (random: JavaRandom, range?: Bounds<Long>) =>
  drawForever(random, (generator) =>
    range === undefined ? generator.nextLong() : longBetween("JavaRandom.longs", generator, range.origin, range.bound)
  )
)

/** The endless numbers, by default from 0 up to 1, that Java's `doubles` gives. An empty range is a defect. */
export const doubles: {
  (range?: Bounds<number>): (random: JavaRandom) => Stream.Stream<number>
  (random: JavaRandom, range?: Bounds<number>): Stream.Stream<number>
} = dual(startsWithRandom, (random: JavaRandom, range?: Bounds<number>) =>
  drawForever(random, (generator) =>
    range === undefined
      ? generator.nextDoubleUnsafe()
      : doubleBetween("JavaRandom.doubles", generator, range.origin, range.bound)
  )
)
