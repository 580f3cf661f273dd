/** A pool whose workers are other processes, as its callers see it: its calls, its counts and its closing. */
import { IllegalArgumentError, RejectedError } from "@heddle/core/errors"
import { type PoolSource, taskInfo } from "@heddle/core/private"
import * as Probe from "@heddle/core/Probe"
import { quote } from "@heddle/core/Synchronizer"
import * as WaitQueue from "@heddle/core/WaitQueue"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { randomBytes } from "node:crypto"
import { WorkerError } from "../errors.ts"
import type { TaskRequest, Stats } from "../pool/model/backend.ts"
import { trimStack } from "../pool/paths/ownFrames.ts"
import { StreamingBackend } from "../pool/model/streamingBackend.ts"
import type { Result } from "../pool/failures/result.ts"
import { WorkerPoolStats } from "../pool/telemetry/poolStats.ts"
import { type SpanOwner, traceOf } from "../pool/telemetry/spanReplay.ts"
import { TelemetryReplay } from "../pool/telemetry/telemetryReplay.ts"
import { after } from "../pool/timer.ts"
import { ValueWarnings } from "../pool/failures/valueWarnings.ts"
import { now } from "../protocol/clock.ts"
import { connect, type Connection } from "./connection.ts"
import { cloneError, readReply, type Reply, writeRequest } from "./format.ts"
import { QueueClient, type QueueListener } from "./queueClient.ts"
import { RemoteCall } from "./remoteCall.ts"
import { CLEANUP_MILLIS, DEFAULT_PREFIX, type Settings } from "./settings.ts"
import { loadReports } from "./telemetry.ts"

/** For how long tasks wait with no worker before a warning says so. */
const SECONDS_BEFORE_WARNING = 3

const CANCELLED: Result = Exit.interrupt()

const infoOf = ({ request, waiter }: RemoteCall): Probe.TaskInfo =>
  taskInfo(request.task, waiter.priority, waiter.thread?.name)

export class RemotePool extends StreamingBackend implements PoolSource {
  readonly kind = "RemotePool"
  readonly name: string
  // Private to the class, so that cloning or printing a pool reaches neither its tasks nor the password.
  readonly #settings: Settings
  readonly #context: Context.Context<never>
  readonly #connection: Connection
  readonly #client: QueueClient
  readonly #stats: WorkerPoolStats
  readonly #warnings: ValueWarnings
  readonly #telemetry: TelemetryReplay
  readonly #callers: WaitQueue.WaitQueue
  /** `close` waits here for the calls to end and for their jobs to be removed. */
  readonly #closers: WaitQueue.WaitQueue
  readonly #removeFromDumps: () => void
  readonly #id = randomBytes(9).toString("base64url")
  #callCount = 0
  #secondsWithoutWorker = 0
  /** How many calls have lost their worker process since the last warning of it. */
  #newStalls = 0
  /** Takes the current outage out of `Diagnostics.health`. */
  #withdrawProblem: (() => void) | undefined = undefined
  #isClosed = false

  constructor(settings: Settings, connection: Connection, context: Context.Context<never>) {
    super()
    const { kind } = this
    const { name } = settings
    this.name = name
    this.#settings = settings
    this.#context = context
    this.#connection = connection
    this.#telemetry = new TelemetryReplay(context)
    this.#stats = new WorkerPoolStats(name)
    this.#warnings = new ValueWarnings(context)
    this.#callers = WaitQueue.makeUnsafe({ kind, name })
    this.#closers = WaitQueue.makeUnsafe({ kind, name })
    const listener: QueueListener = {
      onReply: (call, reply) => this.onReply(call, reply as Partial<Reply> | null),
      onFailure: (call, error) => this.settle(call, Exit.fail(error)),
      onStalled: () => {
        this.#newStalls++
        this.#stats.lostWorkers++
      },
      onSecond: () => this.onSecond(),
      onRemoved: () => WaitQueue.signalUnsafe(this.#closers),
      onUnreadReply: (call, reply) => this.reportUnread(readReply(call.request.task, reply))
    }
    this.#client = new QueueClient(connection, listener, settings.outageMillis)
    this.#removeFromDumps = this.#stats.report(this)
  }

  get workers(): number {
    return this.#client.workers
  }

  get queued(): number {
    return this.#client.backlog.size
  }

  get running(): number {
    return this.#client.running.size
  }

  get isClosed(): boolean {
    return this.#isClosed
  }

  get stats(): Stats {
    return this.#stats.snapshot()
  }

  /** High, since workers may join at any time and a round trip through Redis is slow. */
  get mapConcurrency(): number {
    return Math.max(256, 16 * this.workers)
  }

  run(request: TaskRequest): Effect.Effect<unknown, unknown> {
    const submit = (spanOwner: SpanOwner) => WaitQueue.step(() => this.submit(request, spanOwner))
    const attributes = { "heddle.pool": this.name, "heddle.task": request.task }
    return Effect.withFiber((fiber) =>
      fiber.cache.span === undefined
        ? submit({ context: fiber.context })
        : Effect.useSpan(`RemotePool ${request.task}`, { attributes }, (span) =>
            submit({ context: fiber.context, span })
          )
    )
  }

  stream(): Stream.Stream<never> {
    return Stream.fromEffect(this.refuse("stream", "have the task return an array"))
  }

  broadcast(): Effect.Effect<never> {
    return this.refuse("broadcast", "give the workers a --setup task")
  }

  start(): Effect.Effect<void, WorkerError> {
    return this.#connection.runStartStep(() => this.#client.start())
  }

  /** Must run uninterruptibly. */
  close(): Effect.Effect<void> {
    const { pending } = this.#client
    const removing = this.#client.remover.calls
    this.#isClosed = true
    return Effect.gen({ self: this }, function* () {
      const isDrained = { ready: () => pending.size === 0 }
      yield* Effect.orDie(WaitQueue.waitTimeout(this.#closers, isDrained, this.#settings.graceMillis, Effect.void))
      const rejection = this.rejection("was closed before the task could finish")
      // Newest first, so that a worker which a cancellation frees does not start one of the queued jobs.
      for (const call of [...pending.values()].reverse()) this.settle(call, rejection)
      for (let before = Infinity; removing.size > 0 && removing.size < before;) {
        before = removing.size
        yield* this.waitForCleanup(this.#closers, () => removing.size === 0)
      }
      this.#connection.monitor.stop()
      this.reportStalls()
      this.#withdrawProblem?.()
      this.#removeFromDumps()
    })
  }

  counts(): ReturnType<PoolSource["counts"]> {
    const { kind, name, queued, running, workers } = this
    return { name, kind, workers, queued, running, completed: this.#stats.ended, waitingForRoom: 0 }
  }

  listTasks(limit: number): ReturnType<PoolSource["listTasks"]> {
    const { backlog, running } = this.#client
    const queuedTasks = backlog.waiting(limit).map(({ value }) => infoOf(value))
    const runningTasks: Array<Probe.TaskInfo> = []
    for (const call of running) if (runningTasks.push(infoOf(call)) === limit) break
    return { queuedTasks, runningTasks }
  }

  private submit(request: TaskRequest, spanOwner: SpanOwner): Effect.Effect<unknown, unknown> {
    if (request.key !== undefined) return this.refuse("key", "use a queue for each key, or send the tasks in turn")
    if (request.transfer !== undefined) return this.refuse("transfer", "leave it out, and the input is copied")
    const refusal = this.#isClosed ? this.rejection("is closed") : this.outage()
    if (refusal !== undefined) {
      this.#stats.rejected++
      return refusal
    }
    let call: RemoteCall
    try {
      const id = `${this.#id}-${++this.#callCount}`
      const jobData = { ...writeRequest(request, this.#warnings), id, trace: traceOf(spanOwner) }
      call = new RemoteCall(id, request, jobData, spanOwner)
    } catch (error) {
      this.#stats.failed++
      return cloneError(request.task, "has an input that cannot be sent", error)
    }
    const forResult = {
      priority: request.priority,
      onPark: (waiter: WaitQueue.Waiter) => {
        call.waiter = waiter
        this.#client.send(call)
      },
      onReposition: () => this.#client.rerank(call),
      onLeave: () => {
        if (this.#client.pending.has(call.id)) this.settle(call, CANCELLED)
      }
    }
    const wait: Effect.Effect<unknown, unknown> =
      request.ignoresFlag === true
        ? WaitQueue.waitUninterruptibly(this.#callers, forResult)
        : WaitQueue.wait(this.#callers, forResult)
    return Effect.onExitPrimitive(wait, () =>
      call.isCancelled && call.stage === "removing" ? this.awaitRemoval(call) : undefined
    )
  }

  private settle(call: RemoteCall, result: Result, runMillis?: number): void {
    const stats = this.#stats
    call.isCancelled = result === CANCELLED
    this.#client.finish(call)
    if (result === CANCELLED) stats.cancelled++
    else if (result._tag === "Success") stats.succeeded++
    else stats.failed++
    WaitQueue.grantUnsafe(call.waiter, result)
    WaitQueue.signalUnsafe(this.#closers)
    if (typeof runMillis !== "number") return
    // Two machines share no clock, so all that is not the run counts as waiting.
    const endedAt = now()
    const times = { calledAt: call.calledAt, beganAt: endedAt - runMillis, endedAt }
    this.#telemetry.guard(() => stats.record(call.request.task, times))
  }

  private onReply(call: RemoteCall, reply: Partial<Reply> | null): void {
    const result = readReply(call.request.task, reply, this.#warnings)
    const [stored, telemetry] = [reply?.telemetry, this.#telemetry]
    if (stored !== undefined) {
      telemetry.guard(() => loadReports(stored).forEach((report) => telemetry.apply(report, call.spanOwner)))
      telemetry.endSpans(result)
    }
    this.settle(call, result, reply?.runMillis)
  }

  private awaitRemoval(call: RemoteCall): Effect.Effect<void> {
    const waiters = WaitQueue.makeUnsafe({ kind: this.kind, name: this.name })
    call.onRemoved = () => WaitQueue.signalUnsafe(waiters)
    return this.waitForCleanup(waiters, () => call.stage === "removed")
  }

  /** Waits for `isDone`, for at most `CLEANUP_MILLIS`: a dead worker or an absent Redis could delay it for ever. */
  private waitForCleanup(waiters: WaitQueue.WaitQueue, isDone: () => boolean): Effect.Effect<void> {
    return Effect.suspend(() => {
      let isLate = false
      const stopTimer = after(CLEANUP_MILLIS, () => {
        isLate = true
        WaitQueue.signalUnsafe(waiters)
      })
      const wait = WaitQueue.waitUninterruptibly(waiters, { ready: () => isLate || isDone() })
      return Effect.ensuring(wait, Effect.sync(stopTimer))
    })
  }

  private onSecond(): void {
    this.updateHealth()
    const outage = this.outage()
    if (outage !== undefined) for (const call of this.#client.pending.values()) this.settle(call, outage)
    this.reportStalls()
    const isUnserved = this.queued > 0 && this.workers === 0 && this.#connection.monitor.stableSeconds > 0
    this.#secondsWithoutWorker = isUnserved ? this.#secondsWithoutWorker + 1 : 0
    if (this.#secondsWithoutWorker !== SECONDS_BEFORE_WARNING) return
    const { prefix, queue } = this.#settings
    const flags = `--redis URL --queue ${queue}${prefix === DEFAULT_PREFIX ? "" : ` --prefix ${prefix}`}`
    this.warn(`has tasks and no worker. They wait for: heddle worker MODULE ${flags}`)
  }

  private updateHealth(): void {
    const { problem } = this.#connection.monitor
    this.#withdrawProblem?.()
    this.#withdrawProblem = undefined
    if (problem === undefined) return
    const message = `RemotePool ${quote(this.name)} ${problem}`
    this.#withdrawProblem = Probe.reportProblemUnsafe(this.#context, { kind: "remote pool", message })
  }

  /** One line for all the tasks of a lost process. */
  private reportStalls(): void {
    if (this.#newStalls === 0) return
    const tasks = this.#newStalls === 1 ? "1 task" : `${this.#newStalls} tasks`
    this.#newStalls = 0
    this.warn(`lost the worker process of ${tasks}: it died, or was cut off from Redis for longer than its lease`)
  }

  private reportUnread(result: Result): void {
    if (Exit.isFailure(result)) this.warn("had a task fail after its caller had left", result.cause)
  }

  private warn(what: string, ...details: Array<unknown>): void {
    this.#connection.log(Effect.logWarning(`RemotePool ${quote(this.name)} ${what}`, ...details))
  }

  /** The failure of every call, once Redis has been unusable for `outageTimeout`. */
  private outage(): Result | undefined {
    const { monitor } = this.#connection
    if (monitor.unusableSeconds === 0 || monitor.unusableSeconds * 1000 < this.#settings.outageMillis) return undefined
    const message = `RemotePool ${quote(this.name)} ${monitor.problem}`
    return Exit.fail(trimStack(new WorkerError({ reason: "remote", message })))
  }

  private rejection(why: string): Result {
    return Exit.fail(new RejectedError({ message: `RemotePool ${quote(this.name)} ${why}` }))
  }

  private refuse(what: string, remedy: string): Effect.Effect<never> {
    const message = `RemotePool ${quote(this.name)}: ${what} needs a local WorkerPool; ${remedy}`
    return Effect.die(new IllegalArgumentError({ message }))
  }
}

export const makeRemote = Effect.fnUntraced(function* (
  check: () => Settings
): Effect.fn.Return<RemotePool, WorkerError, Scope.Scope> {
  const settings = check()
  const context = yield* Effect.context<never>()
  const scope = yield* Scope.fork(yield* Effect.scope)
  const open = Effect.gen(function* () {
    const connection = yield* connect("caller", settings)
    const pool = yield* Effect.acquireRelease(
      Effect.sync(() => new RemotePool(settings, connection, context)),
      (pool) => pool.close()
    )
    return yield* Effect.as(pool.start(), pool)
  })
  // A pool that did not start leaves no socket behind, however long its scope lasts.
  return yield* Effect.onError(Scope.provide(open, scope), (cause) => Scope.close(scope, Exit.failCause(cause)))
})
