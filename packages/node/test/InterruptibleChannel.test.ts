import { describe, expect, it } from "@effect/vitest"
import { Thread } from "@heddle/core"
import * as Channel from "@heddle/node/InterruptibleChannel"
import { Effect, Exit, Option, type Scope, Stream } from "effect"
import { TestClock } from "effect/testing"
import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import * as Fs from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { PassThrough, Readable } from "node:stream"
import { text } from "node:stream/consumers"
import { fileURLToPath } from "node:url"
import { defectOf, everyRace, main, outcomeOf, spawnBlocked } from "../../core/test/kit.ts"

const { accept, close, read, write } = Channel
const isLinux = process.platform === "linux"

const untilIo = Effect.fnUntraced(function* (condition: () => boolean) {
  while (!condition()) yield* Effect.promise(() => new Promise((resolve) => setImmediate(resolve)))
})

const folder = Effect.acquireRelease(
  Effect.sync(() => Fs.mkdtempSync(join(tmpdir(), "heddle-"))),
  (path) => Effect.sync(() => Fs.rmSync(path, { recursive: true }))
)

const readAll = (channel: Channel.InterruptibleChannel) =>
  Effect.map(Stream.runCollect(Channel.toStream(channel)), (chunks) => Buffer.concat(chunks).toString())

const sockets = Effect.fnUntraced(function* (address: Channel.Address) {
  const listener = yield* Channel.listen(address)
  const sink = yield* Channel.connect(listener.address)
  return { listener, sink, source: yield* accept(listener) }
})

const namedPipe = Effect.gen(function* () {
  const path = join(yield* folder, "fifo")
  execFileSync("mkfifo", [path])
  return { source: yield* Channel.open(path), sink: yield* Channel.open(path, { mode: "write" }) }
})

const kinds: Array<[string, Effect.Effect<Channel.Pipe, unknown, Scope.Scope>]> = [
  ["a pipe", Channel.makePipe],
  ["TCP", sockets({ port: 0 })]
]
if (isLinux) {
  kinds.push(["a named pipe", namedPipe])
  kinds.push(["a Unix socket", Effect.flatMap(folder, (path) => sockets({ path: join(path, "socket") }))])
}

/** More than any system buffers. */
const FLOOD = new Uint8Array(32 * 2 ** 20)

const withFlag = <A, E>(call: Effect.Effect<A, E>) => Effect.all([outcomeOf(call), Thread.interrupted])

describe.each(kinds)("over %s", (_, make) => {
  it.effect(
    "a close from another thread fails a read, and the next read finds it closed",
    main(function* () {
      const { source } = yield* make
      const readers = yield* Effect.replicateEffect(spawnBlocked(Effect.replicateEffect(outcomeOf(read(source)), 2)), 2)
      yield* close(source)
      for (const reader of readers)
        expect(yield* Thread.join(reader)).toEqual(["AsynchronousCloseError", "ClosedChannelError"])
    })
  )

  it.effect(
    "an interrupt closes it and leaves the flag set",
    main(function* () {
      const { source } = yield* make
      const reader = yield* spawnBlocked(withFlag(read(source)))
      const other = yield* spawnBlocked(withFlag(read(source)))
      yield* Thread.interrupt(reader)
      expect([...(yield* Thread.join(reader)), source.isOpen]).toEqual(["ClosedByInterruptError", true, false])
      expect(yield* Thread.join(other)).toEqual(["AsynchronousCloseError", false])
    })
  )

  it.effect(
    "a writer is held back until its bytes are read, and writes do not mix",
    main(function* () {
      const { sink, source } = yield* make
      const writer = yield* spawnBlocked(write(sink, FLOOD))
      const second = yield* spawnBlocked(Effect.andThen(write(sink, "end"), close(sink)))
      expect([writer.state, second.state]).toEqual(["WAITING", "WAITING"])
      const all = yield* readAll(source)
      expect([all.length, all.indexOf("end")]).toEqual([FLOOD.length + 3, FLOOD.length])
      yield* Thread.joinAll([writer, second])
      expect([(yield* read(source)).length, source.isOpen]).toEqual([0, true])
    })
  )

  it.effect(
    "a blocked write ends with a close, an interrupt or the reader's leaving",
    main(function* () {
      const outcomes = []
      for (const way of ["close", "interrupt", "leave"]) {
        const { sink, source } = yield* make
        const writer = yield* spawnBlocked(withFlag(write(sink, FLOOD)))
        yield* way === "interrupt" ? Thread.interrupt(writer) : close(way === "close" ? sink : source)
        outcomes.push(yield* Thread.join(writer))
      }
      expect(outcomes).toEqual([
        ["AsynchronousCloseError", false],
        ["ClosedByInterruptError", true],
        ["PlatformError", false]
      ])
    })
  )

  it.effect(
    "a stop and a timeout leave it open and lose nothing",
    main(function* () {
      const { sink, source } = yield* make
      yield* Thread.stop(yield* spawnBlocked(read(source)))
      const timed = yield* spawnBlocked(Channel.readTimeout(source, 10))
      yield* TestClock.adjust(10)
      expect(yield* Thread.join(timed)).toEqual(Option.none())
      yield* Effect.andThen(write(sink, "é"), close(sink))
      expect(yield* readAll(source)).toBe("é")
    })
  )
})

describe("races", () => {
  it.effect("bytes are read, or still there, or the interrupt closed the channel", () =>
    everyRace(
      Effect.fnUntraced(function* ({ disturbance, race, timeout }) {
        const { sink, source } = yield* Channel.makePipe
        let exit: Exit.Exit<Option.Option<Uint8Array>, Channel.ChannelError> | undefined
        const call = Effect.onExit(Channel.readTimeout(source, timeout), (ended) => Effect.sync(() => (exit = ended)))
        const reader = yield* spawnBlocked(Effect.andThen(Effect.ignore(call), Thread.interrupted))
        yield* race(reader, Effect.ignore(write(sink, "x")))
        const flag = yield* Thread.await(reader)
        yield* close(sink)
        if (source.isOpen) {
          const got = Exit.isSuccess(exit!) && Option.isSome(exit.value) ? "x" : ""
          expect(got + (yield* readAll(source))).toBe("x")
        } else {
          expect([disturbance, yield* outcomeOf(exit!), yield* flag]).toEqual([
            "interrupt",
            "ClosedByInterruptError",
            true
          ])
        }
      })
    )
  )

  it.effect("a write is sent whole or not at all, and one that succeeded was sent", () =>
    everyRace(
      Effect.fnUntraced(function* ({ race }) {
        const { sink, source } = yield* Channel.makePipe
        const big = "a".repeat(70_000)
        const first = yield* spawnBlocked(outcomeOf(write(sink, big)))
        const writer = yield* spawnBlocked(outcomeOf(write(sink, "bc")))
        let got = ""
        yield* race(
          writer,
          Effect.map(read(source), (chunk) => (got = Buffer.from(chunk).toString()))
        )
        const rest = yield* Thread.spawn(readAll(source))
        const [outcome] = [yield* Thread.await(writer), yield* Thread.join(first), yield* close(sink)]
        const sent = (got + (yield* Thread.join(rest))).slice(big.length)
        expect(Exit.isSuccess(outcome) && outcome.value === "ok" ? ["bc"] : ["", "bc"]).toContain(sent)
      }),
      ["interrupt", "stop"]
    )
  )
})

describe("sockets", () => {
  it.effect(
    "a client that has finished sending still gets its answer",
    main(function* () {
      const { sink: client, source: server } = yield* sockets({ port: 0 })
      yield* Effect.andThen(write(client, "ping"), Effect.replicateEffect(Channel.shutdownOutput(client), 2))
      expect(yield* outcomeOf(write(client, "more"))).toBe("ClosedChannelError")
      yield* Effect.andThen(write(server, `${yield* readAll(server)} pong`), close(server))
      expect(yield* readAll(client)).toBe("ping pong")
    })
  )

  it.effect(
    "accept meets a timeout, a stop, a close and an interrupt",
    main(function* () {
      const { listener, sink, source } = yield* sockets({ port: 0 })
      expect(listener.address).toMatchObject({ host: "127.0.0.1" })
      expect(yield* Channel.acceptTimeout(listener, 0)).toEqual(Option.none())
      yield* Thread.stop(yield* spawnBlocked(accept(listener)))
      const closed = yield* spawnBlocked(outcomeOf(accept(listener)))
      yield* close(listener)
      expect([yield* Thread.join(closed), yield* outcomeOf(accept(listener))]).toEqual([
        "AsynchronousCloseError",
        "ClosedChannelError"
      ])
      yield* Effect.andThen(write(sink, "still open"), close(sink))
      expect(yield* readAll(source)).toBe("still open")

      const other = yield* Channel.listen({ port: 0 })
      const interrupted = yield* spawnBlocked(withFlag(accept(other)))
      yield* Thread.interrupt(interrupted)
      expect([...(yield* Thread.join(interrupted)), other.isOpen]).toEqual(["ClosedByInterruptError", true, false])
    })
  )

  it.effect(
    "connections past the backlog are closed",
    main(function* () {
      const listener = yield* Channel.listen({ port: 0 }, { backlog: 1 })
      yield* Channel.connect(listener.address)
      yield* untilIo(() => listener.queueLength === 1)
      expect(yield* readAll(yield* Channel.connect(listener.address))).toBe("")
      expect(listener.queueLength).toBe(1)
    })
  )

  it.effect(
    "a port in use or out of range, and a missing socket, name the cause",
    main(function* () {
      const listener = yield* Channel.listen({ port: 0 })
      expect((yield* Effect.flip(Channel.listen(listener.address))).message).toContain("EADDRINUSE")
      expect((yield* Effect.flip(Channel.connect({ path: join(yield* folder, "none") }))).message).toContain("ENOENT")
      expect((yield* defectOf(Channel.listen({ port: 65536 }))).message).toContain("from 0 to 65535, but was 65536")
    })
  )
})

describe("files and streams", () => {
  it.effect(
    "write, append and read",
    main(function* () {
      const path = join(yield* folder, "file")
      for (const [mode, data] of [
        ["write", "old text"],
        ["write", "a"],
        ["append", "b"]
      ] as const) {
        yield* Effect.scoped(Effect.flatMap(Channel.open(path, { mode }), write(data)))
      }
      const file = yield* Channel.open(path)
      expect(yield* readAll(file)).toBe("ab")
      expect((yield* defectOf(write(file, "x"))).message).toContain("not open for writing")
      expect((yield* Effect.flip(Channel.open(`${path}.missing`))).reason._tag).toBe("NotFound")
      expect((yield* Effect.flip(Effect.flatMap(Channel.open(join(path, "..")), read))).message).toContain("EISDIR")
    })
  )

  it.effect(
    "a flag that is set already closes the channel, but not in a finalizer",
    main(function* () {
      const { sink, source } = yield* Channel.makePipe
      yield* Thread.interrupt(yield* Thread.current)
      yield* Effect.uninterruptible(write(sink, "flushed"))
      expect(yield* outcomeOf(write(sink, "lost"))).toBe("ClosedByInterruptError")
      expect(yield* withFlag(write(sink, "lost"))).toEqual(["ClosedChannelError", true])
      expect(yield* readAll(source)).toBe("flushed")
    })
  )

  it.effect("a stream that breaks off is an error and not an end, on a plain fiber too", () =>
    Effect.gen(function* () {
      const stream = new PassThrough()
      const channel = yield* Channel.fromNodeStreams({ readable: stream, writable: stream })
      yield* write(channel, "a")
      expect(Buffer.from(yield* read(channel)).toString()).toBe("a")
      stream.destroy()
      expect((yield* Effect.flip(read(channel))).message).toContain("closed before its end")
    })
  )

  it.effect("an empty chunk is not the end", () =>
    Effect.gen(function* () {
      const channel = yield* Channel.fromNodeStreams({ readable: Readable.from(["a", "", "b"]) })
      expect((yield* Effect.replicateEffect(read(channel), 3)).map(String)).toEqual(["a", "b", ""])
    })
  )

  it("a read of standard input can be interrupted, and the process then exits", async () => {
    const script = fileURLToPath(new URL("fixtures/channel/stdin.ts", import.meta.url))
    const child = spawn(process.execPath, [script], {
      stdio: ["pipe", "pipe", "inherit"]
    })
    child.stdin.write("hello")
    expect(await Promise.all([text(child.stdout), once(child, "exit")])).toEqual([
      "hello ClosedByInterruptError\n",
      [0, null]
    ])
  })
})

it.effect.runIf(isLinux)(
  "no descriptor outlives its scope",
  main(function* () {
    const count = () => Fs.readdirSync("/proc/self/fd").length
    const round = Effect.gen(function* () {
      for (const [, make] of kinds) yield* Thread.stop(yield* spawnBlocked(read((yield* make).source)))
      const listener = yield* Channel.listen({ port: 0 })
      yield* Channel.connect(listener.address)
      yield* untilIo(() => listener.queueLength === 1)
      yield* Thread.stop(yield* spawnBlocked(Channel.connect(listener.address)))
      const path = yield* folder
      yield* Channel.open(join(path, "unused"), { mode: "write" })
      yield* Effect.ignore(Effect.flatMap(Channel.open(path), read))
      yield* Effect.ignore(Channel.connect({ path: join(path, "none") }))
      yield* Effect.ignore(Channel.listen(listener.address))
      return count()
    }).pipe(Effect.scoped)
    // Node opens a spare descriptor of its own at first use.
    yield* round
    const before = count()
    for (let index = 0; index < 10; index++) expect(yield* round).toBeGreaterThan(before)
    expect(count()).toBe(before)
  })
)
