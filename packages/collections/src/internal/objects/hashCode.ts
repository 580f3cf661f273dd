/** The `hashCode` that a value's counterpart has on the JVM. */
import { IllegalArgumentError } from "@heddle/core/errors"

/** The Java type that a JavaScript number stands for. */
export type NumberType = "int" | "long" | "float" | "double"

const MAX_DEPTH = 1000
const bits = new DataView(new ArrayBuffer(8))

const refuse = (problem: string): never => {
  throw new IllegalArgumentError({ message: `Objects.hashCode: ${problem}` })
}

const ofLong = (value: bigint): number =>
  value === BigInt.asIntN(64, value)
    ? Number(BigInt.asIntN(32, value ^ (value >> 32n)))
    : refuse(`${value} does not fit a long`)

const ofNumber = (value: number, type: NumberType): number => {
  if (type === "double") {
    bits.setFloat64(0, value)
    return Number.isNaN(value) ? 0x7ff80000 : bits.getInt32(0) ^ bits.getInt32(4)
  }
  if (type === "float") {
    bits.setFloat32(0, value)
    return Number.isNaN(value) ? 0x7fc00000 : bits.getInt32(0)
  }
  if (type === "int" && value === (value | 0)) return value | 0
  if (type === "long" && Number.isSafeInteger(value)) return ofLong(BigInt(value))
  return refuse(`${value} is no exact ${type}; pass a bigint, or name its Java type with the numbers option`)
}

export const hashCode = (value: unknown, numbers: NumberType, depth = 0): number => {
  if (value === null || value === undefined) return 0
  if (typeof value === "boolean") return value ? 1231 : 1237
  if (typeof value === "number") return ofNumber(value, numbers)
  if (typeof value === "bigint") return ofLong(value)
  let hash = 0
  if (typeof value === "string") {
    for (let index = 0; index < value.length; index++) hash = (Math.imul(hash, 31) + value.charCodeAt(index)) | 0
    return hash
  }
  if (depth === MAX_DEPTH) refuse(`collections may be nested ${MAX_DEPTH} deep, and may not contain themselves`)
  const of = (item: unknown): number => hashCode(item, numbers, depth + 1)
  if (Array.isArray(value)) {
    hash = 1
    for (const item of value) hash = (Math.imul(hash, 31) + of(item)) | 0
  } else if (value instanceof Set) {
    for (const item of value) hash = (hash + of(item)) | 0
  } else if (value instanceof Map) {
    for (const [key, item] of value) hash = (hash + (of(key) ^ of(item))) | 0
  } else refuse("only strings, numbers, booleans, null, and arrays, sets and maps of them have a Java hash code")
  return hash
}
