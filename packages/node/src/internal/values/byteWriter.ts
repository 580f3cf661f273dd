/** A buffer that grows as numbers, strings and bytes are added to it. */
import * as Tag from "./tags.ts"

const FIRST_BYTES = 4096
/** A buffer that has grown past this is let go before the next value. */
const KEPT_BYTES = 2 ** 20
/** A string that is cut from a piece keeps all of that piece alive, so pieces are short. A longer string is its own. */
const PIECE_LENGTH = 512

const BEYOND_LATIN1 = /[\u0100-\uffff]/

/** A point that writing can go back to. */
export interface Mark {
  readonly length: number
  readonly piece: string
  readonly pieces: number
}

export class ByteWriter {
  bytes: Buffer = Buffer.allocUnsafeSlow(FIRST_BYTES)
  length = 4
  private view = new DataView(this.bytes.buffer)
  private piece = ""
  private pieces: Array<string> | undefined = undefined

  reset(): void {
    this.length = 4
    this.piece = ""
    this.pieces = undefined
    if (this.bytes.length > KEPT_BYTES) this.resize(FIRST_BYTES)
  }

  /** Adds the characters of all strings. */
  finish(): void {
    this.view.setUint32(0, this.length, true)
    if (this.pieces !== undefined) for (const piece of this.pieces) this.writePiece(piece)
    if (this.piece !== "") this.writePiece(this.piece)
  }

  mark(): Mark {
    return { length: this.length, piece: this.piece, pieces: this.pieces?.length ?? 0 }
  }

  rewind({ length, piece, pieces }: Mark): void {
    this.length = length
    this.piece = piece
    this.pieces?.splice(pieces)
  }

  tag(tag: number): void {
    const at = this.advance(1)
    this.bytes[at] = tag
  }

  /** A tag and a count. */
  head(tag: number, count: number): void {
    const at = this.advance(5)
    this.bytes[at] = tag
    this.view.setInt32(at + 1, count, true)
  }

  float(tag: number, value: number): void {
    const at = this.advance(9)
    this.bytes[at] = tag
    this.view.setFloat64(at + 1, value, true)
  }

  number(value: number): void {
    if ((value | 0) === value && (value !== 0 || 1 / value > 0)) this.head(Tag.INT32, value)
    else this.float(Tag.FLOAT64, value)
  }

  string(text: string): void {
    const { piece } = this
    this.head(Tag.STRING, text.length)
    if (piece === "" || text === "" || piece.length + text.length <= PIECE_LENGTH) this.piece = piece + text
    else {
      ;(this.pieces ??= []).push(piece)
      this.piece = text
    }
  }

  raw(tag: number, bytes: Uint8Array): void {
    this.head(tag, bytes.length)
    const at = this.advance(bytes.length)
    this.bytes.set(bytes, at)
  }

  private writePiece(piece: string): void {
    const isWide = BEYOND_LATIN1.test(piece)
    const size = isWide ? 2 * piece.length : piece.length
    this.head(isWide ? Tag.UTF16 : Tag.LATIN1, size)
    const at = this.advance(size)
    this.bytes.write(piece, at, size, isWide ? "utf16le" : "latin1")
  }

  /** Returns the offset of `count` more bytes. It may replace `bytes`. */
  private advance(count: number): number {
    const at = this.length
    if (at + count > this.bytes.length) this.resize(2 * (at + count))
    this.length = at + count
    return at
  }

  private resize(size: number): void {
    const bytes = Buffer.allocUnsafeSlow(size)
    this.bytes.copy(bytes, 0, 0, this.length)
    this.bytes = bytes
    this.view = new DataView(bytes.buffer)
  }
}
