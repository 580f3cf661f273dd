/** Messages as bytes, between a host and its child process. Each is V8's structured clone of it, after its length. */
import { Deserializer, Serializer } from "node:v8"

/** The child's file descriptors. Its listening thread owns the first, and the thread that runs tasks writes the second. */
export const CONTROL_FD = 3
export const EVENTS_FD = 4

const HEADER_BYTES = 4

/** Throws if the message cannot be cloned. */
export const toFrame = (message: unknown): Buffer => {
  const serializer = new Serializer()
  serializer.writeRawBytes(new Uint8Array(HEADER_BYTES))
  serializer.writeHeader()
  serializer.writeValue(message)
  const frame = serializer.releaseBuffer()
  frame.writeUInt32LE(frame.length - HEADER_BYTES)
  return frame
}

/** Returns a function that takes the chunks of a stream of frames. `onError` gets what reading or `onMessage` throws. */
export const frameReader = <Message>(
  onMessage: (message: Message) => void,
  onError: (error: unknown) => void
): ((chunk: Buffer) => void) => {
  let chunks: Array<Buffer> = []
  let length = 0
  /** The chunks of a large frame are joined once, when this many bytes have come. */
  let needed = HEADER_BYTES
  return (chunk) => {
    chunks.push(chunk)
    if ((length += chunk.length) < needed) return
    let bytes = chunks.length === 1 ? chunk : Buffer.concat(chunks, length)
    for (;;) {
      needed = HEADER_BYTES + (bytes.length < HEADER_BYTES ? 0 : bytes.readUInt32LE())
      if (bytes.length < needed) break
      const body = bytes.subarray(HEADER_BYTES, needed)
      bytes = bytes.subarray(needed)
      try {
        const deserializer = new Deserializer(body)
        deserializer.readHeader()
        onMessage(deserializer.readValue())
      } catch (error) {
        onError(error)
      }
    }
    length = bytes.length
    chunks = length === 0 ? [] : [bytes]
  }
}
