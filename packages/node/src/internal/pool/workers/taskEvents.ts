/** Takes what one worker says about its tasks to their calls, and to the loggers and tracers of their callers. */
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type { LogLine, WorkerEvent } from "../../protocol/messages.ts"
import { type Packed, unpack, unpackLoosely } from "../../protocol/packing.ts"
import type { Report } from "../../protocol/telemetry.ts"
import type { TelemetryReplay } from "../telemetry/telemetryReplay.ts"
import { cancelCall, type CancellingWorker, startTimeout } from "./cancelling.ts"
import type { WorkerCall } from "./workerCall.ts"

/** What events need of a `WorkerConnection`. */
interface ReportingWorker extends CancellingWorker {
  readonly options: CancellingWorker["options"] & { readonly context: Context.Context<never> }
  readonly telemetry: TelemetryReplay
}

const writeLog = (context: Context.Context<never>, line: LogLine): void => {
  const parts = [
    ...line.message.map((part) => unpackLoosely(part)),
    ...line.errors.map((error) => Cause.fail(unpackLoosely(error)))
  ]
  const annotations =
    line.annotations === undefined ? [] : (unpackLoosely(line.annotations) as Array<[string, unknown]>)
  const log = Effect.annotateLogs(Effect.logWithLevel(line.level)(...parts), Object.fromEntries(annotations))
  Effect.runSyncExitWith(context)(log)
}

const deliverReport = (telemetry: TelemetryReplay, call: WorkerCall | undefined, packed: Packed): void =>
  telemetry.guard(() => {
    const report = unpack(packed) as Report
    const relay = call?.taskRequest.relay
    if (relay === undefined) telemetry.apply(report, call)
    else relay.onReport(report)
  })

const deliverItem = (worker: CancellingWorker, call: WorkerCall, packed: Packed): void => {
  if (call.cancelResult !== undefined) return
  let item: unknown
  try {
    item = unpack(packed)
  } catch (error) {
    return cancelCall(worker, call, call.unreadable("an item", error))
  }
  call.itemsReceived++
  call.onItem?.(item)
}

export const deliverTaskEvent = (worker: ReportingWorker, event: Extract<WorkerEvent, { id: number }>): void => {
  const call = worker.handle.mailbox.calls.find(event.id)
  if (event.is === "log") return writeLog((call ?? worker.options).context, event.line)
  if (event.is === "telemetry") return deliverReport(worker.telemetry, call, event.report)
  if (call === undefined) return
  if (event.is === "began") startTimeout(worker, call)
  else if (event.is === "sawInterrupt") call.hasSeenInterrupt = true
  else if (event.is === "item") deliverItem(worker, call, event.item)
  else call.outcome = event.outcome
}

/**
 * An unreadable event does not name its call. A plain call will fail for lack of an outcome, but a stream would silently
 * skip an item, so every running stream is failed.
 */
export const failStreams = (worker: CancellingWorker, error: unknown): void => {
  const { mailbox } = worker.handle
  const streams = mailbox.calls.slice().filter((call) => call.onItem !== undefined && mailbox.hasBegun(call))
  // Cancelling one stream reads further events, which must not give another the items that follow its gap.
  for (const call of streams) call.onItem = () => {}
  for (const call of streams) if (call.isInMailbox) cancelCall(worker, call, call.unreadable("an item", error))
}
