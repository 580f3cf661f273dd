/**
 * V8's format knows nothing of Effect's data types, of `Buffer`, or of an error's class and fields. So what goes to
 * Redis is a copy in which plain values stand in for those, and beside it a list of what each one stands for.
 */
import { EffectParts, type EffectTypes, isEffectKind } from "../values/effectParts.ts"
import { effectTypes } from "../values/effectTypes.ts"
import { defineField, errorClassOf, type ErrorHead, fieldsOf, headOf, makeError } from "../values/errors.ts"
import { Reader } from "../values/reader.ts"
import { type LostClass, type Options, withWriter } from "../values/writer.ts"
import { decode, decodeAll, encode, encodeAll, fitsJson } from "./values.ts"

type Field = readonly [key: string, value: unknown, enumerable: boolean]

/**
 * Stored. A kind is an `EffectKind`, whose stand-in is its parts, `"Buffer"`, `"URL"` or `"Error"`.
 * A reader passes over a kind that it does not know.
 */
type StandIn = readonly [standIn: object, kind: string, head?: ErrorHead, fields?: ReadonlyArray<Field>]

export interface Stored {
  readonly text: string
  /** The value again, and its stand-ins, if it has any. It shares its objects with `text`. */
  readonly types?: string | undefined
  readonly lostClasses?: ReadonlyArray<LostClass> | undefined
  /** Whether a `Redacted` went without its value. */
  readonly hasSecret?: boolean
}

export interface Loaded {
  /** What `wrap` gave, with the stand-ins in it. */
  readonly wrapped: unknown
  /** The value as it was before `wrap`, if it had stand-ins. */
  readonly restored?: { readonly value: unknown; readonly hasSecret: boolean }
}

const copy = (value: unknown, options: Options, maker: Pick<EffectTypes, "make">) =>
  withWriter(value, options, effectTypes, ({ bytes, cloned, lostClasses }) => {
    const reader = new Reader(bytes, new DataView(bytes.buffer), 0, cloned, maker)
    return { value: reader.value(), objects: reader.numbered, lostClasses }
  })

const standInFor = (error: Error): StandIn => {
  const errorClass = errorClassOf(Object.getPrototypeOf(error))
  const fields = fieldsOf(error, errorClass).map(([key, enumerable]): Field => [key, error[key as never], enumerable])
  return [error, "Error", headOf(error, errorClass), fields]
}

const hasSecret = (standIns: ReadonlyArray<StandIn>): boolean => standIns.some(([, kind]) => kind === "Redacted")

/** The text holds what `wrap` makes of the copy. No `Redacted` keeps its value. Throws if the value cannot cross. */
export const store = (
  original: unknown,
  options: Pick<Options, "keepsBuffers" | "isLoose">,
  wrap: (value: unknown) => unknown
): Stored => {
  if (fitsJson(original)) return { text: encode(wrap(original)) }
  const standIns: Array<StandIn> = []
  const make: EffectTypes["make"] = (kind, parts, early) => {
    const standIn = early === undefined ? parts : Object.assign(early, parts)
    standIns.push([standIn, kind])
    return standIn
  }
  const { lostClasses, objects, value } = copy(
    original,
    { ...options, leavesProcess: true, hidesSecrets: true },
    { make }
  )
  for (const object of objects) {
    if (object instanceof Error) standIns.push(standInFor(object))
    else if (Buffer.isBuffer(object)) standIns.push([object, "Buffer"])
    else if (object instanceof URL) {
      // V8 writes only own properties.
      defineField(object, "href", object.href, true)
      standIns.push([object, "URL"])
    }
  }
  if (standIns.length === 0) return { text: encode(wrap(value)), lostClasses }
  const [text, types] = encodeAll([wrap(value), [value, standIns]])
  return { text, types, lostClasses, hasSecret: hasSecret(standIns) }
}

const restore = (value: unknown, standIns: ReadonlyArray<StandIn>): unknown => {
  const substitutes = new Map<object, object>()
  for (const [standIn, kind, head, fields] of standIns) {
    if (isEffectKind(kind)) substitutes.set(standIn, new EffectParts(kind, standIn))
    else if (kind === "Buffer") substitutes.set(standIn, Buffer.from((standIn as Uint8Array).buffer))
    else if (kind === "URL") substitutes.set(standIn, new URL((standIn as URL).href))
    else if (kind === "Error") {
      const error = makeError(head!)
      for (const [key, field, enumerable] of fields!) defineField(error, key, field, enumerable)
      substitutes.set(standIn, error)
    }
  }
  return copy(value, { substitutes, keepsBuffers: true }, effectTypes).value
}

/** Throws if the texts are not what `store` gave. */
export const load = (text: string, types: unknown): Loaded => {
  if (typeof types !== "string") return { wrapped: decode(text) }
  const [wrapped, [value, standIns]] = decodeAll([text, types]) as [unknown, [unknown, Array<StandIn>]]
  return { wrapped, restored: { value: restore(value, standIns), hasSecret: hasSecret(standIns) } }
}

/** `load` for a value that was stored without a wrapping. */
export const loadValue = (text: string, types: unknown): unknown => {
  const { restored, wrapped } = load(text, types)
  return restored === undefined ? wrapped : restored.value
}
