/** A pool whose workers are on this machine: its start, its calls and its closing. */
import { type Entry, type PoolSource, taskInfo } from "@heddle/core/private"
import type { TaskInfo } from "@heddle/core/Probe"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { WorkerError } from "../../errors.ts"
import type { TaskRequest, Stats } from "../model/backend.ts"
import { StreamingBackend } from "../model/streamingBackend.ts"
import { FailureCollector } from "../failures/warnings.ts"
import { Dispatcher } from "./dispatcher.ts"
import { keepInput } from "./keptInput.ts"
import type { Replay } from "./workerSet.ts"
import type { Result } from "../failures/result.ts"
import type { Settings } from "../model/settings.ts"
import type { LaunchedThread } from "../workers/launchedThread.ts"
import { threads } from "../workers/threadWorker.ts"
import type { Isolation } from "../workers/workerHandle.ts"
import { LocalCall } from "./localCall.ts"

type AnyEffect = Effect.Effect<unknown, unknown>

const infoOf = ({ value: { isRunning, taskRequest, waiter, worker } }: Entry<LocalCall>): TaskInfo =>
  taskInfo(taskRequest.task, waiter.priority, waiter.thread?.name, isRunning ? worker?.name : undefined)

export class LocalPool extends StreamingBackend implements PoolSource {
  readonly kind = "WorkerPool"
  readonly name: string
  // Private to the class, so that cloning or printing a pool does not walk its tasks.
  readonly #dispatcher: Dispatcher
  readonly #unlist: () => void

  constructor(settings: Settings, isolation: Isolation, context: Context.Context<never>) {
    super()
    this.name = settings.name
    this.#dispatcher = new Dispatcher(settings, isolation, context)
    this.#unlist = this.#dispatcher.stats.report(this)
  }

  get mapConcurrency(): number {
    const { settings, workers } = this.#dispatcher
    return workers.size * Math.max(16, 2 * settings.concurrency)
  }

  get workers(): number {
    return this.#dispatcher.workers.slots.filter((slot) => slot.worker !== undefined).length
  }

  get queued(): number {
    return this.#dispatcher.queued
  }

  get running(): number {
    return this.#dispatcher.backlog.taken().filter(({ value }) => value.isRunning).length
  }

  get isClosed(): boolean {
    return this.#dispatcher.phase === "draining" || this.#dispatcher.phase === "closed"
  }

  get stats(): Stats {
    return this.#dispatcher.stats.snapshot()
  }

  run(request: TaskRequest): AnyEffect {
    return Effect.withFiber((fiber) =>
      this.submit(new LocalCall(this.#dispatcher, request, fiber.context), fiber, request.ignoresFlag !== true)
    )
  }

  stream(request: TaskRequest): Stream.Stream<unknown, unknown> {
    const dispatcher = this.#dispatcher
    const open = Effect.withFiber((fiber) => {
      const call = new LocalCall(dispatcher, request, fiber.context)
      const reader = dispatcher.makeWaitQueue({ owners: () => dispatcher.ownersOf(call) })
      let items: Array<unknown> = []
      let result: Result | undefined
      let isEndTaken = false
      call.onItem = (item) => {
        items.push(item)
        WaitQueue.signalUnsafe(reader)
      }
      const pull = WaitQueue.wait(reader, {
        ready: () => items.length > 0 || result !== undefined,
        take: (): Effect.Effect<[unknown, ...Array<unknown>], unknown> => {
          isEndTaken = items.length === 0
          if (isEndTaken) return Effect.andThen(result!, Cause.done())
          const taken = items as [unknown]
          items = []
          if (call.stage === "sent") call.worker!.mailbox.consume(call, taken.length)
          return Effect.succeed(taken)
        }
      })
      // The producer ignores the interrupt flag, which must reach the reader even if that is not waiting just then.
      const producer = Effect.map(Effect.exit(this.submit(call, fiber, false)), (exit) => {
        result = exit
        WaitQueue.signalUnsafe(reader)
      })
      const logUnread = Effect.sync(() => isEndTaken || call.logFailure("after its reader had left"))
      return Effect.addFinalizer(() => logUnread).pipe(
        Effect.andThen(Effect.forkScoped(producer, { startImmediately: true })),
        Effect.as(Stream.fromPull(Effect.succeed(pull)))
      )
    })
    return Stream.unwrap(open)
  }

  broadcast(request: TaskRequest, isReplayed: boolean): Effect.Effect<Array<unknown>, unknown> {
    const dispatcher = this.#dispatcher
    return WaitQueue.step(() => {
      if (this.isClosed) return dispatcher.rejection("is closed") as Exit.Exit<never, unknown>
      const { workers } = dispatcher
      const working = workers.slots.filter((slot) => slot.brokenBy === undefined)
      const slots = working.filter((slot) => slot.hasLiveWorker).map((slot) => slot.index)
      // With no live worker, start one: a replay that was never tried could keep every later worker from starting. If
      // every slot is broken, the call fails with the error of slot 0.
      if (slots.length === 0) slots.push(working[0]?.index ?? 0)
      const failures = new FailureCollector()
      const input = isReplayed ? keepInput(request.input) : undefined
      const replay: Replay = { request: { ...request, input }, pending: new Set(slots) }
      if (isReplayed) workers.replays.add(replay)
      const runOn = (slot: number): Effect.Effect<Result> =>
        Effect.withFiber((fiber) => {
          const call = new LocalCall(dispatcher, request, fiber.context)
          call.slotIndex = slot
          call.isBroadcast = true
          call.onSettled = () => replay.pending.delete(slot)
          return Effect.exit(Effect.tapError(this.submit(call, fiber, true), failures.add))
        })
      const all = Effect.flatMap(Effect.forEach(slots, runOn, { concurrency: "unbounded" }), (exits) =>
        Effect.all(exits)
      )
      return Effect.onExit(all, (exit) => {
        if (exit._tag === "Failure") workers.replays.delete(replay)
        return failures.logAllBut(exit, request.task)
      })
    })
  }

  resize(size: number): void {
    this.#dispatcher.resize(size)
  }

  /** In dumps and metrics, each call that has not begun is queued, even if its worker is about to begin it. */
  counts(): ReturnType<PoolSource["counts"]> {
    const { kind, name, running, workers } = this
    const { accepted, stats, waitingForRoom } = this.#dispatcher
    const queued = accepted - running
    return { name, kind, workers, queued, running, completed: stats.ended, waitingForRoom: waitingForRoom.size }
  }

  listTasks(limit: number): ReturnType<PoolSource["listTasks"]> {
    const { backlog } = this.#dispatcher
    const { running = [], sent = [] } = Object.groupBy(backlog.taken(), ({ value }) =>
      value.isRunning ? "running" : "sent"
    )
    const queued = [...sent, ...backlog.waiting(limit)]
    return { queuedTasks: queued.slice(0, limit).map(infoOf), runningTasks: running.slice(0, limit).map(infoOf) }
  }

  /** Starts the first workers, and waits until they are ready. */
  start(): Effect.Effect<void, WorkerError> {
    const dispatcher = this.#dispatcher
    const first = dispatcher.workers.startFirst()
    dispatcher.dispatch()
    return WaitQueue.waitUninterruptibly(dispatcher.lifecycle, {
      ready: () =>
        dispatcher.startError !== undefined || this.isClosed || first.every((slot) => slot.worker?.state === "ready"),
      take: () => {
        if (dispatcher.startError !== undefined) return Effect.fail(dispatcher.startError)
        if (dispatcher.phase === "starting") dispatcher.phase = "open"
        dispatcher.dispatch()
        return Effect.void
      }
    })
  }

  /** Must run uninterruptibly. */
  close(): Effect.Effect<void> {
    const dispatcher = this.#dispatcher
    if (dispatcher.phase === "closed") return Effect.void
    const rejection = dispatcher.rejection("was closed before the task could finish")
    const isDrained = { ready: () => dispatcher.accepted === 0 }
    dispatcher.phase = "draining"
    dispatcher.workers.updateHealth(false)
    for (const waiter of WaitQueue.waitersUnsafe(dispatcher.waitingForRoom)) waiter.data.settle(rejection)
    return Effect.gen({ self: this }, function* () {
      yield* Effect.orDie(
        WaitQueue.waitTimeout(dispatcher.lifecycle, isDrained, dispatcher.settings.graceMillis, Effect.void)
      )
      dispatcher.phase = "closed"
      for (const { worker } of dispatcher.workers.slots) worker?.mailbox.collect()
      const { backlog } = dispatcher
      for (const { value } of [...backlog.waiting(), ...backlog.taken().reverse()]) dispatcher.cancel(value, rejection)
      dispatcher.dispatch()
      yield* WaitQueue.waitUninterruptibly(dispatcher.lifecycle, isDrained)
      for (const slot of dispatcher.workers.slots) slot.close()
      dispatcher.dispatch()
      yield* WaitQueue.waitUninterruptibly(dispatcher.lifecycle, { ready: () => this.workers === 0 })
      this.#unlist()
    })
  }

  /**
   * Parks the caller until `call` has settled. An interrupted caller cancels the call, and waits for its task to stop.
   */
  private submit(call: LocalCall, fiber: Fiber.Fiber<unknown, unknown>, seesFlag: boolean): AnyEffect {
    const { callers } = this.#dispatcher
    const wait: AnyEffect = seesFlag ? WaitQueue.wait(callers, call) : WaitQueue.waitUninterruptibly(callers, call)
    const result = Effect.onExitPrimitive(wait, () => (call.stage === "sent" ? this.untilSettled(call) : undefined))
    if (fiber.cache.span === undefined) return result
    const attributes = { "heddle.pool": this.name, "heddle.task": call.taskRequest.task }
    return Effect.useSpan(`WorkerPool ${call.taskRequest.task}`, { attributes }, (span) => {
      call.span = span
      return Effect.onExitPrimitive(result, () => {
        if (call.endedAt === 0) return undefined
        span.attribute("heddle.wait_millis", Math.max(0, call.beganAt - call.calledAt))
        span.attribute("heddle.run_millis", call.endedAt - call.beganAt)
        return undefined
      })
    })
  }

  private untilSettled(call: LocalCall): Effect.Effect<void> {
    const waiters = this.#dispatcher.makeWaitQueue()
    const { onSettled } = call
    call.onSettled = () => {
      onSettled?.()
      WaitQueue.signalUnsafe(waiters)
    }
    return WaitQueue.waitUninterruptibly(waiters, { ready: () => call.stage === "settled" })
  }
}

const processes = Effect.promise(async () => (await import("../workers/processWorker.ts")).processes)

/** `inline` takes the place of the isolation that the settings name. The pool uses up `launched` before it starts threads. */
export const makeLocal = (
  makeSettings: () => Settings,
  inline?: Isolation,
  launched?: Array<LaunchedThread>
): Effect.Effect<LocalPool, WorkerError, Scope.Scope> =>
  Effect.gen(function* () {
    const settings = makeSettings()
    const isolation = inline ?? (settings.isolation === "process" ? yield* processes : threads(settings.size, launched))
    const context = yield* Effect.context<never>()
    const pool = yield* Effect.acquireRelease(
      Effect.sync(() => new LocalPool(settings, isolation, context)),
      (pool) => pool.close()
    )
    // A pool that did not start leaves no worker behind, however long its scope lasts.
    yield* Effect.onError(
      Effect.suspend(() => (pool.isClosed ? Effect.void : pool.start())),
      () => Effect.suspend(() => pool.close())
    )
    return pool
  })
