/** The body of a thread whose work is one task, on a worker of its own. */
import * as Thread from "@heddle/core/Thread"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { KeepAlive } from "../../shared/keepAlive.ts"
import type { TaskRequest } from "../common/backend.ts"
import { startError } from "./exitDiagnosis.ts"
import type { Result } from "../common/result.ts"
import { Job } from "./workerCall.ts"
import { Link } from "./workerConnection.ts"
import type { WorkerSettings } from "../common/settings.ts"

class Solo extends Job {
  private readonly line: WaitQueue.WaitQueue
  private readonly link: Link
  private readonly keepAlive = new KeepAlive()
  private result: Result | undefined = undefined

  constructor(call: TaskRequest, context: Context.Context<never>, thread: Thread.AnyThread, settings: WorkerSettings) {
    super(call, context)
    this.line = WaitQueue.makeUnsafe({ kind: "WorkerThread", name: call.task })
    this.link = new Link({
      name: thread.name,
      thread,
      settings,
      context,
      prelude: settings.setup === undefined ? [] : [settings.setup],
      onChange: () => {
        if (this.slot === -1 && this.result === undefined) this.link.send(this)
      },
      onEnd: (error) => {
        this.keepAlive.set(false)
        this.settle(Exit.fail(error))
      }
    })
    this.keepAlive.set(true)
  }

  settle(result: Result): void {
    this.result ??= result
    WaitQueue.signalUnsafe(this.line)
  }

  /** An interrupt is a request, so it is passed on to the task, which alone decides how the thread ends. */
  await(): Effect.Effect<unknown, unknown> {
    const wait = WaitQueue.wait(this.line, { ready: () => this.result !== undefined })
    return Effect.matchEffect(wait, {
      onSuccess: () => this.result!,
      onFailure: () => {
        if (this.slot === -1) this.isInterrupted = true
        else this.link.interrupt(this)
        return this.await()
      }
    })
  }

  end(): Effect.Effect<void> {
    const { line, link } = this
    if (this.slot === -1) this.settle(Exit.interrupt())
    else link.cancel(this, Exit.interrupt())
    return Effect.flatMap(WaitQueue.waitUninterruptibly(line, { ready: () => this.result !== undefined }), () => {
      link.retire()
      return WaitQueue.waitUninterruptibly(line, { ready: () => link.state === "ended" })
    })
  }
}

export const runSolo = (call: TaskRequest, settings: WorkerSettings): Effect.Effect<unknown, unknown, Thread.Current> =>
  Effect.flatMap(Thread.current, (thread) =>
    Effect.acquireUseRelease(
      Effect.flatMap(Effect.context<never>(), (context) =>
        Effect.try({
          try: () => new Solo(call, context, thread, settings),
          catch: (cause) => startError(thread.name, cause)
        })
      ),
      (solo) => solo.await(),
      (solo) => solo.end()
    )
  )
