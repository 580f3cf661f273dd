/** A pool of worker threads in this process: its start, its calls and its closing. */
import * as Probe from "@heddle/core/Probe"
import * as WaitQueue from "@heddle/core/WaitQueue"
import * as Cause from "effect/Cause"
import type * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { WorkerError } from "../../errors.ts"
import { Backend, type TaskRequest, type Stats } from "../common/backend.ts"
import { Dispatcher, type Replay } from "./dispatcher.ts"
import type { Result } from "../common/result.ts"
import type { Settings } from "../common/settings.ts"
import { Ticket } from "../calls/localCall.ts"

type AnyEffect = Effect.Effect<unknown, unknown>

const LISTED_TASKS = 100

const taskInfo = ({ call, isRunning, link, waiter }: Ticket): Probe.TaskInfo => ({
  name: call.task,
  priority: waiter.priority,
  ...(waiter.thread !== undefined && { caller: waiter.thread.name }),
  ...(isRunning && { worker: link!.name })
})

export class LocalPool extends Backend {
  readonly kind = "WorkerPool"
  readonly name: string
  readonly mapConcurrency: number
  // Private to the class, so that cloning or printing a pool does not walk its tasks.
  readonly #pool: Dispatcher
  readonly #unlist: () => void

  constructor(settings: Settings, context: Context.Context<never>) {
    super()
    this.name = settings.name
    this.mapConcurrency = settings.size * Math.max(16, 2 * settings.concurrency)
    this.#pool = new Dispatcher(settings, context)
    this.#unlist = Probe.addPoolUnsafe(() => this.describe())
  }

  get workers(): number {
    return this.#pool.seats.filter((seat) => seat.link !== undefined).length
  }

  get queued(): number {
    return this.#pool.queued
  }

  get running(): number {
    return this.#pool.sent.filter((ticket) => ticket.isRunning).length
  }

  get isClosed(): boolean {
    return this.#pool.phase === "draining" || this.#pool.phase === "closed"
  }

  get stats(): Stats {
    return this.#pool.ledger.snapshot()
  }

  run(call: TaskRequest): AnyEffect {
    return Effect.withFiber((fiber) => this.submit(new Ticket(this.#pool, call, fiber.context), fiber, true))
  }

  stream(call: TaskRequest): Stream.Stream<unknown, unknown> {
    const pool = this.#pool
    const open = Effect.withFiber((fiber) => {
      const ticket = new Ticket(pool, call, fiber.context)
      const reader = WaitQueue.makeUnsafe({ kind: this.kind, name: this.name, owners: () => pool.ownersOf(ticket) })
      let items: Array<unknown> = []
      let result: Result | undefined
      ticket.onItem = (item) => {
        items.push(item)
        WaitQueue.signalUnsafe(reader)
      }
      const pull = WaitQueue.wait(reader, {
        ready: () => items.length > 0 || result !== undefined,
        take: (): Effect.Effect<[unknown, ...Array<unknown>], unknown> => {
          if (items.length === 0) return Effect.andThen(result!, Cause.done())
          const taken = items as [unknown]
          items = []
          if (ticket.stage === "sent") ticket.link!.box.consume(ticket, taken.length)
          return Effect.succeed(taken)
        }
      })
      // The flag is for the reader, which may be busy with something else when it is set.
      const producer = Effect.map(Effect.exit(this.submit(ticket, fiber, false)), (exit) => {
        result = exit
        WaitQueue.signalUnsafe(reader)
      })
      return Effect.as(Effect.forkScoped(producer, { startImmediately: true }), Stream.fromPull(Effect.succeed(pull)))
    })
    return Stream.unwrap(open)
  }

  broadcast(call: TaskRequest, isReplayed: boolean): Effect.Effect<Array<unknown>, unknown> {
    const pool = this.#pool
    return WaitQueue.step(() => {
      if (this.isClosed) return pool.rejection("is closed") as Exit.Exit<never, unknown>
      const seats = pool.seats.filter((seat) => seat.isManned).map((seat) => seat.index)
      // A replay that had run nowhere could keep every later worker from starting. A broken seat gives its error.
      if (seats.length === 0) seats.push(pool.seats.find((seat) => seat.brokenBy === undefined)?.index ?? 0)
      const replay: Replay = { call, pending: new Set(seats) }
      if (isReplayed) pool.replays.add(replay)
      const runOn = (seat: number): Effect.Effect<Result> =>
        Effect.withFiber((fiber) => {
          const ticket = new Ticket(pool, call, fiber.context)
          ticket.seat = seat
          ticket.isBroadcast = true
          ticket.onOver = () => replay.pending.delete(seat)
          return Effect.exit(this.submit(ticket, fiber, true))
        })
      const all = Effect.flatMap(Effect.forEach(seats, runOn, { concurrency: "unbounded" }), (exits) =>
        Effect.all(exits)
      )
      return Effect.onError(all, () => Effect.sync(() => pool.replays.delete(replay)))
    })
  }

  /** Starts the first workers, at least one so that the module is tried, and waits until they are ready. */
  start(): Effect.Effect<void, WorkerError> {
    const pool = this.#pool
    const first = pool.seats.slice(0, Math.max(1, pool.settings.minSize))
    for (const seat of first) pool.hire(seat)
    pool.onChange()
    return WaitQueue.waitUninterruptibly(pool.lifecycle, {
      ready: () =>
        pool.startError !== undefined || this.isClosed || first.every((seat) => seat.link?.state === "ready"),
      take: () => {
        if (pool.startError !== undefined) return Effect.fail(pool.startError)
        if (pool.phase === "starting") pool.phase = "open"
        pool.onChange()
        return Effect.void
      }
    })
  }

  /** Must run uninterruptibly. */
  close(): Effect.Effect<void> {
    const pool = this.#pool
    if (pool.phase === "closed") return Effect.void
    const rejection = pool.rejection("was closed before the task could finish")
    const isDrained = { ready: () => pool.accepted === 0 }
    pool.phase = "draining"
    for (const waiter of WaitQueue.waitersUnsafe(pool.lines.room)) waiter.data.settle(rejection)
    return Effect.gen({ self: this }, function* () {
      yield* Effect.orDie(WaitQueue.waitTimeout(pool.lifecycle, isDrained, pool.settings.graceMillis, Effect.void))
      pool.phase = "closed"
      for (const { link } of pool.seats) link?.box.collect()
      for (const ticket of [...pool.lines.waiting(), ...pool.sent.reverse()]) pool.cancel(ticket, rejection)
      pool.onChange()
      yield* WaitQueue.waitUninterruptibly(pool.lifecycle, isDrained)
      for (const seat of pool.seats) seat.close()
      pool.onChange()
      yield* WaitQueue.waitUninterruptibly(pool.lifecycle, { ready: () => this.workers === 0 })
      this.#unlist()
    })
  }

  /** Waits for the ticket's result. A caller that leaves cancels the task, and goes on only once that is over. */
  private submit(ticket: Ticket, fiber: Fiber.Fiber<unknown, unknown>, seesFlag: boolean): AnyEffect {
    const { queue } = this.#pool.lines
    const wait: AnyEffect = seesFlag ? WaitQueue.wait(queue, ticket) : WaitQueue.waitUninterruptibly(queue, ticket)
    const call = Effect.onExitPrimitive(wait, () => (ticket.stage === "sent" ? this.untilOver(ticket) : undefined))
    if (fiber.cache.span === undefined) return call
    const attributes = { "heddle.pool": this.name, "heddle.task": ticket.call.task }
    return Effect.useSpan(`WorkerPool ${ticket.call.task}`, { attributes }, (span) =>
      Effect.onExitPrimitive(call, () => {
        if (ticket.endedAt === 0) return undefined
        span.attribute("heddle.wait_millis", Math.max(0, ticket.beganAt - ticket.calledAt))
        span.attribute("heddle.run_millis", ticket.endedAt - ticket.beganAt)
        return undefined
      })
    )
  }

  private untilOver(ticket: Ticket): Effect.Effect<void> {
    const line = WaitQueue.makeUnsafe({ kind: this.kind, name: this.name })
    const { onOver } = ticket
    ticket.onOver = () => {
      onOver?.()
      WaitQueue.signalUnsafe(line)
    }
    return WaitQueue.waitUninterruptibly(line, { ready: () => ticket.stage === "over" })
  }

  private describe(): Probe.PoolInfo {
    const { kind, name, queued, workers } = this
    const { ledger, lines, sent } = this.#pool
    const running = sent.filter((ticket) => ticket.isRunning)
    const waiting = [...sent.filter((ticket) => !running.includes(ticket)), ...lines.waiting()]
    return {
      kind,
      name,
      workers,
      queued,
      running: running.length,
      completed: ledger.completed + ledger.failed + ledger.cancelled,
      queuedTasks: waiting.slice(0, LISTED_TASKS).map(taskInfo),
      runningTasks: running.slice(0, LISTED_TASKS).map(taskInfo)
    }
  }
}

export const makeLocal = (settings: () => Settings): Effect.Effect<LocalPool, WorkerError, Scope.Scope> =>
  Effect.gen(function* () {
    const context = yield* Effect.context<never>()
    const pool = yield* Effect.acquireRelease(
      Effect.sync(() => new LocalPool(settings(), context)),
      (pool) => pool.close()
    )
    // A pool that did not start leaves no worker behind, however long its scope lasts.
    yield* Effect.onError(
      Effect.suspend(() => (pool.isClosed ? Effect.void : pool.start())),
      () => Effect.suspend(() => pool.close())
    )
    return pool
  })
