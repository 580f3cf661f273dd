/**
 * Reads a fiber's stack of continuations, for diagnostics. If Effect moves a field, these functions find less and never
 * throw. `test/internal/frames.test.ts` pins each assumption.
 */
import * as Effect from "effect/Effect"
import { type AnyFiber, argument, identifier } from "./fiber.ts"
import { External } from "./supervisor.ts"

interface Continuation {
  readonly [identifier]?: string
  readonly [argument]?: unknown
  readonly iterator?: unknown
  readonly onExit?: unknown
}

const continuationsOf = (fiber: AnyFiber): ReadonlyArray<Continuation | undefined> => {
  const stack = (fiber as { _stack?: unknown })._stack
  return Array.isArray(stack) ? stack : []
}

/** Effect's closures are told apart by the property names in their source, which minifiers leave alone. */
const sourceOf = (value: unknown): string => (typeof value === "function" ? String(value) : "")

/** Stands among a fiber's frames where a span or a named `Effect.fn` began. */
export const SPAN_START = "span start"

/** The suspended generators of `Effect.gen`, `Effect.fn` and `fnUntraced`, and the spans between them; innermost first. */
export function* framesOf(fiber: AnyFiber): Generator<object | typeof SPAN_START> {
  const stack = continuationsOf(fiber)
  for (let index = stack.length - 1; index >= 0; index--) {
    const { iterator, onExit } = stack[index] ?? {}
    if (typeof iterator === "object" && iterator !== null) yield iterator
    else if (sourceOf(onExit).includes(".tracerContext")) yield SPAN_START
  }
}

const UNLABELLED = "promise or callback"

const namesByPrototype = new WeakMap<object, string>()

/** Effect marks each of its data types with a key such as `"~effect/Queue"`. */
const moduleOf = (value: object): string | undefined => {
  const prototype: object | null = Object.getPrototypeOf(value)
  const known = prototype === null ? undefined : namesByPrototype.get(prototype)
  if (known !== undefined) return known
  for (let holder: object | null = value; holder !== null; holder = Object.getPrototypeOf(holder)) {
    for (const key of Object.getOwnPropertyNames(holder)) {
      const name = /^~effect\/(?!Effect\b|Inspectable|interfaces)(\w+)/.exec(key)?.[1]
      if (name === undefined) continue
      if (prototype !== null && prototype !== Object.prototype) namesByPrototype.set(prototype, name)
      return name
    }
  }
  return undefined
}

/** The name of the primitive that Effect has told a supervisor that a fiber waits on. */
const labelledWait = (blockedOn: object): string | undefined => {
  if (blockedOn === External) return undefined
  if (blockedOn === Effect.never) return "never"
  if (blockedOn instanceof Set) return "Fiber"
  // A transaction waits on all the references that it has read.
  const first: unknown = Array.isArray(blockedOn) ? blockedOn[0] : blockedOn
  return typeof first === "object" && first !== null ? moduleOf(first) : undefined
}

const CANCELLERS: ReadonlyArray<readonly [name: string, source: RegExp]> = [
  ["Deferred", /\.resumes\b/],
  ["Queue", /\.state\._tag\b/],
  ["Latch", /\.scheduled\.indexOf\b/],
  ["Pool", /\.resume\b[^]*\.waiters\.delete\b/],
  ["PubSub", /\.pollers\b|\bthis\.removeUnsafe\b/],
  ["PartitionedSemaphore", /\.permits\b[^]*\.permits\b/],
  ["TxRef", /\.pending\.delete\b/],
  ["Fiber", /\.removeObserver\b|\._tag\s*===\s*["'`]Failure/],
  ["timer", /\bclearTimeout\b/]
]

/** A flight recorder names every wait. Matching the patterns anew for each was a third of its cost on the job service. */
const namesBySource = new Map<string, string>()

const cancellerName = (source: string): string => {
  let name = namesBySource.get(source)
  if (name === undefined) {
    name = CANCELLERS.find(([, pattern]) => pattern.test(source))?.[0] ?? UNLABELLED
    namesBySource.set(source, name)
  }
  return name
}

/** A fiber with no supervisor has no label, but the code that would cancel its wait tells what the wait is. */
const unlabelledWait = (fiber: AnyFiber, isSupervised: boolean): string => {
  const stack = continuationsOf(fiber)
  const top = stack.at(-1)
  if (top?.[identifier] === "AsyncFinalizer") {
    return cancellerName(sourceOf((top[argument] as Continuation | undefined)?.[argument]))
  }
  // A race and a semaphore clean up in a finalizer of their own instead. A supervisor would have been told of both.
  if (isSupervised) return UNLABELLED
  if (/\.size\s*===\s*0\s*\?/.test(sourceOf(top?.onExit))) return "Fiber"
  const finalizer = stack.slice(-3).findLast((frame) => frame?.onExit !== undefined || frame?.iterator !== undefined)
  return sourceOf(finalizer?.onExit).includes(".waiterPermitsLowerBound") ? "Semaphore" : UNLABELLED
}

/**
 * What a fiber that waits outside Heddle waits for: one of Effect's modules, such as `"Deferred"`, or `"never"`,
 * `"timer"` or `"promise or callback"`. `blockedOn` is what its supervisor was told, if it has one.
 */
export const effectWaitOf = (fiber: AnyFiber, blockedOn: object | undefined): string =>
  (blockedOn && labelledWait(blockedOn)) ?? unlabelledWait(fiber, blockedOn !== undefined)

/** Whether a fiber with no supervisor waits for something, and is neither running nor queued to run. */
export const isBlocked = (fiber: AnyFiber): boolean =>
  sourceOf((fiber as { _yielded?: unknown })._yielded).includes(".onUnblock")

/** Whether a scope will interrupt the fiber. Of Effect's observers, only a scope's has no use for the fiber's exit. */
export const isForkedIntoScope = (fiber: AnyFiber): boolean => {
  const observers = (fiber as { _observers?: unknown })._observers
  return Array.isArray(observers) && observers.some((observer: () => void) => observer.length === 0)
}

/** What all fibers of this copy of Effect inherit from. */
export const fiberPrototype = (): object => Object.getPrototypeOf(Effect.runFork(Effect.void))
