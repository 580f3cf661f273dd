/** Counts the words of a folder: a producer walks it into a queue, and consumers count each file on a worker. */
import * as NodeRuntime from "@effect/platform-node/NodeRuntime"
import { BlockingQueue } from "@heddle/collections"
import { Monitor, Thread, ThreadGroup, ThreadRuntime } from "@heddle/core"
import { RemotePool, ThreadViewer, WorkerPool } from "@heddle/node"
import { Effect, Layer, Logger } from "effect"
import { readCommandLine, refuse } from "../commandLine.ts"
import { printReport, showProgress, warnSkipped } from "./report.ts"
import type * as Tasks from "./tasks.ts"
import { Totals } from "./totals.ts"
import { walk } from "./walk.ts"

const { flags, folder } = readCommandLine("npm start -- [FOLDER] [--json] [--viewer] [--redis URL]", {
  json: { type: "boolean", default: false },
  viewer: { type: "boolean", default: false },
  redis: { type: "string" }
})

// A remote pool's workers are `heddle worker tasks.ts --redis URL --queue indexer`, and must see the same folder.
const makePool =
  flags.redis === undefined
    ? WorkerPool.make<typeof Tasks>(new URL("./tasks.ts", import.meta.url), { name: "counters" })
    : RemotePool.make<typeof Tasks>({ redis: flags.redis, queue: "indexer", name: "counters" })

const program = Effect.gen(function* () {
  const pool = yield* Effect.catch(makePool, (error) => Effect.sync(() => refuse(error.message)))
  const paths = yield* BlockingQueue.bounded<Buffer>(64, { name: "paths" })
  const monitor = yield* Monitor.make({ name: "totals" })
  const totals = new Totals()

  const record = Effect.fnUntraced(function* (change: (thread: string) => void) {
    const { name } = yield* Thread.current
    yield* Effect.sync(() => change(name)).pipe(Monitor.synchronized(monitor))
  })

  const skip = (path: Buffer, error: unknown) =>
    record(() => totals.skipped++).pipe(Effect.andThen(warnSkipped(path, error)))

  const producer = walk(folder, {
    onFile: (path) => BlockingQueue.put(paths, path).pipe(Effect.andThen(record(() => totals.found++))),
    onUnreadable: skip
  }).pipe(Effect.andThen(BlockingQueue.close(paths)))

  const consumer = BlockingQueue.consume(paths, (path) =>
    WorkerPool.run(pool, "countWords", path).pipe(
      Effect.flatMap((counts) => record((thread) => totals.add(thread, counts))),
      Effect.catchTag("TaskError", (error) => skip(path, error.cause))
    )
  )

  // The block ends when the producer and the consumers have. A failure or Ctrl-C stops them all.
  yield* Effect.gen(function* () {
    yield* Thread.spawn(showProgress(totals), { name: "progress", daemon: true, priority: Thread.MAX_PRIORITY })
    yield* Thread.spawn(producer, { name: "producer" })
    // With two for each worker, a worker has its next file while the last one's words are merged.
    const consumers = 2 * Math.max(pool.workers, 1)
    for (let n = 1; n <= consumers; n++) yield* Thread.spawn(consumer, { name: `consumer-${n}` })
  }).pipe(ThreadGroup.structured({ name: "indexer" }), Effect.ensuring(printReport(totals, flags.json)))

  if (flags.viewer && process.stdin.isTTY) {
    yield* Effect.andThen(Effect.log("The viewer stays open until Ctrl-C"), Effect.never)
  }
})

program.pipe(
  Effect.provide(flags.viewer ? ThreadViewer.layer() : Layer.empty),
  ThreadRuntime.run(),
  Effect.provideService(Logger.LogToStderr, true),
  NodeRuntime.runMain
)
