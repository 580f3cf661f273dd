/** Decodes what a `Writer` wrote, wherever its bytes lie. Nothing in the value refers to those bytes afterwards. */
import type { EffectKind, EffectTypes } from "./effectParts.ts"
import { defineField, makeError } from "./errors.ts"
import { ABSENT, assign, type Layout, layoutOf } from "./shapes.ts"
import * as Tag from "./tags.ts"

const toBuffer = (view: Uint8Array): Buffer => {
  const { buffer, byteLength, byteOffset } = view
  const canGrow = "growable" in buffer ? buffer.growable : buffer.resizable
  if (!canGrow) return Buffer.from(buffer, byteOffset, byteLength)
  // Nothing tells whether a view follows its buffer's length, so no other view can take its place.
  return Buffer.isBuffer(view) ? view : Object.setPrototypeOf(view, Buffer.prototype)
}

export class Reader {
  /** The objects and the shapes, by their numbers. One of Effect's values is `undefined` until it is made. */
  readonly numbered: Array<unknown> = []
  private readonly bytes: Buffer
  private readonly view: DataView
  private readonly cloned: ReadonlyArray<unknown> | undefined
  private readonly effectTypes: Pick<EffectTypes, "make"> | undefined
  private at: number
  private nextPieceAt: number
  private piece = ""
  private inPiece = 0

  /** `bytes` and `view` cover the same memory. */
  constructor(
    bytes: Buffer,
    view: DataView,
    at: number,
    cloned: ReadonlyArray<unknown> | undefined,
    effectTypes: Pick<EffectTypes, "make"> | undefined
  ) {
    this.bytes = bytes
    this.view = view
    this.at = at + 4
    this.nextPieceAt = at + view.getUint32(at, true)
    this.cloned = cloned
    this.effectTypes = effectTypes
  }

  value(): unknown {
    switch (this.bytes[this.at++]) {
      case Tag.UNDEFINED:
        return undefined
      case Tag.NULL:
        return null
      case Tag.FALSE:
        return false
      case Tag.TRUE:
        return true
      case Tag.INT32:
        return this.int()
      case Tag.FLOAT64:
        return this.float()
      case Tag.STRING:
        return this.cutString()
      case Tag.OBJECT:
        return (this.numbered[this.int()] as Layout).read(this)
      case Tag.OBJECT_OF_NEW_SHAPE:
        return this.keep(layoutOf(this.string())).read(this)
      case Tag.ARRAY:
        return this.array()
      default:
        return this.rareValue(this.bytes[this.at - 1])
    }
  }

  private rareValue(tag: number): unknown {
    switch (tag) {
      case Tag.DATE:
        return this.keep(new Date(this.float()))
      case Tag.BIGINT:
        return BigInt(this.string())
      case Tag.ABSENT:
        return ABSENT
      case Tag.SEEN:
        return (this.numbered[this.int()] ??= {})
      case Tag.CLONED:
        return this.keep(this.cloned![this.int()])
      case Tag.DICTIONARY:
        return this.dictionary(this.keep({}), this.int())
      case Tag.SPARSE_ARRAY: {
        const array = this.keep(Object.assign([], { length: this.int() >>> 0 }))
        this.at++
        return this.dictionary(array, this.int())
      }
      case Tag.MAP: {
        const map = this.keep(new Map())
        for (let left = this.int(); left > 0; left--) map.set(this.value(), this.value())
        return map
      }
      case Tag.SET: {
        const set = this.keep(new Set())
        for (let left = this.int(); left > 0; left--) set.add(this.value())
        return set
      }
      case Tag.ARRAY_BUFFER: {
        const copy = Buffer.allocUnsafeSlow(this.int())
        this.bytes.copy(copy, 0, this.advance(copy.length), this.at)
        return this.keep(copy.buffer)
      }
      case Tag.VIEW: {
        const number = this.numbered.push(undefined) - 1
        const [View, byteOffset, length] = [Tag.VIEWS[this.int()], this.value() as number, this.value() as number]
        return (this.numbered[number] = new View(this.value() as ArrayBuffer, byteOffset, length))
      }
      case Tag.BUFFER: {
        const number = this.numbered.length
        return (this.numbered[number] = toBuffer(this.value() as Uint8Array))
      }
      case Tag.ERROR:
        return this.error()
      case Tag.EFFECT_DATA:
        return this.effectData()
      case Tag.URL:
        return this.keep(new URL(this.string()))
      default:
        throw new Error(`an encoded value has the unknown tag ${tag}`)
    }
  }

  private advance(count: number): number {
    return (this.at += count) - count
  }

  keep<A>(object: A): A {
    this.numbered.push(object)
    return object
  }

  private int(): number {
    return this.view.getInt32(this.advance(4), true)
  }

  private float(): number {
    return this.view.getFloat64(this.advance(8), true)
  }

  private string(): string {
    return this.value() as string
  }

  private cutString(): string {
    const length = this.int()
    if (this.inPiece + length > this.piece.length) {
      const at = this.nextPieceAt
      this.nextPieceAt = at + 5 + this.view.getUint32(at + 1, true)
      this.piece = this.bytes.toString(this.bytes[at] === Tag.UTF16 ? "utf16le" : "latin1", at + 5, this.nextPieceAt)
      this.inPiece = 0
    }
    return this.piece.slice(this.inPiece, (this.inPiece += length))
  }

  private dictionary(object: object, count: number): object {
    for (let left = count; left > 0; left--) assign(object, this.string(), this.value())
    return object
  }

  private array(): Array<unknown> {
    const array: Array<unknown> = this.keep([])
    for (let left = this.int(); left > 0; left--) array.push(this.value())
    return array
  }

  private error(): Error {
    const count = this.int()
    const error = this.keep(
      makeError({ base: this.string(), className: this.string(), name: this.string(), message: this.string() })
    )
    for (let left = count; left > 0; left--) {
      const [key, enumerable, value] = [this.string(), this.value() as boolean, this.value()]
      if (value !== ABSENT) defineField(error, key, value, enumerable)
    }
    return error
  }

  private effectData(): object {
    const number = this.numbered.push(undefined) - 1
    const [count, kind] = [this.int(), this.string() as EffectKind]
    if (this.effectTypes === undefined) throw new Error(`a ${kind} cannot be made before Effect has been loaded`)
    const parts = this.dictionary({}, count)
    return (this.numbered[number] = this.effectTypes.make(kind, parts, this.numbered[number] as object | undefined))
  }
}
