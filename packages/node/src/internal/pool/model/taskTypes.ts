/** What the type of a task module says about calling its tasks. */
import type * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import type { LayerExport, LayerTypeId } from "../../protocol/services.ts"
import type { Plain } from "./plain.ts"

export type { Plain } from "./plain.ts"

type Returned<F> = F extends (...args: any) => infer O ? O : never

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

type ServicesOf<Export> = 0 extends 1 & Export
  ? never
  : Export extends { readonly [LayerTypeId]: LayerExport<infer A> }
    ? A
    : never

/** The services that the `WorkerLayer` of module `T` provides. */
export type Provided<T> = { [K in keyof T]-?: ServicesOf<T[K]> }[keyof T]

type Kind<O, Services> = [O] extends [never]
  ? "call"
  : O extends Effect.Effect<unknown, unknown, infer R>
    ? [R] extends [Services | Scope]
      ? "call"
      : "needsServices"
    : O extends Iterator<unknown> | AsyncIterator<unknown>
      ? "generator"
      : "call"

/** The names of the tasks of module `T` that are called (`"call"`) or streamed (`"generator"`). */
export type Named<T, Is extends "call" | "generator" = "call"> = keyof T &
  {
    [K in keyof T]: T[K] extends Function ? (Is extends Kind<Awaited<Returned<T[K]>>, Provided<T>> ? K : never) : never
  }[keyof T]

/** The names among `Named` of the tasks that may be called without an input. */
export type NamedWithoutInput<T, Is extends "call" | "generator" = "call"> = Named<T, Is> &
  { [K in keyof T]: undefined extends Input<T[K]> ? K : never }[keyof T]
