/**
 * Blocking reads, writes and accepts on sockets, files, pipes and standard input, by the rules of Java's
 * `InterruptibleChannel`:
 *
 * - A close from elsewhere fails a waiting call with `AsynchronousCloseError`.
 * - `Thread.interrupt` closes the channel, fails the call with `ClosedByInterruptError` and leaves the flag set.
 * - A call on a closed channel fails with `ClosedChannelError`.
 *
 * Every channel belongs to a scope, which closes it if nothing else has.
 */
import { illegalArgument } from "@heddle/core/private"
import { checkInteger, generateName } from "@heddle/core/Synchronizer"
import * as Cause from "effect/Cause"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import { dual, identity } from "effect/Function"
import type { Inspectable } from "effect/Inspectable"
import * as Option from "effect/Option"
import type { Pipeable } from "effect/Pipeable"
import type { PlatformError } from "effect/PlatformError"
import { hasProperty } from "effect/Predicate"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as Net from "node:net"
import type { Readable, Writable } from "node:stream"
import { ByteChannel, TypeId } from "./internal/channel/bytes.ts"
import type { ChannelError, Closeable } from "./internal/channel/closeable.ts"
import * as Sockets from "./internal/channel/listener.ts"
import { holdStreams } from "./internal/channel/nodeStreams.ts"
import * as Sources from "./internal/channel/sources.ts"

export type { ChannelError } from "./internal/channel/closeable.ts"
export type { Address } from "./internal/channel/listener.ts"

/** A source of bytes, a sink for them, or both. Using it in a direction that it lacks is a defect. */
export interface InterruptibleChannel extends Pipeable, Inspectable {
  readonly [TypeId]: typeof TypeId
  /** The peer's address, or the file's path. */
  readonly name: string
  /** True until it is closed on this side. The end of its input does not close it. */
  readonly isOpen: boolean
}

/** A socket that accepts connections. */
export interface Listener extends Pipeable, Inspectable {
  readonly [Sockets.ListenerTypeId]: typeof Sockets.ListenerTypeId
  readonly name: string
  readonly isOpen: boolean
  /** Where it listens, with the port that the system chose if 0 was asked for. */
  readonly address: Sockets.Address
  /** How many connections wait to be accepted. */
  readonly queueLength: number
}

/** How to listen. */
export interface ListenOptions {
  /** How many connections may wait to be accepted. Any more are closed at once. Default: 511. */
  readonly backlog?: number | undefined
}

/** How to open a file. */
export interface OpenOptions {
  /** `"write"` empties the file. It and `"append"` make one that is missing. Default: `"read"`. */
  readonly mode?: "read" | "write" | "append" | undefined
}

/** Node's streams of bytes, such as those of a child process. One duplex stream may be both. */
export interface NodeStreams {
  readonly readable?: Readable | undefined
  readonly writable?: Writable | undefined
  /** What messages and dumps call the channel. */
  readonly name?: string | undefined
}

/** The two ends of a pipe between threads. */
export interface Pipe {
  readonly source: InterruptibleChannel
  readonly sink: InterruptibleChannel
}

const impl = (channel: InterruptibleChannel): ByteChannel => channel as ByteChannel

const scoped = <E>(open: Effect.Effect<ByteChannel, E>): Effect.Effect<ByteChannel, E, Scope.Scope> =>
  Effect.acquireRelease(open, (channel) => channel.close())

/** Whether `value` is an `InterruptibleChannel`. */
export const isInterruptibleChannel = (value: unknown): value is InterruptibleChannel => hasProperty(value, TypeId)

/** Whether `value` is a `Listener`. */
export const isListener = (value: unknown): value is Listener => hasProperty(value, Sockets.ListenerTypeId)

/**
 * Connects to `address`.
 *
 * **Interruption.** The flag and a stop both give up the attempt and close its socket. The flag stays set.
 */
export const connect = (address: Sockets.Address): Effect.Effect<InterruptibleChannel, ChannelError, Scope.Scope> =>
  Effect.uninterruptibleMask((restore) =>
    Effect.gen(function* () {
      const socket = Net.connect({ ...Sockets.toNode(address), ...Sockets.SOCKET_OPTIONS })
      const channel = Sockets.overSocket(Sockets.nameOf(address), socket)
      yield* Effect.onError(restore(channel.connected(socket)), () => channel.close())
      return yield* scoped(Effect.succeed(channel))
    })
  )

/** Listens at `address`. When the scope closes, so do the listener and every connection that came through it. */
export const listen = (
  address: Sockets.Address,
  options?: ListenOptions
): Effect.Effect<Listener, PlatformError, Scope.Scope> =>
  Effect.acquireRelease(
    Effect.suspend(() =>
      Sockets.openListener(address, checkInteger("InterruptibleChannel.listen", "backlog", options?.backlog ?? 511, 1))
    ),
    (listener) => listener.closeWithConnections()
  )

/** Opens a file or a named pipe. It does not wait for a pipe's other end: to write to one, it must have a reader. */
export const open = (
  path: string | URL,
  options?: OpenOptions
): Effect.Effect<InterruptibleChannel, PlatformError, Scope.Scope> =>
  scoped(
    Effect.suspend(() => {
      const mode = options?.mode ?? "read"
      if (Object.hasOwn(Sources.FLAGS, mode)) return Sources.openFile(path, mode)
      throw illegalArgument("InterruptibleChannel.open", "mode", '"read", "write" or "append"', mode)
    })
  )

/** Makes a pipe in memory. Closing its sink ends its source's input; closing its source fails writes to its sink. */
export const makePipe: Effect.Effect<Pipe, never, Scope.Scope> = Effect.acquireRelease(
  Effect.sync(() => Sources.makePipe(generateName("Pipe"))),
  ({ sink, source }) => Effect.andThen(sink.close(), source.close())
)

/** Standard input. Closing it lets the process exit, and leaves what was not read for the next reader. */
export const stdin: Effect.Effect<InterruptibleChannel, never, Scope.Scope> = scoped(Effect.sync(Sources.openStdin))

/**
 * A channel over Node's streams, which it destroys when it closes. Nothing else may read or write them meanwhile.
 *
 * Call it in the step that makes the streams, with no `yield*` between. From the call on it keeps Node from throwing away
 * the output of a child that exits. If all of that has been thrown away already, `read` fails.
 */
export const fromNodeStreams = (streams: {
  readonly [Key in keyof NodeStreams]?: NodeStreams[Key] | null
}): Effect.Effect<InterruptibleChannel, never, Scope.Scope> => {
  const [readable, writable] = [streams.readable ?? undefined, streams.writable ?? undefined]
  holdStreams(readable, writable)
  const release = (done: () => void): void => {
    readable?.destroy()
    writable?.destroy()
    done()
  }
  return scoped(
    Effect.sync(
      () => new ByteChannel(streams.name ?? generateName("InterruptibleChannel"), { readable, writable, release })
    )
  )
}

/**
 * Waits for a connection. It stays open when the listener is closed, until it is closed itself or the listener's scope
 * is, so it can be handed to another thread.
 *
 * **Interruption.** The flag closes the listener and stays set. A stop leaves it open and has accepted nothing.
 */
export const accept = (listener: Listener): Effect.Effect<InterruptibleChannel, ChannelError> =>
  (listener as Sockets.ListenerImpl).accept(identity)

/**
 * `accept` for at most `timeout`; `None` if nobody has connected by then.
 *
 * **Interruption.** As `accept`.
 */
export const acceptTimeout: {
  (timeout: Duration.Input): (listener: Listener) => Effect.Effect<Option.Option<InterruptibleChannel>, ChannelError>
  (listener: Listener, timeout: Duration.Input): Effect.Effect<Option.Option<InterruptibleChannel>, ChannelError>
} = dual(2, (listener: Sockets.ListenerImpl, timeout: Duration.Input) => listener.accept(Option.some, timeout))

const END = new Uint8Array(0)

/**
 * Waits for some bytes and gives what has come. Only at the end of the input is the result empty. Bytes that came before
 * an error are given first, also after a write has failed.
 *
 * **Interruption.** The flag closes the channel and stays set. A stop leaves it open and has read nothing.
 */
export const read = (channel: InterruptibleChannel): Effect.Effect<Uint8Array, ChannelError> =>
  impl(channel).read((chunk) => Effect.succeed(chunk ?? END))

/**
 * `read` for at most `timeout`; `None` if nothing has come by then. The channel stays open.
 *
 * **Interruption.** As `read`.
 */
export const readTimeout: {
  (timeout: Duration.Input): (channel: InterruptibleChannel) => Effect.Effect<Option.Option<Uint8Array>, ChannelError>
  (channel: InterruptibleChannel, timeout: Duration.Input): Effect.Effect<Option.Option<Uint8Array>, ChannelError>
} = dual(2, (channel: ByteChannel, timeout: Duration.Input) =>
  channel.read((chunk) => Effect.succeedSome(chunk ?? END), timeout)
)

/**
 * The rest of the input, for `Scanner.fromStream` or any other consumer. Its end does not close the channel.
 *
 * **Interruption.** As `read`.
 */
export const toStream = (channel: InterruptibleChannel): Stream.Stream<Uint8Array, ChannelError> =>
  Stream.fromPull(
    Effect.succeed(impl(channel).read((chunk) => (chunk ? Effect.succeed([chunk] as const) : Cause.done())))
  )

/**
 * Writes all of `data`, a string as UTF-8, and returns once the system has taken it, so a slow reader holds the writer
 * back. Writes from several threads do not mix. However the call ends, `data` may then be reused.
 *
 * **Interruption.** The flag closes the channel and stays set; part of `data` may have been sent. A stop leaves the
 * channel open, and either none of `data` is sent or all of it still is.
 */
export const write: {
  (data: string | Uint8Array): (channel: InterruptibleChannel) => Effect.Effect<void, ChannelError>
  (channel: InterruptibleChannel, data: string | Uint8Array): Effect.Effect<void, ChannelError>
} = dual(2, (channel: ByteChannel, data: string | Uint8Array) => channel.write(data))

/**
 * Ends the peer's input, while this side can still read. Later writes fail with `ClosedChannelError`.
 *
 * **Interruption.** As `write`.
 */
export const shutdownOutput = (channel: InterruptibleChannel): Effect.Effect<void, ChannelError> =>
  impl(channel).shutdownOutput()

/**
 * Closes a channel or a listener, fails the calls that wait on it, and returns once its descriptor is closed. Closing
 * it again does nothing.
 *
 * **Interruption.** The flag is ignored. A stop ends the wait, and the channel still closes.
 */
export const close = (channel: InterruptibleChannel | Listener): Effect.Effect<void> =>
  (channel as unknown as Closeable).close()
