/**
 * A worker that is a process. Tasks run on its main thread, where every native addon can load. A second thread, in
 * `childListener.ts`, reads the host's messages, so that a task which never yields still sees its interrupt flag.
 */
import { writeSync } from "node:fs"
import { getHeapStatistics } from "node:v8"
import { Worker } from "node:worker_threads"
import type { FromChild, ListenerData, ToChild } from "../protocol/callMessages.ts"
import { EVENTS_FD, toFrame } from "../protocol/frames.ts"
import { CHILD_PROTOCOL } from "../protocol/messages.ts"
import { packForParentProcess } from "../protocol/packing.ts"
import { killOwnSession } from "../protocol/session.ts"
import { detach, type TransferList } from "../protocol/transfer.ts"
import { CellStates } from "./cellStates.ts"
import { MessageRunner } from "./messageRunner.ts"
import { OutputThrottle } from "./output.ts"
import { reportFault } from "./runningTask.ts"
import { serve } from "./serve.ts"

/** Synchronous, so that the host has all that was posted before a crash. Throws only before it has written anything. */
const write = (message: FromChild, transfer?: TransferList): void => {
  const frame = toFrame(message)
  detach(transfer)
  try {
    for (let written = 0; written < frame.length;) written += writeSync(EVENTS_FD, frame, written)
  } catch {
    // The host is gone, or could read nothing after half a frame.
    killOwnSession()
  }
}

/** Node would print the error as well, and the host reports it already. */
const dieUnlessHandled = (): void => {
  if (process.listenerCount("uncaughtException") > 0 || process.hasUncaughtExceptionCaptureCallback()) return
  write({ is: "dying" })
  process.exit(1)
}

/** `entry` is the path of the file that this process started from. */
export const serveParent = (entry: string): void => {
  packForParentProcess()
  // The host decides when its workers end, even if a signal is sent to each process of a service.
  process.on("SIGINT", () => {})
  const cells = new CellStates()
  const acknowledged = new Int32Array(new SharedArrayBuffer(4))
  const throttle = new OutputThrottle(acknowledged, write)
  const runner = new MessageRunner(cells, (message, transfer) => {
    write(message, transfer)
    throttle.count(message)
  })
  const workerData: ListenerData = { heddle: CHILD_PROTOCOL, cells: cells.words, acknowledged }
  // Without the options and variables that would preload the application's instrumentation once more.
  const listener = new Worker(entry, { workerData, execArgv: [], env: { NODE_NO_WARNINGS: "1" } })
  listener.on("messageerror", (error) => reportFault(runner, error))
  listener.on("message", (message: ToChild) => {
    if (message.is === "call") return runner.run(message)
    if (message.is === "exit") return process.exit(0)
    if (message.is !== "load") return runner.wakeTasks()
    write({ is: "heapLimit", megabytes: getHeapStatistics().heap_size_limit / 2 ** 20 })
    void serve(runner, message.module)
    process.on("uncaughtExceptionMonitor", dieUnlessHandled)
  })
}
