/**
 * The small parts that every Heddle handle shares. With `WaitQueue`, they let a synchronizer of your own print, compare,
 * pipe and refuse bad arguments the way Heddle's do.
 */
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import { currentAsyncContext, withAsyncContext } from "./internal/effect/asyncContext.ts"
import * as Arguments from "./internal/support/arguments.ts"
import { dualSectionLast } from "./internal/support/dualSectionLast.ts"
import * as Equality from "./internal/support/equality.ts"
import * as Text from "./internal/support/text.ts"

export { Handle } from "./internal/support/handle.ts"
export { KeyMap } from "./internal/support/keyMap.ts"

/** What most things that can be waited on are made with. */
export interface Options {
  /** What messages and dumps call it. Default: its type and a number. */
  readonly name?: string | undefined
  /** Serve waiters strictly in order of arrival, whatever their priorities. */
  readonly fair?: boolean | undefined
}

/** Returns `value` if it is an integer from `min` to `max`, and otherwise throws an `IllegalArgumentError`. */
export const checkInteger: (where: string, name: string, value: number, min: number, max?: number) => number =
  Arguments.checkInteger

/** Returns a duration of zero or more in milliseconds, and otherwise throws an `IllegalArgumentError`. */
export const checkDuration: (where: string, name: string, duration: Duration.Input) => number = Arguments.checkDuration

/**
 * For work that is queued now and run later. Remembers the caller's `AsyncLocalStorage` values, and returns a function
 * that runs an Effect with them, on a child fiber. The child is interrupted with its caller, and ends before it.
 */
export const captureAsyncContext = (): (<A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>) => {
  const context = currentAsyncContext()
  return (effect) => withAsyncContext(context, effect)
}

/**
 * How Heddle compares items and keys: as `Equal.equals` does, except that an object with no visible contents equals
 * only itself, at any depth. Such are promises, emitters of events, Effect's handles such as `Deferred` and `Ref`, and
 * instances that show neither a field nor a getter.
 */
export const equals: (a: unknown, b: unknown) => boolean = Equality.equals

/** A default name: `kind`, a hyphen and a number. */
export const generateName: (kind: string) => string = Text.generateName

/** A user's text in quotes for a message, with whatever could steer a terminal written as an escape. */
export const quote: (text: string) => string = Text.quote

/** A user's text with whatever could steer a terminal written as an escape. */
export const printable: (text: string) => string = Text.printable

/**
 * Like `Function.dual`, for a function whose last argument is the section that it guards: called without the section,
 * it returns a function to pipe the section into.
 */
export const guard: <Signatures>(
  arity: 2 | 3,
  body: (first: never, second: never, third: never) => unknown
) => Signatures = dualSectionLast as never
