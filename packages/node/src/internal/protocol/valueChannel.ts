/**
 * Carries encoded values through a mailbox in one direction. A small value lies in its call's cell. A larger one lies in
 * a ring, which works because each side reads values in the order in which the other wrote them. The id of its
 * call comes before each value.
 */
import type { Writer } from "../values/writer.ts"
import { checkCallId } from "./callId.ts"
import * as Mailbox from "./mailbox.ts"
import { decodeAt } from "./packing.ts"

/** So that one value cannot keep all others out of the ring. */
const LARGEST_VALUE = Mailbox.RING_BYTES / 2
/** Up to this length a loop beats a call into Node. */
const SHORT_VALUE = 32
const ID_BYTES = 4

export class ValueChannel {
  private readonly words: Int32Array
  private readonly bytes: Buffer
  private readonly view: DataView
  private readonly ring: Mailbox.ValueRing
  /** For the writer: where in the ring the next value goes. */
  private head = 0

  constructor(memory: SharedArrayBuffer, ring: Mailbox.ValueRing) {
    this.words = new Int32Array(memory)
    this.bytes = Buffer.from(memory)
    this.view = new DataView(memory)
    this.ring = ring
  }

  /** Returns false if the value has to go by message. */
  write(id: number, { bytes, cloned, length }: Writer): boolean {
    const isInRing = ID_BYTES + length > Mailbox.VALUE_BYTES
    const room = cloned !== undefined ? -1 : isInRing ? this.reserve(ID_BYTES + length) : Mailbox.valueAt(id)
    if (room === -1) return false
    const start = room + ID_BYTES
    this.view.setInt32(room, id, true)
    if (length > SHORT_VALUE) bytes.copy(this.bytes, start, 0, length)
    else for (let i = 0; i < length; i++) this.bytes[start + i] = bytes[i]
    const at = Mailbox.cellAt(id)
    this.words[at + Mailbox.VALUE_START] = start
    this.words[at + Mailbox.RING_END] = isInRing ? this.head : 0
    return true
  }

  /** Whether the call's cell has a value. Throws if that is another call's. */
  has(id: number): boolean {
    const start = this.words[Mailbox.cellAt(id) + Mailbox.VALUE_START]
    if (start !== 0) checkCallId("a value", this.view.getInt32(start - ID_BYTES, true), id)
    return start !== 0
  }

  /** Throws if the value cannot be made on this thread. */
  read(id: number): unknown {
    try {
      return decodeAt(this.bytes, this.view, this.words[Mailbox.cellAt(id) + Mailbox.VALUE_START])
    } finally {
      this.skip(id)
    }
  }

  /** Takes away the cell's value, if it has one. Each value that was written must be read or skipped, in order. */
  skip(id: number): void {
    const at = Mailbox.cellAt(id)
    const end = this.words[at + Mailbox.RING_END]
    if (end !== 0) Atomics.store(this.words, this.ring.tail, end)
    this.words[at + Mailbox.VALUE_START] = this.words[at + Mailbox.RING_END] = 0
  }

  /** Returns the offset in memory of room for `length` bytes, or -1. */
  private reserve(length: number): number {
    if (length > LARGEST_VALUE) return -1
    const tail = Atomics.load(this.words, this.ring.tail)
    // An empty ring starts over, so that a pool under light load touches only its first pages.
    if (tail === this.head) Atomics.store(this.words, this.ring.tail, (this.head = 0))
    // The head never catches up with the tail, since the ring would then look empty.
    else if (this.head < tail) {
      if (this.head + length >= tail) return -1
    } else if (this.head + length > Mailbox.RING_BYTES) {
      if (length >= tail) return -1
      this.head = 0
    }
    return this.ring.start + (this.head += length) - length
  }
}
