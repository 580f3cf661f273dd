/**
 * A quicker way to give a new thread its services. With `Context.add` they are a fifth of a spawn, and in a server's
 * request, whose context has had many additions already, it copies all services.
 */
import * as Context from "effect/Context"
import { Scheduler } from "effect/Scheduler"
import { Supervisor } from "effect/Supervisor"

interface Overlay {
  readonly key: string
  readonly value: unknown
  readonly parent: Overlay | undefined
}

/** Effect's context is a map, `base`, under a short list of later additions. */
interface Internals {
  /** Shared by the contexts that agree on the services which fibers cache. */
  cacheRoot: object
  base: unknown
  overlay: Overlay | undefined
  depth: number
  _flat: undefined
  baseHits: number
  maxDepth: number
}

type Key = Context.Key<unknown, unknown>
type AnyContext = Context.Context<never>
type Adder = (context: AnyContext, first: unknown, second: unknown, third?: unknown) => AnyContext

/** How far the list may grow beyond Effect's limit. The next `Context.add` of a new key folds it into the map. */
const EXTRA_DEPTH = 5

const other = Context.Service<unknown>("@heddle/core/Other")
const prototype: object = Object.getPrototypeOf(Context.add(Context.empty(), other, undefined))

/** The same fields in the same order as Effect's own, so that its code sees one shape. */
const derive = (from: Internals, cacheRoot: object, overlay: Overlay, depth: number): AnyContext => {
  const next: Internals = Object.create(prototype)
  next.cacheRoot = cacheRoot
  next.base = from.base
  next.overlay = overlay
  next.depth = depth
  next._flat = undefined
  next.baseHits = 0
  next.maxDepth = from.maxDepth
  return next as unknown as AnyContext
}

/** `quick`, if it gives contexts with the same fields and services as `slow`, also where it replaces its own. */
const ifSameAs = (slow: Adder, keys: ReadonlyArray<Key>, quick: Adder): Adder => {
  const start = Context.make(other, 0) as AnyContext
  const sharesCache = (context: AnyContext): boolean =>
    (context as unknown as Internals).cacheRoot === (start as unknown as Internals).cacheRoot
  try {
    const [got, wanted] = [quick, slow].map((add) => add(add(start, 1, 2, 3), 4, 5, 6))
    const isSame =
      Object.keys(got).join() === Object.keys(wanted).join() &&
      [other, ...keys].every((key) => Context.getOrUndefined(got, key) === Context.getOrUndefined(wanted, key)) &&
      got.mapUnsafe.size === wanted.mapUnsafe.size &&
      sharesCache(got) === sharesCache(wanted)
    return isSame ? quick : slow
  } catch {
    return slow
  }
}

/** Returns a function that adds services under these three keys, none of which may be one that fibers cache. */
export const adder = (a: Key, b: Key, c: Key): Adder => {
  const slow: Adder = (context, first, second, third) =>
    Context.add(Context.add(Context.add(context, a, first), b, second), c, third)
  const isReplaced = ({ key }: Overlay): boolean => key === c.key || key === b.key || key === a.key
  return ifSameAs(slow, [a, b, c], (context, first, second, third) => {
    const from = context as unknown as Internals
    let { depth, overlay } = from
    for (; overlay !== undefined && isReplaced(overlay); depth--) overlay = overlay.parent
    if (depth + 3 > from.maxDepth + EXTRA_DEPTH) return slow(context, first, second, third)
    const parent = { key: b.key, value: second, parent: { key: a.key, value: first, parent: overlay } }
    return derive(from, from.cacheRoot, { key: c.key, value: third, parent }, depth + 3)
  })
}

const addBothSlowly: Adder = (context, scheduler, supervisor) =>
  Context.add(Context.add(context, Scheduler as Key, scheduler), Supervisor as Key, supervisor)

export const withSchedulerAndSupervisor: (
  context: AnyContext,
  scheduler: Scheduler,
  supervisor: Supervisor
) => AnyContext = ifSameAs(addBothSlowly, [Scheduler, Supervisor] as Array<Key>, (context, scheduler, supervisor) => {
  const from = context as unknown as Internals
  if (from.depth > from.maxDepth) return addBothSlowly(context, scheduler, supervisor)
  const parent = { key: Scheduler.key, value: scheduler, parent: from.overlay }
  return derive(from, {}, { key: Supervisor.key, value: supervisor, parent }, from.depth + 2)
})
