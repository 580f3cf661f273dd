/** Starts a worker's thread. This needs little, so a pool does it first and imports the rest while its threads boot. */
import { availableParallelism } from "node:os"
import { MessageChannel, type MessagePort, Worker, workerData } from "node:worker_threads"
import * as Mailbox from "../../protocol/mailbox.ts"
import { PROTOCOL, type ThreadData } from "../../protocol/messages.ts"
import { findEntry, findModule } from "../paths/locate.ts"
import type { WorkerSettings } from "../model/settings.ts"
import type { WorkerExit } from "./exitDiagnosis.ts"

/** A thread and the host's ends of all that it shares. What it posts waits in the ports until they are listened to. */
export interface LaunchedThread {
  readonly worker: Worker
  /** The worker forgets its own when it exits. */
  readonly threadId: number
  readonly inspectorName: string
  readonly memory: SharedArrayBuffer
  readonly events: MessagePort
  readonly inputs: MessagePort
  readonly reports: MessagePort
  readonly acknowledged: Int32Array
  readonly exit: Promise<WorkerExit>
}

/** With one core, spinning only keeps the other thread from running. */
export const spins: boolean = availableParallelism() > 1

let serial = 0

/** `--input-type` describes the host's `--eval` or stdin, and makes a worker refuse an entry that is a file. */
const entryUrl = (): URL =>
  process.execArgv.some((flag) => flag.startsWith("--input-type"))
    ? new URL(`data:text/javascript,import ${encodeURIComponent(JSON.stringify(findEntry()))}`)
    : findEntry()

/** Before 1.3.14, a Bun that ends a worker or passes it many messages can crash the process. */
const checkRuntime = (): void => {
  const { bun } = process.versions
  if (bun === undefined || bun.localeCompare("1.3.14", "en", { numeric: true }) >= 0) return
  throw new Error(`worker threads can crash Bun ${bun}; use Bun 1.3.14 or later, or WorkerPool.inline`)
}

/** Throws if a file is missing or Node refuses the options. The thread does not keep the process alive. */
export const launchThread = ({
  concurrency,
  env,
  execArgv,
  module,
  resourceLimits
}: WorkerSettings): LaunchedThread => {
  checkRuntime()
  const [url, entry, name] = [findModule(module), entryUrl(), `heddle-${++serial}`]
  const [events, inputs, reports] = [new MessageChannel(), new MessageChannel(), new MessageChannel()]
  const data: ThreadData = {
    heddle: PROTOCOL,
    module: url,
    concurrency,
    spins,
    memory: Mailbox.allocate(),
    events: events.port2,
    inputs: inputs.port2,
    acknowledged: new Int32Array(new SharedArrayBuffer(4)),
    outermostHost: reports.port2,
    isNested: workerData?.heddle === PROTOCOL
  }
  const transferList = [data.events, data.inputs, data.outermostHost]
  let worker: Worker
  try {
    worker = new Worker(entry, { name, workerData: data, transferList, env, execArgv, resourceLimits })
  } catch (error) {
    for (const port of transferList) port.close()
    throw error
  }
  let crash: WorkerExit["crash"]
  worker.on("error", (error) => (crash ??= { error }))
  const exit = new Promise<WorkerExit>((resolve) => worker.on("exit", (code) => resolve({ code, crash })))
  worker.unref()
  const { acknowledged, memory } = data
  return {
    worker,
    threadId: worker.threadId,
    inspectorName: name,
    memory,
    events: events.port1,
    inputs: inputs.port1,
    reports: reports.port1,
    acknowledged,
    exit
  }
}
