/**
 * Turns a value into text and back. The text is JSON for a small value that JSON keeps whole, which the `remote`
 * benchmark needs for its target. Otherwise it is V8's format for structured cloning, which is safe to store, in base64.
 * That begins with "/", as no JSON does.
 */
import { types } from "node:util"
import { Deserializer, Serializer } from "node:v8"

/** The most that one input or result may take, once serialized. */
export const MAX_BYTES = 16 * 2 ** 20

const JSON_PARTS = 32
const JSON_CHARACTERS = 1024

const SHARED = "shared memory cannot cross machines"

/** Node keeps the contents of these where V8 does not look, so they would arrive as `{}`. */
const OPAQUE = new Set(["Blob", "File", "URL", "ReadableStream", "WritableStream", "TransformStream"])

const VIEW = /^(?:DataView|(?:Big)?(?:Int|Uint|Float)\d+(?:Clamped)?Array)$/

const tagOf = (value: object): string => String((value as Record<symbol, unknown>)[Symbol.toStringTag])

/** Left alone, V8 writes the whole buffer behind a view, which for a `Buffer` holds other data of the process. */
class Writer extends Serializer {
  declare _setTreatArrayBufferViewsAsHostObjects: (flag: boolean) => void

  _writeHostObject(view: object): void {
    if (!ArrayBuffer.isView(view)) throw new Error(`a ${view.constructor.name} cannot cross machines`)
    if (types.isSharedArrayBuffer(view.buffer)) throw new Error(SHARED)
    for (const bytes of [Buffer.from(tagOf(view)), new Uint8Array(view.buffer, view.byteOffset, view.byteLength)]) {
      this.writeUint32(bytes.length)
      this.writeRawBytes(bytes)
    }
  }

  _getSharedArrayBufferId(): never {
    throw new Error(SHARED)
  }
}

class Reader extends Deserializer {
  _readHostObject(): unknown {
    const type = this.readRawBytes(this.readUint32()).toString()
    const { buffer } = new Uint8Array(this.readRawBytes(this.readUint32()))
    const View = VIEW.test(type) ? (globalThis as Record<string, unknown>)[type] : undefined
    if (View === undefined) throw new Error(`this version of Node has no ${type}`)
    return new (View as DataViewConstructor)(buffer)
  }
}

const refuseOpaque = (root: unknown): void => {
  const found = new Set([root])
  for (const value of found) {
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) continue
    if (OPAQUE.has(tagOf(value))) throw new Error(`a ${tagOf(value)} cannot cross machines`)
    const parts = types.isMap(value) ? [...value].flat() : types.isSet(value) ? value : Object.values(value)
    for (const part of parts) if (typeof part === "object") found.add(part)
  }
}

/** Whether JSON gives back what structured cloning would. `seen` gets every part, which keeps the search short. */
const isSmallJson = (value: unknown, seen: Array<unknown>): boolean => {
  const isRepeated = typeof value === "object" && value !== null && seen.includes(value)
  if (isRepeated || seen.push(value) > JSON_PARTS) return false
  if (typeof value === "string") return value.length <= JSON_CHARACTERS
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0)
  if (typeof value !== "object" || value === null) return value === null || typeof value === "boolean"
  const isList = Array.isArray(value)
  if (types.isProxy(value) || Object.getPrototypeOf(value) !== (isList ? Array : Object).prototype) return false
  if (isList && value.length > JSON_PARTS) return false
  const keys = Object.keys(value)
  if (isList && (keys.length !== value.length || keys.some((key, index) => key !== String(index)))) return false
  return keys.every((key) => key.length <= JSON_CHARACTERS && isSmallJson(value[key as never], seen))
}

/** Throws if the value cannot cross. */
export const encode = (value: unknown): string => {
  if (isSmallJson(value, [])) return JSON.stringify(value)
  const writer = new Writer()
  writer._setTreatArrayBufferViewsAsHostObjects(true)
  writer.writeHeader()
  writer.writeValue(value)
  const bytes = writer.releaseBuffer()
  if (bytes.length > MAX_BYTES) {
    const size = bytes.length.toLocaleString("en-US")
    throw new RangeError(`it takes ${size} bytes, and the limit is ${MAX_BYTES / 2 ** 20} MiB`)
  }
  refuseOpaque(value)
  return bytes.toString("base64")
}

/** Throws if the text is not what `encode` gave. */
export const decode = (text: string): unknown => {
  if (!text.startsWith("/")) return JSON.parse(text)
  const reader = new Reader(Buffer.from(text, "base64"))
  reader.readHeader()
  return reader.readValue()
}
