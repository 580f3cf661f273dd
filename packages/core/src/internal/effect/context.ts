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

const publicAdder =
  (a: Key, b: Key, c: Key): Adder =>
  (context, first, second, third) =>
    Context.add(Context.add(Context.add(context, a, first), b, second), c, third)

const quickAdder = (a: Key, b: Key, c: Key): Adder => {
  const addSlowly = publicAdder(a, b, c)
  const prototype: object = Object.getPrototypeOf(Context.add(Context.empty(), a, undefined))
  const isReplaced = ({ key }: Overlay): boolean => key === c.key || key === b.key || key === a.key
  return (context, first, second, third) => {
    const from = context as unknown as Internals
    let { depth, overlay } = from
    for (; overlay !== undefined && isReplaced(overlay); depth--) overlay = overlay.parent
    if (depth + 3 > from.maxDepth) return addSlowly(context, first, second, third)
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

/** Whether `quick` gives contexts with the same fields and services as `slow`, also where it replaces its own. */
const agree = (quick: Adder, slow: Adder, keys: ReadonlyArray<Key>): boolean => {
  const other = Context.Service<unknown>("@heddle/core/Other")
  const start = Context.make(other, 0) as Context.Context<never>
  try {
    const [got, wanted] = [quick, slow].map((add) => add(add(start, 1, 2, 3), 4, 5, 6))
    return (
      Object.keys(got).join() === Object.keys(wanted).join() &&
      [other, ...keys].every((key) => Context.getOrUndefined(got, key) === Context.getOrUndefined(wanted, key)) &&
      got.mapUnsafe.size === wanted.mapUnsafe.size
    )
  } catch {
    return false
  }
}

/**
 * Returns a function that adds services under these three keys, none of which may be one that fibers cache. If Effect's
 * contexts are not built as expected, it uses `Context.add`.
 */
export const adder = (a: Key, b: Key, c: Key): Adder => {
  const [quick, slow] = [quickAdder(a, b, c), publicAdder(a, b, c)]
  return agree(quick, slow, [a, b, c]) ? quick : slow
}
