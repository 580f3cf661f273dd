import { expect, it } from "@effect/vitest"
import { frameReader, toFrame } from "../../../src/internal/protocol/frames.ts"

it("reads the same messages however the stream is cut, and skips one that is unreadable", () => {
  const messages = [0, { bytes: new Uint8Array(300).fill(7) }, "é"]
  const [first, ...rest] = messages.map(toFrame)
  const stream = Buffer.concat([first, Buffer.of(1, 0, 0, 0, 0), ...rest])
  for (const size of [1, 2, 3, 5, 64, stream.length]) {
    const got: Array<unknown> = []
    const read = frameReader(
      (message) => got.push(message),
      () => got.push("unreadable")
    )
    for (let at = 0; at < stream.length; at += size) read(stream.subarray(at, at + size))
    expect(got).toEqual(messages.toSpliced(1, 0, "unreadable"))
  }
})
