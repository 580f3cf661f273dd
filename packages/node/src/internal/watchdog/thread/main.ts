/** The watchdog's own thread. `npm run generate` bundles it into a string, so an application has no file to carry. */
import { writeSync } from "node:fs"
import type { ServerResponse } from "node:http"
import { parentPort, workerData } from "node:worker_threads"
import type { Reply } from "../../viewer/http.ts"
import {
  ANSWERING,
  formatMillis,
  HEARTBEAT,
  LOGGED_AT,
  type ThreadData,
  type ToMain,
  type ToThread
} from "../protocol.ts"
import { interruptMain } from "./interrupt.ts"
import { listen, send } from "./socket.ts"

/** A shorter stall is waited out, since answering from within it would make it longer. */
const ANSWER_WITHIN_AFTER_MILLIS = 1000
/** JavaScript is interrupted at once, so this much silence means a native call. */
const NATIVE_AFTER_MILLIS = 1000
const GIVE_UP_AFTER_MILLIS = 10_000

const IN_NATIVE_CODE =
  "in native code, such as a synchronous call to a database, a file or a child process, or a dump's search of the heap"

const { beatMillis, blockedAfterMillis, handlersKey, socketPath, words } = workerData as ThreadData
const post = (message: ToMain): void => parentPort!.postMessage(message)

interface Request {
  readonly url: string
  readonly response: ServerResponse
  /** What `silentMillis` was when the main thread was interrupted for it. */
  interruptedAt: number | undefined
}

const requests = new Map<number, Request>()
let lastId = 0

let heartbeat = 0
let silentMillis = 0
let lastTick = performance.now()
let hasInterrupted = false

const finish = (id: number, reply: Reply): void => {
  const request = requests.get(id)
  if (requests.delete(id)) send(request!.response, reply)
}

const watchStall = (): void => {
  // The stall may have begun as late as one beat after the last.
  const millis = silentMillis - beatMillis
  if (millis < blockedAfterMillis) return
  if (!hasInterrupted) {
    hasInterrupted = true
    interruptMain(handlersKey, "stalled", heartbeat, millis).catch(() => {})
  } else if (millis >= blockedAfterMillis + NATIVE_AFTER_MILLIS) {
    if (Atomics.load(words, ANSWERING) > 0 || Atomics.exchange(words, LOGGED_AT, heartbeat) === heartbeat) return
    // The program's loggers run only on the main thread.
    const duration = formatMillis(millis)
    writeSync(2, `Heddle watchdog: The event loop has been blocked for ${duration} ${IN_NATIVE_CODE}.\n`)
  }
}

const answerWithinStall = (): void => {
  if (silentMillis < ANSWER_WITHIN_AFTER_MILLIS) return
  for (const [id, request] of requests) {
    if (request.interruptedAt === undefined) {
      request.interruptedAt = silentMillis
      interruptMain(handlersKey, "answer", request.url).then(
        (reply) => (reply === undefined ? (request.interruptedAt = undefined) : finish(id, reply)),
        () => {}
      )
    } else if (silentMillis - request.interruptedAt > GIVE_UP_AFTER_MILLIS && Atomics.load(words, ANSWERING) === 0) {
      finish(id, { status: 503, type: "text/plain", body: `The event loop is blocked ${IN_NATIVE_CODE}.` })
    }
  }
}

const tick = (): void => {
  const now = performance.now()
  // Time in which this thread did not run either, as when the process was suspended, is not counted.
  silentMillis += Math.min(now - lastTick, 2 * beatMillis)
  lastTick = now
  const latest = Atomics.load(words, HEARTBEAT)
  if (latest !== heartbeat) [heartbeat, silentMillis, hasInterrupted] = [latest, 0, false]
  watchStall()
  answerWithinStall()
}

const onRequest = (url: string, response: ServerResponse): void => {
  const id = ++lastId
  requests.set(id, { url, response, interruptedAt: undefined })
  const isClosed = new Int32Array(new SharedArrayBuffer(4))
  response.on("close", () => {
    requests.delete(id)
    Atomics.store(isClosed, 0, 1)
  })
  post({ type: "request", id, url, isClosed })
}

parentPort!.on("message", ({ id, reply }: ToThread) => finish(id, reply))
setInterval(tick, beatMillis)
void (socketPath === undefined ? Promise.resolve() : listen(socketPath, onRequest)).then(
  () => post({ type: "ready", socketProblem: undefined }),
  (error: Error) => post({ type: "ready", socketProblem: error.message })
)
