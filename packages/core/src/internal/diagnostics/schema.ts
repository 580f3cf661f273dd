/** Checks that parsed JSON is a dump. Effect's `Schema` would add more to the load time of core than all the rest. */
import { isObject } from "effect/Predicate"

type Check = (value: unknown, path: string) => void

const must =
  (expected: string, is: (value: unknown) => boolean): Check =>
  (value, path) => {
    if (!is(value)) throw new Error(`${path} must be ${expected}`)
  }

const number = must("a number", (value) => typeof value === "number")
const string = must("a string", (value) => typeof value === "string")
const boolean = must("true or false", (value) => typeof value === "boolean")
const oneOf = (...values: Array<unknown>): Check => must(values.join(" or "), (value) => values.includes(value))

const optional =
  (check: Check): Check =>
  (value, path) => {
    if (value !== undefined) check(value, path)
  }

const list =
  (check: Check): Check =>
  (value, path) => {
    must("a list", Array.isArray)(value, path)
    ;(value as Array<unknown>).forEach((item, index) => check(item, `${path}[${index}]`))
  }

const struct =
  (fields: Record<string, Check>): Check =>
  (value, path) => {
    must("an object", isObject)(value, path)
    for (const key in fields) fields[key]((value as Record<string, unknown>)[key], `${path}.${key}`)
  }

const waitingOn = optional(
  struct({ name: string, kind: string, ownerId: optional(number), ownerName: optional(string) })
)

const thread = struct({
  id: number,
  name: string,
  kind: oneOf("fiber", "worker"),
  group: optional(string),
  groupId: optional(number),
  state: oneOf("NEW", "RUNNABLE", "BLOCKED", "WAITING", "TIMED_WAITING", "TERMINATED"),
  priority: number,
  inheritedPriority: optional(number),
  daemon: boolean,
  interrupted: boolean,
  suspended: boolean,
  cpuMillis: number,
  userMillis: optional(number),
  waitingOn,
  currentWaitMillis: optional(number),
  holds: list(string),
  blockedCount: number,
  waitedCount: number,
  blockedMillis: number,
  waitedMillis: number,
  stack: list(string)
})

const fiberGroup = struct({
  count: number,
  ids: list(number),
  threads: list(string),
  waitingOn,
  currentWaitMillis: optional(number),
  span: optional(struct({ name: string, ageMillis: number })),
  stack: list(string)
})

const tasks = list(struct({ name: string, priority: number, caller: optional(string), worker: optional(string) }))

const pool = struct({
  name: string,
  kind: string,
  workers: number,
  queued: number,
  running: number,
  completed: number,
  failed: optional(number),
  cancelled: optional(number),
  rejected: optional(number),
  waitingForRoom: optional(number),
  queuedTasks: tasks,
  runningTasks: tasks
})

const dump = struct({
  version: oneOf(1),
  time: must("a time in milliseconds", (value) => typeof value === "number" && !Number.isNaN(+new Date(value))),
  counts: struct({ live: number, daemon: number, peak: number, started: number }),
  threads: list(thread),
  groups: list(
    struct({ id: number, name: string, parentId: optional(number), maxPriority: number, activeCount: number })
  ),
  pools: list(pool),
  deadlocks: list(
    struct({ threads: list(thread), edges: list(struct({ from: number, to: number, name: string, kind: string })) })
  ),
  fibers: optional(list(fiberGroup)),
  plainFibersSkipped: optional(boolean),
  contention: optional(
    list(struct({ name: string, kind: string, waits: number, waitedMillis: number, longestMillis: number }))
  ),
  blockedLoop: optional(struct({ thread: optional(string), stack: list(string) }))
})

/** Throws an error that names the first field that is wrong. */
export const checkDump = (json: unknown): void => dump(json, "dump")
