import { expect, it } from "@effect/vitest"
import { CELLS } from "../../../src/internal/protocol/callId.ts"
import * as Mailbox from "../../../src/internal/protocol/mailbox.ts"
import { withEncoded } from "../../../src/internal/protocol/packing.ts"
import { ValueChannel } from "../../../src/internal/protocol/valueChannel.ts"

it("never overwrites a value that has not been read, and takes values again once it has room", () => {
  const memory = Mailbox.allocate()
  const [writer, reader] = [new ValueChannel(memory, Mailbox.INPUTS), new ValueChannel(memory, Mailbox.INPUTS)]
  const waiting: Array<{ cell: number; text: string }> = []
  let [state, refused] = [1, 0]
  const below = (bound: number) => ((state = (Math.imul(state, 1664525) + 1013904223) | 0) >>> 8) % bound
  for (let step = 0; step < 5000; step++) {
    if (below(100) < 52 && waiting.length < 100) {
      const cell = waiting.length === 0 ? 0 : (waiting.at(-1)!.cell + 1) % CELLS
      // The last size makes a value of exactly a sixteenth of the ring.
      const text = `${step},`.padEnd([20, 300, below(100_000), 2 ** 16 - 14][below(4)], String(step))
      if (withEncoded(text, {}, (encoded) => writer.write(cell, encoded))) waiting.push({ cell, text })
      else {
        expect([waiting.length > 0, reader.has(cell)]).toEqual([true, false])
        refused++
      }
    } else if (waiting.length > 0) {
      const { cell, text } = waiting.shift()!
      if (below(10) === 0) reader.skip(cell)
      else expect(reader.read(cell) === text, `step ${step}`).toBe(true)
    }
  }
  expect(refused).toBeGreaterThan(10)
})
