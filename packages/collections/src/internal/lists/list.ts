/**
 * The operations that `Vector` and `CopyOnWriteList` share. Each is one step, and runs all of the caller's code, its
 * iterables included, before it changes anything.
 */
import * as Synchronizer from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { toJson } from "effect/Inspectable"
import type * as Order from "effect/Order"
import { not } from "effect/Predicate"
import { IndexOutOfBoundsError } from "../errors.ts"

export abstract class List<A> extends Synchronizer.Handle {
  readonly kind: string
  items: Array<A>

  constructor(kind: string, items: Iterable<A> = []) {
    super()
    this.kind = kind
    this.items = Array.from(items)
  }

  get size(): number {
    return this.items.length
  }

  /** Puts around `operation` whatever it must hold. */
  abstract guard<B, E>(operation: Effect.Effect<B, E>): Effect.Effect<B, E>

  /** Lets `change`, which must not throw, alter the items in place. */
  abstract edit<B>(change: (items: Array<A>) => B): B

  replace(items: Array<A>): void {
    this.items = items
  }

  run<B>(operation: () => B): Effect.Effect<B> {
    return this.guard(Effect.sync(operation))
  }

  toJSON(): unknown {
    return { _id: this.kind, items: toJson(this.items.slice()) }
  }
}

const checkIndex = <A>(list: List<A>, where: string, name: string, index: number, min: number, max: number): number => {
  if (Number.isInteger(index) && index >= min && index <= max) return index
  throw new IndexOutOfBoundsError({
    message: `${list.kind}.${where}: ${name} ${index} is out of range for a size of ${list.size}`
  })
}

const checkItemIndex = <A>(list: List<A>, where: string, index: number): number =>
  checkIndex(list, where, "index", index, 0, list.size - 1)

const ifAny = <A>(list: List<A>, operation: () => A): Effect.Effect<A, Cause.NoSuchElementError> =>
  list.guard(
    WaitQueue.step(() =>
      list.size > 0 ? Effect.succeed(operation()) : Effect.fail(new Cause.NoSuchElementError(`${list.kind} is empty`))
    )
  )

const search = <A>({ items }: List<A>, item: A, from: number): number => {
  for (let index = from; index < items.length; index++) if (Synchronizer.equals(item, items[index])) return index
  return -1
}

export const searchBack = <A>({ items }: List<A>, item: A, from: number): number => {
  for (let index = from; index >= 0; index--) if (Synchronizer.equals(item, items[index])) return index
  return -1
}

const append = <A>(list: List<A>, added: ReadonlyArray<A>): void => {
  if (added.length === 0) return
  list.edit((items) => {
    for (const item of added) items.push(item)
  })
}

const keep = <A>(list: List<A>, predicate: (item: A) => boolean): boolean => {
  const kept = list.items.filter(predicate)
  if (kept.length === list.size) return false
  list.replace(kept)
  return true
}

const setOf = <A>(items: Iterable<A>): Synchronizer.KeyMap<A, true> => {
  const set = new Synchronizer.KeyMap<A, true>()
  for (const item of items) set.set(item, true)
  return set
}

const among = <A>(items: Iterable<A>): ((item: A) => boolean) => {
  const members = setOf(items)
  return (item) => members.has(item)
}

export const get = <A>(list: List<A>, index: number): Effect.Effect<A> =>
  list.run(() => list.items[checkItemIndex(list, "get", index)])

export const first = <A>(list: List<A>): Effect.Effect<A, Cause.NoSuchElementError> => ifAny(list, () => list.items[0])

export const last = <A>(list: List<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  ifAny(list, () => list.items[list.size - 1])

export const contains = <A>(list: List<A>, item: A): Effect.Effect<boolean> =>
  list.run(() => search(list, item, 0) >= 0)

export const containsAll = <A>(list: List<A>, items: Iterable<A>): Effect.Effect<boolean> =>
  list.run(() => Array.from(items).every(among(list.items)))

export const indexOf = <A>(list: List<A>, item: A): Effect.Effect<number> => list.run(() => search(list, item, 0))

export const indexOfFrom = <A>(list: List<A>, item: A, index: number): Effect.Effect<number> =>
  list.run(() => search(list, item, checkIndex(list, "indexOfFrom", "index", index, 0, Infinity)))

export const lastIndexOf = <A>(list: List<A>, item: A): Effect.Effect<number> =>
  list.run(() => searchBack(list, item, list.size - 1))

export const lastIndexOfFrom = <A>(list: List<A>, item: A, index: number): Effect.Effect<number> =>
  list.run(() => searchBack(list, item, checkIndex(list, "lastIndexOfFrom", "index", index, -Infinity, list.size - 1)))

export const toArray = <A>(list: List<A>): Effect.Effect<Array<A>> => list.run(() => list.items.slice())

export const slice = <A>(list: List<A>, start: number, end: number): Effect.Effect<Array<A>> =>
  list.run(() => {
    checkIndex(list, "slice", "end", end, 0, list.size)
    return list.items.slice(checkIndex(list, "slice", "start", start, 0, end), end)
  })

export const add = <A>(list: List<A>, item: A): Effect.Effect<void> =>
  list.run(() => list.edit((items) => void items.push(item)))

export const addAll = <A>(list: List<A>, items: Iterable<A>): Effect.Effect<void> =>
  list.run(() => append(list, Array.from(items)))

export const addAllAbsent = <A>(list: List<A>, items: Iterable<A>): Effect.Effect<number> =>
  list.run(() => {
    const isPresent = among(list.items)
    const absent = Array.from(setOf(items).keys()).filter((item) => !isPresent(item))
    append(list, absent)
    return absent.length
  })

export const insert = <A>(list: List<A>, index: number, item: A): Effect.Effect<void> =>
  list.run(() => {
    checkIndex(list, "insert", "index", index, 0, list.size)
    list.edit((items) => items.splice(index, 0, item))
  })

export const insertAll = <A>(list: List<A>, index: number, items: Iterable<A>): Effect.Effect<void> =>
  list.run(() => {
    checkIndex(list, "insertAll", "index", index, 0, list.size)
    const added = Array.from(items)
    if (added.length > 0) list.replace(list.items.slice(0, index).concat(added, list.items.slice(index)))
  })

export const set = <A>(list: List<A>, index: number, item: A): Effect.Effect<A> =>
  list.run(() => {
    const previous = list.items[checkItemIndex(list, "set", index)]
    list.edit((items) => (items[index] = item))
    return previous
  })

export const removeAt = <A>(list: List<A>, index: number): Effect.Effect<A> =>
  list.run(() => {
    checkItemIndex(list, "removeAt", index)
    return list.edit((items) => items.splice(index, 1)[0])
  })

export const removeLast = <A>(list: List<A>): Effect.Effect<A, Cause.NoSuchElementError> =>
  ifAny(list, () => list.edit((items) => items.pop() as A))

export const removeItem = <A>(list: List<A>, item: A): Effect.Effect<boolean> =>
  list.run(() => {
    const index = search(list, item, 0)
    if (index >= 0) list.edit((items) => items.splice(index, 1))
    return index >= 0
  })

export const removeIf = <A>(list: List<A>, predicate: (item: A) => boolean): Effect.Effect<boolean> =>
  list.run(() => keep(list, (item) => !predicate(item)))

export const removeAll = <A>(list: List<A>, items: Iterable<A>): Effect.Effect<boolean> =>
  list.run(() => keep(list, not(among(items))))

export const retainAll = <A>(list: List<A>, items: Iterable<A>): Effect.Effect<boolean> =>
  list.run(() => keep(list, among(items)))

export const replaceAll = <A>(list: List<A>, f: (item: A) => A): Effect.Effect<void> =>
  list.run(() => list.replace(list.items.map((item) => f(item))))

/** Sorts positions, since `Array.prototype.sort` puts `undefined` last without asking the order. */
export const sort = <A>(list: List<A>, order: Order.Order<A>): Effect.Effect<void> =>
  list.run(() => {
    const { items } = list
    const positions = Array.from(items.keys()).sort((a, b) => order(items[a], items[b]))
    list.replace(positions.map((position) => items[position]))
  })

export const clear = <A>(list: List<A>): Effect.Effect<void> => list.run(() => list.replace([]))
