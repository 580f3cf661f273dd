/** Copies of objects that keep their prototypes. */
import { IllegalArgumentError } from "@heddle/core"
import { Handle, quote } from "@heddle/core/Synchronizer"
import * as DateTime from "effect/DateTime"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import { hasProperty } from "effect/Predicate"
import * as Redacted from "effect/Redacted"

export const cloneSymbol = "~@heddle/collections/Objects/clone"

type Copy = <A>(value: A) => A

export const classNameOf = (value: object): string => {
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name
  return typeof name === "string" && name !== "" ? name : "Object"
}

const SHARED = [Redacted.isRedacted, Fiber.isFiber, Duration.isDuration, DateTime.isDateTime, DateTime.isTimeZone]

/** Whether `value` is data. Anything else cannot change or is what it is by identity, and a copy shares it. */
export const isCopied = (value: unknown): value is object =>
  typeof value === "object" &&
  value !== null &&
  ![Handle, Promise, WeakMap, WeakSet, WeakRef].some((type) => value instanceof type) &&
  !(typeof SharedArrayBuffer === "function" && value instanceof SharedArrayBuffer) &&
  !SHARED.some((is) => is(value)) &&
  (!Effect.isEffect(value) || value instanceof Error || Exit.isExit(value))

const hidden = new WeakMap<object, boolean>()

/** Private fields and the slots of built-ins cannot be listed. The source of the class is the only sign of them. */
const hidesState = (prototype: object | null): boolean => {
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return false
  if (!hidden.has(prototype)) {
    const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value
    const source = typeof type === "function" ? Function.prototype.toString.call(type) : ""
    const isKnown = prototype instanceof Error || [Error, Array, Map, Set, Date, RegExp].includes(type as never)
    const hides = /\bthis\.#/.test(source) || (!isKnown && /\[native code\]\s*\}\s*$/.test(source))
    hidden.set(prototype, hides || hidesState(Object.getPrototypeOf(prototype)))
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

/** With a list of work and not recursion, so that a long chain of objects cannot overflow the stack. */
export const clone = <A>(root: A, isDeep: boolean): A => {
  const copies = new Map<object, unknown>()
  const cloning = new Set<object>()
  const unfilled: Array<readonly [object, object]> = []
  const copy = <B>(value: B): B => {
    if (!isCopied(value)) return value
    if (copies.has(value)) return copies.get(value) as B
    if (hasProperty(value, cloneSymbol)) {
      if (cloning.has(value)) {
        const problem = `the [Objects.cloneSymbol] method of ${quote(classNameOf(value))} leads back to its own object`
        throw new IllegalArgumentError({ message: `Objects.deepClone: ${problem}` })
      }
      cloning.add(value)
      copies.set(value, (value[cloneSymbol] as (copy: Copy) => unknown)(copyField))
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
