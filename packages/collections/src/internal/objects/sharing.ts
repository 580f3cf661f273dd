/** Finds what a copy still has in common with its original. */
import * as Chunk from "effect/Chunk"
import * as HashMap from "effect/HashMap"
import * as HashSet from "effect/HashSet"
import * as Option from "effect/Option"
import { isCopied } from "./clone.ts"

type Part = readonly [path: string, value: unknown]

const isPersistent = (value: object): value is Iterable<unknown> =>
  Chunk.isChunk(value) || HashMap.isHashMap(value) || HashSet.isHashSet(value)

const partsOf = (value: object): Array<Part> => {
  if (ArrayBuffer.isView(value)) return [[".buffer", value.buffer]]
  const isCollection = value instanceof Map || value instanceof Set || isPersistent(value)
  const items = isCollection ? Array.from(value, (item, index): Part => [`[${index}]`, item]) : []
  if (isPersistent(value)) return items
  return items.concat(
    Reflect.ownKeys(value).map((key) => [`.${String(key)}`, Object.getOwnPropertyDescriptor(value, key)!.value])
  )
}

/** Freezing does not fix the contents of these. */
const isMutable = (value: object): boolean =>
  [Map, Set, Date, ArrayBuffer].some((type) => value instanceof type) ||
  !(Object.isFrozen(value) || Option.isOption(value) || isPersistent(value))

/** All objects that `root` reaches, nearest first, each with a path to it. */
const reach = (root: unknown, isImmutable: (value: object) => boolean): Map<object, string> => {
  const paths = new Map<object, string>()
  const visit = (path: string, value: unknown): void => {
    if (isCopied(value) && !paths.has(value) && !isImmutable(value)) paths.set(value, path)
  }
  visit("copy", root)
  for (const [value, path] of paths) for (const [step, part] of partsOf(value)) visit(path + step, part)
  return paths
}

/** The path to a mutable object that both reach, if there is one. */
export const findShared = (
  original: unknown,
  copy: unknown,
  isImmutable: (value: object) => boolean
): string | undefined => {
  const theirs = reach(original, isImmutable)
  for (const [value, path] of reach(copy, isImmutable)) if (theirs.has(value) && isMutable(value)) return path
  return undefined
}
