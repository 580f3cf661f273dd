/** A quicker way to give a new thread its services. Three calls of `Context.add` are a fifth of a spawn. */
import * as Context from "effect/Context"

interface Overlay {
  readonly key: string
  readonly value: unknown
  readonly parent: Overlay | undefined
}

/** Effect's context is a map, `base`, under a short list of later additions. */
interface Internals {
  cacheRoot: object
  base: unknown
  overlay: Overlay | undefined
  depth: number
  _flat: undefined
  baseHits: number
  maxDepth: number
}

type Key = Context.Key<unknown, unknown>

type Adder = (
  context: Context.Context<never>,
  first: unknown,
  second: unknown,
  third: unknown
) => Context.Context<never>

/** Returns a function that adds services under these three keys, none of which may be one that fibers cache. */
export const adder = (a: Key, b: Key, c: Key): Adder => {
  const prototype: object = Object.getPrototypeOf(Context.add(Context.empty(), a, undefined))
  const isReplaced = ({ key }: Overlay): boolean => key === c.key || key === b.key || key === a.key
  return (context, first, second, third) => {
    const from = context as unknown as Internals
    let { depth, overlay } = from
    for (; overlay !== undefined && isReplaced(overlay); depth--) overlay = overlay.parent
    if (depth + 3 > from.maxDepth) return Context.add(Context.add(Context.add(context, a, first), b, second), c, third)
    // The same fields in the same order as Effect's own, so that its code sees one shape.
    const next: Internals = Object.create(prototype)
    next.cacheRoot = from.cacheRoot
    next.base = from.base
    next.overlay = {
      key: c.key,
      value: third,
      parent: { key: b.key, value: second, parent: { key: a.key, value: first, parent: overlay } }
    }
    next.depth = depth + 3
    next._flat = undefined
    next.baseHits = 0
    next.maxDepth = from.maxDepth
    return next as unknown as Context.Context<never>
  }
}
