/** The options of a pool and of its workers, and their checked form. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Duration from "effect/Duration"
import { availableParallelism } from "node:os"
import type { ResourceLimits, SHARE_ENV } from "node:worker_threads"
import { badArgument, ofType } from "../../arguments.ts"
import { checkTask } from "./backend.ts"
import { moduleUrl } from "../paths/locate.ts"
import type { Named } from "./taskTypes.ts"

/** How to start and end a worker. */
export interface WorkerOptions<Tasks = Record<string, () => void>> {
  /** How long a cancelled task may go on before its worker is killed. Default: 100 ms. */
  readonly killAfter?: Duration.Input | undefined
  /**
   * How long a worker may take to load and set up, and again to tear down. In a pool, also how long work that a task left
   * behind may hold it up while calls wait, but at least 3 seconds. Default: 15 seconds.
   */
  readonly startTimeout?: Duration.Input | undefined
  /** The task that each worker runs first, with `data` as its input. If it fails, the worker has not started. */
  readonly setup?: Named<Tasks> | undefined
  /** The task that a worker runs last, with `data` as its input, unless it dies or is killed. */
  readonly teardown?: Named<Tasks> | undefined
  /** The input of `setup`, of `teardown`, and of the function in a `WorkerLayer`. A pool copies it as it starts. */
  readonly data?: unknown
  /** As for Node's `Worker`. A process takes the two limits of its heap. */
  readonly resourceLimits?: ResourceLimits | undefined
  /** A worker's `process.env`. Default: a copy of this thread's. With `SHARE_ENV`, a thread shares it. */
  readonly env?: Readonly<Record<string, string | undefined>> | typeof SHARE_ENV | undefined
  /** A worker's options for Node. Default: this thread's. */
  readonly execArgv?: ReadonlyArray<string> | undefined
}

/** How to make a pool. */
export interface Options<Tasks = Record<string, () => void>> extends WorkerOptions<Tasks> {
  /** What messages, dumps and metrics call it. Default: `WorkerPool-0`, `WorkerPool-1` and so on. */
  readonly name?: string | undefined
  /**
   * Whether each worker is a thread or a child process. A process contains a native crash and a fatal lack of memory, which
   * on a thread end the whole service. Its calls cost more, and cannot carry shared memory. Default: `"thread"`.
   */
  readonly isolation?: "thread" | "process" | undefined
  /** The most workers, up to 1,024. Default: `availableParallelism()`. */
  readonly size?: number | undefined
  /** The fewest workers. The others start when tasks wait, and end after `idleTimeout`. Default: `size`. */
  readonly minSize?: number | undefined
  /** How long a worker beyond `minSize` may have nothing to do. Default: 10 seconds. */
  readonly idleTimeout?: Duration.Input | undefined
  /** How many tasks may wait to begin. Beyond it, `run` waits for room and `tryRun` fails. Default: no limit. */
  readonly queueCapacity?: number | undefined
  /** How many asynchronous tasks a worker runs at once, up to 256. They share its fate. Default: 1. */
  readonly concurrency?: number | undefined
  /** Replace a worker once it has run this many tasks. Default: never. */
  readonly retireAfter?: number | undefined
  /**
   * How often in a row to replace a worker that cannot start, or that dies before any task. After that its calls go to
   * the other workers, or fail if there is none, and a start is tried every 5 to 30 seconds. Default: 5.
   */
  readonly maxRestarts?: number | undefined
  /** The pause before the first such restart. It doubles each time. Default: 25 ms. */
  readonly restartDelay?: Duration.Input | undefined
  /** How long closing waits for the tasks that were accepted before it cancels them. Default: zero. */
  readonly grace?: Duration.Input | undefined
}

export interface WorkerSettings {
  readonly module: URL
  readonly concurrency: number
  readonly killMillis: number
  readonly startMillis: number
  readonly data: unknown
  readonly setup: string | undefined
  readonly teardown: string | undefined
  readonly resourceLimits: ResourceLimits | undefined
  readonly env: Record<string, string | undefined> | typeof SHARE_ENV | undefined
  readonly execArgv: Array<string> | undefined
}

export interface Settings extends WorkerSettings {
  readonly name: string
  readonly isolation: "thread" | "process"
  readonly size: number
  /** Infinite if it was not given, and so follows the size through a `resize`. */
  readonly minSize: number
  readonly idleMillis: number
  readonly queueCapacity: number
  readonly retireAfter: number
  readonly maxRestarts: number
  readonly restartMillis: number
  readonly graceMillis: number
}

export const workerSettings = (where: string, module: URL | string, options: WorkerOptions): WorkerSettings => {
  if (typeof module !== "string" && !(module instanceof URL)) {
    throw badArgument(where, "module", "a URL or a path", ofType(module))
  }
  const hook = (name: "setup" | "teardown"): string | undefined =>
    options[name] === undefined ? undefined : checkTask(where, name, options[name])
  return {
    module: moduleUrl(module),
    concurrency: 1,
    killMillis: Synchronizer.checkDuration(where, "killAfter", options.killAfter ?? 100),
    startMillis: Synchronizer.checkDuration(where, "startTimeout", options.startTimeout ?? 15_000),
    data: options.data,
    setup: hook("setup"),
    teardown: hook("teardown"),
    resourceLimits: options.resourceLimits,
    env: options.env,
    execArgv: options.execArgv?.slice()
  }
}

/** An inline pool has no module to find, and its workers share the module's variables, so one is the default. */
export const inlineSettings = (where: string, tasks: unknown, options: Options): Settings => {
  if (Object(tasks) !== tasks || tasks instanceof URL || tasks instanceof Promise) {
    const given = tasks instanceof URL ? "a URL" : tasks instanceof Promise ? "a promise" : ofType(tasks)
    throw badArgument(where, "tasks", "an imported module or an object of functions", given)
  }
  return poolSettings(where, new URL("inline:tasks"), {
    ...options,
    size: options.size ?? Math.max(1, options.minSize ?? 1)
  })
}

export const checkSize = (where: string, size: number): number =>
  Synchronizer.checkInteger(where, "size", size, 1, 1024)

export const poolSettings = (where: string, module: URL | string, options: Options): Settings => {
  const size = checkSize(where, options.size ?? availableParallelism())
  const { isolation = "thread" } = options
  if (isolation !== "thread" && isolation !== "process") {
    throw badArgument(where, "isolation", '"thread" or "process"', Synchronizer.quote(String(isolation)))
  }
  const limit = (name: string, value: number | undefined, min: number): number =>
    value === undefined || value === Infinity ? Infinity : Synchronizer.checkInteger(where, name, value, min)
  return {
    ...workerSettings(where, module, options),
    name: options.name ?? Synchronizer.generateName("WorkerPool"),
    isolation,
    size,
    minSize:
      options.minSize === undefined ? Infinity : Synchronizer.checkInteger(where, "minSize", options.minSize, 0, size),
    idleMillis: Synchronizer.checkDuration(where, "idleTimeout", options.idleTimeout ?? 10_000),
    queueCapacity: limit("queueCapacity", options.queueCapacity, 1),
    concurrency: Synchronizer.checkInteger(where, "concurrency", options.concurrency ?? 1, 1, 256),
    retireAfter: limit("retireAfter", options.retireAfter, 1),
    maxRestarts: limit("maxRestarts", options.maxRestarts ?? 5, 0),
    restartMillis: Synchronizer.checkDuration(where, "restartDelay", options.restartDelay ?? 25),
    graceMillis: Synchronizer.checkDuration(where, "grace", options.grace ?? 0)
  }
}
