/**
 * How items and keys are compared: as Effect's `Equal` does, except that an opaque object equals only itself, at any
 * depth. `Equal` goes by visible fields alone, and so calls any two promises, or any two pending `Deferred`s, equal.
 */
import * as Equal from "effect/Equal"
import { memoize } from "effect/Function"
import * as Hash from "effect/Hash"

/** The type ids of Effect's handles. Their fields hold the state that they are in now, not what they are. */
const HANDLE_TYPE_ID =
  /^~effect\/(?:\w*(?:Deferred|Ref|Queue|PubSub|Semaphore|Latch|Lock|Cache|Pool|Scope)|(?:Fiber|Tx|Rc)\w*|MutableList)$/

/** The type ids of Effect's containers, whose own `Equal` only compares what they hold. */
const CONTAINER_TYPE_IDS = ["Option", "Result", "Exit", "Chunk", "HashMap", "HashSet"].map((name) => `~effect/${name}`)

/** What the instances of one prototype share. */
interface Shape {
  readonly getters: ReadonlyArray<string>
  readonly isHandle: boolean
}

const isHandleKey = (key: string): boolean => key[0] === "~" && HANDLE_TYPE_ID.test(key)

const shapeOfPrototype = memoize((prototype: object): Shape => {
  const members: Array<[string, PropertyDescriptor]> = []
  for (let at = prototype; Object.getPrototypeOf(at) !== null; at = Object.getPrototypeOf(at)) {
    members.push(...Object.entries(Object.getOwnPropertyDescriptors(at)))
  }
  return {
    getters: members.flatMap(([key, member]) => ("get" in member && key !== "constructor" ? key : [])),
    isHandle: members.some(([key]) => isHandleKey(key) || key === "addListener" || key === "addEventListener")
  }
})

const shapeOf = (prototype: object | null): Shape => shapeOfPrototype(prototype ?? Object.prototype)

const isObject = (value: unknown): value is object => typeof value === "object" && value !== null

/** Objects that `Equal` compares rightly as they are, so that there is no need to look inside. */
const isScalar = (value: object): boolean =>
  ArrayBuffer.isView(value) ||
  value instanceof ArrayBuffer ||
  value instanceof Date ||
  value instanceof RegExp ||
  Object.prototype.toString.call(value) === "[object URL]"

/** Whether `value` is a handle, an emitter of events, or an instance that shows neither a field nor a getter. */
const isOpaque = (value: object): boolean => {
  if (Array.isArray(value) || Equal.isEqual(value) || isScalar(value)) return false
  const prototype: object | null = Object.getPrototypeOf(value)
  const { getters, isHandle } = shapeOf(prototype)
  if (isHandle || value instanceof Promise) return true
  const fields = Object.getOwnPropertyNames(value)
  if (fields.length > 0) return fields.some(isHandleKey)
  // `Equal` reads no other iterable than these two. Of a `URLSearchParams` it would compare only the `size`.
  if (value instanceof Map || value instanceof Set) return false
  if (Symbol.iterator in value || Symbol.asyncIterator in value) return true
  const isPlain = prototype === null || Object.getPrototypeOf(prototype) === null
  return !isPlain && getters.length === 0 && Object.getOwnPropertySymbols(value).length === 0
}

let lastId = 0
const idOf = memoize((_opaque: object) => ++lastId)

/** What `value` holds, each under a label that is the same in any object that is `Equal` to it. */
const partsOf = (value: object): Iterable<readonly [unknown, unknown]> => {
  if (Array.isArray(value)) return value.entries()
  if (isScalar(value)) return []
  const isContainer = CONTAINER_TYPE_IDS.some((id) => id in value)
  // A class that defines its own equality has the last word on it.
  if (Equal.isEqual(value) && !isContainer) return []
  // `Option`, `Result` and `Exit` have a `_tag`, and are read as records. Of the collections, only `Chunk` has an order.
  if (value instanceof Map || value instanceof Set || (isContainer && !("_tag" in value))) {
    const isOrdered = "length" in value
    return Array.from(value as Iterable<unknown>, (item, index) => [isOrdered ? index : Hash.hash(item), item])
  }
  const keys = [...Reflect.ownKeys(value), ...shapeOf(Object.getPrototypeOf(value)).getters]
  return keys.map((key) => [key, (value as Record<PropertyKey, unknown>)[key]])
}

/** A text that says which opaque objects `value` holds, and where. It is empty if there are none. */
const opaquePartsOf = (value: object, seen?: Map<object, string>): string => {
  if (isOpaque(value)) return `#${idOf(value)}`
  const found: Array<string> = []
  for (const [label, part] of partsOf(value)) {
    if (!isObject(part)) continue
    seen ??= new Map([[value, ""]])
    let inner = seen.get(part)
    if (inner === undefined) {
      seen.set(part, "")
      seen.set(part, (inner = opaquePartsOf(part, seen)))
    }
    if (inner !== "") found.push(`${String(label)}(${inner})`)
  }
  return found.sort().join()
}

export const equals = (a: unknown, b: unknown): boolean => {
  if (a === b) return true
  if (!isObject(a) || !isObject(b)) return Equal.equals(a, b)
  return !isOpaque(a) && !isOpaque(b) && Equal.equals(a, b) && opaquePartsOf(a) === opaquePartsOf(b)
}

/** What all keys that are equal to `key` share, or nothing if `key` equals only itself. */
export const bucketOf = (key: unknown): string | number | undefined => {
  if (!isObject(key)) return typeof key === "function" && Equal.isEqual(key) ? Hash.hash(key) : undefined
  if (isOpaque(key)) return undefined
  const opaqueParts = opaquePartsOf(key)
  return opaqueParts === "" ? Hash.hash(key) : `${Hash.hash(key)} ${opaqueParts}`
}
