/** The state of each call that came as a message. In a child process, one thread writes it while another runs tasks. */
import { cellOf, CELLS } from "../protocol/callId.ts"
import type { HostMessage } from "../protocol/callMessages.ts"
import { BEGUN, OFFERED, WITHDRAWN } from "../protocol/mailbox.ts"

const CLAIM = 0
const INTERRUPTED = 1
const CONSUMED = 2
const CELL_WORDS = 3

const cellAt = (id: number): number => cellOf(id) * CELL_WORDS

export class CellStates {
  readonly words: Int32Array

  constructor(words: Int32Array = new Int32Array(new SharedArrayBuffer(CELLS * CELL_WORDS * 4))) {
    this.words = words
  }

  /** Records what the host says of a call. Returns whether that withdrew the call. */
  apply(message: HostMessage): boolean {
    const { words } = this
    const at = cellAt(message.id)
    switch (message.is) {
      case "call":
        Atomics.store(words, at + INTERRUPTED, message.isInterrupted ? 1 : 0)
        Atomics.store(words, at + CONSUMED, 0)
        Atomics.store(words, at + CLAIM, OFFERED)
        return false
      case "interrupt":
        Atomics.store(words, at + INTERRUPTED, 1)
        return false
      case "consume":
        Atomics.add(words, at + CONSUMED, message.items)
        return false
      case "withdraw":
        return Atomics.compareExchange(words, at + CLAIM, OFFERED, WITHDRAWN) === OFFERED
    }
  }

  /** Whether the call may begin. If so, it can no longer be withdrawn. */
  claim(id: number): boolean {
    return Atomics.compareExchange(this.words, cellAt(id) + CLAIM, OFFERED, BEGUN) === OFFERED
  }

  isInterrupted(id: number): boolean {
    return Atomics.load(this.words, cellAt(id) + INTERRUPTED) !== 0
  }

  consumed(id: number): number {
    return Atomics.load(this.words, cellAt(id) + CONSUMED)
  }
}
