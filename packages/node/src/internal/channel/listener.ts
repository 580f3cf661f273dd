/** A listening socket, and the connections that came through it. */
import { checkInteger } from "@heddle/core/Synchronizer"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { PlatformError } from "effect/PlatformError"
import * as Net from "node:net"
import { ByteChannel, ownedStreams } from "./bytes.ts"
import { type ChannelError, Closeable, systemError } from "./closeable.ts"

export const ListenerTypeId = "~@heddle/node/InterruptibleChannel/Listener"

/** A TCP port, whose `host` is 127.0.0.1 unless given, or the path of a Unix socket or a Windows named pipe. */
export type Address = { readonly port: number; readonly host?: string | undefined } | { readonly path: string }

export const toNode = (address: Address): { port: number; host: string } | { path: string } =>
  "path" in address
    ? { path: address.path }
    : { port: checkInteger("InterruptibleChannel", "port", address.port, 0, 65535), host: address.host ?? "127.0.0.1" }

export const nameOf = (address: Address): string => {
  const full = toNode(address)
  return "path" in full ? full.path : `${full.host.includes(":") ? `[${full.host}]` : full.host}:${full.port}`
}

/** A peer that has finished sending can still be answered, and a short answer leaves at once. */
export const SOCKET_OPTIONS = { allowHalfOpen: true, noDelay: true } as const

export const overSocket = (name: string, socket: Net.Socket): ByteChannel =>
  new ByteChannel(name, ownedStreams(socket, { readable: socket, writable: socket }))

export class ListenerImpl extends Closeable {
  readonly [ListenerTypeId] = ListenerTypeId
  readonly address: Address
  private readonly server: Net.Server
  private readonly acceptors = this.makeQueue()
  private readonly pending: Array<ByteChannel> = []
  /** Every connection whose descriptor is open, accepted or not. */
  private readonly connections = new Set<ByteChannel>()
  private error: Error | undefined = undefined

  constructor(server: Net.Server, backlog: number) {
    const bound = server.address()!
    const address = typeof bound === "string" ? { path: bound } : { port: bound.port, host: bound.address }
    super(nameOf(address))
    this.address = address
    this.server = server
    server.on("error", (error) => {
      this.error = error
      this.signal()
    })
    server.on("connection", (socket) => {
      // Node takes every connection from the system at once, so the bound has to be kept here.
      if (this.pending.length >= backlog + this.acceptors.size) return void socket.destroy()
      const { remoteAddress: host, remotePort: port } = socket
      const channel = overSocket(port === undefined ? this.name : nameOf({ host, port }), socket)
      this.connections.add(channel)
      socket.once("close", () => this.connections.delete(channel))
      this.pending.push(channel)
      this.signal()
    })
  }

  get queueLength(): number {
    return this.pending.length
  }

  toJSON(): unknown {
    return { _id: "Listener", name: this.name, isOpen: this.isOpen, queueLength: this.queueLength }
  }

  accept<A>(wrap: (channel: ByteChannel) => A, timeout?: Duration.Input): Effect.Effect<A, ChannelError> {
    const take = (): Effect.Effect<A, PlatformError> => {
      if (this.pending.length > 0) return Effect.succeed(wrap(this.pending.shift()!))
      const error = this.error!
      this.error = undefined
      return Effect.fail(systemError("accept", this.name, error))
    }
    const ready = (): boolean => this.pending.length > 0 || this.error !== undefined
    return this.call("accept", () => this.waitUntil("accept", this.acceptors, ready, take, timeout))
  }

  closeWithConnections(): Effect.Effect<void> {
    return Effect.andThen(this.close(), () =>
      Effect.forEach([...this.connections], (channel) => channel.close(), { concurrency: "unbounded", discard: true })
    )
  }

  protected release(done: () => void): void {
    // The descriptor closes in this call. Its callback would wait for the accepted connections too.
    this.server.close()
    for (const channel of this.pending.splice(0)) channel.closeUnsafe()
    done()
  }
}

export const openListener = (address: Address, backlog: number): Effect.Effect<ListenerImpl, PlatformError> =>
  Effect.callback((resume) => {
    const server = Net.createServer({ ...SOCKET_OPTIONS, pauseOnConnect: true })
    const fail = (error: Error): void => resume(Effect.fail(systemError("listen", nameOf(address), error)))
    server.once("error", fail).listen({ ...toNode(address), backlog: Math.max(backlog, 511) }, () => {
      resume(Effect.succeed(new ListenerImpl(server.off("error", fail), backlog)))
    })
  })
