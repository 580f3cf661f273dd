/**
 * Encodes a value in one pass. The copy is what structured cloning would give, except that errors, Effect's data types
 * and the `Buffer`s of an input keep their classes. What only structured cloning can copy is set aside for it.
 */
import { inspect, types } from "node:util"
import { isDense, isLongAndFlat } from "./arrays.ts"
import { isPool, PoolCuts } from "./bufferPools.ts"
import { ByteWriter } from "./byteWriter.ts"
import { surelyExceeds } from "./census.ts"
import { classOf, clonesAsFields, tagOf, type ValueClass } from "./classes.ts"
import { type EffectKind, type EffectParts, type EffectTypes, EffectTypesNeeded, partsOf } from "./effectParts.ts"
import { type ErrorClass, fieldsOf, headOf } from "./errors.ts"
import { Numbering, tooManyObjects } from "./numbering.ts"
import { MOST_KEYS, type Shape, shapeOf } from "./shapes.ts"
import * as Tag from "./tags.ts"

export interface Options {
  /** A `Buffer` stays one, as in an input. */
  readonly keepsBuffers?: boolean | undefined
  /** It must arrive somehow, as a thrown value must. A method is left out, and what else cannot cross becomes text. */
  readonly isLoose?: boolean | undefined
  /** It goes to another process, which shared memory and Node's own objects, such as a `Blob`, cannot reach. */
  readonly leavesProcess?: boolean | undefined
  /** Each `Redacted` goes without its value. */
  readonly hidesSecrets?: boolean | undefined
  /** What the message that carries it will move. */
  readonly transfer?: ReadonlyArray<unknown> | undefined
  /** Objects to write in place of others. */
  readonly substitutes?: ReadonlyMap<object, object> | undefined
  /** In place of `MOST_OBJECTS`, for tests. */
  readonly mostObjects?: number | undefined
}

/** The first instance of a class that arrives as its data. */
export interface LostClass {
  readonly name: string
  /** From the root of the value, such as `.rows[0].price`. */
  path: string
}

/** A string or a buffer beyond this many bytes is copied faster by a message, which it would need anyway. */
const LARGEST_LEAF = 2 ** 17
/** In a loose value, what is nested deeper than this arrives as text, so that no reader's stack overflows. */
const DEEPEST_LOOSE = 500
const DEEPEST_ERROR = 100

const NO_OPTIONS: Options = {}

const textOf = (value: unknown): string => {
  try {
    // The text of a `DataView` shows the start of its buffer, which may be a pool.
    return inspect(value).replace(/(?<=\[Uint8Contents\]: <)[^>]+/g, "...")
  } catch {
    return `[${typeof value} that cannot be read]`
  }
}

const stepTo = (key: string | number): string =>
  typeof key === "string" && /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`

const canMove = (item: unknown): boolean => !isPool(item) && !ArrayBuffer.isView(item)

const checkCanLeaveProcess = (object: object): void => {
  const memory = ArrayBuffer.isView(object) ? object.buffer : object
  if (types.isSharedArrayBuffer(memory)) throw new Error("shared memory cannot cross to another process")
  if (types.isArrayBuffer(memory) || Array.isArray(object) || types.isRegExp(object) || types.isBoxedPrimitive(object))
    return
  throw new Error(`a ${object.constructor?.name ?? tagOf(object)} cannot cross to another process`)
}

export class Writer extends ByteWriter {
  /** What is left to structured cloning. */
  cloned: Array<unknown> | undefined = undefined
  lostClasses: Array<LostClass> | undefined = undefined
  hasEffectData = false
  /** The whole value, until its census has been taken. */
  private root: unknown = undefined
  private options = NO_OPTIONS
  private effectTypes: EffectTypes | undefined = undefined
  /** The numbers of the objects and shapes that have been written. */
  private numbers: Numbering | undefined = undefined
  private lastShape: Shape | undefined = undefined
  private lastShapeNumber = 0
  private isLoose = false
  private looseDepth = 0
  private errorDepth = 0
  private transferred: ReadonlySet<unknown> | undefined = undefined
  private cuts: PoolCuts | undefined = undefined

  /** The writer must be new or reset. Throws if the value cannot cross. */
  write(value: unknown, options: Options, effectTypes: EffectTypes | undefined, cuts?: PoolCuts): void {
    this.root = value
    this.options = options
    this.effectTypes = effectTypes
    this.cuts = cuts
    this.isLoose = options.isLoose === true
    this.transferred = options.transfer === undefined ? undefined : new Set(options.transfer.filter(canMove))
    this.value(value, undefined)
    // Which views overlap is known only once all have been met, so a value that has any is written twice.
    const found = this.cuts
    if (cuts !== undefined || found?.shareOverlaps() !== true) return this.finish()
    this.reset()
    this.write(value, options, effectTypes, found)
  }

  /** Lets go of the value and of a large buffer. */
  override reset(): void {
    super.reset()
    this.cloned = this.lostClasses = this.numbers = this.lastShape = this.cuts = this.transferred = undefined
    this.looseDepth = this.errorDepth = 0
    this.hasEffectData = false
    this.root = undefined
    this.options = NO_OPTIONS
  }

  /** `key` is where its holder has it. */
  private value(value: unknown, key: string | number | undefined): void {
    if (typeof value === "string") return value.length > LARGEST_LEAF ? this.leaveToCloning(value) : this.string(value)
    if (typeof value === "number") return this.number(value)
    if (typeof value === "boolean") return this.tag(value ? Tag.TRUE : Tag.FALSE)
    if (value === undefined) return this.tag(Tag.UNDEFINED)
    if (value === null) return this.tag(Tag.NULL)
    if (typeof value === "bigint") {
      this.tag(Tag.BIGINT)
      return this.string(value.toString())
    }
    const lostBefore = this.lostClasses?.length ?? 0
    if (this.isLoose) this.loosely(value)
    else this.object(value)
    if (this.lostClasses === undefined || key === undefined) return
    for (let i = lostBefore; i < this.lostClasses.length; i++) {
      this.lostClasses[i].path = stepTo(key) + this.lostClasses[i].path
    }
  }

  private loosely(value: object): void {
    const { errorDepth, looseDepth } = this
    const mark = this.mark()
    const [numbered, cloned, cut] = [this.numbers?.size ?? 0, this.cloned?.length ?? 0, this.cuts?.list.length ?? 0]
    try {
      if (++this.looseDepth > DEEPEST_LOOSE) this.string(textOf(value))
      else this.object(value)
    } catch (error) {
      if (error instanceof EffectTypesNeeded) throw error
      this.rewind(mark)
      this.cloned?.splice(cloned)
      this.cuts?.list.splice(cut)
      this.lastShape = undefined
      this.numbers?.truncate(numbered)
      this.string(textOf(value))
    }
    this.looseDepth = looseDepth
    this.errorDepth = errorDepth
  }

  private object(original: object): void {
    // Structured cloning refuses a function and a symbol, with the error that users know.
    if (typeof original !== "object") return structuredClone(original)
    const object = this.options.substitutes?.get(original) ?? original
    const number = (this.numbers ??= new Numbering(this.options.mostObjects)).numberOf(object)
    if (number !== -1) return this.head(Tag.SEEN, number)
    if (this.transferred?.has(object) === true) return this.leaveToCloning(object)
    const prototype: object | null = Object.getPrototypeOf(object)
    if (prototype !== Object.prototype && prototype !== Array.prototype) {
      return this.instance(object, classOf(object, prototype))
    }
    if (Array.isArray(object)) this.array(object)
    else this.record(object)
  }

  private instance(object: object, valueClass: ValueClass): void {
    const { lost } = valueClass
    if (lost !== undefined && this.lostClasses?.some(({ name }) => name === lost) !== true) {
      ;(this.lostClasses ??= []).push({ name: lost, path: "" })
    }
    if (valueClass.is === "opaque") return this.opaque(object)
    if (valueClass.is === "view") return this.arrayView(object as DataView, valueClass.type, valueClass.isBuffer)
    if (valueClass.is === "ArrayBuffer") return this.arrayBuffer(object as ArrayBuffer)
    if (valueClass.is === "error") return this.error(object, valueClass.errorClass)
    if (valueClass.is === "data") return this.record(object)
    if (valueClass.is === "Array") return this.array(object as Array<unknown>)
    this.numberNext(object)
    switch (valueClass.is) {
      case "Date":
        return this.float(Tag.DATE, Date.prototype.getTime.call(object))
      case "Map":
        return this.map([...Map.prototype.entries.call(object)])
      case "Set":
        return this.elements(Tag.SET, [...Set.prototype.values.call(object)])
      case "EffectParts":
        return this.effectData((object as EffectParts).kind, (object as EffectParts).parts)
      case "effect":
        return this.effectData(valueClass.kind, this.split(valueClass.kind, object))
    }
  }

  private numberNext(object: object): void {
    if (this.numbers!.add(object) === this.numbers!.limit >> 4) this.takeCensus(this.root)
  }

  /** A value with a sixteenth of the limit is worth one. A loose value is never refused: its excess becomes text. */
  private takeCensus(part: unknown): void {
    const { limit } = this.numbers!
    if (part === this.root) this.root = undefined
    if (!this.isLoose && surelyExceeds(part, limit)) throw tooManyObjects(limit)
  }

  private record(object: object): void {
    const keys = Object.keys(object)
    if (keys.length > MOST_KEYS) {
      this.numberNext(object)
      return this.dictionary(object, keys)
    }
    const shape = shapeOf(keys)
    const number = shape === this.lastShape ? this.lastShapeNumber : this.numbers!.numberOf(shape)
    this.lastShape = shape
    this.lastShapeNumber = number === -1 ? this.numbers!.size : number
    if (number !== -1) this.head(Tag.OBJECT, number)
    else {
      this.numberNext(shape)
      this.tag(Tag.OBJECT_OF_NEW_SHAPE)
      this.string(shape.json!)
    }
    this.numberNext(object)
    let i = 0
    // V8 reads a property faster in this kind of loop than in any other.
    if (!this.isLoose) {
      for (const key in object) {
        if (key !== keys[i]) break
        this.value(object[key as never], key)
        i++
      }
    }
    for (; i < keys.length; i++) this.property(object, keys[i])
  }

  private dictionary(object: object, keys: ReadonlyArray<string>): void {
    this.head(Tag.DICTIONARY, keys.length)
    for (const key of keys) {
      this.string(key)
      this.property(object, key)
    }
  }

  private property(object: object, key: string): void {
    let value: unknown
    try {
      value = object[key as never]
    } catch (error) {
      if (this.isLoose) return this.tag(Tag.ABSENT)
      throw error
    }
    // A getter may have deleted a later property.
    const isAbsent = value === undefined ? !(key in object) : this.isLoose && typeof value === "function"
    if (isAbsent) this.tag(Tag.ABSENT)
    else this.value(value, key)
  }

  private array(array: ReadonlyArray<unknown>): void {
    if (isLongAndFlat(array)) return this.leaveToCloning(array)
    if (array.length > this.numbers!.limit >> 4 && typeof array[0] === "object") this.takeCensus(array)
    const values = Object.values(array)
    this.numberNext(array)
    if (isDense(array, values)) return this.elements(Tag.ARRAY, values)
    this.head(Tag.SPARSE_ARRAY, array.length)
    this.dictionary(array, Object.keys(array))
  }

  private elements(tag: number, values: ReadonlyArray<unknown>): void {
    this.head(tag, values.length)
    for (let i = 0; i < values.length; i++) this.value(values[i], i)
  }

  private map(entries: ReadonlyArray<readonly [unknown, unknown]>): void {
    this.head(Tag.MAP, entries.length)
    for (let i = 0; i < entries.length; i++) {
      const [key, value] = entries[i]
      this.value(key, i)
      this.value(value, typeof key === "string" ? key : i)
    }
  }

  /** Whether its bytes are all that there is to it. One of no length may be detached. */
  private isPlain(buffer: ArrayBufferLike): buffer is ArrayBuffer {
    if (buffer.byteLength === 0 || types.isSharedArrayBuffer(buffer)) return false
    return !buffer.resizable && this.transferred?.has(buffer) !== true
  }

  private arrayBuffer(buffer: ArrayBuffer): void {
    const { byteLength } = buffer
    if (byteLength === Buffer.poolSize || isPool(buffer)) (this.cuts ??= new PoolCuts()).add(buffer, 0, byteLength)
    if (byteLength > LARGEST_LEAF || !this.isPlain(buffer)) return this.leaveToCloning(buffer)
    this.numberNext(buffer)
    this.raw(Tag.ARRAY_BUFFER, new Uint8Array(buffer))
  }

  private arrayView(view: ArrayBufferView, type: number, isBuffer: boolean): void {
    const { buffer } = view
    if (isBuffer && this.options.keepsBuffers === true) this.tag(Tag.BUFFER)
    if (type === -1 || !this.isPlain(buffer)) return this.leaveToCloning(view)
    const size = buffer.byteLength
    // A copy of a pool, as a message makes, has its size and no mark.
    const isOnPool = (isBuffer && size === Buffer.poolSize) || isPool(buffer)
    if (isOnPool && view.byteLength < size) return this.cutView(view, type, buffer)
    if (!isOnPool && size > LARGEST_LEAF) return this.leaveToCloning(view)
    this.viewHead(view, type, view.byteOffset)
    this.object(buffer)
  }

  private cutView(view: ArrayBufferView, type: number, pool: ArrayBuffer): void {
    const { byteLength, byteOffset: start } = view
    const end = start + byteLength
    const shared = (this.cuts ??= new PoolCuts()).sharedRangeOf(pool, start, end)
    this.viewHead(view, type, shared === undefined ? 0 : start - shared.origin)
    if (shared !== undefined) return this.object(shared.buffer)
    this.cuts.add(pool, start, end)
    if (byteLength > LARGEST_LEAF) return this.leaveToCloning(pool.slice(start, end))
    this.numberNext({})
    this.raw(Tag.ARRAY_BUFFER, view instanceof Uint8Array ? view : new Uint8Array(pool, start, byteLength))
  }

  /** Its buffer must follow. */
  private viewHead(view: ArrayBufferView, type: number, byteOffset: number): void {
    this.numberNext(view)
    this.head(Tag.VIEW, type)
    this.number(byteOffset)
    this.number(view.byteLength / (Tag.VIEWS[type].BYTES_PER_ELEMENT ?? 1))
  }

  private opaque(object: object): void {
    if (clonesAsFields(object)) return this.record(object)
    // A value with substitutes has crossed once already, so a URL in it was inside a loose part.
    const mayHoldUrl = this.isLoose || this.options.substitutes !== undefined
    if (!mayHoldUrl || !(object instanceof URL)) return this.leaveToCloning(object)
    this.numberNext(object)
    this.tag(Tag.URL)
    this.string(object.href)
  }

  private leaveToCloning(value: string | object): void {
    if (typeof value === "object") {
      if (this.options.leavesProcess === true) checkCanLeaveProcess(value)
      // The message would fail as a whole, so a loose value finds out now.
      if (this.isLoose && this.transferred?.has(value) !== true) structuredClone(value)
    }
    this.numbers ??= new Numbering(this.options.mostObjects)
    this.numberNext(typeof value === "object" ? value : {})
    this.head(Tag.CLONED, (this.cloned ??= []).push(value) - 1)
  }

  private error(error: object, errorClass: ErrorClass): void {
    const { base, className, message, name } = headOf(error, errorClass)
    if (this.errorDepth > DEEPEST_ERROR) return this.string(`${name}: ${message}`)
    const fields = fieldsOf(error, errorClass)
    const { isLoose } = this
    this.numberNext(error)
    this.head(Tag.ERROR, fields.length)
    for (const text of [base, className, name, message]) this.string(text)
    this.isLoose = true
    this.errorDepth++
    for (const [key, enumerable] of fields) {
      this.string(key)
      this.tag(enumerable ? Tag.TRUE : Tag.FALSE)
      this.property(error, key)
    }
    this.errorDepth--
    this.isLoose = isLoose
  }

  private split(kind: EffectKind, value: object): object {
    if (kind !== "Redacted" || this.options.hidesSecrets === true) return partsOf(kind, value)
    if (this.effectTypes === undefined) throw new EffectTypesNeeded()
    return this.effectTypes.reveal(value as never)
  }

  private effectData(kind: EffectKind, parts: object): void {
    const { isLoose } = this
    const entries = Object.entries(parts)
    this.hasEffectData = true
    this.head(Tag.EFFECT_DATA, entries.length)
    this.string(kind)
    // The lists among the parts must not become text.
    this.looseDepth = Math.min(this.looseDepth, DEEPEST_LOOSE - 3)
    // What a Cause holds was thrown or failed with.
    if (kind === "Cause/Reason") this.isLoose = true
    for (const [key, part] of entries) {
      this.string(key)
      this.value(part, key)
    }
    this.isLoose = isLoose
  }
}

/** A getter may encode a value while its own object is being encoded, so a writer that is in use is not here. */
let idleWriter: Writer | undefined

/** Encodes `value`, and lends the writer to `use`. Throws if the value cannot cross. */
export const withWriter = <A>(
  value: unknown,
  options: Options,
  effectTypes: EffectTypes | undefined,
  use: (encoded: Writer) => A
): A => {
  const writer = idleWriter ?? new Writer()
  idleWriter = undefined
  try {
    writer.write(value, options, effectTypes)
    return use(writer)
  } finally {
    writer.reset()
    idleWriter = writer
  }
}
