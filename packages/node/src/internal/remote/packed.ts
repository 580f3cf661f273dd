/** The form in which format 1 holds a result or an error. It keeps an error's fields, but only at the top of a value. */
import { defineField } from "../values/errors.ts"

export type JobValue = { readonly data: unknown } | { readonly list: Array<JobValue> } | JobError

interface JobError {
  readonly name: string
  readonly message: string
  readonly stack: string | undefined
  readonly fields: Array<readonly [key: string, value: JobValue, enumerable: boolean]>
}

/** `value` is a copy that `Writer` has made, so all of it can be read and cloned. */
export const packThrown = (value: unknown, seen: Map<object, JobValue> = new Map()): JobValue => {
  const isList = Array.isArray(value) && value.some((member) => member instanceof Error)
  if (!isList && !(value instanceof Error)) return { data: value }
  const known = seen.get(value)
  if (known !== undefined) return known
  if (Array.isArray(value)) {
    const list: Array<JobValue> = []
    // A list that holds itself would send its reader round for ever.
    seen.set(value, { data: value })
    for (const member of value) list.push(packThrown(member, seen))
    seen.delete(value)
    return { list }
  }
  const { message, name, stack } = value
  const packed: JobError = { name, message, stack: typeof stack === "string" ? stack : undefined, fields: [] }
  seen.set(value, packed)
  for (const key of new Set([...Object.getOwnPropertyNames(value), ...("code" in value ? ["code"] : [])])) {
    if (key === "name" || key === "message" || key === "stack") continue
    const enumerable = Object.getOwnPropertyDescriptor(value, key)?.enumerable ?? true
    packed.fields.push([key, packThrown(value[key as never], seen), enumerable])
  }
  return packed
}

export const packResult = (value: unknown): JobValue => (value instanceof Error ? packThrown(value) : { data: value })

export const unpack = (packed: JobValue, seen?: Map<JobValue, Error>): unknown => {
  if ("data" in packed) return packed.data
  const errors = seen ?? new Map<JobValue, Error>()
  if ("list" in packed) return packed.list.map((member) => unpack(member, errors))
  const known = errors.get(packed)
  if (known !== undefined) return known
  const error = new Error(packed.message)
  errors.set(packed, error)
  defineField(error, "name", packed.name, false)
  defineField(error, "stack", packed.stack, false)
  for (const [key, value, enumerable] of packed.fields) defineField(error, key, unpack(value, errors), enumerable)
  return error
}
