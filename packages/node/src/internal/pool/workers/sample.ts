/** Asks a worker for its CPU time and its JavaScript stack. Neither needs the worker's event loop. */
import type * as Probe from "@heddle/core/Probe"
import type { Session } from "node:inspector"
import type { SourceMapping } from "node:module"
import type { Worker } from "node:worker_threads"
import { isTaskFrame } from "../paths/ownFrames.ts"
import { atMost } from "../timer.ts"

/** How long to wait for an answer, since a worker in a native call gives none. */
const MAX_WAIT_MILLIS = 2000

interface Frame {
  readonly functionName: string
  readonly location: { readonly scriptId: string; readonly lineNumber: number; readonly columnNumber?: number }
}

/** Lines and columns count from zero. */
type Place = readonly [url: string, line: number, column: number]

const cpuOf = async (worker: Worker): Promise<{ user: number; system: number } | undefined> =>
  (worker as { cpuUsage?(): Promise<{ user: number; system: number }> }).cpuUsage?.()

/** Code that gives the source map's entry for each of `places`. Only the worker knows the maps of what it has loaded. */
const entriesFor = (places: ReadonlyArray<Place>): string =>
  `${JSON.stringify(places)}.map(([url, line, column]) =>
    process.getBuiltinModule("module").findSourceMap(url)?.findEntry(line, column))`

const describe = ({ functionName }: Frame, place: Place, entry: Partial<SourceMapping> | null | undefined): string => {
  const [url, line, column] =
    entry?.originalSource === undefined ? place : [entry.originalSource, entry.originalLine!, entry.originalColumn!]
  return `${functionName || "<anonymous>"} (${url}:${line + 1}:${column + 1})`
}

/** The ids of the requests whose answers matter. */
const [PAUSE, MAP] = [1, 2]

/** Pauses the worker in the debugger, reads its frames and lets it go on. */
const framesOf = (session: Session, title: string, wakeWorker: () => void): Promise<Array<string>> =>
  new Promise((resolve) => {
    const urls = new Map<string, string>()
    let own: string | undefined
    let frames: Array<Frame> = []
    const placeOf = ({ location }: Frame): Place => [
      urls.get(location.scriptId)!,
      location.lineNumber,
      location.columnNumber ?? 0
    ]
    const send = (method: string, id = 0, params?: object): void =>
      session.post("NodeWorker.sendMessageToWorker", {
        sessionId: own,
        message: JSON.stringify({ id, method, params })
      })
    session.on("NodeWorker.attachedToWorker", ({ params }) => {
      if (!params.workerInfo.title.endsWith(title)) return
      own = params.sessionId
      send("Debugger.enable")
      send("Debugger.pause", PAUSE)
    })
    session.on("NodeWorker.receivedMessageFromWorker", ({ params }) => {
      if (params.sessionId !== own) return
      const { id, method, params: body, result } = JSON.parse(params.message)
      if (id === PAUSE) wakeWorker()
      if (id === MAP) resolve(frames.map((frame, at) => describe(frame, placeOf(frame), result?.result.value?.[at])))
      if (method === "Debugger.scriptParsed") urls.set(body.scriptId, body.url)
      if (method !== "Debugger.paused") return
      // The debugger does not announce the scripts that Node runs before all else.
      frames = (body.callFrames as Array<Frame>).filter(({ location }) => urls.has(location.scriptId))
      send("Runtime.evaluate", MAP, { expression: entriesFor(frames.map(placeOf)), returnByValue: true, silent: true })
      send("Debugger.disable")
    })
    session.post("NodeWorker.enable", { waitForDebuggerOnStart: false })
  })

const readStack = async (title: string, wakeWorker: () => void): Promise<Array<string>> => {
  const session = new (await import("node:inspector")).Session()
  session.connect()
  try {
    const frames = await atMost(MAX_WAIT_MILLIS, framesOf(session, title, wakeWorker))
    return frames?.filter(isTaskFrame) ?? []
  } finally {
    session.disconnect()
  }
}

/** Two debuggers would each resume the other's pause, so readers at the same time share one. */
const readings = new Map<string, Promise<Array<string>>>()

const stackOf = (title: string, wakeWorker: () => void): Promise<Array<string>> => {
  const reading = readings.get(title) ?? readStack(title, wakeWorker).finally(() => readings.delete(title))
  readings.set(title, reading)
  return reading
}

/**
 * `title` is the worker's name for the inspector, and must be unique. The debugger can pause only running JavaScript,
 * so `wakeWorker` must make a waiting worker run.
 */
export const sample = async (
  worker: Worker,
  title: string,
  stackDepth: number,
  wakeWorker: () => void
): Promise<Probe.WorkerSample> => {
  const [cpu, stack] = await Promise.all([
    atMost(MAX_WAIT_MILLIS, cpuOf(worker)),
    stackDepth > 0 ? stackOf(title, wakeWorker).catch(() => []) : []
  ])
  return {
    cpuMillis: cpu === undefined ? -1 : (cpu.user + cpu.system) / 1000,
    userMillis: cpu === undefined ? -1 : cpu.user / 1000,
    stack: stack.slice(0, stackDepth)
  }
}
