/** What the functions of `WorkerPool` need of each kind of pool. A new kind extends `StreamingBackend`. */
import * as Synchronizer from "@heddle/core/Synchronizer"
import type * as Effect from "effect/Effect"
import { identity } from "effect/Function"
import type * as Stream from "effect/Stream"
import type { Transferable } from "node:worker_threads"
import { badArgument, ofType } from "../../arguments.ts"
import type { Report, Trace } from "../../protocol/telemetry.ts"

export const TypeId = "~@heddle/node/WorkerPool"

/** Stands for a caller in another process, and takes the spans and metrics of its task. */
export interface Relay {
  readonly trace: Trace | undefined
  onReport(report: Report): void
}

/** What a caller asks for: a task, its input and its checked options. */
export interface TaskRequest {
  readonly task: string
  readonly input: unknown
  /** `undefined` for the calling thread's priority. */
  readonly priority: number | undefined
  readonly key: string | number | undefined
  readonly transfer: ReadonlyArray<Transferable> | undefined
  readonly timeoutMillis: number | undefined
  /** Fail with `RejectedError`, and do not wait, if the queue is full. */
  readonly rejectsWhenFull: boolean
  /** Set for a call that its thread does not wait for, so that the thread's interrupt flag does not cancel it. */
  readonly ignoresFlag?: boolean
  readonly relay?: Relay
}

/** A request without options. */
export const plainRequest = (task: string, input: unknown): TaskRequest => ({
  task,
  input,
  priority: undefined,
  key: undefined,
  transfer: undefined,
  timeoutMillis: undefined,
  rejectsWhenFull: false
})

/** Returns `task`, or throws if it cannot be the name of an export. */
export const checkTask = (where: string, name: string, task: string): string => {
  if (typeof task === "string") return task
  throw badArgument(where, name, "an export's name", ofType(task))
}

/** What a pool has done since it was made. */
export interface Stats {
  /** Tasks that returned a result. */
  readonly completed: number
  /** Tasks that threw, failed, timed out, were turned out by the closing, or lost their worker. */
  readonly failed: number
  /** Tasks whose caller left. */
  readonly cancelled: number
  /** Workers that died, were killed or could not start. */
  readonly lostWorkers: number
  /** The total time of tasks between their call and their start. */
  readonly waitMillis: number
  /** The total time of tasks between their start and their end. */
  readonly runMillis: number
}

const variance = { _Tasks: identity }

export abstract class Backend extends Synchronizer.Handle {
  /** `"WorkerPool"`, or the name of the module that makes this kind. */
  abstract readonly kind: string
  abstract readonly name: string
  abstract readonly workers: number
  abstract readonly queued: number
  abstract readonly running: number
  abstract readonly isClosed: boolean
  abstract readonly stats: Stats
  /** How many tasks `map` keeps in flight unless it is told. */
  abstract readonly mapConcurrency: number

  /** The Effect is run once, by the caller's fiber. */
  abstract run(request: TaskRequest): Effect.Effect<unknown, unknown>
  abstract stream(request: TaskRequest): Stream.Stream<unknown, unknown>
  abstract broadcast(request: TaskRequest, replay: boolean): Effect.Effect<Array<unknown>, unknown>

  get [TypeId](): typeof variance {
    return variance
  }

  toJSON(): unknown {
    const { isClosed, kind, name, queued, running, workers } = this
    return { _id: kind, name, workers, queued, running, isClosed }
  }
}
