/**
 * Java's `Stack`: a `Vector` whose last item is its top. All of that module works on it, and waits as it does.
 */
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import { hasProperty } from "effect/Predicate"
import * as List from "./internal/lists/list.ts"
import type { Accepting, Options, Vector } from "./internal/lists/model.ts"
import { impl, Vector as VectorImpl } from "./internal/lists/vector.ts"

const TypeId = "~@heddle/collections/Stack"

/** A `Vector` that is used last in, first out. */
export interface Stack<in out A> extends Vector<A> {
  readonly [TypeId]: typeof TypeId
}

/** Its monitor is named after the class. */
const StackImpl = class Stack<A> extends VectorImpl<A> {
  readonly [TypeId] = TypeId
}

/** Whether `value` is a `Stack`. */
export const isStack = (value: unknown): value is Stack<unknown> => hasProperty(value, TypeId)

/** Makes a stack. The last of `items` is on top. */
export const make = <A>(options?: Options<A>): Effect.Effect<Stack<A>> =>
  Effect.sync(() => new StackImpl("Stack", options))

/** Puts `item` on top. */
export const push: {
  <A>(item: A): (stack: Accepting<A>) => Effect.Effect<void>
  <A>(stack: Stack<A>, item: NoInfer<A>): Effect.Effect<void>
} = dual(2, List.add)

/** Removes the top item. Fails if there is none. */
export const pop = <A>(stack: Stack<A>): Effect.Effect<A, Cause.NoSuchElementError> => List.removeLast(impl(stack))

/** The top item, which stays on the stack. Fails if there is none. */
export const peek = <A>(stack: Stack<A>): Effect.Effect<A, Cause.NoSuchElementError> => List.last(impl(stack))

/** How far down the highest item that equals `item` lies, the top being 1. -1 if there is none. */
export const search: {
  <A>(item: A): (stack: Accepting<A>) => Effect.Effect<number>
  <A>(stack: Stack<A>, item: NoInfer<A>): Effect.Effect<number>
} = dual(2, <A>(stack: VectorImpl<A>, item: A) =>
  stack.run(() => {
    const index = List.searchBack(stack, item, stack.size - 1)
    return index < 0 ? -1 : stack.size - index
  })
)
