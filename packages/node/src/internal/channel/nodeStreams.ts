/** Keeps Node from throwing away bytes that have reached a stream and that the channel has yet to read. */
import { Socket } from "node:net"
import type { Readable, Writable } from "node:stream"

const ignore = (): void => {}

const isDiscarding = (readable: Readable): boolean =>
  readable.readableFlowing === true && readable.listenerCount("data") === 0

/**
 * For the time between the making of the streams and of their channel, in which the thread may be preempted. Node
 * discards the unread output of a child that has exited, and throws an error that has no listener.
 */
export const holdStreams = (readable: Readable | undefined, writable: Writable | undefined): void => {
  for (const stream of new Set([readable, writable])) stream?.once("error", ignore)
  if (readable === undefined || readable.readableEnded) return
  const hold = (): void => void (isDiscarding(readable) && readable.pause())
  hold()
  readable.on("resume", hold)
}

/** Whether the stream has run to its end with nobody listening, so that its output is lost. */
export const wasDiscarded = (readable: Readable): boolean =>
  readable.readableEnded && readable.readableDidRead && isDiscarding(readable)

/** A destroyed stream emits no more data, but still hands over what it had buffered. */
export const takeBuffered = (readable: Readable): Array<Uint8Array | string> => {
  const chunks: Array<Uint8Array | string> = []
  for (let chunk; readable.readableLength > 0 && (chunk = readable.read()) !== null;) chunks.push(chunk)
  return chunks
}

/**
 * Node destroys a socket when a write fails, and with it the peer's last words that the system still holds. This gives
 * the error to `onError` instead, and lets the socket be read to its end.
 */
export const surviveWriteErrors = (stream: Readable | Writable, onError: (error: Error) => void): void => {
  if (!(stream instanceof Socket)) return
  const write = stream._write.bind(stream)
  stream._write = (chunk, encoding, done) =>
    write(chunk, encoding, (error) => {
      if (error) {
        onError(error)
        // Reading on to the end frees the descriptor without waiting for the channel to be closed.
        if (stream.readableEnded) stream.destroy()
        else stream.once("end", () => stream.destroy()).read(0)
      }
      done()
    })
}
