/**
 * A value for each thread, shared by all the fibers of that thread and freed when it ends. For a value that is only
 * passed down, a `Context.Reference` is the better tool.
 */
import * as Effect from "effect/Effect"
import { dual, identity } from "effect/Function"
import type { Pipeable } from "effect/Pipeable"
import { hasProperty } from "effect/Predicate"
import type { Invariant } from "effect/Types"
import type { AnyFiber } from "./internal/effect/fiber.ts"
import { Handle } from "./internal/support/handle.ts"
import type { Current } from "./internal/model/threads.ts"
import { ownThread } from "./internal/threads/thread.ts"

const TypeId = "~@heddle/core/ThreadLocal"

/** A value of type `A` for each thread. */
export interface ThreadLocal<in out A> extends Pipeable {
  readonly [TypeId]: Invariant<A>
  readonly inheritable: boolean
}

/** How to make a `ThreadLocal`. */
export interface Options {
  /** A new thread starts with the value that its maker has at that moment. */
  readonly inheritable?: boolean | undefined
}

class Local<A> extends Handle implements ThreadLocal<A> {
  readonly [TypeId]: Invariant<A> = identity
  readonly initial: () => A
  readonly inheritable: boolean

  constructor(initial: () => A, inheritable: boolean) {
    super()
    this.initial = initial
    this.inheritable = inheritable
  }

  toJSON(): unknown {
    return { _id: "ThreadLocal", inheritable: this.inheritable }
  }
}

const valuesOf = (fiber: AnyFiber): Map<object, unknown> =>
  (ownThread("ThreadLocal", fiber).extras.locals ??= new Map())

/** Whether `value` is a `ThreadLocal`. */
export const isThreadLocal = (value: unknown): value is ThreadLocal<unknown> => hasProperty(value, TypeId)

/** Makes a `ThreadLocal`. `initial` is called for each thread that reads it before it has a value. */
export const make = <A>(initial: () => A, options?: Options): ThreadLocal<A> =>
  new Local(initial, options?.inheritable ?? false)

/** The current thread's value. */
export const get = <A>(local: ThreadLocal<A>): Effect.Effect<A, never, Current> =>
  Effect.withFiberSucceed((fiber) => {
    const values = valuesOf(fiber)
    if (!values.has(local)) values.set(local, (local as Local<A>).initial())
    return values.get(local) as A
  })

/** Sets the current thread's value. */
export const set: {
  <A>(value: A): (local: ThreadLocal<A>) => Effect.Effect<void, never, Current>
  <A>(local: ThreadLocal<A>, value: NoInfer<A>): Effect.Effect<void, never, Current>
} = dual(2, <A>(local: ThreadLocal<A>, value: A) =>
  Effect.withFiberSucceed((fiber) => void valuesOf(fiber).set(local, value))
)

/** Forgets the current thread's value, so that the next `get` makes a new one. */
export const remove = <A>(local: ThreadLocal<A>): Effect.Effect<void, never, Current> =>
  Effect.withFiberSucceed((fiber) => void valuesOf(fiber).delete(local))
