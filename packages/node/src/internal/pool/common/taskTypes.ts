/** What the type of a task module says about calling its tasks. */
import type * as Effect from "effect/Effect"
import type { Shared } from "../../protocol/sharedTypes.ts"

type Returned<F> = F extends (...args: any) => infer O ? O : never

type Whole = Date | RegExp | ArrayBufferLike | ArrayBufferView | Blob | import("node:worker_threads").Transferable

type Fields<A> = { [K in keyof A as K extends symbol ? never : A[K] extends Function ? never : K]: Plain<A[K]> }

/** What structured cloning leaves of a value: its data, without methods. Built-ins such as `Map` stay whole. */
export type Plain<A> = unknown extends A
  ? A
  : A extends Shared<unknown>
    ? { readonly name: string }
    : A extends Buffer
      ? Uint8Array
      : A extends Whole | string | number | bigint | boolean | null | undefined | void
        ? A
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

type Settled<O> = O extends Effect.Effect<infer A, unknown, unknown> ? A : O

type Failed<O> = O extends Effect.Effect<unknown, infer E, unknown> ? E : never

/** What the task `F` takes. */
export type Input<F> = F extends (input: infer I, ...rest: any) => unknown ? I : never

/** What the caller of the task `F` gets. */
export type Output<F> = Plain<Settled<Awaited<Returned<F>>>>

/** What the Effect of the task `F` fails with, as its caller gets it. */
export type Failure<F> = Plain<Failed<Awaited<Returned<F>>>>

/** What the generator task `F` yields, as its reader gets it. */
export type Item<F> = Awaited<Returned<F>> extends Iterator<infer A> | AsyncIterator<infer A> ? Plain<A> : never

type Kind<O> = [O] extends [never]
  ? "call"
  : O extends Effect.Effect<unknown, unknown, infer R>
    ? [R] extends [never]
      ? "call"
      : "needsServices"
    : O extends Iterator<unknown> | AsyncIterator<unknown>
      ? "generator"
      : "call"

/** The names of the tasks of module `T` that are called (`"call"`) or streamed (`"generator"`). */
export type Named<T, Is extends "call" | "generator" = "call"> = keyof T &
  { [K in keyof T]: T[K] extends Function ? (Is extends Kind<Awaited<Returned<T[K]>>> ? K : never) : never }[keyof T]
