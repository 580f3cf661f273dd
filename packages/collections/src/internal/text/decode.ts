/** The one place where bytes become text. Neither the text nor a complaint depends on how the bytes are cut up. */
import { illegalArgument, illegalType } from "@heddle/core/private"

/** The text of some bytes, and how many it took. The rest wait for more, unless they are `malformed`. */
interface Piece {
  readonly text: string
  readonly used: number
  readonly malformed?: string | undefined
}

type Codec = (bytes: Uint8Array, isLast: boolean) => Piece

const NOTHING = new Uint8Array(0)
const REMEDY = "save it as UTF-8, or name its encoding with the encoding option"

const unitDecoder = new TextDecoder("utf-16le", { ignoreBOM: true })

/** The text of UTF-16 code units. `TextDecoder` makes it in one piece, but would replace a lone surrogate. */
const fromUnits = (count: number, unitAt: (index: number) => number): string => {
  const units = new Uint16Array(count)
  for (let index = 0; index < count; index++) units[index] = unitAt(index)
  const text = unitDecoder.decode(units)
  if (!text.includes("\ufffd")) return text
  const blocks: Array<string> = []
  for (let from = 0; from < count; from += 4096) blocks.push(String.fromCharCode(...units.subarray(from, from + 4096)))
  return blocks.join("")
}

/** The length of the UTF-8 sequence at `at`: 0 if it is invalid, and -1 if it is cut short. */
const sequenceAt = (bytes: Uint8Array, at: number): number => {
  const lead = bytes[at]
  if (lead < 0x80) return 1
  if (lead < 0xc2 || lead > 0xf4) return 0
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4
  for (let index = 1; index < length; index++) {
    if (at + index === bytes.length) return -1
    // The second byte's range rules out overlong forms, surrogates and what lies past U+10FFFF.
    const low = index > 1 ? 0x80 : lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80
    const high = index > 1 ? 0xbf : lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf
    if (bytes[at + index] < low || bytes[at + index] > high) return 0
  }
  return length
}

const utf8Decoder = new TextDecoder("utf-8", { ignoreBOM: true })

/** `TextDecoder` does not say where the bytes went wrong, so it is given only those that are right. */
const utf8: Codec = (bytes, isLast) => {
  let used = 0
  let length = 1
  while (used < bytes.length && (length = sequenceAt(bytes, used)) > 0) used += length
  const isBad = length === 0 || (length < 0 && isLast)
  const malformed = isBad ? `byte 0x${bytes[used].toString(16).toUpperCase()} is not valid in UTF-8 text` : undefined
  return { text: utf8Decoder.decode(bytes.subarray(0, used)), used, malformed }
}

const utf16 =
  (low: 0 | 1): Codec =>
  (bytes, isLast) => ({
    text: fromUnits(bytes.length >> 1, (index) => bytes[2 * index + low] | (bytes[2 * index + 1 - low] << 8)),
    used: bytes.length & ~1,
    malformed: isLast && bytes.length % 2 === 1 ? "the UTF-16 text ends in the middle of a character" : undefined
  })

const utf32: Codec = () => ({ text: "", used: 0, malformed: "the text is in UTF-32, which is not supported" })

const latin1: Codec = (bytes) => ({ text: fromUnits(bytes.length, (index) => bytes[index]), used: bytes.length })

/** What Windows puts in place of Latin-1's control codes. Some releases of Node's `TextDecoder` leave these out. */
const WINDOWS = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ"

const windows1252: Codec = (bytes) => ({
  text: fromUnits(bytes.length, (at) => (bytes[at] >> 5 === 4 ? WINDOWS.charCodeAt(bytes[at] - 0x80) : bytes[at])),
  used: bytes.length
})

const platform =
  (decoder: TextDecoder): Codec =>
  (bytes, isLast) => {
    const text = decoder.decode(bytes, { stream: !isLast })
    const bad = text.indexOf("\ufffd")
    if (bad < 0) return { text, used: bytes.length }
    return { text: text.slice(0, bad), used: 0, malformed: `some bytes are not valid in ${decoder.encoding} text` }
  }

/** Western text can be valid UTF-8 by chance: `ß“`, or `é` before a closing quote. Hardly any has these sequences. */
const isSurelyUtf8 = (lead: number, second: number): boolean =>
  lead < 0xe0 ? lead <= 0xc5 || lead === 0xd0 || lead === 0xd1 : ![0x85, 0x92, 0x93, 0x94, 0xa0].includes(second)

/** Windows-1252 as a guess, which one stray byte at the start of UTF-8 text would also lead to. */
const legacy: Codec = (bytes, isLast) => {
  for (let at = 0; at < bytes.length; at++) {
    const length = sequenceAt(bytes, at)
    if (length < 0 && !isLast) return windows1252(bytes.subarray(0, at), false)
    if (length > 1 && isSurelyUtf8(bytes[at], bytes[at + 1])) {
      return { ...windows1252(bytes.subarray(0, at), true), malformed: "this is UTF-8, but some earlier bytes are not" }
    }
  }
  return windows1252(bytes, isLast)
}

/** UTF-8 if the first character outside ASCII is, and otherwise Windows-1252. */
const guessed = (): Codec => {
  let codec: Codec | undefined
  return (all, isLast) => {
    const nul = all.indexOf(0)
    const bytes = nul < 0 ? all : all.subarray(0, nul)
    const isWhole = isLast || nul >= 0
    const first = codec === undefined ? bytes.findIndex((byte) => byte >= 0x80) : -1
    if (first >= 0) {
      const length = sequenceAt(bytes, first)
      if (length >= 0 || isWhole) codec = length > 0 ? utf8 : legacy
    }
    const piece = (codec ?? utf8)(bytes, isWhole)
    if (nul < 0 || piece.malformed !== undefined) return piece
    return { ...piece, malformed: "a zero byte suggests binary data, or UTF-16 without a byte-order mark" }
  }
}

const named = (where: string, encoding: string): Codec => {
  // To `TextDecoder` these mean Windows-1252. To Java they do not.
  if (/^(?:latin-?1|iso[-_]?8859[-_]1)$/i.test(encoding)) return latin1
  let decoder: TextDecoder
  try {
    decoder = new TextDecoder(encoding)
  } catch {
    throw illegalArgument(where, "encoding", "a label that TextDecoder knows", String(encoding))
  }
  const own = { "utf-8": utf8, "utf-16le": utf16(0), "utf-16be": utf16(1), "windows-1252": windows1252 }
  return own[decoder.encoding as keyof typeof own] ?? platform(decoder)
}

const MARKS: ReadonlyArray<readonly [ReadonlyArray<number>, Codec]> = [
  [[0xff, 0xfe, 0, 0], utf32],
  [[0, 0, 0xfe, 0xff], utf32],
  [[0xef, 0xbb, 0xbf], utf8],
  [[0xff, 0xfe], utf16(0)],
  [[0xfe, 0xff], utf16(1)]
]

/** Decodes one input, chunk by chunk. A byte-order mark overrules `encoding`, and is not part of the text. */
export class Decoder {
  /** Why no more text will come, and what to do about it. */
  problem: string | undefined = undefined
  private readonly where: string
  private readonly stated: Codec | undefined
  private codec: Codec | undefined = undefined
  private pending: Uint8Array = NOTHING
  /** How many characters were handed out before the codec was known. */
  private advanced = 0
  private isAtStart = true

  constructor(where: string, encoding: string | undefined) {
    this.where = where
    this.stated = encoding === undefined ? undefined : named(where, encoding)
  }

  /** Throws unless `chunk` is text or bytes. */
  check(chunk: string | Uint8Array): void {
    if (typeof chunk === "string" || ArrayBuffer.isView(chunk)) return
    throw illegalType(this.where, "input", "a string or a Uint8Array", chunk)
  }

  /** The text that `chunk` completes. */
  push(chunk: string | Uint8Array, isLast = false): string {
    this.check(chunk)
    if (this.problem !== undefined) return ""
    const text = typeof chunk === "string" ? this.decode(NOTHING, this.pending.length > 0) : this.decode(chunk, isLast)
    const all = typeof chunk === "string" && this.problem === undefined ? text + chunk : text
    if (!this.isAtStart || all === "") return all
    this.isAtStart = false
    return all.startsWith("\ufeff") ? all.slice(1) : all
  }

  /** The text of the bytes that were held back. */
  end(): string {
    return this.push(NOTHING, true)
  }

  private decode(chunk: Uint8Array, isLast: boolean): string {
    let bytes = chunk
    if (this.pending.length > 0) {
      bytes = new Uint8Array(this.pending.length + chunk.length)
      bytes.set(this.pending)
      bytes.set(chunk, this.pending.length)
    }
    this.codec ??= this.detect(bytes, isLast)
    const piece = this.codec?.(bytes, isLast) ?? { text: "", used: 0 }
    if (piece.malformed !== undefined) this.problem = `${piece.malformed}; ${REMEDY}`
    this.pending = this.problem === undefined ? new Uint8Array(bytes.subarray(piece.used)) : NOTHING
    if (this.codec !== undefined) {
      const text = piece.text.slice(this.advanced)
      this.advanced = 0
      return text
    }
    // A peer may send one ASCII byte and wait for the answer. It reads the same whichever codec the next one selects.
    if (this.advanced > 0 || this.stated !== undefined || !(bytes[0] > 0 && bytes[0] < 0x80)) return ""
    this.advanced = 1
    return String.fromCharCode(bytes[0])
  }

  private detect(bytes: Uint8Array, isLast: boolean): Codec | undefined {
    for (const [mark, codec] of MARKS) {
      if (!mark.every((byte, index) => index >= bytes.length || bytes[index] === byte)) continue
      if (bytes.length >= mark.length) return codec
      if (!isLast) return undefined
    }
    if (this.stated !== undefined) return this.stated
    if (bytes.length < 2) return isLast ? guessed() : undefined
    if (bytes[0] === 0 && bytes[1] !== 0) return withoutNul(utf16(1))
    return bytes[0] !== 0 && bytes[1] === 0 ? withoutNul(utf16(0)) : guessed()
  }
}

/** UTF-32 and binary data can begin as unmarked UTF-16 does. */
const withoutNul =
  (codec: Codec): Codec =>
  (bytes, isLast) => {
    const piece = codec(bytes, isLast)
    const nul = piece.text.indexOf("\0")
    if (nul < 0) return piece
    return { text: piece.text.slice(0, nul), used: 0, malformed: "zero bytes suggest binary data, or UTF-32" }
  }
