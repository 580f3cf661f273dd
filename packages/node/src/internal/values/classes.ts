/** Says how the instances of a class cross. The answer is found from the first instance, and kept for its prototype. */
import { types } from "node:util"
import { type EffectKind, effectKindOf, EffectParts } from "./effectParts.ts"
import { type ErrorClass, errorClassOf, ownConstructor } from "./errors.ts"
import { VIEWS } from "./tags.ts"

/** An object with this key in its prototype loses its class by design, so the pool does not warn of it. */
export const CROSSES_AS_DATA = "~@heddle/node/CrossesAsData"

export type ValueClass = {
  /** The name of a class that the copy does not have. */
  readonly lost?: string | undefined
} & (
  | { readonly is: "data" | "Array" | "Date" | "Map" | "Set" | "ArrayBuffer" | "EffectParts" }
  /** Only structured cloning can copy it, if anything can. */
  | { readonly is: "opaque" }
  /** `type` is an index into `VIEWS`, or -1. */
  | { readonly is: "view"; readonly type: number; readonly isBuffer: boolean }
  | { readonly is: "error"; readonly errorClass: ErrorClass }
  | { readonly is: "effect"; readonly kind: EffectKind }
)

const DATA: ValueClass = { is: "data" }

const known = new WeakMap<object, ValueClass>([
  [Object.prototype, DATA],
  [Array.prototype, { is: "Array" }],
  [Date.prototype, { is: "Date" }],
  [Map.prototype, { is: "Map" }],
  [Set.prototype, { is: "Set" }],
  [EffectParts.prototype, { is: "EffectParts" }]
])

export const tagOf = (object: object): string => Object.prototype.toString.call(object).slice(8, -1)

const TYPED_ARRAY: object = Object.getPrototypeOf(Uint8Array.prototype)

/** The built-in getter reads the view itself, so a subclass with a tag of its own does not mislead it. */
const kindOf = (view: ArrayBufferView): string => Reflect.get(TYPED_ARRAY, Symbol.toStringTag, view) ?? "DataView"

const nameOf = (prototype: object): string => {
  const name: unknown = ownConstructor(prototype)?.name
  if (typeof name === "string" && name !== "") return name
  // Many of Effect's types are a prototype without a class.
  for (const key in prototype) if (key.startsWith("~effect/")) return key.slice("~effect/".length)
  return "(anonymous)"
}

const clonesAsPlainObject = (object: object): boolean => {
  try {
    return Object.getPrototypeOf(structuredClone(object)) === Object.prototype
  } catch {
    return false
  }
}

/**
 * Nothing tells JavaScript which classes keep their state where only structured cloning finds it, as a `Blob` or a
 * `KeyObject` does. Their instances have no properties, though, and cloning an instance without any is cheap.
 */
const isOpaque = (object: object): boolean => {
  const Global: unknown = (globalThis as Record<string, unknown>)[tagOf(object)]
  if (typeof Global === "function" && Global !== Object && object instanceof Global) return true
  if (types.isRegExp(object) || types.isBoxedPrimitive(object)) return true
  return Object.keys(object).length === 0 && !clonesAsPlainObject(object)
}

/**
 * Whether an opaque object has fields, and they are all that structured cloning copies of it, as with a subclass of
 * `EventTarget`. Left to structured cloning, a `Buffer` among them would take its pool along.
 */
export const clonesAsFields = (object: object): boolean =>
  !types.isBoxedPrimitive(object) && Object.keys(object).length > 0 && clonesAsPlainObject(object)

const classify = (object: object, prototype: object): ValueClass => {
  if (types.isNativeError(object) || object instanceof Error) {
    return { is: "error", errorClass: errorClassOf(prototype) }
  }
  const kind = effectKindOf(object)
  if (kind !== undefined) return { is: "effect", kind }
  // A built-in of another realm has a prototype of its own and the same name, and loses nothing.
  const name = nameOf(prototype)
  const lostUnless = (builtIn: string): string | undefined =>
    name === builtIn || CROSSES_AS_DATA in object ? undefined : name
  if (ArrayBuffer.isView(object)) {
    const [tag, isBuffer] = [kindOf(object), Buffer.isBuffer(object)]
    const type = VIEWS.findIndex((View) => View.name === tag)
    return { is: "view", type, isBuffer, lost: lostUnless(isBuffer ? "Buffer" : tag) }
  }
  if (Array.isArray(object)) return { is: "Array", lost: lostUnless("Array") }
  for (const is of ["Date", "Map", "Set", "ArrayBuffer"] as const) {
    if (types[`is${is}`](object)) return { is, lost: lostUnless(is) }
  }
  if (isOpaque(object)) return { is: "opaque" }
  // Some parsers give their records an empty prototype, to keep `Object.prototype` out of them.
  const isBare = Object.getPrototypeOf(prototype) === null && Reflect.ownKeys(prototype).length === 0
  return { is: "data", lost: isBare ? undefined : lostUnless("Object") }
}

export const classOf = (object: object, prototype: object | null): ValueClass => {
  if (prototype === null) return DATA
  let found = known.get(prototype)
  if (found === undefined) known.set(prototype, (found = classify(object, prototype)))
  return found
}
