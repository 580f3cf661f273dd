/** `heddle worker`: serves the queue of a `RemotePool` with the tasks of one module. */
import { quote } from "@heddle/core/Synchronizer"
import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Config from "effect/Config"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { readFile } from "node:fs/promises"
import { availableParallelism } from "node:os"
import { makeLocal } from "../pool/dispatch/localPool.ts"
import { poolSettings } from "../pool/model/settings.ts"
import { connect } from "../remote/connection.ts"
import { QueueWorker } from "../remote/queueWorker.ts"
import { DEFAULT_PREFIX, type NameRule, PREFIX, QUEUE_NAME } from "../remote/settings.ts"
import { failure } from "./failure.ts"

const within = (min: number, max: number) =>
  Flag.filter(
    (value: number) => value >= min && value <= max,
    () => `from ${min} to ${max}`
  )

const secondsFlag = (name: string, description: string, min: number, byDefault: number): Flag.Flag<number> =>
  Flag.Finite(name).pipe(
    Flag.withDescription(`${description}. Default: ${byDefault}`),
    within(min, 86_400),
    Flag.withDefault(byDefault),
    Flag.map((value) => value * 1000)
  )

const optionalFlag = (name: string, description: string): Flag.Flag<string | undefined> =>
  Flag.String(name).pipe(Flag.withDescription(description), Flag.optional, Flag.map(Option.getOrUndefined))

const nameFlag = (name: string, description: string, rule: NameRule): Flag.Flag<string> =>
  Flag.String(name).pipe(
    Flag.withDescription(description),
    Flag.filter(
      (value) => rule.pattern.test(value),
      () => rule.description
    )
  )

/** PEM is ASCII, so a zero byte in a file means that it was saved as UTF-16. */
const readPem = (flag: string, path: string | undefined): Effect.Effect<string | undefined, Error> =>
  Effect.tryPromise({
    try: async () => {
      if (path === undefined) return undefined
      const bytes = await readFile(path)
      const zero = bytes.indexOf(0)
      return new TextDecoder(zero === -1 ? "utf-8" : zero % 2 === 0 ? "utf-16be" : "utf-16le").decode(bytes)
    },
    // The path is left out, since it may be a key that was given in its place.
    catch: (error) => new Error(`The file of --${flag} cannot be read: ${(error as NodeJS.ErrnoException).code}`)
  })

const nextSignal = (): Promise<unknown> =>
  new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve))

export const worker = Command.make(
  "worker",
  {
    module: Argument.String("module").pipe(Argument.withDescription("The path of the task module")),
    redis: Flag.Redacted("redis").pipe(
      Flag.withDescription("The URL of Redis. Default: $HEDDLE_REDIS, which other users cannot see"),
      Flag.withFallbackConfig(Config.Redacted("HEDDLE_REDIS"))
    ),
    queue: nameFlag("queue", "The queue to serve", QUEUE_NAME),
    prefix: nameFlag("prefix", `How the queue's keys begin. Default: ${DEFAULT_PREFIX}`, PREFIX).pipe(
      Flag.withDefault(DEFAULT_PREFIX)
    ),
    tlsFlags: {
      ca: optionalFlag("tls-ca", "A PEM file of the authorities to trust"),
      cert: optionalFlag("tls-cert", "A PEM file of this worker's certificate"),
      key: optionalFlag("tls-key", "A PEM file of this worker's key"),
      servername: optionalFlag("tls-servername", "The name that the certificate of Redis must bear")
    },
    size: Flag.Int("size").pipe(
      Flag.withDescription("How many threads. Default: one for each core"),
      within(1, 1024),
      Flag.withDefault(availableParallelism())
    ),
    concurrency: Flag.Int("concurrency").pipe(
      Flag.withDescription("How many asynchronous tasks a thread runs at once. Default: 1"),
      within(1, 256),
      Flag.withDefault(1)
    ),
    leaseMillis: secondsFlag("lease", "After how many seconds of silence this process loses its tasks", 0.5, 15),
    graceMillis: secondsFlag("grace", "For how many seconds running tasks may go on after SIGTERM", 0, 25),
    killAfter: secondsFlag("kill-after", "For how many seconds a cancelled task may go on", 0, 0.1),
    setup: optionalFlag("setup", "The task that each thread runs first"),
    teardown: optionalFlag("teardown", "The task that each thread runs last")
  },
  Effect.fnUntraced(
    function* ({ graceMillis, leaseMillis, module, prefix, queue, redis, tlsFlags, ...options }) {
      const tls = {
        ca: yield* readPem("tls-ca", tlsFlags.ca),
        cert: yield* readPem("tls-cert", tlsFlags.cert),
        key: yield* readPem("tls-key", tlsFlags.key),
        servername: tlsFlags.servername
      }
      const connection = yield* connect("worker", { redis, queue, prefix, tls })
      const pool = yield* makeLocal(() => poolSettings("heddle worker", module, { ...options, name: queue }))
      const context = yield* Effect.context<never>()
      const queueWorker = yield* Effect.acquireRelease(
        Effect.sync(() => new QueueWorker(connection, pool, { ...options, leaseMillis }, context)),
        Effect.fnUntraced(function* (queueWorker) {
          const drained = queueWorker.drain(graceMillis, nextSignal())
          if (pool.running > 0) yield* Effect.log("Finishing the running tasks. Another signal hands them back")
          yield* Effect.promise(() => drained)
        })
      )
      yield* connection.runStartStep(() => queueWorker.start())
      yield* Effect.log(`Serving ${quote(queue)} at ${connection.safeUrl} with ${quote(module)}, size ${options.size}`)
      return yield* Effect.onInterrupt(queueWorker.awaitFailure, () => Effect.sync(() => (process.exitCode = 0)))
    },
    Effect.scoped,
    Effect.mapError((error) => failure(error.message, error))
  )
).pipe(Command.withDescription("Run the tasks of a remote pool. SIGTERM lets the running ones finish"))
