/** The body of a `WorkerThread`: one call, on a worker of its own. */
import * as Thread from "@heddle/core/Thread"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Metric from "effect/Metric"
import * as Tracer from "effect/Tracer"
import { KeepAlive } from "../../shared/keepAlive.ts"
import type { TaskRequest } from "../model/backend.ts"
import type { WorkerError } from "../../errors.ts"
import { warn } from "../failures/warnings.ts"
import { LOST_WORKERS } from "../telemetry/poolStats.ts"
import { cancelCall, interruptCall } from "./cancelling.ts"
import { startError } from "./exitDiagnosis.ts"
import type { Result } from "../failures/result.ts"
import { WorkerCall } from "./workerCall.ts"
import { WorkerConnection } from "./workerConnection.ts"
import type { Isolation } from "./workerHandle.ts"
import type { WorkerSettings } from "../model/settings.ts"

/** What the threads of one `WorkerThread.Module` have in common. */
export interface ThreadModule {
  readonly settings: WorkerSettings
  readonly isolation: Isolation
}

class ThreadCall extends WorkerCall {
  private readonly waiters: WaitQueue.WaitQueue
  private readonly worker: WorkerConnection
  private readonly keepAlive = new KeepAlive()
  private result: Result | undefined = undefined

  constructor(
    request: TaskRequest,
    context: Context.Context<never>,
    thread: Thread.AnyThread,
    { isolation, settings }: ThreadModule
  ) {
    super(request, context)
    this.span = Context.getOrUndefined(context, Tracer.ParentSpan)
    this.waiters = WaitQueue.makeUnsafe({ kind: "WorkerThread", name: request.task })
    this.worker = new WorkerConnection({
      name: thread.name,
      thread,
      settings,
      isolation,
      context,
      data: settings.data,
      replays: [],
      onChange: () => {
        if (!this.isInMailbox && this.result === undefined) this.worker.send(this)
      },
      onEnd: (error) => {
        this.keepAlive.set(false)
        if (error !== undefined) this.reportLoss(error)
        this.settle(Exit.fail(error))
      }
    })
    this.keepAlive.set(true)
  }

  /** Logs the loss of the worker, unless the thread ends with that error. */
  private reportLoss(error: WorkerError): void {
    const { description, id } = LOST_WORKERS
    Metric.counter(id, { description, incremental: true, attributes: { pool: "WorkerThread" } }).updateUnsafe(
      1,
      this.context
    )
    if (this.result === undefined || (Exit.isFailure(this.result) && Cause.squash(this.result.cause) === error)) return
    warn(this.context, error.message, error.cause)
  }

  settle(result: Result): void {
    this.result ??= result
    WaitQueue.signalUnsafe(this.waiters)
  }

  /** An interrupt is a request, so it is passed on to the task, which alone decides how the thread ends. */
  await(): Effect.Effect<unknown, unknown> {
    const wait = WaitQueue.wait(this.waiters, { ready: () => this.result !== undefined })
    return Effect.matchEffect(wait, {
      onSuccess: () => this.result!,
      onFailure: () => {
        if (!this.isInMailbox) this.isInterrupted = true
        else interruptCall(this.worker, this)
        return this.await()
      }
    })
  }

  end(): Effect.Effect<void> {
    const { waiters, worker } = this
    if (!this.isInMailbox) this.settle(Exit.interrupt())
    else cancelCall(worker, this, Exit.interrupt())
    return Effect.flatMap(WaitQueue.waitUninterruptibly(waiters, { ready: () => this.result !== undefined }), () => {
      worker.retire()
      return WaitQueue.waitUninterruptibly(waiters, { ready: () => worker.state === "ended" })
    })
  }
}

export const runOnOwnWorker = (
  request: TaskRequest,
  module: ThreadModule
): Effect.Effect<unknown, unknown, Thread.Current> =>
  Effect.flatMap(Thread.current, (thread) =>
    Effect.acquireUseRelease(
      Effect.flatMap(Effect.context<never>(), (context) =>
        Effect.try({
          try: () => new ThreadCall(request, context, thread, module),
          catch: (cause) => startError(thread.name, cause)
        })
      ),
      (call) => call.await(),
      (call) => call.end()
    )
  )
