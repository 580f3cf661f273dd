/** No byte that has arrived is lost, and no byte is sent that was not written. */
import { describe, expect, it } from "@effect/vitest"
import { Thread } from "@heddle/core"
import * as Channel from "@heddle/node/InterruptibleChannel"
import { Effect, Stream } from "effect"
import { spawn } from "node:child_process"
import { once } from "node:events"
import * as Net from "node:net"
import { PassThrough } from "node:stream"
import { text } from "node:stream/consumers"
import { main, spawnBlocked } from "../../core/test/kit.ts"

const { accept, close, read, write } = Channel

/** What can be read, and the code of the error that ends it, if one does. */
const readRest = Effect.fnUntraced(function* (channel: Channel.InterruptibleChannel) {
  let got = ""
  const reading = Stream.runForEach(Channel.toStream(channel), (bytes) =>
    Effect.sync(() => (got += Buffer.from(bytes).toString()))
  )
  const end = yield* Effect.match(reading, {
    onSuccess: () => "end",
    onFailure: (error) => (error.cause as NodeJS.ErrnoException).code ?? error.message
  })
  return [got, end]
})

const sockets = Effect.gen(function* () {
  const listener = yield* Channel.listen({ port: 0 })
  return { client: yield* Channel.connect(listener.address), server: yield* accept(listener) }
})

const writeUntilRefused = (channel: Channel.InterruptibleChannel) => Effect.flip(Effect.forever(write(channel, "more")))

describe("a stream that lives for a while before its channel does", () => {
  const greeter = () =>
    spawn(process.execPath, ["--eval", "console.log('hello')"], { stdio: "pipe" as "pipe" | "ignore" })
  const nextTurn = Effect.promise(() => new Promise(setImmediate))

  it.live(
    "keeps the output of a child that exits before the effect is run",
    main(function* () {
      const child = greeter()
      const opening = Channel.fromNodeStreams({ readable: child.stdout })
      yield* Effect.andThen(
        Effect.promise(() => once(child, "exit")),
        nextTurn
      )
      expect(yield* readRest(yield* opening)).toEqual(["hello\n", "end"])
    })
  )

  it.live(
    "says that the output is lost if the child has exited before the call",
    main(function* () {
      const child = greeter()
      yield* Effect.promise(() => once(child, "close"))
      const channel = yield* Channel.fromNodeStreams({ readable: child.stdout })
      expect(yield* readRest(channel)).toEqual([
        "",
        expect.stringMatching(/thrown away .* Call fromNodeStreams in the step/)
      ])
    })
  )

  it.live(
    "keeps the bytes and the error of a stream that fails meanwhile",
    main(function* () {
      const stream = new PassThrough()
      const opening = Channel.fromNodeStreams({ readable: stream, writable: stream })
      stream.write("last words")
      stream.destroy(Object.assign(new Error("broken"), { code: "EIO" }))
      yield* nextTurn
      const channel = yield* opening
      expect(yield* readRest(channel)).toEqual(["last words", "EIO"])
      expect((yield* Effect.flip(write(channel, "a"))).message).toContain("broken")
    })
  )

  it("leaves a stream to other readers if the effect is never run", async () => {
    const stream = new PassThrough().end("all of it")
    void Channel.fromNodeStreams({ readable: stream })
    expect(await text(stream)).toBe("all of it")
  })
})

describe("what a peer sent before it went away", () => {
  // The larger is more than Node buffers, so a part of it is still the system's when the write fails.
  for (const size of [11, 100_000]) {
    for (const side of ["client", "server"] as const) {
      it.live(
        `can be read by the ${side} after a write has failed: ${size} bytes`,
        main(function* () {
          const { client, server } = yield* sockets
          const [near, far] = side === "client" ? [client, server] : [server, client]
          yield* Effect.andThen(write(far, "x".repeat(size)), close(far))
          expect((yield* writeUntilRefused(near))._tag).toBe("PlatformError")
          const [got, end] = yield* readRest(near)
          expect([got.length, end]).toEqual([size, "end"])
        })
      )
    }
  }

  it.live(
    "is followed by an error, and not by a clean end, if the peer reset the connection",
    main(function* () {
      const listener = yield* Channel.listen({ port: 0 })
      const peer = Net.connect({ host: "127.0.0.1", port: (listener.address as { port: number }).port })
      const channel = yield* accept(listener)
      yield* Effect.promise(() => new Promise((sent) => peer.write("half a rep", sent)))
      yield* Effect.promise(() => once(peer.resetAndDestroy(), "close"))
      yield* writeUntilRefused(channel)
      expect(yield* readRest(channel)).toEqual(["half a rep", "ECONNRESET"])
    })
  )

  it.live(
    "is read, once, before the error of a stream that was destroyed with bytes in it",
    main(function* () {
      const stream = new PassThrough()
      const channel = yield* Channel.fromNodeStreams({ readable: stream })
      stream.write("one ")
      expect(Buffer.from(yield* read(channel)).toString()).toBe("one ")
      stream.write("two")
      stream.destroy(Object.assign(new Error("broken"), { code: "EIO" }))
      expect(yield* readRest(channel)).toEqual(["two", "EIO"])
    })
  )
})

describe("a writer's array can be reused", () => {
  it.live(
    "after its write was stopped",
    main(function* () {
      const { client, server } = yield* sockets
      const bytes = Buffer.alloc(20e6, "A")
      const writer = yield* spawnBlocked(write(client, bytes))
      yield* Thread.stop(writer)
      yield* Effect.exit(Thread.join(writer))
      bytes.fill("B")
      yield* Effect.forkChild(Channel.shutdownOutput(client))
      const [got] = yield* readRest(server)
      expect([got.length, got.includes("B")]).toEqual([20e6, false])
    })
  )

  it.live(
    "after its write to a stream in memory has returned",
    main(function* () {
      const stream = new PassThrough()
      const channel = yield* Channel.fromNodeStreams({ writable: stream })
      const bytes = Buffer.from("AAA")
      yield* write(channel, bytes)
      bytes.fill("B")
      expect(String(stream.read())).toBe("AAA")
    })
  )
})
