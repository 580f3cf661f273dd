/** A worker's output: it sends `stdout` and `stderr` to its host, and writes and logs no faster than the host reads. */
import type { FromChild } from "../protocol/callMessages.ts"
import type { Packed } from "../protocol/packing.ts"
import { OUTPUT_WINDOW, type WorkerEvent } from "../protocol/messages.ts"

/** Node's own forwarding waits for the worker's event loop, and loses what is left when the worker ends. */
export const forwardOutput = (post: (event: WorkerEvent) => void): void => {
  for (const stream of ["stdout", "stderr"] as const) {
    const send = (chunk: string | Uint8Array, encoding: BufferEncoding): void => {
      const bytes = new Uint8Array(typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk)
      post({ is: "output", stream, chunk: bytes })
    }
    process[stream]._write = (chunk, encoding, done) => {
      send(chunk, encoding)
      done()
    }
    process[stream]._writev = (chunks, done) => {
      for (const { chunk, encoding } of chunks) send(chunk, encoding)
      done()
    }
  }
}

/** A checkpoint follows this many short lines, or 256 KB. */
const LINES_PER_CHECKPOINT = 32
const BYTES_PER_LINE = 8192

const bytesOf = (part: Packed): number =>
  typeof part === "string" ? part.length : typeof part === "object" && part !== null ? part.bytes.length : 0

/** How many lines an event counts as. The events of calls and items are bounded already. */
const linesOf = (event: FromChild): number => {
  switch (event.is) {
    case "output":
      return 1 + event.chunk.length / BYTES_PER_LINE
    case "log": {
      const { annotations, errors, message } = event.line
      return (
        1 + [annotations, ...errors, ...message].reduce<number>((sum, part) => sum + bytesOf(part), 0) / BYTES_PER_LINE
      )
    }
    case "telemetry":
      return bytesOf(event.report) / BYTES_PER_LINE
    case "crashed":
      return 1
    default:
      return 0
  }
}

/** Blocks a worker that is too far ahead of its host. Waiting in any other way would not slow a loop that never yields. */
export class OutputThrottle {
  private readonly acknowledged: Int32Array
  private readonly post: (event: WorkerEvent) => void
  private lines = 0
  private checkpoints = 0

  constructor(acknowledged: Int32Array, post: (event: WorkerEvent) => void) {
    this.acknowledged = acknowledged
    this.post = post
  }

  /** Call it after posting any event. */
  count(event: FromChild): void {
    if ((this.lines += linesOf(event)) < LINES_PER_CHECKPOINT) return
    this.lines = 0
    this.checkpoints = (this.checkpoints + 1) | 0
    this.post({ is: "checkpoint" })
    for (let seen; ((this.checkpoints - (seen = Atomics.load(this.acknowledged, 0))) | 0) >= OUTPUT_WINDOW;) {
      Atomics.wait(this.acknowledged, 0, seen)
    }
  }
}
