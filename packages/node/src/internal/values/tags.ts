/**
 * The bytes of an encoded value: a tag, then what the tag's comment says. A count is four bytes. Both sides always run
 * the same version of Heddle, and these bytes are never stored, so the format may change freely.
 *
 * The characters of strings follow the whole value, joined into pieces, since a call into Node for each string would
 * cost more than all the rest. The first four bytes are the offset of the first piece.
 *
 * Each object and each shape gets the next number when its tag is written, and a later mention is by that number.
 */

export const UNDEFINED = 0
export const NULL = 1
export const FALSE = 2
export const TRUE = 3
export const INT32 = 4
export const FLOAT64 = 5
/** Its digits, as a string. */
export const BIGINT = 6
/** A count of code units, which are the next ones of the pieces. No string spans two pieces. */
export const STRING = 7
/** In place of a property's value: the object does not have that property after all. */
export const ABSENT = 8
/** The number of an object that has been written before. */
export const SEEN = 9
/** An index into the values that are left to structured cloning. */
export const CLONED = 10
/** The number of a shape, then a value for each of its keys. */
export const OBJECT = 11
/** A new shape, which is a list of keys in JSON, then a value for each key. */
export const OBJECT_OF_NEW_SHAPE = 12
/** A count, then each key and its value. */
export const DICTIONARY = 13
/** A count, then the elements. */
export const ARRAY = 14
/** For an array with holes or named properties: its length, then as `DICTIONARY`. */
export const SPARSE_ARRAY = 15
/** A count, then each key and its value. */
export const MAP = 16
/** A count, then the members. */
export const SET = 17
/** Eight bytes. */
export const DATE = 18
/** A count, then the bytes. */
export const ARRAY_BUFFER = 19
/** An index into `VIEWS`, an offset and a length, then the `ArrayBuffer`. */
export const VIEW = 20
/** A `Uint8Array` that is to arrive as a `Buffer`. */
export const BUFFER = 21
/** The four strings of an `ErrorHead`, a count, then each field's key, whether it is enumerable, and its value. */
export const ERROR = 22
/** An `EffectKind`, then its parts as an object. */
export const EFFECT_DATA = 23
/** Its address, as a string. */
export const URL = 24

/** A piece of text: a count, then one byte for each character. */
export const LATIN1 = 25
/** A piece of text: a count of bytes, then two for each code unit. */
export const UTF16 = 26

interface ViewClass {
  readonly name: string
  readonly BYTES_PER_ELEMENT?: number
  new (buffer: ArrayBuffer, byteOffset: number, length: number): ArrayBufferView
}

/** Node 22 has none. */
const { Float16Array } = globalThis as { Float16Array?: ViewClass }

/** The kinds of view that `VIEW` carries. Others are left to structured cloning. */
export const VIEWS: ReadonlyArray<ViewClass> = [
  Uint8Array,
  Uint8ClampedArray,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigUint64Array,
  BigInt64Array,
  DataView,
  ...(Float16Array === undefined ? [] : [Float16Array])
]
