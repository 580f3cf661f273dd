/** Copies of objects that keep their prototypes. */
import { IllegalArgumentError } from "@heddle/core/errors"
import { Handle, quote } from "@heddle/core/Synchronizer"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"

export const cloneSymbol = "~@heddle/collections/Objects/clone"

type Copy = <A>(value: A) => A

export const classNameOf = (value: object): string => {
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name
  return typeof name === "string" && name !== "" ? name : "Object"
}

/** By their brands, since Effect has no guard for some. A copy of a scope or a queue would wake its waiters twice. */
const SHARED = [
  "Fiber",
  "Scope",
  "Ref",
  "SynchronizedRef",
  "SubscriptionRef",
  "Deferred",
  "Latch",
  "Semaphore",
  "Queue",
  "PubSub",
  "Pool",
  "Cache",
  "Context",
  "Layer",
  "Stream",
  "Schedule",
  "Redacted",
  "Duration",
  "DateTime",
  "DateTime/TimeZone"
].map((name) => `~effect/${name}`)

const isSharedMemory = (value: object): boolean =>
  typeof SharedArrayBuffer === "function" &&
  (ArrayBuffer.isView(value) ? value.buffer : value) instanceof SharedArrayBuffer

/** Whether `value` is data. Anything else cannot change or is what it is by identity, and a copy shares it. */
export const isCopied = (value: unknown): value is object =>
  typeof value === "object" &&
  value !== null &&
  ![Handle, Promise, WeakMap, WeakSet, WeakRef].some((type) => value instanceof type) &&
  !isSharedMemory(value) &&
  !SHARED.some((brand) => brand in value) &&
  (!Effect.isEffect(value) || value instanceof Error || Exit.isExit(value))

/** Iterators and generators keep their place in slots, and have no class whose source would show it. */
const isIterator = (prototype: object): boolean =>
  typeof Object.getOwnPropertyDescriptor(prototype, "next")?.value === "function" &&
  /Iterator|Generator/.test(String(Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.value))

const hidden = new WeakMap<object, boolean>()

/** Private fields and the slots of built-ins cannot be listed. The source of the class is the only sign of them. */
const hidesState = (prototype: object | null): boolean => {
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return false
  if (!hidden.has(prototype)) {
    const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value
    const source = typeof type === "function" ? Function.prototype.toString.call(type) : ""
    const isKnown = prototype instanceof Error || [Error, Array, Map, Set, Date, RegExp].includes(type as never)
    const hides = /[\w)\]]\??\.#[\p{ID_Start}_$]/u.test(source) || (!isKnown && /\[native code\]\s*\}\s*$/.test(source))
    const isOpaque = isIterator(prototype) || prototype === DOMException.prototype
    hidden.set(prototype, hides || isOpaque || hidesState(Object.getPrototypeOf(prototype)))
  }
  return hidden.get(prototype)!
}

/** A copy of `value` that still lacks its properties and its entries. */
const shellOf = (value: object, copy: Copy): object => {
  if (value instanceof ArrayBuffer) return value.slice(0)
  if (value instanceof URL) return new URL(value.href)
  if (value instanceof URLSearchParams) return new URLSearchParams(value)
  if (value instanceof DataView) return new DataView(copy(value.buffer), value.byteOffset, value.byteLength)
  // Every typed array inherits this `slice`, but Node's `Buffer` overrides it with one that shares the memory.
  if (ArrayBuffer.isView(value)) return Uint8Array.prototype.slice.call(value)
  if (hidesState(Object.getPrototypeOf(value))) {
    const problem = `an instance of ${quote(classNameOf(value))} has private state that cannot be copied from outside`
    throw new IllegalArgumentError({ message: `Objects.clone: ${problem}; give it an [Objects.cloneSymbol] method` })
  }
  if (Array.isArray(value)) return []
  if (value instanceof Map) return new Map()
  if (value instanceof Set) return new Set()
  if (value instanceof Date) return new Date(value.getTime())
  if (value instanceof RegExp) return new RegExp(value.source, value.flags)
  // An error's own `stack` is an accessor that works only on the error that it was made for.
  return value instanceof Error ? Object.defineProperty(new Error(), "stack", { value: value.stack }) : {}
}

const fill = (shell: object, value: object, copy: Copy): void => {
  if (value instanceof Map) for (const [key, item] of value) Map.prototype.set.call(shell, copy(key), copy(item))
  if (value instanceof Set) for (const item of value) Set.prototype.add.call(shell, copy(item))
  if (ArrayBuffer.isView(value) || value instanceof URL) return
  for (const key of Reflect.ownKeys(value)) {
    if (key === "stack" && value instanceof Error) continue
    const property = Object.getOwnPropertyDescriptor(value, key)!
    if ("value" in property) property.value = copy(property.value)
    Object.defineProperty(shell, key, property)
  }
  if (!Object.isExtensible(value)) Object.preventExtensions(shell)
}

/** Users' methods call each other through `copy`, which does take stack. */
const MAX_NESTED_METHODS = 500

const refuseMethod = (value: object, problem: string): never => {
  const message = `Objects.deepClone: the [Objects.cloneSymbol] method of ${quote(classNameOf(value))} ${problem}`
  throw new IllegalArgumentError({ message })
}

/** With a list of work and not recursion, so that a long chain of objects cannot overflow the stack. */
export const clone = <A>(root: A, isDeep: boolean): A => {
  const copies = new Map<object, unknown>()
  const cloning = new Set<object>()
  const unfilled: Array<readonly [object, object]> = []
  const copy = <B>(value: B): B => {
    if (!isCopied(value)) return value
    if (copies.has(value)) return copies.get(value) as B
    if (cloneSymbol in value && typeof value[cloneSymbol] === "function") {
      if (cloning.has(value)) refuseMethod(value, "leads back to its own object")
      if (cloning.size === MAX_NESTED_METHODS) refuseMethod(value, `is nested in ${MAX_NESTED_METHODS} others`)
      cloning.add(value)
      copies.set(value, value[cloneSymbol](copyField))
      cloning.delete(value)
    } else {
      const shell = Object.setPrototypeOf(shellOf(value, copyPart), Object.getPrototypeOf(value))
      copies.set(value, shell)
      unfilled.push([shell, value])
    }
    return copies.get(value) as B
  }
  const copyPart: Copy = isDeep ? copy : (value) => value
  /** What a user's method is handed is complete, since its constructor may look inside. */
  const complete = <B>(value: B): B => {
    const waiting = unfilled.length
    const result = copy(value)
    while (unfilled.length > waiting) fill(...unfilled.pop()!, copyPart)
    return result
  }
  const copyField: Copy = isDeep ? complete : copyPart
  return complete(root)
}
