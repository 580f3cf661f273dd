/** An account of a value that shares no code with the encoder. Two values are the same if their accounts are. */
import * as Cause from "effect/Cause"
import * as Chunk from "effect/Chunk"
import * as DateTime from "effect/DateTime"
import * as Exit from "effect/Exit"
import * as HashMap from "effect/HashMap"
import * as HashSet from "effect/HashSet"
import * as Option from "effect/Option"
import * as Redacted from "effect/Redacted"
import { inspect, types } from "node:util"

export interface Changes {
  /** A `Buffer` is described as the `Uint8Array` that it becomes in a result. */
  readonly losesBuffers?: boolean
  /** A `Redacted` is described as it arrives through Redis. */
  readonly losesSecrets?: boolean
}

const secretOf = (redacted: Redacted.Redacted<unknown>): Array<unknown> =>
  Option.toArray(Option.liftThrowable(Redacted.value)(redacted))

/** The constructors' names and Effect's marks, up the chain of prototypes. */
const prototypesOf = (object: object): Array<string> => {
  const prototype = Object.getPrototypeOf(object)
  if (prototype === null) return []
  const marks = Object.keys(prototype).filter((key) => key.startsWith("~effect/"))
  return [
    Object.hasOwn(prototype, "constructor") ? prototype.constructor.name : marks.join(),
    ...prototypesOf(prototype)
  ]
}

export const describeValue = (root: unknown, changes: Changes = {}): string => {
  const seen = new Map<object, number>()
  const all = (values: Iterable<unknown>) => Array.from(values, describe).join(", ")
  const contentOf = (value: object): string => {
    if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("hex")
    if (types.isArrayBuffer(value)) return Buffer.from(value).toString("hex")
    if (types.isDate(value) || types.isRegExp(value) || types.isBoxedPrimitive(value)) return inspect(value)
    if (types.isMap(value)) return all([...value].flat())
    if (types.isSet(value) || Chunk.isChunk(value)) return all(value)
    // A lookup finds an entry only if its hash is right on this thread.
    if (HashMap.isHashMap(value)) return all([...value].flatMap(([key]) => [key, HashMap.getUnsafe(value, key)]))
    if (HashSet.isHashSet(value)) return all([...value].flatMap((key) => [key, HashSet.has(value, key)]))
    if (Redacted.isRedacted(value)) return all([value.label, ...(changes.losesSecrets === true ? [] : secretOf(value))])
    if (DateTime.isDateTime(value) || DateTime.isTimeZone(value)) return inspect(value)
    if (Exit.isExit(value)) return describe(Exit.isSuccess(value) ? value.value : value.cause)
    if (Cause.isCause(value)) return all(value.reasons)
    const keys = Object.keys(value).filter((key) => !Cause.isReason(value) || key !== "annotations")
    if (value instanceof Error) keys.push("name", "message", "stack", "cause", "errors")
    if (Array.isArray(value)) keys.push("length")
    if ("_tag" in value) keys.push("_tag")
    // The `value` of a Duration may be a constant of Effect's, which two durations share or not by chance.
    if ("~effect/Duration" in value) return inspect(Object.values(value))
    return all(keys.flatMap((key) => [key, key in value, value[key as never]]))
  }
  const describe = (value: unknown): string => {
    if (typeof value === "string") return JSON.stringify(value)
    if (typeof value !== "object" || value === null) return inspect(value)
    if (seen.has(value)) return `#${seen.get(value)}`
    if (!("~effect/Duration" in value)) seen.set(value, seen.size)
    const prototypes = prototypesOf(value).filter((name) => name !== "Buffer" || changes.losesBuffers !== true)
    return `${prototypes.join("<")}(${contentOf(value)})`
  }
  return describe(root)
}
