/** Asks a worker for its CPU time and its JavaScript stack. Neither needs the worker's event loop. */
import type * as Probe from "@heddle/core/Probe"
import type { Session } from "node:inspector"
import { clearTimeout, setTimeout } from "node:timers"
import type { Worker } from "node:worker_threads"

/** How long to wait for an answer, since a worker in a native call gives none. */
const MAX_WAIT_MILLIS = 2000

interface Frame {
  readonly functionName: string
  readonly location: { readonly scriptId: string; readonly lineNumber: number; readonly columnNumber?: number }
}

const inTime = <A>(work: Promise<A>, otherwise: A): Promise<A> =>
  new Promise((resolve) => {
    const timer = setTimeout(resolve, MAX_WAIT_MILLIS, otherwise)
    void work.then(resolve, () => resolve(otherwise)).finally(() => clearTimeout(timer))
  })

const cpuOf = async (worker: Worker): Promise<{ user: number; system: number } | undefined> =>
  (worker as { cpuUsage?(): Promise<{ user: number; system: number }> }).cpuUsage?.()

/** Pauses the worker in the debugger, reads its frames and lets it go on. */
const framesOf = (session: Session, title: string, wakeWorker: () => void): Promise<Array<string>> =>
  new Promise((resolve) => {
    const urls = new Map<string, string>()
    let own: string | undefined
    let id = 0
    const send = (method: string): void =>
      session.post("NodeWorker.sendMessageToWorker", { sessionId: own, message: JSON.stringify({ id: ++id, method }) })
    session.on("NodeWorker.attachedToWorker", ({ params }) => {
      if (!params.workerInfo.title.endsWith(title)) return
      own = params.sessionId
      send("Debugger.enable")
      send("Debugger.pause")
    })
    session.on("NodeWorker.receivedMessageFromWorker", ({ params }) => {
      if (params.sessionId !== own) return
      const { id: answered, method, params: body } = JSON.parse(params.message)
      if (answered === 2) wakeWorker()
      if (method === "Debugger.scriptParsed") urls.set(body.scriptId, body.url)
      if (method !== "Debugger.paused") return
      send("Debugger.disable")
      // The debugger does not announce the scripts that Node runs before all else.
      const known = (body.callFrames as Array<Frame>).filter(({ location }) => urls.has(location.scriptId))
      const frames = known.map(({ functionName, location }) => {
        const place = `${urls.get(location.scriptId)}:${location.lineNumber + 1}:${(location.columnNumber ?? 0) + 1}`
        return `${functionName || "<anonymous>"} (${place})`
      })
      resolve(frames)
    })
    session.post("NodeWorker.enable", { waitForDebuggerOnStart: false })
  })

/** Heddle's own frames, and Node's below them, say nothing about the task. */
const OWN =
  /\/(node\/(src|dist)|dist\/node)\/(internal\/(worker|protocol|values)\/|internal\/\w+\.heddle\.js|worker\.js)|\/heddle-worker\.|\(node:/

const readStack = async (title: string, wakeWorker: () => void): Promise<Array<string>> => {
  const session = new (await import("node:inspector")).Session()
  session.connect()
  try {
    const frames = await inTime(framesOf(session, title, wakeWorker), [])
    return frames.filter((frame) => !OWN.test(frame))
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
    inTime(cpuOf(worker), undefined),
    stackDepth > 0 ? stackOf(title, wakeWorker).catch(() => []) : []
  ])
  return {
    cpuMillis: cpu === undefined ? -1 : (cpu.user + cpu.system) / 1000,
    userMillis: cpu === undefined ? -1 : cpu.user / 1000,
    stack: stack.slice(0, stackDepth)
  }
}
