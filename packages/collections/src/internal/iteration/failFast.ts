import { ConcurrentModificationError } from "../errors.ts"

/** A collection that counts the changes which add, remove or move its items. */
export interface Versioned {
  readonly kind: string
  readonly version: number
}

/** `source`, which throws at its first step after `collection` has changed. Once it has ended, it stays ended. */
export const failFast = <A>(collection: Versioned, source: Iterator<A>): IterableIterator<A> => {
  const { kind, version } = collection
  let isDone = false
  return {
    next: () => {
      if (isDone) return { done: true, value: undefined }
      if (collection.version !== version) {
        throw new ConcurrentModificationError({
          message: `${kind}: changed while it was being iterated; hold its monitor for the loop, or loop over toArray`
        })
      }
      const result = source.next()
      isDone = result.done === true
      return result
    },
    [Symbol.iterator]() {
      return this
    }
  }
}
