/** Channels over files, pipes and standard input. */
import * as Effect from "effect/Effect"
import type { PlatformError } from "effect/PlatformError"
import * as Fs from "node:fs"
import { Socket } from "node:net"
import { PassThrough } from "node:stream"
import * as Tty from "node:tty"
import { ByteChannel, type Streams, ownedStreams } from "./bytes.ts"
import { systemError } from "./closeable.ts"

export type Mode = "read" | "write" | "append"

const { O_APPEND, O_CREAT, O_NONBLOCK, O_RDONLY, O_TRUNC, O_WRONLY } = Fs.constants

export const FLAGS: Readonly<Record<Mode, number>> = {
  read: O_RDONLY,
  write: O_WRONLY | O_CREAT | O_TRUNC,
  append: O_WRONLY | O_CREAT | O_APPEND
}

/** A read of a named pipe or a terminal can last for ever, and nothing cancels one in Node's pool, so those are polled. */
const streamsOf = (fd: number, isFifo: boolean, mode: Mode): Streams => {
  if (mode === "read") {
    const readable = isFifo
      ? new Socket({ fd, readable: true, writable: false })
      : Tty.isatty(fd)
        ? new Tty.ReadStream(fd)
        : Fs.createReadStream("", { fd })
    return ownedStreams(readable, { readable })
  }
  const writable = isFifo ? new Socket({ fd, readable: false, writable: true }) : Fs.createWriteStream("", { fd })
  return ownedStreams(writable, { writable })
}

export const openFile = (path: string | URL, mode: Mode): Effect.Effect<ByteChannel, PlatformError> =>
  Effect.callback((resume) => {
    const fail = (error: Error): void => resume(Effect.fail(systemError("open", String(path), error)))
    // Without O_NONBLOCK, opening a named pipe waits for its other end. Windows lacks it, and it then adds nothing.
    Fs.open(path, FLAGS[mode] | O_NONBLOCK, (error, fd) => {
      if (error) return fail(error)
      Fs.fstat(fd, (error, stats) => {
        if (error) return Fs.close(fd, () => fail(error))
        resume(Effect.sync(() => new ByteChannel(String(path), streamsOf(fd, stats.isFIFO(), mode))))
      })
    })
  })

export const makePipe = (name: string): { source: ByteChannel; sink: ByteChannel } => {
  const stream = new PassThrough()
  const end = (done: () => void): void => {
    stream.end()
    done()
  }
  return {
    source: new ByteChannel(name, ownedStreams(stream, { readable: stream })),
    sink: new ByteChannel(name, { writable: stream, release: end })
  }
}

/** Standard input belongs to the process, so closing the channel only pauses it and puts back what was not read. */
export const openStdin = (): ByteChannel => {
  const { stdin } = process
  return new ByteChannel("stdin", {
    readable: stdin,
    release: (done, unread) => {
      stdin.pause()
      if (!stdin.readableEnded) for (const chunk of unread.toReversed()) stdin.unshift(chunk)
      done()
    }
  })
}
