/**
 * The calls that the pool itself sends to one worker, one at a time:
 *
 *     build the services, setup, replayed broadcasts   ...the callers' calls...   teardown, close the services
 *
 * The services are closed whenever their building has begun, even if the start fails or is given up.
 */
import { quote } from "@heddle/core/Synchronizer"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Exit from "effect/Exit"
import { TaskError } from "../../errors.ts"
import { BUILT_IN, CLOSE_SERVICES, OPEN_SERVICES } from "../../protocol/services.ts"
import { plainRequest, type TaskRequest } from "../model/backend.ts"
import { warn } from "../failures/warnings.ts"
import type { WorkerSettings } from "../model/settings.ts"
import { type CancellingWorker, interruptCall } from "./cancelling.ts"
import { LifecycleCall, type WorkerCall } from "./workerCall.ts"

interface Worker extends CancellingWorker {
  readonly state: "starting" | "ready" | "retiring" | "ended"
  send(call: WorkerCall): void
}

export interface LifecycleOptions {
  readonly settings: WorkerSettings
  /** The services for what the worker logs outside any caller's task. */
  readonly context: Context.Context<never>
  /** The input of the services, `setup` and `teardown`. */
  readonly data: unknown
  /** The broadcasts to run, in order, before the worker is ready. */
  readonly replays: Iterable<TaskRequest>
}

type Failure = { readonly error: unknown } | undefined

export class Lifecycle {
  /** Whether the worker has been told to build its services. */
  hasServices = false
  private readonly worker: Worker
  private readonly options: LifecycleOptions
  private current: WorkerCall | undefined = undefined
  private onGivenUp: (() => void) | undefined = undefined

  constructor(worker: Worker, options: LifecycleOptions) {
    this.worker = worker
    this.options = options
  }

  /** Calls `done` once the worker can take calls or has failed to start, and not if its start is cut short. */
  start(hasServices: boolean, done: (failure: Failure) => void): void {
    this.hasServices = hasServices
    const requests = this.startupRequests()
    const next = (failure: Failure): void => {
      if (this.worker.state !== "starting") return this.onGivenUp?.()
      if (failure !== undefined) return this.closeServices(() => done(failure))
      const step = requests.next()
      if (step.done === true) done(undefined)
      else this.send(step.value, next)
    }
    next(undefined)
  }

  /** Interrupts the step of the start that is running, and then closes the services. */
  giveUpStart(done: () => void): void {
    this.onGivenUp = () => this.closeServices(done)
    if (this.current?.isInMailbox === true) interruptCall(this.worker, this.current)
  }

  tearDown(done: () => void): void {
    const { teardown } = this.options.settings
    const close = (): void => this.closeServices(done)
    const warning = `The teardown of worker ${quote(this.worker.name)} failed`
    if (teardown === undefined) close()
    else this.sendAndWarn(plainRequest(teardown, this.options.data), warning, close)
  }

  private *startupRequests(): Iterator<TaskRequest> {
    const { data, replays, settings } = this.options
    if (this.hasServices) yield plainRequest(OPEN_SERVICES, data)
    if (settings.setup !== undefined) yield plainRequest(settings.setup, data)
    yield* replays
  }

  private closeServices(done: () => void): void {
    if (!this.hasServices || this.worker.state === "ended") return done()
    const warning = `The services of worker ${quote(this.worker.name)} did not close`
    this.sendAndWarn(plainRequest(CLOSE_SERVICES, undefined), warning, done)
  }

  private sendAndWarn(request: TaskRequest, warning: string, done: () => void): void {
    this.send(request, (failure) => {
      // A death is reported where the worker ends.
      if (failure !== undefined && this.worker.state !== "ended") warn(this.options.context, warning, failure.error)
      done()
    })
  }

  private send(request: TaskRequest, done: (failure: Failure) => void): void {
    this.current = new LifecycleCall(request, this.options.context, (result) => {
      if (Exit.isSuccess(result)) return done(undefined)
      const error = Cause.squash(result.cause)
      // The name of a built-in task would mean nothing to the user.
      done({ error: error instanceof TaskError && request.task.startsWith(BUILT_IN) ? error.cause : error })
    })
    this.worker.send(this.current)
  }
}
