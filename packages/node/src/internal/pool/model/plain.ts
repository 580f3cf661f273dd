/** The type of a value once it has come from a worker. */
import type * as BigDecimal from "effect/BigDecimal"
import type * as Cause from "effect/Cause"
import type * as Chunk from "effect/Chunk"
import type * as DateTime from "effect/DateTime"
import type * as Duration from "effect/Duration"
import type * as Exit from "effect/Exit"
import type * as HashMap from "effect/HashMap"
import type * as HashSet from "effect/HashSet"
import type * as Option from "effect/Option"
import type * as Redacted from "effect/Redacted"
import type * as Result from "effect/Result"
import type { Shared } from "../../protocol/sharedTypes.ts"

type Whole = Date | RegExp | ArrayBufferLike | ArrayBufferView | Blob | import("node:worker_threads").Transferable

type Fields<A> = { [K in keyof A as K extends symbol ? never : A[K] extends Function ? never : K]: Plain<A[K]> }

/**
 * What arrives of a value. Built-ins such as `Map` and Effect's data types such as `Option` stay whole, and a `Buffer`
 * is a `Uint8Array`. Of any other class, and of an error, there is the data without the methods.
 */
export type Plain<A> = unknown extends A
  ? A
  : A extends Shared<unknown>
    ? { readonly name: string }
    : A extends Buffer
      ? Uint8Array
      : A extends Whole | EffectScalar | string | number | bigint | boolean | null | undefined | void
        ? A
        : A extends EffectContainer
          ? PlainContainer<A>
          : A extends Map<infer K, infer V>
            ? Map<Plain<K>, Plain<V>>
            : A extends ReadonlyMap<infer K, infer V>
              ? ReadonlyMap<Plain<K>, Plain<V>>
              : A extends Set<infer V>
                ? Set<Plain<V>>
                : A extends ReadonlySet<infer V>
                  ? ReadonlySet<Plain<V>>
                  : A extends ReadonlyArray<unknown>
                    ? PlainList<A>
                    : A extends Function
                      ? never
                      : A extends Error
                        ? Fields<Omit<A, `~${string}`>>
                        : Fields<A>

// Array types are resolved lazily and mapped tuples are not, so a recursive type such as JSON needs the first two cases.
type PlainList<A extends ReadonlyArray<unknown>> =
  Array<A[number]> extends A
    ? A extends Array<unknown>
      ? Array<Plain<A[number]>>
      : ReadonlyArray<Plain<A[number]>>
    : { [K in keyof A]: Plain<A[K]> }

type EffectScalar = Duration.Duration | DateTime.DateTime | DateTime.TimeZone | BigDecimal.BigDecimal

type EffectContainer =
  | Option.Option<unknown>
  | Result.Result<unknown, unknown>
  | Exit.Exit<unknown, unknown>
  | Cause.Cause<unknown>
  | Cause.Reason<unknown>
  | Chunk.Chunk<unknown>
  | HashMap.HashMap<unknown, unknown>
  | HashSet.HashSet<unknown>
  | Redacted.Redacted<unknown>

// Each member of a union is named, since the arguments of an interface are resolved lazily and those of an alias are not.
type PlainContainer<A> =
  A extends Option.Some<infer V>
    ? Option.Some<Plain<V>>
    : A extends Option.None<infer V>
      ? Option.None<Plain<V>>
      : A extends Result.Success<infer V, infer E>
        ? Result.Success<Plain<V>, Plain<E>>
        : A extends Result.Failure<infer V, infer E>
          ? Result.Failure<Plain<V>, Plain<E>>
          : A extends Exit.Success<infer V, infer E>
            ? Exit.Success<Plain<V>, Plain<E>>
            : A extends Exit.Failure<infer V, infer E>
              ? Exit.Failure<Plain<V>, Plain<E>>
              : A extends Cause.Cause<infer E>
                ? Cause.Cause<Plain<E>>
                : A extends Cause.Fail<infer E>
                  ? Cause.Fail<Plain<E>>
                  : A extends Chunk.NonEmptyChunk<infer V>
                    ? Chunk.NonEmptyChunk<Plain<V>>
                    : A extends Chunk.Chunk<infer V>
                      ? Chunk.Chunk<Plain<V>>
                      : A extends HashMap.HashMap<infer K, infer V>
                        ? HashMap.HashMap<Plain<K>, Plain<V>>
                        : A extends HashSet.HashSet<infer V>
                          ? HashSet.HashSet<Plain<V>>
                          : A extends Redacted.Redacted<infer V>
                            ? Redacted.Redacted<Plain<V>>
                            : A
