/** Packs values so that errors survive structured cloning, which drops an error's name, tag and own properties. */
import { inspect } from "node:util"

/** A value in a form that can be cloned. */
export type Packed = { readonly data: unknown } | { readonly list: Array<Packed> } | PackedError

interface PackedError {
  readonly name: string
  readonly message: string
  readonly stack: string | undefined
  readonly fields: Array<readonly [key: string, value: Packed, enumerable: boolean]>
}

/** Errors nested deeper than this arrive as text. */
const MAX_DEPTH = 100

const isError = (value: unknown): value is Error => value instanceof Error

const textOf = (value: unknown): string => {
  try {
    return inspect(value)
  } catch {
    return `[${typeof value} that cannot be read]`
  }
}

const packError = (error: Error, seen: Map<Error, Packed>, depth: number): Packed => {
  const { message, name, stack } = error as { name: unknown; message: unknown; stack: unknown }
  const packed: PackedError = {
    name: String(name),
    message: String(message),
    stack: typeof stack === "string" ? stack : undefined,
    fields: []
  }
  if (depth > MAX_DEPTH) return { data: `${packed.name}: ${packed.message}` }
  seen.set(error, packed)
  // A tag or a code may be on the prototype.
  const inherited = ["_tag", "code"].filter((key) => key in error)
  for (const key of new Set([...Object.getOwnPropertyNames(error), ...inherited])) {
    if (key === "name" || key === "message" || key === "stack") continue
    try {
      const value: unknown = error[key as never]
      const enumerable = Object.getOwnPropertyDescriptor(error, key)?.enumerable ?? true
      if (typeof value !== "function") packed.fields.push([key, packLoosely(value, seen, depth + 1), enumerable])
    } catch {
      // A getter that throws costs only its own field.
    }
  }
  return packed
}

/** Packs what must arrive somehow, such as a thrown value: a part that cannot be cloned becomes text. */
export const packLoosely = (value: unknown, seen: Map<Error, Packed> = new Map(), depth = 0): Packed => {
  try {
    if (isError(value)) return seen.get(value) ?? packError(value, seen, depth)
    if (Array.isArray(value) && depth <= MAX_DEPTH && value.some(isError)) {
      return { list: value.map((member) => packLoosely(member, seen, depth + 1)) }
    }
    return { data: typeof value === "string" ? value : structuredClone(value) }
  } catch {
    return { data: textOf(value) }
  }
}

/** Packs a result. Posting it throws if it cannot be cloned. */
export const pack = (value: unknown): Packed => (isError(value) ? packLoosely(value) : { data: value })

export const unpack = (packed: Packed, seen?: Map<Packed, Error>): unknown => {
  if ("data" in packed) return packed.data
  const errors = seen ?? new Map<Packed, Error>()
  if ("list" in packed) return packed.list.map((member) => unpack(member, errors))
  const known = errors.get(packed)
  if (known !== undefined) return known
  const error = new Error(packed.message)
  errors.set(packed, error)
  const define = (key: string, value: unknown, enumerable: boolean): void =>
    void Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true })
  define("name", packed.name, false)
  define("stack", packed.stack, false)
  for (const [key, value, enumerable] of packed.fields) define(key, unpack(value, errors), enumerable)
  return error
}
