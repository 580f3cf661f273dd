/**
 * Writes small plain data straight into a mailbox cell, which costs a fraction of a message. Reading gives what
 * structured cloning would give. A value for which that is not certain is declined, and goes by message.
 */

const UNDEFINED = 0
const NULL = 1
const FALSE = 2
const TRUE = 3
const NUMBER = 4
const STRING = 5
const ARRAY = 6
const OBJECT = 7

const MAX_MEMBERS = 64
const MAX_OBJECTS = 16
/** Up to this length a loop beats a call into Node. */
const SHORT_STRING = 12

export class CellCodec {
  private readonly view: DataView
  private readonly bytes: Buffer
  private readonly seen: Array<object> = []
  private at = 0
  private end = 0

  constructor(memory: SharedArrayBuffer) {
    this.view = new DataView(memory)
    this.bytes = Buffer.from(memory)
  }

  /** Returns whether it wrote all of `value`. It throws what a getter throws. */
  write(value: unknown, at: number, room: number): boolean {
    this.at = at
    this.end = at + room
    try {
      return this.put(value)
    } finally {
      if (this.seen.length > 0) this.seen.length = 0
    }
  }

  read(at: number): unknown {
    this.at = at
    return this.get()
  }

  private head(tag: number, length: number, bodyBytes: number): boolean {
    if (this.at + 4 + bodyBytes > this.end) return false
    this.view.setInt32(this.at, tag | (length << 8), true)
    this.at += 4
    return true
  }

  private put(value: unknown): boolean {
    switch (typeof value) {
      case "undefined":
        return this.head(UNDEFINED, 0, 0)
      case "boolean":
        return this.head(value ? TRUE : FALSE, 0, 0)
      case "number":
        if (!this.head(NUMBER, 0, 8)) return false
        this.view.setFloat64(this.at, value, true)
        this.at += 8
        return true
      case "string":
        return this.putString(value)
      case "object":
        return value === null ? this.head(NULL, 0, 0) : this.putObject(value)
      default:
        return false
    }
  }

  private putString(text: string): boolean {
    const { length } = text
    if (!this.head(STRING, length, length * 2)) return false
    if (length > SHORT_STRING) this.bytes.write(text, this.at, "utf16le")
    else for (let i = 0; i < length; i++) this.view.setUint16(this.at + i * 2, text.charCodeAt(i), true)
    this.at += length * 2
    return true
  }

  private putObject(object: object): boolean {
    const isArray = Array.isArray(object)
    if (Object.getPrototypeOf(object) !== (isArray ? Array.prototype : Object.prototype)) return false
    if (isArray && object.length > MAX_MEMBERS) return false
    // An object that is met twice must arrive as one.
    if (this.seen.includes(object) || this.seen.push(object) > MAX_OBJECTS) return false
    const keys = Object.keys(object)
    if (keys.length > MAX_MEMBERS || !this.head(isArray ? ARRAY : OBJECT, keys.length, 0)) return false
    if (isArray) return keys.length === object.length && keys.every((_, i) => i in object && this.put(object[i]))
    return keys.every((key) => key !== "__proto__" && this.putString(key) && this.put(object[key as never]))
  }

  private get(): unknown {
    const head = this.view.getInt32(this.at, true)
    const length = head >> 8
    const at = (this.at += 4)
    switch (head & 0xff) {
      case UNDEFINED:
        return undefined
      case NULL:
        return null
      case FALSE:
        return false
      case TRUE:
        return true
      case NUMBER:
        this.at += 8
        return this.view.getFloat64(at, true)
      case STRING: {
        this.at += length * 2
        if (length > SHORT_STRING) return this.bytes.toString("utf16le", at, this.at)
        let text = ""
        for (let i = 0; i < length; i++) text += String.fromCharCode(this.view.getUint16(at + i * 2, true))
        return text
      }
      case ARRAY: {
        const array: Array<unknown> = []
        for (let i = 0; i < length; i++) array.push(this.get())
        return array
      }
      default: {
        const object: Record<string, unknown> = {}
        for (let i = 0; i < length; i++) object[this.get() as string] = this.get()
        return object
      }
    }
  }
}
