/**
 * Where the kernel hands events to a flight recorder. Without one, an event costs one comparison. The types of the
 * arguments lie above this file, so they are named only in comments.
 */
import type { TaskRun, Trace } from "./model/diagnostics.ts"

export interface EventSink {
  /** A `SchedulingUnit` has run. */
  slice(unit: object, start: number, millis: number): void
  /** A `FiberRecord` has its `blockedOn`, or is about to lose it. */
  waitBegan(record: object): void
  waitEnded(record: object): void
  /** A `LockHold` was added to a `FiberRecord`, or taken from it. */
  holdBegan(record: object, hold: object): void
  holdEnded(hold: object): void
  readonly task: (run: TaskRun) => void
  /** What reads the trace of a `Runtime`, if that one has a recorder. */
  traceReader(runtime: object | undefined): (() => Trace) | undefined
}

export const recording: { sink: EventSink | undefined } = { sink: undefined }
