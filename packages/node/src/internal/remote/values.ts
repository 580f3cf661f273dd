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

const VIEW = /^(?:DataView|(?:Big)?(?:Int|Uint|Float)\d+(?:Clamped)?Array)$/

const tagOf = (value: object): string => String((value as Record<symbol, unknown>)[Symbol.toStringTag])

/** Left alone, V8 writes the whole buffer behind a view, which for a `Buffer` holds other data of the process. */
class Writer extends Serializer {
  declare _setTreatArrayBufferViewsAsHostObjects: (flag: boolean) => void

  _writeHostObject(view: ArrayBufferView): void {
    for (const bytes of [Buffer.from(tagOf(view)), new Uint8Array(view.buffer, view.byteOffset, view.byteLength)]) {
      this.writeUint32(bytes.length)
      this.writeRawBytes(bytes)
    }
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

export const fitsJson = (value: unknown): boolean => isSmallJson(value, [])

/**
 * Gives a text for each value. Each goes on where the last one ends in V8's stream, so it can refer to the objects
 * there, and a reader that ignores it still has the earlier values whole. Throws if they cannot be written.
 */
export const encodeAll = (values: ReadonlyArray<unknown>): Array<string> => {
  const writer = new Writer()
  writer._setTreatArrayBufferViewsAsHostObjects(true)
  writer.writeHeader()
  const parts = values.map((value) => {
    writer.writeValue(value)
    return writer.releaseBuffer()
  })
  const size = parts.reduce((sum, { length }) => sum + length, 0)
  if (size > MAX_BYTES) {
    throw new RangeError(`it takes ${size.toLocaleString("en-US")} bytes, and the limit is ${MAX_BYTES / 2 ** 20} MiB`)
  }
  return parts.map((bytes) => bytes.toString("base64"))
}

/** Throws if the texts are not what `encodeAll` gave. */
export const decodeAll = (texts: ReadonlyArray<string>): Array<unknown> => {
  const reader = new Reader(Buffer.concat(texts.map((text) => Buffer.from(text, "base64"))))
  reader.readHeader()
  return texts.map(() => reader.readValue())
}

export const encode = (value: unknown): string => (fitsJson(value) ? JSON.stringify(value) : encodeAll([value])[0])

export const decode = (text: string): unknown => (text.startsWith("/") ? decodeAll([text])[0] : JSON.parse(text))
