/** Starts and stops the parts of a watchdog. Each that cannot start is logged, and the program goes on without it. */
import type { ThreadRuntime } from "@heddle/core/ThreadRuntime"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { clearInterval, setInterval } from "node:timers"
import { isMainThread, Worker } from "node:worker_threads"
import { type DetachedRunner, makeDetachedRunner } from "../detachedRunner.ts"
import { Answers } from "./answers.ts"
import { LOOKS_PER_LIMIT, makeHoldMonitor } from "./longHolds.ts"
import { ANSWERING, type InterruptHandlers, type ThreadData, type ToMain, type ToThread } from "./protocol.ts"
import { makeSocketPath, removeSocket } from "./socketFolder.ts"
import { StallMonitor } from "./stalls.ts"
import { script } from "./thread.generated.ts"

/** Beyond this, a timer of Node's fires at once. */
const LONGEST_INTERVAL_MILLIS = 2 ** 31 - 1

/** Does something now, and what it returns when the scope closes. */
const untilClosed = (start: () => () => unknown): Effect.Effect<void, never, Scope.Scope> =>
  Effect.asVoid(Effect.acquireRelease(Effect.sync(start), (stop) => Effect.sync(stop)))

/** In real time, and without keeping the process alive. */
const every = (millis: number, action: () => void): Effect.Effect<void, never, Scope.Scope> =>
  untilClosed(() => {
    const timer = setInterval(action, Math.min(millis, LONGEST_INTERVAL_MILLIS)).unref()
    return () => clearInterval(timer)
  })

const warnOfNoSocket = (reason: string): Effect.Effect<undefined> =>
  Effect.as(
    Effect.logWarning(`Watchdog: "heddle dump PID" will not work, since there is no socket: ${reason}`),
    undefined
  )

/** Windows has no Unix sockets, and Node cannot keep other users from a named pipe. */
const socketPath: Effect.Effect<string | undefined, never, Scope.Scope> =
  process.platform === "win32"
    ? Effect.undefined
    : Effect.try({ try: makeSocketPath, catch: (error) => (error as Error).message }).pipe(
        Effect.tap((path) =>
          untilClosed(() => {
            const remove = (): void => removeSocket(path)
            process.on("exit", remove)
            return () => [process.off("exit", remove), remove()]
          })
        ),
        Effect.uninterruptible,
        Effect.catch(warnOfNoSocket)
      )

const startThread = Effect.fnUntraced(function* (data: ThreadData, answers: Answers, run: DetachedRunner) {
  const worker = yield* Effect.acquireRelease(
    Effect.try({
      // The program's own flags and preloaded modules are not for this thread.
      try: () => new Worker(script, { eval: true, name: "heddle-watchdog", workerData: data, execArgv: [], env: {} }),
      catch: (error) => error as Error
    }),
    (worker) => Effect.promise(() => worker.terminate())
  )
  const respond = (id: number, url: string): Effect.Effect<void> => {
    Atomics.add(data.words, ANSWERING, 1)
    return Effect.map(answers.answer(url), (reply) => {
      Atomics.sub(data.words, ANSWERING, 1)
      worker.postMessage({ id, reply } satisfies ToThread)
    })
  }
  const socketProblem = yield* Effect.callback<string | undefined, Error>((resume) => {
    worker.on("error", (error) => resume(Effect.fail(error)))
    worker.on("message", (message: ToMain) => {
      if (message.type === "ready") resume(Effect.succeed(message.socketProblem))
      else if (Atomics.load(message.isClosed, 0) === 0) run(respond(message.id, message.url))
    })
  })
  worker.on("error", (error) => run(Effect.logError("The watchdog's thread failed", error)))
  worker.unref()
  if (socketProblem !== undefined) yield* warnOfNoSocket(socketProblem)
})

const watchEventLoop = Effect.fnUntraced(function* (blockedAfterMillis: number, run: DetachedRunner) {
  if (!isMainThread) return yield* Effect.fail(new Error("this is a worker, and not the process's main thread"))
  const context = yield* Effect.context()
  const [stalls, answers] = [new StallMonitor(blockedAfterMillis, context, run), new Answers(context)]
  const handlersKey = `@heddle/node/Watchdog/${crypto.randomUUID()}`
  const handlers: InterruptHandlers = {
    stalled: (heartbeat, millis) => stalls.stalled(heartbeat, millis),
    answer: (url) => {
      Atomics.add(stalls.words, ANSWERING, 1)
      try {
        return answers.answerBlocked(url)
      } finally {
        Atomics.sub(stalls.words, ANSWERING, 1)
      }
    }
  }
  yield* untilClosed(() => {
    Reflect.set(globalThis, Symbol.for(handlersKey), handlers)
    return () => {
      Reflect.deleteProperty(globalThis, Symbol.for(handlersKey))
      stalls.clearProblem()
      answers.forget()
    }
  })
  const { beatMillis, words } = stalls
  yield* every(beatMillis, () => stalls.beat())
  yield* startThread(
    { words, beatMillis, blockedAfterMillis, handlersKey, socketPath: yield* socketPath },
    answers,
    run
  )
})

export const watch: (
  blockedAfterMillis: number,
  heldAfterMillis: number
) => Effect.Effect<void, never, Scope.Scope | ThreadRuntime> = Effect.fnUntraced(
  function* (blockedAfterMillis, heldAfterMillis) {
    const holds = makeHoldMonitor(heldAfterMillis)
    yield* Effect.addFinalizer(() => Effect.sync(holds.clearProblems))
    const run = yield* makeDetachedRunner
    if (heldAfterMillis !== Infinity) yield* every(heldAfterMillis / LOOKS_PER_LIMIT, () => run(holds.look))
    yield* Effect.catch(watchEventLoop(blockedAfterMillis, run), ({ message }) =>
      Effect.logWarning(`Watchdog: only holds of locks are watched, since its thread cannot start: ${message}`)
    )
  }
)
