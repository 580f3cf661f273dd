/** An index of a folder's words, which a supervised pipeline of low priority rebuilds again and again. */
import { BlockingQueue } from "@heddle/collections"
import { Monitor, Supervision, Thread, ThreadGroup } from "@heddle/core"
import { quote } from "@heddle/core/Synchronizer"
import { WorkerPool } from "@heddle/node"
import { Context, type Duration, Effect, Layer, Schedule } from "effect"
import { relative } from "node:path"
import { reasonOf } from "../commandLine.ts"
import type * as Tasks from "../indexer/tasks.ts"
import { walk } from "../indexer/walk.ts"
import type { Counts } from "../indexer/words.ts"

/** The words of each file, as one pass over the folder found them. */
export interface Snapshot {
  readonly version: number
  readonly files: ReadonlyMap<string, Counts>
}

const make = Effect.fnUntraced(function* (folder: string, pause: Duration.Input) {
  const pool = yield* WorkerPool.make<typeof Tasks>(new URL("../indexer/tasks.ts", import.meta.url), { size: 1 })
  const paths = yield* BlockingQueue.bounded<Buffer | "end of pass">(64, { name: "paths" })
  const published = yield* Monitor.make({ name: "snapshot" })
  let snapshot: Snapshot = { version: 0, files: new Map() }

  const skip = (path: Buffer, error: unknown) => Effect.logWarning(`Skipped ${quote(String(path))}: ${reasonOf(error)}`)

  const walker = Effect.gen(function* () {
    // After a restart, the queue may hold the rest of a pass.
    yield* BlockingQueue.clear(paths)
    while (true) {
      yield* walk<unknown, never>(folder, {
        onFile: (path) => BlockingQueue.put(paths, path),
        onUnreadable: (path, error) => (String(path) === folder ? Effect.fail(error) : skip(path, error))
      })
      yield* BlockingQueue.put(paths, "end of pass")
      yield* Thread.sleep(pause)
    }
  })

  const builder = Effect.gen(function* () {
    const files = new Map<string, Counts>()
    for (let path; (path = yield* BlockingQueue.take(paths)) !== "end of pass";) {
      const counts = yield* WorkerPool.run(pool, "countWords", path).pipe(
        Effect.catchTag("TaskError", (error) => skip(path, error.cause))
      )
      if (counts instanceof Map) files.set(relative(folder, String(path)), counts)
    }
    yield* Effect.suspend(() => {
      snapshot = { version: snapshot.version + 1, files }
      return Monitor.notifyAll(published)
    }).pipe(Monitor.synchronized(published))
  }).pipe(Effect.forever)

  const restart = Schedule.max([Schedule.exponential("200 millis"), Schedule.recurs(8)])
  const pipeline = yield* Thread.spawn(
    Supervision.run({ walker, builder }, { name: "pipeline", strategy: "oneForAll", restart }),
    { name: "supervisor", group: yield* ThreadGroup.make({ name: "background", maxPriority: 2 }) }
  )

  return {
    /** Waits for a snapshot that is newer than `version`. While the pipeline restarts, the last one stays. */
    after: (version: number) =>
      Monitor.waitUntil(published, () => snapshot.version > version).pipe(
        Effect.map(() => snapshot),
        Monitor.synchronized(published)
      ),
    /** Fails once the pipeline's restarts are spent. */
    failure: Thread.join(pipeline)
  }
})

export class Index extends Context.Service<Index, Effect.Success<ReturnType<typeof make>>>()("Index") {
  static readonly layer = (folder: string, pause: Duration.Input) => Layer.effect(Index, make(folder, pause))
}
