/** A channel over Node's streams. */
import { IllegalArgumentError } from "@heddle/core/errors"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Socket } from "node:net"
import type { Readable, Writable } from "node:stream"
import { isUint8Array } from "node:util/types"
import { type ChannelError, Closeable, systemError } from "./closeable.ts"
import { ClosedChannelError } from "./errors.ts"
import { surviveWriteErrors, takeBuffered, wasDiscarded } from "./nodeStreams.ts"

export const TypeId = "~@heddle/node/InterruptibleChannel"

export interface Streams {
  readonly readable?: Readable | undefined
  readonly writable?: Writable | undefined
  /** Closes the streams and calls `done`. `unread` is what the channel took from `readable` and nobody read. */
  readonly release: (done: () => void, unread: ReadonlyArray<Uint8Array>) => void
}

/** For a stream that owns a descriptor: closing the channel destroys `stream`, and waits for the descriptor to close. */
export const ownedStreams = (stream: Readable | Writable, streams: Omit<Streams, "release">): Streams => {
  let isClosed = false
  stream.once("close", () => (isClosed = true))
  return { ...streams, release: (done) => (isClosed ? done() : void stream.once("close", done).destroy()) }
}

const DISCARDED =
  "its output was thrown away before it had a channel. Call fromNodeStreams in the step that makes the stream"

const errnoError = (code: string, message: string): NodeJS.ErrnoException => Object.assign(new Error(message), { code })

export class ByteChannel extends Closeable {
  readonly [TypeId] = TypeId
  private readonly streams: Streams
  private readonly readers = this.makeQueue()
  private readonly writers = this.makeQueue()
  /** The one writer whose bytes are on their way waits here. */
  private readonly flushing = this.makeQueue()
  private readonly chunks: Array<Uint8Array> = []
  private isEnded = false
  private isWriting = false
  private isOutputShut = false
  private readError: Error | undefined = undefined
  private writeError: Error | undefined = undefined
  private readonly detach: Array<() => void> = []

  constructor(name: string, streams: Streams) {
    super(name)
    this.streams = streams
    const { readable, writable } = streams
    if (readable !== undefined) this.attachReadable(readable)
    if (writable !== undefined) {
      this.writeError = writable.errored ?? undefined
      if (readable === (writable as unknown)) surviveWriteErrors(writable, (error) => (this.writeError ??= error))
      this.on(writable, "error", (error: Error) => (this.writeError ??= error))
      this.on(writable, "close", () => (this.writeError ??= errnoError("EPIPE", "the other end is closed")))
    }
  }

  toJSON(): unknown {
    return { _id: "InterruptibleChannel", name: this.name, isOpen: this.isOpen }
  }

  connected(socket: Socket): Effect.Effect<void, ChannelError> {
    this.on(socket, "connect", () => {})
    return this.call("connect", () =>
      this.waitUntil(
        "connect",
        this.writers,
        () => !socket.pending || this.writeError !== undefined,
        () => this.failure("connect", this.writeError)
      )
    )
  }

  /** `wrap` is given the next chunk, or `undefined` at the end. */
  read<A, E>(
    wrap: (chunk: Uint8Array | undefined) => Effect.Effect<A, E>,
    timeout?: Duration.Input
  ): Effect.Effect<A, E | ChannelError> {
    return this.call("read", () => {
      const readable = this.streams.readable ?? this.refuse("read", "it is not open for reading")
      const ready = (): boolean => {
        if (this.chunks.length > 0 || this.isEnded || this.readError !== undefined) return true
        readable.resume()
        return false
      }
      const take = (): Effect.Effect<A, unknown> =>
        this.chunks.length > 0 || this.isEnded
          ? wrap(this.chunks.shift())
          : Effect.fail(systemError("read", this.name, this.readError!))
      return this.waitUntil("read", this.readers, ready, take, timeout)
    })
  }

  write(data: string | Uint8Array): Effect.Effect<void, ChannelError> {
    // The stream keeps what it is given after a write was stopped, and a stream in memory even after it has returned.
    // The caller may reuse its array by then.
    return this.send("write", (writable, done) => writable.write(isUint8Array(data) ? Buffer.from(data) : data, done))
  }

  shutdownOutput(): Effect.Effect<void, ChannelError> {
    return this.send("shutdownOutput", (writable, done) => {
      this.isOutputShut = true
      writable.end(done)
    })
  }

  protected release(done: () => void): void {
    for (const detach of this.detach) detach()
    this.streams.release(done, this.chunks.splice(0))
  }

  private attachReadable(readable: Readable): void {
    const push = (chunk: Uint8Array | string): void => {
      // A stream in object mode can give an empty chunk, which a reader would take for the end.
      if (chunk.length === 0) return
      this.chunks.push(typeof chunk === "string" ? Buffer.from(chunk, readable.readableEncoding ?? "utf8") : chunk)
    }
    const onDestroyed = (error?: unknown): void => {
      takeBuffered(readable).forEach(push)
      this.readError ??=
        error instanceof Error
          ? error
          : (readable.errored ?? errnoError("ECONNRESET", "the source closed before its end"))
    }
    if (wasDiscarded(readable)) this.readError = new Error(DISCARDED)
    else if (readable.readableEnded) this.isEnded = true
    else if (readable.destroyed) onDestroyed()
    // The stream flows only while a reader waits, which holds a fast sender back.
    this.on(readable.pause(), "data", (chunk: Uint8Array | string) => {
      push(chunk)
      if (chunk.length > 0) readable.pause()
    })
    this.on(readable, "end", () => {
      // The system reports a reset once. If a write got the report, the input seems to end in order, and has not.
      if ((this.writeError as NodeJS.ErrnoException | undefined)?.code === "ECONNRESET")
        this.readError ??= this.writeError
      else this.isEnded = true
    })
    this.on(readable, "error", onDestroyed)
    this.on(readable, "close", onDestroyed)
  }

  /** Sends one write at a time. A stopped writer's bytes are still sent, and so cannot pile up in the stream's buffer. */
  private send(
    method: string,
    begin: (writable: Writable, done: (error?: Error | null) => void) => void
  ): Effect.Effect<void, ChannelError> {
    return this.call(method, () => {
      const writable = this.streams.writable ?? this.refuse(method, "it is not open for writing")
      const take = (): Effect.Effect<void, unknown> => {
        if (this.isOutputShut) {
          if (method === "shutdownOutput") return Effect.void
          return Effect.fail(new ClosedChannelError({ message: this.describe(method, "its output is shut down") }))
        }
        if (this.writeError !== undefined) return this.failure(method, this.writeError)
        let isSent = false
        begin(writable, (error) => {
          this.isWriting = false
          if (error) this.writeError ??= error
          // A socket that is destroyed reports its unfinished write as done.
          else
            isSent = this.isOpen && this.writeError === undefined && (!writable.destroyed || writable.writableFinished)
          this.signal()
        })
        this.isWriting = true
        // Bytes that were sent before a close count as written.
        return WaitQueue.wait(this.flushing, {
          ready: () => isSent || !this.isOpen || this.writeError !== undefined,
          take: (): Effect.Effect<void, unknown> =>
            isSent ? Effect.void : this.isOpen ? this.failure(method, this.writeError) : this.closedDuring(method)
        })
      }
      return this.waitUntil(method, this.writers, () => !this.isWriting || this.writeError !== undefined, take)
    })
  }

  private failure(method: string, error: Error | undefined): Effect.Effect<void, ChannelError> {
    return error === undefined ? Effect.void : Effect.fail(systemError(method, this.name, error))
  }

  private refuse(method: string, problem: string): never {
    throw new IllegalArgumentError({ message: this.describe(method, problem) })
  }

  private on<A>(stream: Readable | Writable, event: string, update: (value: A) => unknown): void {
    const listener = (value: A): void => {
      update(value)
      this.signal()
    }
    stream.on(event, listener)
    // An error that follows the close must still be heard, or Node would throw it.
    if (event !== "error" || stream === process.stdin) this.detach.push(() => stream.off(event, listener))
  }
}
