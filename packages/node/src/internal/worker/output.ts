/** Sends what a worker writes to `stdout` and `stderr` to its host. */
import type { WorkerEvent } from "../protocol/messages.ts"

/** Node's own forwarding waits for the worker's event loop, and loses what is left when the worker ends. */
export const forwardOutput = (post: (event: WorkerEvent) => void): void => {
  for (const stream of ["stdout", "stderr"] as const) {
    process[stream]._writev = (chunks, done) => {
      for (const { chunk, encoding } of chunks) {
        const bytes = new Uint8Array(typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk)
        post({ is: "output", stream, chunk: bytes })
      }
      done()
    }
  }
}
