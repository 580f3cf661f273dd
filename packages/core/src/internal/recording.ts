/** Where the kernel hands events to a flight recorder. Without one, an event costs one comparison. */
import type { TaskRun } from "./model/diagnostics.ts"

export interface EventSink {
  readonly task: (run: TaskRun) => void
}

export const recording: { sink: EventSink | undefined } = { sink: undefined }
