import { expect, it } from "@effect/vitest"
import { Scanner } from "@heddle/collections"
import { InterruptibleChannel } from "@heddle/node"
import { Effect, Exit, Scope, Stream } from "effect"
import { TestClock } from "effect/testing"
import { spawn } from "node:child_process"
import { once } from "node:events"
import { fileURLToPath } from "node:url"
import { main, until, withLogs } from "../../packages/core/test/kit.ts"
import { serve } from "../src/line-server/server.ts"

const client = Effect.fnUntraced(function* (address: InterruptibleChannel.Address) {
  const channel = yield* InterruptibleChannel.connect(address)
  const scanner = yield* Scanner.fromStream(InterruptibleChannel.toStream(channel))
  const send = (data: string | Uint8Array) => InterruptibleChannel.write(channel, data)
  const ask = (line: string) => Effect.andThen(send(`${line}\r\n`), Scanner.nextLine(scanner))
  return { channel, send, ask, rest: Stream.runCollect(Scanner.lines(scanner)) }
})

it.effect(
  "serves each client on its own thread, while another is in the middle of a line",
  main(function* () {
    const { group, listener } = yield* serve({ port: 0 })
    const [slow, quick] = [yield* client(listener.address), yield* client(listener.address)]
    yield* slow.send("ADD 1")
    expect(yield* quick.ask("echo  grüße")).toBe("OK  grüße")
    expect(yield* quick.ask("ADD 1 two")).toBe('ERROR "two" is not a number')
    expect(yield* quick.ask("")).toContain("ERROR the commands are")
    expect(yield* slow.ask("0 2.5")).toBe("OK 12.5")
    expect(group.threads.map(({ name }) => name.split(" ")[0])).toEqual(["acceptor", "client", "client"])
    expect([yield* quick.ask("QUIT"), yield* quick.rest]).toEqual(["BYE", []])
    yield* Effect.andThen(slow.send("ADD 4"), InterruptibleChannel.shutdownOutput(slow.channel))
    expect(yield* slow.rest).toEqual(["OK 4", "BYE"])
  })
)

it.effect(
  "parts from a client that is idle, sends too long a line or sends no text",
  main(function* () {
    const { group, listener } = yield* serve({ port: 0, idle: "1 minute" })
    const idle = yield* client(listener.address)
    yield* idle.ask("ECHO")
    yield* until(() => group.threads[1].state === "TIMED_WAITING")
    yield* TestClock.adjust("1 minute")
    expect(yield* idle.rest).toEqual(["BYE idle for too long"])
    expect(yield* (yield* client(listener.address)).ask("x".repeat(4097))).toBe("BYE a line may have 4096 characters")
    expect(yield* (yield* client(listener.address)).ask("\0\0\0")).toBe("BYE that is not text")
  })
)

it.effect("shuts down with its group, says so to its clients and logs nothing", () =>
  withLogs((logs) =>
    main(function* () {
      const scope = yield* Scope.make()
      const { group, listener } = yield* Scope.provide(serve({ port: 0 }), scope)
      const clients = yield* Effect.replicateEffect(client(listener.address), 20)
      for (const { ask } of clients) yield* ask("ECHO")
      const [acceptor, ...threads] = group.threads
      yield* until(() => threads.every(({ state }) => state === "TIMED_WAITING"))
      yield* Scope.close(scope, Exit.void)
      for (const { rest } of clients) expect(yield* rest).toEqual(["BYE shutting down"])
      expect([listener.isOpen, [acceptor, ...threads].some(({ isAlive }) => isAlive), logs]).toEqual([false, false, []])
    })()
  )
)

it.live(
  "runs as a program until it is told to end",
  main(function* () {
    const script = fileURLToPath(new URL("../src/line-server/main.ts", import.meta.url))
    const child = spawn(process.execPath, [script, "0"])
    const exited = once(child, "exit")
    yield* Effect.addFinalizer(() => Effect.sync(() => child.kill("SIGKILL")))
    const output = yield* InterruptibleChannel.fromNodeStreams({ readable: child.stdout })
    const banner = yield* Scanner.nextLine(yield* Scanner.fromStream(InterruptibleChannel.toStream(output)))
    const { ask, rest } = yield* client({ port: Number(banner.split(":")[1]) })
    expect(yield* ask("ADD 1 2")).toBe("OK 3")
    child.kill("SIGINT")
    expect(yield* rest).toEqual(["BYE shutting down"])
    expect(yield* Effect.promise(() => exited)).toEqual([130, null])
  })
)
