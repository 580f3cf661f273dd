/** Checks that parsed JSON is a dump. Loaded only when one is parsed, since `Schema` is large. */
import * as Schema from "effect/Schema"
import type { Dump } from "./model.ts"

const { Array: List, Boolean, Finite, Literal, Literals, optionalKey, String, Struct } = Schema

const ThreadInfo = Struct({
  id: Finite,
  name: String,
  kind: Literals(["fiber", "worker"]),
  group: optionalKey(String),
  groupId: optionalKey(Finite),
  state: Literals(["NEW", "RUNNABLE", "BLOCKED", "WAITING", "TIMED_WAITING", "TERMINATED"]),
  priority: Finite,
  inheritedPriority: optionalKey(Finite),
  daemon: Boolean,
  interrupted: Boolean,
  suspended: Boolean,
  cpuMillis: Finite,
  userMillis: optionalKey(Finite),
  waitingOn: optionalKey(
    Struct({ name: String, kind: String, ownerId: optionalKey(Finite), ownerName: optionalKey(String) })
  ),
  holds: List(String),
  blockedCount: Finite,
  waitedCount: Finite,
  blockedMillis: Finite,
  waitedMillis: Finite,
  stack: List(String)
})

const Tasks = List(Struct({ name: String, priority: Finite, caller: optionalKey(String), worker: optionalKey(String) }))

/** The range of a `Date`. */
const LATEST_TIME = 8.64e15

const DumpSchema: Schema.Decoder<Dump> = Struct({
  version: Literal(1),
  time: Finite.check(Schema.isBetween({ minimum: -LATEST_TIME, maximum: LATEST_TIME })),
  counts: Struct({ live: Finite, daemon: Finite, peak: Finite, started: Finite }),
  threads: List(ThreadInfo),
  groups: List(
    Struct({ id: Finite, name: String, parentId: optionalKey(Finite), maxPriority: Finite, activeCount: Finite })
  ),
  pools: List(
    Struct({
      name: String,
      kind: String,
      workers: Finite,
      queued: Finite,
      running: Finite,
      completed: Finite,
      queuedTasks: Tasks,
      runningTasks: Tasks
    })
  ),
  deadlocks: List(
    Struct({ threads: List(ThreadInfo), edges: List(Struct({ from: Finite, to: Finite, name: String, kind: String })) })
  )
})

/** Throws an error that names the first field that is wrong. */
export const checkDump = (json: unknown): void => void Schema.decodeUnknownSync(DumpSchema)(json)
