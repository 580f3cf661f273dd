/** A server with a thread for each connection. It answers `ECHO text`, `ADD 1 2.5` and `QUIT`, a line each. */
import { Scanner } from "@heddle/collections"
import { Thread, ThreadGroup } from "@heddle/core"
import { InterruptibleChannel } from "@heddle/node"
import { type Duration, Effect, Option } from "effect"

export interface Options {
  readonly port: number
  /** How long a client may take over a line. */
  readonly idle?: Duration.Input
}

const MAX_LINE = 4096

const add = Effect.fnUntraced(function* (words: Scanner.Scanner) {
  let sum = 0
  while (yield* Scanner.hasNext(words)) sum += yield* Scanner.nextDouble(words)
  return `OK ${sum}`
})

/** The answer to a line, or nothing if the client is leaving. */
const answer = Effect.fnUntraced(
  function* (line: string) {
    const words = yield* Scanner.make(line)
    const command = (yield* Scanner.hasNext(words)) ? (yield* Scanner.next(words)).toUpperCase() : ""
    if (command === "QUIT") return undefined
    if (command === "ADD") return yield* add(words)
    if (command === "ECHO") return `OK ${line.trimStart().slice("ECHO ".length)}`
    return "ERROR the commands are ECHO, ADD and QUIT"
  },
  Effect.catchTag("InputMismatchError", ({ token }) => Effect.succeed(`ERROR ${JSON.stringify(token)} is not a number`))
)

/** Talks until it is time to part, and gives the last line to send. */
const converse = Effect.fnUntraced(
  function* (client: InterruptibleChannel.InterruptibleChannel, idle: Duration.Input) {
    const options = { name: client.name, maxTokenLength: MAX_LINE }
    const scanner = yield* Scanner.fromStream(InterruptibleChannel.toStream(client), options)
    while (true) {
      const line = yield* Scanner.nextLineTimeout(scanner, idle)
      if (Option.isNone(line)) return "BYE idle for too long"
      const reply = yield* answer(line.value)
      if (reply === undefined) return "BYE"
      yield* InterruptibleChannel.write(client, `${reply}\n`)
    }
  },
  Effect.catchTags({
    NoSuchElementError: () => Effect.succeed("BYE"),
    InterruptedError: () => Effect.succeed("BYE shutting down"),
    TokenTooLongError: () => Effect.succeed(`BYE a line may have ${MAX_LINE} characters`),
    MalformedInputError: () => Effect.succeed("BYE that is not text")
  })
)

const serveClient = (client: InterruptibleChannel.InterruptibleChannel, idle: Duration.Input) =>
  converse(client, idle).pipe(
    Effect.flatMap((farewell) => InterruptibleChannel.write(client, `${farewell}\n`)),
    // A client that vanishes is no failure of the server's.
    Effect.catch((error) => Effect.logDebug(error.message)),
    Effect.ensuring(InterruptibleChannel.close(client))
  )

/** Starts the server. It runs until the scope closes, which interrupts its threads and gives them a second to part. */
export const serve = Effect.fnUntraced(function* ({ idle = "5 minutes", port }: Options) {
  const listener = yield* InterruptibleChannel.listen({ port })
  const group = yield* ThreadGroup.make({ name: "line-server", grace: "1 second" })
  const acceptor = InterruptibleChannel.accept(listener).pipe(
    Effect.flatMap((client) => Thread.spawn(serveClient(client, idle), { name: `client ${client.name}` })),
    // Such as having no descriptor left, which passes.
    Effect.catchTag("PlatformError", (error) => Effect.logWarning(error.message)),
    Effect.forever,
    Effect.catchTag("ClosedByInterruptError", () => Effect.void)
  )
  yield* Thread.spawn(acceptor, { name: "acceptor", group })
  return { listener, group }
})
