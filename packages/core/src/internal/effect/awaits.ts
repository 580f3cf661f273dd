/** Comes between a promise or callback and the fiber that awaits it. `test/internal/stepping.test.ts` pins this. */
import * as Effect from "effect/Effect"
import { type AnyFiber, evaluate } from "./fiber.ts"

export type AwaitKind = "promise" | "Request" | "callback"

/** Is called in place of a callback's `resume`. The fiber goes on only when `deliver` is called. */
export type AwaitListener = (deliver: () => void) => void

export interface AwaitWatcher {
  /** `fiber` is about to wait for a promise, or for a callback that does not say what it is blocked on. */
  awaiting(fiber: AnyFiber, kind: AwaitKind): AwaitListener
}

/** The instruction behind `Effect.callback`, `Effect.promise` and `Effect.tryPromise`. */
interface Callback {
  readonly blockedOn: object | undefined
  readonly register?: (this: unknown, resume: (effect: unknown) => void, signal: unknown) => unknown
}

const sourceOfRegister = (instruction: object): string => String((instruction as Callback).register)

let kindsBySource: ReadonlyMap<string, AwaitKind> | undefined

/** Every call of `Effect.promise` makes a closure of the same function, and likewise for the other two. */
const kindOf = (callback: Callback): AwaitKind => {
  kindsBySource ??= new Map([
    [sourceOfRegister(Effect.promise(async () => {})), "promise"],
    [sourceOfRegister(Effect.tryPromise(async () => {})), "promise"],
    [sourceOfRegister(Effect.request({} as never, {} as never)), "Request"]
  ])
  return kindsBySource.get(sourceOfRegister(callback)) ?? "callback"
}

/** `instruction`, or if it is an await, a copy that reports to `watcher`. */
export const intercepted = <I extends object>(instruction: I, fiber: AnyFiber, watcher: AwaitWatcher): I => {
  const callback = instruction as unknown as Callback
  const { register } = callback
  if (register === undefined || callback.blockedOn !== undefined || !("blockedOn" in callback)) return instruction
  const listener = watcher.awaiting(fiber, kindOf(callback))
  const listening: Callback["register"] = function (resume, signal) {
    try {
      return register.call(this, (effect) => listener(() => resume(effect)), signal)
    } catch (defect) {
      listener(() => {})
      throw defect
    }
  }
  return Object.assign(Object.create(Object.getPrototypeOf(callback)), callback, { register: listening })
}

type Hook = NonNullable<AnyFiber["cache"]["tracerContext"]>

const interceptingHooks = new WeakSet<Hook>()

/** Marks a `Tracer`'s `context` function as one that calls `intercepted`. */
export const intercepting = (hook: Hook): Hook => (interceptingHooks.add(hook), hook)

/**
 * A program that provides a `Tracer` of its own replaces the hook that intercepts awaits, so this puts one back. It
 * changes the fiber's cache, which only fibers with the same tracer and scheduler share.
 */
export const keepIntercepting = (fiber: AnyFiber, watcher: AwaitWatcher): void => {
  const cache = fiber.cache as { tracerContext: Hook | undefined }
  const own = cache.tracerContext
  if (own !== undefined && interceptingHooks.has(own)) return
  cache.tracerContext = intercepting((given, running) => {
    const instruction = intercepted(given, running, watcher)
    return own === undefined ? instruction[evaluate](running) : own(instruction, running)
  })
}
